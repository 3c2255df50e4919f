"""Counterfactual regret minimisation. Start at `loop`; `trainer` runs it to an end.

`board_loop` takes its place in a game too large for a table.
"""
