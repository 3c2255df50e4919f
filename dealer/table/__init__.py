"""Deals, play and luck correction, with no I/O. Start at `table`."""
