"""The table of a game that is too large for a tree. The rules themselves move each hand on."""

import numpy as np

from dealer.table.deals import Block, roll
from dealer.table.endings import Endings, as_text, pay
from dealer.table.luck import LUCK_LIMIT, equity_value
from protocol.arrays import FloatArray, IntArray
from protocol.compiled import inner_kernel, kernel
from protocol.rules.game import Game
from protocol.rules.step import (
    ACTOR,
    BET,
    FOLDED,
    RAISE,
    ROUND,
    STAKES,
    first_state,
    raise_range,
    rules_of,
    step,
    to_call,
)
from protocol.wire.columns import HIDDEN, Choices, Decisions, Outcomes

_LETTERS = np.frombuffer(b"fcr", np.uint8)
_MOST_DIGITS = 10


class StepTable:
    """A `Table` whose endings are text."""

    def __init__(self, game: Game, block: Block, edges: FloatArray, rows: slice) -> None:
        """`edges` are the block's `sampled_edges`."""
        self.hands = range(block.first_hand + rows.start, block.first_hand + rows.stop)
        count, self._game, self._rules = len(self.hands), game, np.array(rules_of(game))
        self._cards, self._seats, self._edges = block.cards[rows], block.seats[rows], edges[rows]
        self._dice = block.dice[rows].copy()
        self._states = np.tile(first_state(game), (count, 1))
        shown = np.cumsum(game.board_cards)[:, None]
        self._hidden = HIDDEN * (np.arange(game.board_size) >= shown).astype(np.int8)  # by round
        self._letters, self._lengths = np.zeros((count, 32), np.uint8), np.zeros(count, np.uint32)
        self._longest = 1
        self._luck = self._edges[:, 0] * np.float64(min(game.big_blind, game.most_at_stake))
        self._open: IntArray = np.arange(count, dtype=np.uint32)
        self._decisions: list[Decisions] = []  # worked out when first asked for
        self._winnings: IntArray | None = None

    @property
    def endings(self) -> Endings:
        return as_text(self._letters[:, : self._longest])

    @property
    def corrected(self) -> FloatArray:
        return np.asarray(self.winnings() * (1 - 2 * self._seats) - self._luck, np.float32)

    @property
    def over(self) -> bool:
        return not any(len(each.hand) for each in self._pending())

    def decisions(self, player: int) -> Decisions:
        return self._pending()[player]

    def act(self, answers: tuple[Choices, Choices]) -> None:
        if self._longest + 1 + _MOST_DIGITS + self._game.rounds > self._letters.shape[1]:
            self._letters = np.pad(self._letters, ((0, 0), (0, 16 + self._longest // 4)))
        for decisions, (probabilities, raise_to) in zip(self._pending(), answers, strict=True):
            if len(probabilities):
                longest = _act(
                    self._rules,
                    self._game.most_at_stake,
                    decisions.hand - np.uint32(self.hands.start),
                    probabilities,
                    raise_to,
                    self._game.no_limit,
                    self._edges,
                    self._dice,
                    self._states,
                    self._luck,
                    self._letters,
                    self._lengths,
                )
                self._longest = max(self._longest, longest)
        self._decisions = []

    def winnings(self) -> IntArray:
        if self._winnings is None:
            self._winnings = pay(self._game, self._states, self._cards, self._seats)
        return self._winnings

    def outcomes(self, player: int) -> Outcomes:
        size, seats, states = self._game.hole_cards, self._seats ^ player, self._states
        holes, board = self._cards[:, : 2 * size].reshape(-1, 2, size), self._cards[:, 2 * size :]
        rows = np.arange(len(seats))
        return Outcomes(
            hand=rows + self.hands.start,
            seat=seats,
            hole=holes[rows, seats],
            board=board | self._hidden[states[:, ROUND]],
            opponent=np.where(states[:, FOLDED, None], HIDDEN, holes[rows, 1 - seats]),
            chips=(self.winnings() * (1 - 2 * player)).astype(np.float64),
            betting=self.endings,
        )

    def _pending(self) -> list[Decisions]:
        if not self._decisions:
            self._open, *turns = _whose_turn(self._open, self._states, self._seats)
            self._decisions = [self._views(rows) for rows in turns]
        return self._decisions

    def _views(self, rows: IntArray) -> Decisions:
        count, game = len(rows), self._game
        (seat, round_), chips = np.empty((2, count), np.int8), np.empty((3, count), np.int32)
        hole, board = (
            np.empty((count, size), np.int8) for size in (game.hole_cards, game.board_size)
        )
        columns: list[IntArray] = [
            seat,
            round_,
            hole,
            board,
            np.empty((count, 2), np.int32),
            *chips,
        ]
        _fill_views(rows, self._rules, self._states, self._cards, self._hidden, *columns)
        text = as_text(self._letters).take(rows).astype(f"S{self._longest}")
        return Decisions._make([rows + np.uint32(self.hands.start), *columns, text])


@kernel
def _whose_turn(
    rows: IntArray, states: IntArray, seats: IntArray
) -> tuple[IntArray, IntArray, IntArray]:
    """The rows that are not over, and those of them where player 0 and player 1 must act."""
    either, first, second = np.empty_like(rows), np.empty_like(rows), np.empty_like(rows)
    firsts = seconds = np.uint64(0)
    for row in rows:
        player = states[row, ACTOR] ^ seats[row]  # negative at an ending
        either[firsts + seconds] = first[firsts] = second[seconds] = row
        firsts += np.uint64(player == 0)
        seconds += np.uint64(player == 1)
    return either[: firsts + seconds], first[:firsts], second[:seconds]


@inner_kernel
def _fill_views(
    rows: IntArray,
    rules: IntArray,
    states: IntArray,
    cards: IntArray,
    hidden: IntArray,
    seats: IntArray,
    rounds: IntArray,
    holes: IntArray,
    boards: IntArray,
    stakes: IntArray,
    owed: IntArray,
    least: IntArray,
    most: IntArray,
) -> None:
    """The arguments from `seats` on are columns of Decisions: what the player to act may see."""
    size = np.uint64(holes.shape[1])
    for at in range(len(rows)):
        state, deal = states[rows[at]], cards[rows[at]]
        seat, round_ = np.uint64(state[ACTOR]), np.uint64(state[ROUND])
        seats[at], rounds[at] = seat, round_
        for card in range(size):
            holes[at, card] = deal[seat * size + card]
        for card in range(np.uint64(boards.shape[1])):
            boards[at, card] = deal[size + size + card] | hidden[round_, card]
        stakes[at, 0], stakes[at, 1] = state[STAKES], state[STAKES + 1]
        owed[at], (least[at], most[at]) = to_call(rules, state), raise_range(rules, state)


@inner_kernel
def _act(
    rules: IntArray,
    most_at_stake: int,
    rows: IntArray,
    probabilities: FloatArray,
    sizes: IntArray,
    no_limit: bool,
    edges: FloatArray,
    dice: IntArray,
    states: IntArray,
    luck: FloatArray,
    letters: IntArray,
    lengths: IntArray,
) -> int:
    """Draw and take each action, and add up its luck. Returns the length of the longest betting."""
    longest = 0
    for index, row in enumerate(rows):
        state, odds = states[row], probabilities[index]
        round_, least = state[ROUND], raise_range(rules, state)[0]
        edge, total, expected = edges[row, round_], 0.0, 0.0
        for choice in range(len(odds)):
            raise_to = sizes[index, choice - RAISE] if choice >= RAISE and sizes.size else least
            total += odds[choice]
            expected += odds[choice] * equity_value(state, choice, raise_to, most_at_stake, edge)
        point, below, drawn = roll(dice, row) * total, 0.0, 0
        for choice in range(len(odds) - 1):
            below += odds[choice]
            drawn += point >= below
        action = min(drawn, RAISE)
        raise_to = sizes[index, drawn - RAISE] if drawn >= RAISE and sizes.size else least
        gain = equity_value(state, action, raise_to, most_at_stake, edge) - expected / total

        step(rules, state, action, raise_to)
        gain += min(state[BET], most_at_stake) * (edges[row, state[ROUND]] - edge)
        luck[row] += gain * (abs(luck[row]) <= LUCK_LIMIT * most_at_stake)
        size = raise_to * (no_limit and action == RAISE)
        lengths[row] = end = _write(letters[row], lengths[row], action, size, state[ROUND] - round_)
        longest = max(longest, end)
    return longest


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
