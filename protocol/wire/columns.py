"""Many hands as arrays, with a row for each: what an agent is asked, answers, and is told.

A small game's hands travel as nodes of its betting tree, which is shorter and faster. Code that is
in no hurry can `spell_out` either kind, and so serve every game alike. A hidden card is −1.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.rules.betting import Betting
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS, RAISE

HIDDEN = -1
MAX_SIZES = 100
"""The most raise sizes that one answer may choose among."""

TextArray = NDArray[np.bytes_]


class Decisions(NamedTuple):
    """What a player sees at each table where it is their turn."""

    hand: IntArray
    seat: IntArray
    round: IntArray
    hole: IntArray  # (rows, hole cards)
    board: IntArray  # (rows, board cards)
    stakes: IntArray  # (rows, players)
    to_call: IntArray
    min_raise: IntArray  # 0 if raising is not legal, as is the next
    max_raise: IntArray
    betting: TextArray
    folded: BoolArray  # (rows, players)
    agents: IntArray  # (rows, players): the number that stands for whoever has each seat

    @classmethod
    def of_two(cls, hand: NDArray[Any], seat: NDArray[Any], *rest: NDArray[Any]) -> Self:
        """From the columns up to `betting`. Heads-up, nobody has folded while the hand goes on."""
        nobody = np.zeros((len(hand), 2), np.bool_)
        return cls._make([hand, seat, *rest, nobody, counted_from(seat, 2)])

    @property
    def legal(self) -> BoolArray:
        """(rows, 3): whether each action may be taken."""
        return np.column_stack([self.to_call > 0, self.to_call >= 0, self.max_raise > 0])


class Outcomes(NamedTuple):
    """What a player has seen of each finished hand."""

    hand: IntArray
    seat: IntArray
    hole: IntArray
    board: IntArray
    opponent: IntArray  # (rows, the other seats' hole cards)
    chips: FloatArray  # whole, unless three or more players split a pot
    betting: TextArray
    agents: IntArray  # (rows, players), as in `Decisions`
    winnings: FloatArray  # (rows, players): every seat's chips

    @classmethod
    def of_two(cls, hand: NDArray[Any], seat: NDArray[Any], *rest: NDArray[Any]) -> Self:
        """From the columns up to `betting`. Heads-up, one seat loses what the other wins."""
        *_, chips, _ = rest
        agents = counted_from(seat, 2)
        winnings = np.where(agents == 0, chips[:, None], 0.0 - chips[:, None])
        return cls._make([hand, seat, *rest, agents, winnings])

    @property
    def holes(self) -> IntArray:
        """(rows, players, hole cards): the player's own, and those of a showdown."""
        (rows, players), size = self.agents.shape, self.hole.shape[1]
        own = np.arange(players) == self.seat[:, None]
        holes = np.empty((rows, players, size), self.hole.dtype)
        holes[own] = self.hole
        holes[~own] = self.opponent.reshape(-1, size)
        return holes


def counted_from(seats: IntArray, players: int) -> IntArray:
    """`agents` where the dealer gives no numbers: the player is 0, the next seat 1, and so on."""
    every = np.arange(players)
    by_seat = (every - every[:, None]) % players
    return by_seat.astype(np.uint16).take(seats, axis=0)


class TreeDecisions(NamedTuple):
    """`Decisions` in a small game."""

    hand: IntArray
    node: IntArray
    hole: IntArray
    board: IntArray


