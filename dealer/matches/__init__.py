"""Playing matches and tournaments, here or on a cluster. Start at `match`."""
