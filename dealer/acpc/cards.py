"""The original dealer's cards, so that a seed means the same here as there.

Unlike the table's own cards, these can be predicted by a client that tries every 32-bit seed.
"""

from collections.abc import Iterator

import numpy as np

from protocol.rules.game import Game

_HANDS_AT_ONCE = 1024


def original_deals(game: Game, seed: int) -> Iterator[list[int]]:
    """Each hand's cards, without end: each position's hole cards, and then the whole board."""
    generator = np.random.RandomState(seed)  # MT19937, with its authors' own seeding
    suit_by_suit = np.arange(game.cards, dtype=np.int8).reshape(game.ranks, game.suits).T.ravel()
    rows, dealt = np.arange(_HANDS_AT_ONCE), game.cards_dealt
    while True:
        words = generator.randint(2**32, size=(len(rows), dealt), dtype=np.uint32)
        decks = np.tile(suit_by_suit, (len(rows), 1))
        cards = np.empty((len(rows), dealt), dtype=np.int8)
        for draw in range(dealt):
            left = game.cards - draw
            place = words[:, draw] % left
            cards[:, draw] = decks[rows, place]
            decks[rows, place] = decks[:, left - 1]
        yield from cards.tolist()
