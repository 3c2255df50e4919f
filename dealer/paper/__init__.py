"""The RCFR paper (Waugh et al., 2015), reproduced and checked. Start at `reproduction`."""
