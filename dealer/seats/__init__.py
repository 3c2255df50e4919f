"""One agent as the dealer sees it: its link, its clock and its faults. Start at `seat`."""
