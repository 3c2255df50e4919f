"""Games, their files, and the betting that they allow. Start at `game`, then `betting_tree`."""
