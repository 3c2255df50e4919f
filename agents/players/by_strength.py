"""How the built-in player `strength` bets. Compiled, since it is often asked one hand at a time."""

from functools import cache

import numpy as np

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import inner_kernel, kernel
from protocol.rules.betting import Betting
from protocol.rules.game import Game
from protocol.rules.strength import strengths_of
from protocol.wire.columns import Choices, Decisions, Sight, decisions_of, spell_out

_BLUFFS = 0.05


def choices_at(game: Game, at: Decisions) -> Choices:
    strength = strengths_of(game)(at.hole, at.board)
    shares, raise_to = by_strength(game, at, strength[:, None])
    return Choices(shares[:, 0], raise_to)


def by_strength(game: Game, at: Decisions, strengths: FloatArray) -> tuple[FloatArray, IntArray]:
    """(decisions, hands, 3), each action's share, and (decisions, 1), what it raises to.

    `strengths` is (decisions, hands).
    """
    # Always the same types, so that no decision has to wait for the compiler.
    stakes = np.array(at.stakes, np.int32, order="C")
    folded = np.array(at.folded, np.bool_, order="C")
    prices = np.array([at.to_call, at.min_raise, at.max_raise], np.int32)
    return _answer(game.big_blind, stakes, folded, prices, np.ascontiguousarray(strengths))


@cache
def get_ready(game: Game) -> None:
    """Load the table of strengths and the compiled code, while no clock runs for a decision."""
    start = Betting.start(game)
    first = Sight(0, start.actor, start, range(game.cards_dealt))
    choices_at(game, spell_out(game, decisions_of(game, [first])))


@kernel
def _answer(
    big_blind: int, stakes: IntArray, folded: BoolArray, prices: IntArray, strengths: FloatArray
) -> tuple[FloatArray, IntArray]:
    """Whoever bets has a better hand than a random one, so each doubling of a bet lowers our
    chances. So does each opponent beyond the first who has not folded. A raise is by the pot.
    """
    decisions, hands = strengths.shape
    shares = np.empty((decisions, hands, 3))
    raise_to = np.empty((decisions, 1), np.int64)
    for row in range(decisions):
        to_call, least, most = prices[:, row]
        pot, bet = stakes[row].sum(), stakes[row].max()
        doublings = np.log2(max(bet / big_blind, 1)) if to_call else 0.0
        more_opponents = stakes.shape[1] - 2 - folded[row].sum()
        for hand in range(hands):
            chances = strengths[row, hand] ** (1 + (doublings + more_opponents) / 4)
            _share_out(shares[row, hand], chances, pot, to_call, most > 0)
        raise_to[row] = min(max(bet + pot + to_call, least), most)
    return shares, raise_to


@inner_kernel
def _share_out(shares: FloatArray, chances: float, pot: int, to_call: int, may_raise: bool) -> None:
    """Raise with a hand that is likely the best, and call when the pot odds are good enough."""
    fewest = 0.0 if to_call else _BLUFFS
    raises = min(max((chances - 0.55) / 0.15, fewest), 1.0) if may_raise else 0.0
    folds = 1 - raises if chances < to_call / (pot + to_call) else 0.0
    shares[0] = folds
    shares[1] = 1 - raises - folds
    shares[2] = raises
