"""A bot's process under bubblewrap, with its limits. Start at `bubblewrap`."""
