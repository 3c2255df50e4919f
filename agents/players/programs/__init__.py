"""Players that ask another program: one that reads lines of JSON, or an ACPC client."""
