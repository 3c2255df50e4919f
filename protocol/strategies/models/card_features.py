"""Numbers that describe a hand on a board, in games too large for a table.

They come from the cards that are face up alone, and renaming the suits changes none of them.
A strategy file's model is a function of them, so their meaning and order are part of its format.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.errors import InputError
from protocol.rules.game import RANKS, Game
from protocol.rules.jitted import card_set
from protocol.rules.ranges import (
    Board,
    RankedHands,
    all_holes,
    hands_on,
    hole_numbers,
    hole_sets,
    starting_hands,
)
from protocol.rules.ranking import CATEGORY_SHIFT, card_bits, card_set_of, hand_value
from protocol.rules.strength import strengths_of

_STARTING_BANDS = (0.35, 0.55, 0.7, 0.82, 0.93)  # percentiles before the board
_BOARD_BANDS = np.array([0, 0.2, 0.4, 0.55, 0.7, 0.84, 0.92, 0.97])  # and on it
_RANGES = ("all", *(f"band {band}" for band in range(1, 7)), "suited")
_STRETCHED = [0, 5, 6]  # the ranges against which the very best hands need telling apart

EQUITIES = tuple(f"equity against {name}" for name in _RANGES)
MADE_HAND = (
    *EQUITIES,
    *(f"log equity against {_RANGES[at]}" for at in _STRETCHED),
    *(f"blocks band {band}" for band in range(1, 9)),
    *("starting percentile", "premium", "high card", "low card", "pair", "suited", "category"),
    *(f"board's equity against {name}" for name in _RANGES[1:]),
    *("board high", "board middle", "board low", "board pairs", "board suited", "board flush"),
    "board straight",
)
DRAWS = ("strength", "log strength", "flush draw", "flush rank", "backdoor flush", "straight outs")


@dataclass(frozen=True, slots=True)
class HandsOnBoard:
    """What a user's features are a function of. A card is an index into `game.deck`."""

    game: Game
    board: Board
    holes: IntArray  # (hands, hole cards)
    features: dict[str, FloatArray]  # the built-in ones, each (hands,)


CardFeatures = Callable[[HandsOnBoard], Mapping[str, ArrayLike]]


def feature_names(game: Game, shown: int) -> tuple[str, ...]:
    """The built-in features, with so many board cards face up."""
    return MADE_HAND + DRAWS * (shown < game.board_size) if shown else ("starting hand",)


def describe(
    game: Game, board: Board, holes: IntArray, own: CardFeatures | None = None
) -> FloatArray:
    """(features, hands): the built-in features or, once there is a board, a user's `own`."""
    numbers = hole_numbers(game, holes)
    if not board:
        return starting_hands(game)[None, numbers].astype(np.float32)
    hands, place = hands_on(game, board), np.zeros(len(all_holes(game)), np.intp)
    place[hands.numbers] = np.arange(len(hands.numbers))
    values = _made_hand(game, board, hands, place[numbers])
    if len(board) < game.board_size:
        values = np.vstack([values, _draws(game, board, holes, values[0])], dtype=np.float32)
    if own is None:
        return values
    built_in = dict(zip(feature_names(game, len(board)), values, strict=True))
    return _checked(own(HandsOnBoard(game, board, holes, built_in)), len(holes))


def _made_hand(game: Game, board: Board, hands: RankedHands, wanted: IntArray) -> FloatArray:
    """`MADE_HAND`, for the hands in these places of the ranking."""
    fixed_ranges, of_hole = _before_the_board(game)
    count, numbers = len(hands.numbers), hands.numbers[wanted]
    ranges = np.zeros((len(_RANGES) + len(_BOARD_BANDS), count), np.float32)
    ranges[: len(_RANGES)] = fixed_ranges.take(hands.numbers, axis=1)
    likely = of_hole[0].take(hands.numbers)
    cuts = hands.runs[hands.runs.searchsorted(_BOARD_BANDS * count, "right") - 1].tolist()
    for band, start, end in zip(ranges[len(_RANGES) :], cuts, [*cuts[1:], count], strict=True):
        band[start:end] = likely[start:end]

    met, edge = hands.versus(ranges)
    equities = 0.5 + 0.5 * edge[: len(_RANGES)] / np.maximum(met[: len(_RANGES)], 1)
    texture = [*equities[1:].mean(axis=1, dtype=np.float64), *_texture(game, board)]
    equities, sizes = equities.take(wanted, axis=1), ranges[len(_RANGES) :].sum(axis=1)[:, None]
    return np.vstack(
        [
            equities,
            -np.log(1.003 - equities[_STRETCHED]),
            (sizes - met[len(_RANGES) :].take(wanted, axis=1)) / (sizes + 1),
            of_hole.take(numbers, axis=1),
            _categories(card_bits(game), np.array(board), hole_sets(game)[numbers]),
            np.array(texture, np.float32)[:, None].repeat(len(wanted), axis=1),
        ]
    )


