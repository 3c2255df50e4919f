"""What holds the regrets: a table, an abstraction or a regressor. Start at `estimator`.

For a game too large for a table, start at `round_estimator`.
"""
