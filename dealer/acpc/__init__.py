"""The Annual Computer Poker Competition's dealer and logs. Start at `match`, or at `score`."""
