"""Strategies that are models of features, for games too large for a table."""
