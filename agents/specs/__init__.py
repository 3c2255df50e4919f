"""From what a user types, such as `bot.py` or `random`, to a player. Start at `parse`."""
