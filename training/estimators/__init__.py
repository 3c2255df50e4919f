"""What holds the regrets: a table, an abstraction or a regressor. Start at `estimator`."""
