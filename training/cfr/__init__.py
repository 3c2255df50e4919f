"""Counterfactual regret minimisation. Start at `loop`; `trainer` runs it to an end."""
