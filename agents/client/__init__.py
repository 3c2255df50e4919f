"""A player as a process: on a pipe, at a broker or at an ACPC dealer. Start at `loop`."""