class TreeOutcomes(NamedTuple):
    """`Outcomes` in a small game."""

    hand: IntArray
    node: IntArray
    seat: IntArray
    hole: IntArray
    board: IntArray
    opponent: IntArray
    chips: IntArray

    @classmethod
    def of(
        cls, game: Game, hand: IntArray, node: IntArray, seat: IntArray, cards: IntArray
    ) -> Self:
        """Hands as `seat` saw them. `cards` is (hands, 3): seat 0's, seat 1's and the board."""
        tree, rows = betting_tree(game), np.arange(len(hand))
        board = np.where(tree.board_shown[node], cards[:, 2], HIDDEN)
        opponent = np.where(tree.showdown[node], cards[rows, 1 - seat], HIDDEN)
        chips = tree.payoffs[node, *cards.T // game.suits] * (1 - 2 * seat)
        return cls(hand, node, seat, cards[rows, seat], board, opponent, chips)


class Choices(NamedTuple):
    """An answer to some decisions. With no sizes, a row has one raise, which is the least."""

    probabilities: FloatArray  # (rows, 2 + raises): fold, call, and each raise
    raise_to: IntArray  # (rows, sizes)

    @classmethod
    def unsized(cls, probabilities: FloatArray) -> Self:
        return cls(probabilities, np.empty((len(probabilities), 0), np.int32))

    @property
    def by_action(self) -> FloatArray:
        """(rows, 3): with the raises added up. A negative one makes its row's sum NaN."""
        if self.raise_to.shape[1] < 2:
            return self.probabilities
        raises = self.probabilities[:, RAISE:]
        with np.errstate(over="ignore"):
            total = np.where(raises < 0, np.nan, raises).sum(axis=1)
        return np.column_stack([self.probabilities[:, :RAISE], total])

    def widened(self, sizes: int, least: IntArray) -> "Choices":
        """With this many sizes in a row, the new ones unused. `least` stands in if it has none."""
        raise_to = self.raise_to if self.raise_to.shape[1] else least[:, None]
        if more := sizes - raise_to.shape[1]:
            padding = ((0, 0), (0, more))
            return Choices(np.pad(self.probabilities, padding), np.pad(raise_to, padding))
        return Choices(self.probabilities, raise_to)

    def describe(self, row: int) -> str:
        """Such as `f 0, c 0.2, r450 0.8`."""
        raises = [f"r{size}" for size in self.raise_to[row]] or ["r"]
        shares = zip([*ACTIONS[:2], *raises], self.probabilities[row], strict=True)
        named = [f"{name} {share:g}" for at, (name, share) in enumerate(shares) if at < 3 or share]
        return ", ".join(named[:8] + ["..."] * (len(named) > 8))


AnyDecisions = Decisions | TreeDecisions
AnyOutcomes = Outcomes | TreeOutcomes
Columns = TypeVar("Columns", bound=tuple[NDArray[Any], ...])


def rows_of(columns: Columns, rows: slice | Sequence[int] | IntArray | BoolArray) -> Columns:
    if isinstance(rows, slice) and not rows.start and (rows.stop or 0) >= len(columns[0]):
        return columns
    return type(columns)(*[column[rows] for column in columns])


def legal_letters(to_call: int, max_raise: int) -> str:
    """Such as "cr"."""
    return ("fc" if to_call else "c") + ("r" if max_raise else "")


class Sight(NamedTuple):
    """One hand, at one moment, as one seat sees it."""

    hand: int
    seat: int
    betting: Betting
    cards: Sequence[int]  # a whole deal: what the seat may not see is never passed on

    def seen(self) -> tuple[list[int], list[int], list[int]]:
        """The seat's own cards, the board, and the other seats' cards."""
        game, shown = self.betting.game, self.betting.board_shown
        size = game.hole_cards
        board = [*self.cards[game.players * size :][:shown], *[HIDDEN] * (game.board_size - shown)]
        others = [
            card if self.betting.shows(seat) else HIDDEN
            for seat in range(game.players)
            for card in self.cards[seat * size :][:size]
            if seat != self.seat
        ]
        return list(self.cards[self.seat * size :][:size]), board, others


def decisions_of(game: Game, sights: Sequence[Sight]) -> AnyDecisions:
    """These hands, where it is each seat's turn, in the columns that their game travels in."""
    rows: list[tuple[Any, ...]] = []
    for sight in sights:
        (hand, seat, at, _), (hole, board, _) = sight, sight.seen()
        if game.small:
            rows.append((hand, betting_tree(game).node_of[at.text], *hole, *(board or [HIDDEN])))
        else:
            chips = at.stakes, at.to_call, *at.raise_range
            folded = [*map(at.folded, range(game.players))]
            by_seat = folded, _numbers_from(seat, game.players)
            rows.append((hand, seat, at.round, hole, board, *chips, at.text.encode(), *by_seat))
    columns = map(np.array, zip(*rows, strict=True))
    return TreeDecisions(*columns) if game.small else Decisions(*columns)


def outcomes_of(game: Game, sights: Sequence[Sight]) -> AnyOutcomes:
    """The same, for hands that are over."""
    rows: list[tuple[Any, ...]] = []
    for sight in sights:
        (hand, seat, end, cards), (hole, board, others) = sight, sight.seen()
        winnings = end.winnings(cards)
        chips = winnings[seat]
        if game.small:
            node = betting_tree(game).node_of[end.text]
            rows.append((hand, node, seat, *hole, *(board or [HIDDEN]), *others, int(chips)))
        else:
            by_seat = _numbers_from(seat, game.players), winnings
            rows.append((hand, seat, hole, board, others, chips, end.text.encode(), *by_seat))
    columns = map(np.array, zip(*rows, strict=True))
    return TreeOutcomes(*columns) if game.small else Outcomes(*columns)


@overload
def spell_out(game: Game, columns: AnyDecisions) -> Decisions: ...
@overload
def spell_out(game: Game, columns: AnyOutcomes) -> Outcomes: ...
def spell_out(game: Game, columns: AnyDecisions | AnyOutcomes) -> Decisions | Outcomes:
    """Any game's columns, as the kind that needs no tree."""
    if isinstance(columns, Decisions | Outcomes):
        return columns
    tree, hand, node = betting_tree(game), columns.hand, columns.node
    cards = columns.hole[:, None], columns.board[:, None][:, : game.board_size]
    text = _texts(game)
    if isinstance(columns, TreeOutcomes):
        chips = columns.chips.astype(np.float64)
        opponent = columns.opponent[:, None]
        return Outcomes.of_two(hand, columns.seat, *cards, opponent, chips, text[node])
    owed, raise_to = tree.to_call[node], tree.raise_to[node]
    seat, stakes = tree.actor[node], tree.stakes.take(node, axis=0)
    return Decisions.of_two(
        hand, seat, tree.round[node], *cards, stakes, owed, raise_to, raise_to, text[node]
    )


def key_pattern(game: Game, betting: str) -> str:
    """An information set's name, with a gap for each card's name, to be filled by `%`.

    For each round it has the cards that the round showed, and its betting: `AsKh:r300c/Qh7h2c:c`.
    Where suits are idle it keeps only ranks: `K:rc/J:r`.
    """
    card, rounds = "%.1s" if game.one_card else "%s", betting.split("/")
    shown = zip(game.board_cards, rounds, strict=False)
    return card * game.hole_cards + "/".join([f"{card * count}:{text}" for count, text in shown])


def key_at(game: Game, decisions: AnyDecisions, row: int) -> str:
    one, deck = spell_out(game, rows_of(decisions, [row])), game.deck
    cards = [deck[card] for card in (*one.hole[0], *one.board[0]) if card != HIDDEN]
    return key_pattern(game, one.betting[0].decode()) % tuple(cards)


@cache
def _numbers_from(seat: int, players: int) -> list[int]:
    return list(counted_from(np.array([seat]), players)[0].tolist())


@cache
def _texts(game: Game) -> TextArray:
    return np.array(betting_tree(game).betting, dtype=np.bytes_)
