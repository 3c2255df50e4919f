"""A hand's strength against several random hands: its share of the pot, with the board run out.

It is sampled, with dice that the cards decide, so that the same hand always gets the same figure.
"""

from functools import lru_cache

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.rules.game import Game
from protocol.rules.jitted import draw_card, unseen_cards
from protocol.rules.ranking import card_bits, hand_value

_SAMPLES = 6400  # so that an error of 0.02 is over three standard deviations
_SAMPLES_WITH_NO_BOARD = 65_536  # such hands are few, and each is sampled once
_HANDS_KEPT = 1 << 16


class CrowdStrengths:
    """The strengths of one game's hands."""

    def __init__(self, game: Game) -> None:
        self._game, self._bits = game, card_bits(game)
        self._most_opponents = (game.cards - game.board_size) // game.hole_cards - 1
        self._share = lru_cache(_HANDS_KEPT)(self._sample)
        _sampled_share(self._bits, 0, 0, 0, 0, 0, 1)  # to compile now

    def __call__(self, hole: IntArray, board: IntArray, opponents: IntArray) -> FloatArray:
        """Each has a row for each hand. A card that is not dealt yet is −1."""
        holes, boards = (self._bits[cards].sum(axis=1).tolist() for cards in (hole, board))
        return np.array([*map(self._share, holes, boards, opponents.tolist())], np.float64)

    def _sample(self, own: int, board: int, opponents: int) -> float:
        game = self._game
        if opponents not in range(1, self._most_opponents + 1):
            raise ValueError(
                f"`opponents` is {opponents!r}. Give a whole number from 1 to "
                f"{self._most_opponents}, which is as many hands as the deck holds."
            )
        if not board and (ordered := _with_suits_in_order(own)) != own:
            return self._share(ordered, board, opponents)
        missing = game.board_size - board.bit_count()
        samples = _SAMPLES if board else _SAMPLES_WITH_NO_BOARD
        return _sampled_share(
            self._bits, own, board, missing, game.hole_cards, int(opponents), samples
        )


def _with_suits_in_order(cards: int) -> int:
    by_suit = sorted((cards >> 16 * suit & 0xFFFF for suit in range(4)), reverse=True)
    return sum(ranks << 16 * suit for suit, ranks in enumerate(by_suit))


@kernel
def _sampled_share(
    bits: IntArray,
    own: int,
    board: int,
    missing: int,
    hole_cards: int,
    opponents: int,
    samples: int,
) -> float:
    """`own` and `board` are card sets, and the board lacks `missing` cards."""
    deck, dice = np.empty_like(bits), np.uint64(own | board)
    unseen, won = unseen_cards(bits, own | board, deck), 0.0
    for _ in range(samples):
        shared = board
        for drawn in range(missing):
            card, dice = draw_card(deck, drawn, unseen, dice)
            shared |= card
        value, winners = hand_value(own | shared), 1
        for opponent in range(opponents):
            theirs, first = shared, missing + opponent * hole_cards
            for drawn in range(first, first + hole_cards):
                card, dice = draw_card(deck, drawn, unseen, dice)
                theirs |= card
            their_value = hand_value(theirs)
            if their_value > value:
                break
            winners += their_value == value
        else:
            won += 1 / winners
    return won / samples
