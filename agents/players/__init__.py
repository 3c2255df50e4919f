"""What makes decisions: strategies, built-in players, bots, ACPC clients. Start at `player`."""