def _texture(game: Game, board: Board) -> list[float]:
    ranks = sorted(card // game.suits for card in board)
    suits = [card % game.suits for card in board]
    suited, in_a_row = max(map(suits.count, suits)), straights()[0][_ranks(game, board)]
    pairs = len(ranks) - len(set(ranks))
    return [ranks[-1], ranks[len(ranks) // 2], ranks[0], pairs, suited, suited >= 3, in_a_row]


def _draws(game: Game, board: Board, holes: IntArray, equity: FloatArray) -> list[FloatArray]:
    """`DRAWS`. With over five board cards strength is too slow to sample, and equity stands in."""
    strength = _strength(game, board, holes) if game.board_size <= 5 else equity
    rank, suit = np.divmod(holes.T.astype(int), game.suits)
    on_board = np.bincount([card % game.suits for card in board], minlength=game.suits)
    in_suit = on_board[suit] + 1 + (suit[0] == suit[-1]) * (game.hole_cards - 1)
    ranks = np.bitwise_or.reduce(1 << rank + len(RANKS) - game.ranks) | _ranks(game, board)
    outs = straights()[1]
    return [
        strength,
        -np.log(1.003 - strength),
        (in_suit == 4).any(axis=0),
        ((in_suit >= 4) * (rank + 1)).max(axis=0),
        (in_suit == 3).any(axis=0) * (game.board_size - len(board) > 1),
        np.maximum(outs[ranks] - outs[_ranks(game, board)], 0),
    ]


def _strength(game: Game, board: Board, holes: IntArray) -> FloatArray:
    shown = np.array([*board, *[-1] * (game.board_size - len(board))], np.int8)
    return strengths_of(game)(holes, np.broadcast_to(shown, (len(holes), game.board_size)))


def _ranks(game: Game, board: Board) -> int:
    """A bit for each rank on the board."""
    cards = card_set_of(game, board)
    return (cards | cards >> 16 | cards >> 32 | cards >> 48) & 0xFFFF


@cache
def straights() -> tuple[IntArray, IntArray]:
    """For each set of ranks: the most that it has of one straight, and the ranks that make one."""
    sets = np.arange(1 << len(RANKS))
    ace_also_low = sets << 1 | sets >> len(RANKS) - 1
    most = np.max([np.bitwise_count(ace_also_low >> low & 31) for low in range(10)], axis=0)
    outs = np.sum([most[sets | 1 << rank] == 5 for rank in range(len(RANKS))], axis=0)
    return most, outs * (most < 5)


@cache
def _before_the_board(game: Game) -> tuple[FloatArray, FloatArray]:
    """For every hand: its weight in each of `_RANGES`, and the features that need no board."""
    holes, kind = all_holes(game), starting_hands(game)
    _, first, counts = np.unique(kind, return_index=True, return_counts=True)
    order = np.argsort(_strength(game, (), holes[first]), kind="stable")
    middles = (counts[order].cumsum() - counts[order] / 2) / len(holes)
    # Sums of 256ths are exact, so they do not depend on the order in which the suits come.
    percentile = np.round(256 * middles[order.argsort()][kind]) / 256
    (low, high), suits = holes.T[[0, -1]] // game.suits, holes.T % game.suits
    suited, band = suits[0] == suits[-1], np.digitize(percentile, _STARTING_BANDS)
    ranges = [band >= 0, *(band == each for each in range(len(_STARTING_BANDS) + 1)), suited]
    of_hole = [percentile, percentile**8, high, low, high == low, suited]
    return np.array(ranges, np.float32), np.array(of_hole, np.float32)


@kernel
def _categories(bits: IntArray, board: IntArray, holes: IntArray) -> FloatArray:
    categories, shown = np.empty(len(holes), np.float32), card_set(bits, board)
    for hand in range(len(holes)):
        categories[hand] = hand_value(holes[hand] | shown) >> CATEGORY_SHIFT
    return categories


def _checked(given: Mapping[str, ArrayLike], hands: int) -> FloatArray:
    try:
        values = np.array([np.broadcast_to(row, hands) for row in given.values()], np.float32)
        if len(values) and np.isfinite(values).all():
            return values
    except (AttributeError, TypeError, ValueError):
        pass
    raise InputError(
        "The feature function must return a dict that gives each name one finite number for each "
        'hand, such as {"equity": hands.features["equity against all"]}.'
    )
