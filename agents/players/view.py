"""What a Python bot is shown of one hand, and how that is read from a message's columns."""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

import msgspec
import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.rules.game import BUILT_IN_GAMES, LEDUC, Game
from protocol.wire.columns import (
    HIDDEN,
    AnyDecisions,
    AnyOutcomes,
    Decisions,
    key_pattern,
    legal_letters,
    rows_of,
    spell_out,
)

if TYPE_CHECKING:
    from protocol.rules.strength import Strengths

Cards = tuple[str, ...]


class View(msgspec.Struct, frozen=True, gc=False):
    """A decision, as the player sees it. Chips are totals for the whole hand."""

    hand: int  # the hand's number in the match, from 0
    seat: int  # from 0
    hole: Cards  # such as ("As", "Kh")
    board: Cards  # those that are face up
    betting: str  # such as "rc/r", or "r300c/c" in no-limit
    legal: str  # such as "fcr"
    pot: int
    to_call: int
    key: str  # the information set, such as "K:rc/J:r"
    round: int = 0
    stakes: tuple[int, ...] = ()  # by seat: the chips put in
    stacks: tuple[int, ...] | None = None  # by seat: the chips left, in a game with stacks
    min_raise: int = 0  # the least that one may raise to; 0 if raising is not legal
    max_raise: int = 0
    game: Game | None = None  # in a view that is made by hand, None means Leduc or hold'em

    def strength(self) -> float:
        """The share of the pot that this hand wins from a random one, with the board run out."""
        usual = LEDUC if len(self.hole) == 1 else BUILT_IN_GAMES["holdem-limit"]
        return _strength(self.game or usual, self.hole, self.board)


class Result(msgspec.Struct, frozen=True, gc=False):
    """A finished hand, as the player saw it."""

    hand: int
    seat: int
    hole: Cards
    board: Cards
    opponent_hole: Cards  # empty unless there was a showdown; with more players, all that showed
    betting: str
    chips: int  # won, or lost if negative; a float if three or more players split a pot unevenly


class ViewMaker:
    """Turns one game's columns into views. What many rows share is worked out once."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._names = np.array([*game.deck, ""], dtype=object)
        self._known: dict[int, tuple[Any, ...]] = {}  # in a small game: each view, but for `hand`

    def views(self, decisions: AnyDecisions) -> Iterator[View]:
        if isinstance(decisions, Decisions):
            return self._spelled_out(decisions)
        hands, node, hole, board = decisions
        known, cells = self._known, (node * np.int32(4096) + hole * np.int32(64) + board).tolist()
        if new := set(cells).difference(known):
            row_of = dict(zip(cells, range(len(cells)), strict=True))
            unseen = spell_out(self._game, rows_of(decisions, [row_of[cell] for cell in new]))
            for cell, view in zip(new, self._spelled_out(unseen), strict=True):
                known[cell] = msgspec.structs.astuple(view)[1:]
        return (View(hand, *known[cell]) for hand, cell in zip(hands.tolist(), cells, strict=True))

    def results(self, outcomes: AnyOutcomes) -> Iterator[Result]:
        hands, seats, *cards, chips, bettings = spell_out(self._game, outcomes)
        names = (self._names[column].tolist() for column in cards)
        rows = zip(
            hands.tolist(), seats.tolist(), chips.tolist(), bettings.tolist(), *names, strict=True
        )
        for hand, seat, won, betting, *seen in rows:
            hole, board, others = [tuple(filter(None, each)) for each in seen]
            won = int(won) if won.is_integer() else won
            yield Result(hand, seat, hole, board, others, betting.decode(), won)

    def _spelled_out(self, decisions: Decisions) -> Iterator[View]:
        bettings = decisions.betting.tolist()
        distinct = dict(zip(bettings, range(len(bettings)), strict=True))
        points = dict(
            zip(distinct, self._points(rows_of(decisions, [*distinct.values()])), strict=True)
        )
        size, every = self._game.hole_cards, np.hstack([decisions.hole, decisions.board])
        deals = zip(*self._names[every.T].tolist(), strict=True)
        for hand, text, cards in zip(decisions.hand.tolist(), bettings, deals, strict=True):
            seen, seat, betting, legal, pot, owed, key, rest = points[text]
            hole, board = cards[:size], cards[size:seen]
            yield View(
                hand, seat, hole, board, betting, legal, pot, owed, key % cards[:seen], *rest
            )

    def _points(self, at: Decisions) -> Iterator[tuple[Any, ...]]:
        """For each row, what follows from its betting alone."""
        game = self._game
        seen = game.hole_cards + (at.board != HIDDEN).sum(axis=1)
        columns = (
            seen,
            at.seat,
            at.round,
            at.to_call,
            at.min_raise,
            at.max_raise,
            at.betting,
            at.stakes,
        )
        behind = (game.stacks - at.stakes).tolist() if game.stacks else [None] * len(seen)
        for row in zip(*(column.tolist() for column in columns), behind, strict=True):
            cards, seat, round_, owed, least, most, text, stakes, stacks = row
            betting, legal = text.decode(), legal_letters(owed, most)
            rest = round_, tuple(stakes), stacks and tuple(stacks), least, most, game
            yield cards, seat, betting, legal, sum(stakes), owed, key_pattern(game, betting), rest


@cache
def strength_module() -> ModuleType:
    """Few agents need it, and it loads numba. It is kept, as a bot's own modules may hide ours."""
    return import_module("protocol.rules.strength")


def strengths(game: Game) -> Callable[[IntArray, IntArray], FloatArray]:
    """The function from rows of hole cards and of board cards to their strengths."""
    return cast("Strengths", strength_module().strengths_of(game))


@lru_cache(maxsize=1 << 16)
def _strength(game: Game, hole: Cards, board: Cards) -> float:
    number = _numbers(game).__getitem__
    shown = [*map(number, board), *[HIDDEN] * (game.board_size - len(board))]
    holes = np.array([[*map(number, hole)]], np.int8)
    return float(strengths(game)(holes, np.array([shown], np.int8))[0])


@cache
def _numbers(game: Game) -> dict[str, int]:
    return {name: card for card, name in enumerate(game.deck)}
