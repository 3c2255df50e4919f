"""What the board loop needs to know of a game's form of betting: limit or no-limit."""
