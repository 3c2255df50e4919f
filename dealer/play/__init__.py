"""A person against an agent. `session` runs the table, and `screen` talks to the person."""
