"""Every command: each parses its flags, calls the library and prints. Start at `app`."""
