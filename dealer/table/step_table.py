"""The table of a game that is too large for a tree. The rules themselves move each hand on."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from dealer.table.deals import Block
from dealer.table.endings import Endings, as_text, pay, rules_and_start
from dealer.table.luck import Luck
from dealer.table.streams import roll
from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import inner_kernel, kernel
from protocol.rules.game import Game
from protocol.rules.step import (
    ACTOR,
    FOLDED,
    NOBODY,
    RAISE,
    ROUND,
    STAKES,
    is_contested,
    raise_range,
    step,
    to_call,
)
from protocol.wire.columns import HIDDEN, Choices, Decisions, Outcomes

_LETTERS = np.frombuffer(b"fcr", np.uint8)
_MOST_DIGITS = 10


class StepTable:
    """A `Table` whose endings are text."""

    def __init__(
        self,
        game: Game,
        block: Block,
        players: IntArray,
        luck_at: Callable[[slice], Luck],
        rows: slice,
    ) -> None:
        self.hands = range(block.first_hand + rows.start, block.first_hand + rows.stop)
        count = len(self.hands)
        self._game = game
        self._rules, start = rules_and_start(game)
        self._states = start[None].repeat(count, axis=0)
        self._cards = block.cards[rows]
        self._players = players[rows]
        self._numbers = block.numbers.take(block.seating[rows])
        self._dice = block.dice[rows].copy()
        self._luck = luck_at(rows)
        self._shown = _board_by_round(game)
        self._letters = np.zeros((count, 32), np.uint8)  # each hand's betting
        self._lengths = np.zeros(count, np.uint32)
        self._longest = 1
        self._open: IntArray = np.arange(count, dtype=np.uint32)  # the rows that are not over
        self._turns: dict[int, IntArray] = {}  # by player, the rows where it must act
        self._decisions: dict[int, Decisions] = {}  # both are worked out when first asked for

    @property
    def endings(self) -> Endings:
        return as_text(self._letters[:, : self._longest])

    @cached_property
    def chips(self) -> FloatArray:
        return pay(self._game, self._states, self._cards)

    @property
    def corrected(self) -> FloatArray:
        return np.asarray(self.chips - self._luck.by_seat, np.float32)

    def decisions(self) -> dict[int, Decisions]:
        if not self._decisions:
            self._open, by_player, starts = _whose_turn(self._open, self._states, self._players)
            self._turns = {
                player: by_player[start:stop]
                for player, (start, stop) in enumerate(pairwise(starts.tolist()))
                if start < stop
            }
            self._decisions = {player: self._views(rows) for player, rows in self._turns.items()}
        return self._decisions

    def act(self, answers: Mapping[int, Choices]) -> None:
        if self._longest + 1 + _MOST_DIGITS + self._game.rounds > self._letters.shape[1]:
            self._letters = np.pad(self._letters, ((0, 0), (0, 16 + self._longest // 4)))
        for player, answer in answers.items():
            asked, rows = self.decisions()[player], self._turns[player]
            if not answer.raise_to.size:
                answer = Choices(answer.probabilities, asked.min_raise[:, None])
            drawn = np.empty(len(rows), np.int16)
            hands = self._dice, self._states, self._letters, self._lengths
            longest = _act(self._rules, self._game.no_limit, rows, *answer, drawn, *hands)
            self._longest = max(self._longest, longest)
            self._luck.add(rows, asked, answer, drawn, self._states)
        self._decisions = {}

    def outcomes(self, player: int) -> Outcomes:
        rows, seats = (self._players == player).nonzero()
        hole, board, others = _seen_at_end(
            rows, seats, self._rules, self._states, self._cards, self._shown
        )
        return Outcomes(
            hand=rows + self.hands.start,
            seat=seats,
            hole=hole,
            board=board,
            opponent=others,
            chips=self.chips[rows, seats],
            betting=self.endings.take(rows),
            agents=self._numbers.take(rows, axis=0),
            winnings=self.chips.take(rows, axis=0),
        )

    def _views(self, rows: IntArray) -> Decisions:
        seat, round_, chips, hole, board, stakes, folded, letters = _seen_at_turn(
            rows, self._rules, self._states, self._cards, self._shown, self._letters, self._longest
        )
        return Decisions(
            hand=rows + np.uint32(self.hands.start),
            seat=seat,
            round=round_,
            hole=hole,
            board=board,
            stakes=stakes,
            to_call=chips[0],
            min_raise=chips[1],
            max_raise=chips[2],
            betting=as_text(letters),
            folded=folded,
            agents=self._numbers.take(rows, axis=0),
        )


@cache
def _board_by_round(game: Game) -> IntArray:
    """How many board cards are face up in each round."""
    return np.cumsum(game.board_cards)


@kernel
def _whose_turn(
    rows: IntArray, states: IntArray, players: IntArray
) -> tuple[IntArray, IntArray, IntArray]:
    """The rows that are not over, and the same sorted by the player to act.

    The third array has where each player's rows start, and where the last one's end.
    """
    still_open, to_act = np.empty_like(rows), np.empty(len(rows), np.uint16)
    count, last_player = 0, 0
    for row in rows:
        seat = states[row, ACTOR]
        still_open[count], to_act[count] = row, players[row, max(seat, 0)]
        last_player = max(last_player, to_act[count])
        count += seat != NOBODY  # with no branch, which could not be predicted
    starts = np.zeros(last_player + 3, np.uint32)
    for player in to_act[:count]:
        starts[player + 2] += 1
    for place in range(1, len(starts)):
        starts[place] += starts[place - 1]
    by_player = np.empty(count, np.uint32)
    for index, player in enumerate(to_act[:count]):
        by_player[starts[player + 1]] = still_open[index]
        starts[player + 1] += 1
    return still_open[:count], by_player, starts[:-1]


@kernel
def _seen_at_turn(
    rows: IntArray,
    rules: IntArray,
    states: IntArray,
    cards: IntArray,
    shown: IntArray,
    letters: IntArray,
    longest: int,
) -> tuple[IntArray, IntArray, IntArray, IntArray, IntArray, IntArray, BoolArray, IntArray]:
    """The columns of `Decisions` that follow from a hand. The third has a row for each price."""
    count, players = len(rows), states.shape[1] - STAKES
    size = (cards.shape[1] - shown[-1]) // players
    seats, rounds = np.empty(count, np.int8), np.empty(count, np.int8)
    chips = np.empty((3, count), np.int32)
    holes, boards = np.empty((count, size), np.int8), np.empty((count, shown[-1]), np.int8)
    stakes, folded = np.empty((count, players), np.int32), np.empty((count, players), np.bool_)
    betting = np.empty((count, longest), np.uint8)
    for at, row in enumerate(rows):
        seats[at], rounds[at] = states[row, ACTOR], states[row, ROUND]
        chips[0, at], chips[1, at], chips[2, at] = _prices(rules, states, row)
        _show(holes, at, 0, cards, row, seats[at] * size, size, size)
        _show(boards, at, 0, cards, row, players * size, shown[-1], shown[rounds[at]])
        for seat in range(np.uint64(players)):
            stakes[at, seat] = states[row, np.uint64(STAKES) + seat]
            folded[at, seat] = states[row, FOLDED] >> seat & 1
        for place in range(np.uint64(longest)):
            betting[at, place] = letters[row, place]
    return seats, rounds, chips, holes, boards, stakes, folded, betting


@kernel
def _seen_at_end(
    rows: IntArray,
    seats: IntArray,
    rules: IntArray,
    states: IntArray,
    cards: IntArray,
    shown: IntArray,
) -> tuple[IntArray, IntArray, IntArray]:
    """A seat's own cards, the board, and the other seats' cards, of which a showdown shows some."""
    count, players = len(rows), states.shape[1] - STAKES
    size = (cards.shape[1] - shown[-1]) // players
    holes, boards = np.empty((count, size), np.int8), np.empty((count, shown[-1]), np.int8)
    others = np.empty((count, (players - 1) * size), np.int8)
    for at, row in enumerate(rows):
        _show(holes, at, 0, cards, row, seats[at] * size, size, size)
        _show(boards, at, 0, cards, row, players * size, shown[-1], shown[states[row, ROUND]])
        showdown = is_contested(rules, states[row])
        for place in range(players - 1):
            other = place if place < seats[at] else place + 1
            face_up = size if showdown and not states[row, FOLDED] >> other & 1 else 0
            _show(others, at, place * size, cards, row, other * size, size, face_up)
    return holes, boards, others


@inner_kernel
def _prices(rules: IntArray, states: IntArray, row: int) -> tuple[int, int, int]:
    """What a call costs, and the least and the most to raise to."""
    least, most = raise_range(rules, states[row])
    return to_call(rules, states[row]), least, most


@inner_kernel
def _show(
    column: IntArray,
    at: int,
    place: int,
    cards: IntArray,
    row: int,
    first: int,
    count: int,
    face_up: int,
) -> None:
    """Copy `count` cards of a deal into a column's row, and hide all but the first `face_up`."""
    for card in range(count):
        dealt = cards[row, np.uint64(first + card)]
        column[at, np.uint64(place + card)] = dealt if card < face_up else HIDDEN


