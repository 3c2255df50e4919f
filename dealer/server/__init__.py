"""The dealer that agents connect to, its control socket and its live page. Start at `serve`."""
