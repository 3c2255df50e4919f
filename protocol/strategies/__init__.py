"""A strategy, its file, and other people's formats. Start at `strategy`."""
