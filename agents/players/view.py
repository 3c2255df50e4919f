"""What a Python bot is shown of one hand, and how that is read from a message's columns."""

from collections.abc import Iterator
from functools import cache, lru_cache
from importlib import import_module
from itertools import repeat
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

import msgspec
import numpy as np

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

_POINTS_KEPT = 20_000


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
    folded: tuple[bool, ...] = ()  # by seat
    agents: tuple[int, ...] = ()  # by seat: a number that stands for one agent all match long

    def strength(self, opponents: int = 1) -> float:
        """This hand's share of the pot against so many random hands, with the board run out."""
        usual = LEDUC if len(self.hole) == 1 else BUILT_IN_GAMES["holdem-limit"]
        return _strength(self.game or usual, self.hole, self.board, opponents)


class Result(msgspec.Struct, frozen=True, gc=False):
    """A finished hand, as the player saw it."""

    hand: int
    seat: int
    hole: Cards
    board: Cards
    opponent_hole: Cards  # empty unless there was a showdown; with more players, all that showed
    betting: str
    chips: int  # won, or lost if negative; a float if three or more players split a pot unevenly
    agents: tuple[int, ...] = ()  # by seat, as in a view
    holes: tuple[Cards, ...] = ()  # by seat: its own cards, and those that a showdown turned up
    winnings: tuple[int, ...] = ()  # by seat: everyone's `chips`


class ViewMaker:
    """Turns one game's columns into views. What many rows share is worked out once."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._names = np.array([*game.deck, ""], dtype=object)
        self._known: dict[int, tuple[Any, ...]] = {}  # in a small game: each view, but for `hand`
        self._points: dict[bytes, tuple[Any, ...]] = {}  # by betting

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
        ended = spell_out(self._game, outcomes)
        cards = self._names[ended.holes], self._names[ended.board]
        columns = ended.hand, ended.seat, ended.betting, ended.agents, ended.winnings, *cards
        for row in zip(*(column.tolist() for column in columns), strict=True):
            hand, seat, betting, agents, chips, seen, board = row
            holes = tuple([tuple(hole) if hole[0] else () for hole in seen])
            winnings = tuple([int(won) if won.is_integer() else won for won in chips])
            yield Result(
                hand=hand,
                seat=seat,
                hole=holes[seat],
                board=tuple(filter(None, board)),
                opponent_hole=sum(holes[:seat] + holes[seat + 1 :], ()),
                betting=betting.decode(),
                chips=winnings[seat],
                agents=tuple(agents),
                holes=holes,
                winnings=winnings,
            )

    def _spelled_out(self, decisions: Decisions) -> Iterator[View]:
        bettings = decisions.betting.tolist()
        points = self._points_of(decisions, bettings)
        size, every = self._game.hole_cards, np.concatenate([decisions.hole, decisions.board], 1)
        deals = zip(*self._names[every.T].tolist(), strict=True)
        seatings = zip(*decisions.agents.T.tolist(), strict=True)
        rows = zip(decisions.hand.tolist(), bettings, deals, seatings, strict=True)
        for hand, text, cards, agents in rows:
            seen, seat, betting, legal, pot, owed, pattern, rest = points[text]
            hole, board, key = cards[:size], cards[size:seen], pattern % cards[:seen]
            yield View(hand, seat, hole, board, betting, legal, pot, owed, key, *rest, agents)  # type: ignore[call-arg]

    def _points_of(self, at: Decisions, bettings: list[bytes]) -> dict[bytes, tuple[Any, ...]]:
        """What follows from the betting alone, for each of `bettings` and perhaps for others."""
        if len(self._points) > _POINTS_KEPT:
            self._points = {}
        if new := {text: row for row, text in enumerate(bettings) if text not in self._points}:
            self._points.update(zip(new, self._describe(rows_of(at, [*new.values()])), strict=True))
        return self._points

    def _describe(self, at: Decisions) -> Iterator[tuple[Any, ...]]:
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
            at.folded,
        )
        behind = map(tuple, (game.stacks - at.stakes).tolist()) if game.stacks else repeat(None)
        for row in zip(*(column.tolist() for column in columns), behind, strict=False):
            cards, seat, round_, owed, least, most, text, stakes, folded, stacks = row
            betting, legal = text.decode(), legal_letters(owed, most)
            rest = round_, tuple(stakes), stacks, least, most, game, tuple(folded)
            yield cards, seat, betting, legal, sum(stakes), owed, key_pattern(game, betting), rest


@cache
def strength_module() -> ModuleType:
    """Few agents need it, and it loads numba. It is kept, as a bot's own modules may hide ours."""
    return import_module("protocol.rules.strength")


def strengths(game: Game) -> "Strengths":
    """The function from rows of hole cards and of board cards to their strengths."""
    return cast("Strengths", strength_module().strengths_of(game))


@lru_cache(maxsize=1 << 16)
def _strength(game: Game, hole: Cards, board: Cards, opponents: int) -> float:
    number = _numbers(game).__getitem__
    shown = [*map(number, board), *[HIDDEN] * (game.board_size - len(board))]
    holes = np.array([[*map(number, hole)]], np.int8)
    return float(strengths(game)(holes, np.array([shown], np.int8), opponents)[0])


@cache
def _numbers(game: Game) -> dict[str, int]:
    return {name: card for card, name in enumerate(game.deck)}
