"""Games, their files, and the rules of play. Start at `game`, then `step` and `betting`."""