@inner_kernel
def _act(
    rules: IntArray,
    no_limit: bool,
    rows: IntArray,
    probabilities: FloatArray,
    sizes: IntArray,
    drawn: IntArray,
    dice: IntArray,
    states: IntArray,
    letters: IntArray,
    lengths: IntArray,
) -> int:
    """Draw each row's choice into `drawn`, and take it. Returns the longest betting's length."""
    longest = 0
    for index, row in enumerate(rows):
        state = states[row]
        drawn[index] = choice = _choose(probabilities[index], roll(dice, row))
        action, round_ = min(choice, RAISE), state[ROUND]
        raise_to = sizes[index, max(choice - RAISE, 0)]
        step(rules, state, action, raise_to)
        size = raise_to if no_limit and action == RAISE else 0
        lengths[row] = end = _write(letters[row], lengths[row], action, size, state[ROUND] - round_)
        longest = max(longest, end)
    return longest


@inner_kernel
def _choose(odds: FloatArray, rolled: float) -> int:
    """The choice whose stretch of the line from 0 to 1 holds the number that was rolled."""
    total = 0.0
    for choice in range(len(odds)):
        total += odds[choice]
    point, below, passed = rolled * total, 0.0, 0
    for choice in range(len(odds) - 1):
        below += odds[choice]
        passed += point >= below
    return passed


@inner_kernel
def _write(text: IntArray, length: int, action: int, size: int, slashes: int) -> int:
    """Add an action to a hand's betting, with its size unless that is 0. Returns the new length."""
    text[length], end, rest = _LETTERS[action], np.int64(length) + 1, size
    while rest:
        end, rest = end + 1, rest // 10
    for place in range(end - 1, length, -1):
        text[place], size = 48 + size % 10, size // 10
    for place in range(end, end + slashes):
        text[place] = 47
    return int(end + slashes)
