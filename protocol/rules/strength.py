"""A hand's strength: the share of the pot that it wins from a random hand, with the board run out.

It is exact, but for rounding, with up to two hole cards and five on the board. A full board is
counted when it is asked for. The others come from a table with a row for each board, up to a
renaming of the suits, worked out once and kept in the user's cache. Larger games are sampled, and
so is the strength against several hands: see `crowd_strength`.
"""

import io
import os
from contextlib import suppress
from functools import cache
from itertools import combinations
from math import comb
from pathlib import Path
from typing import Any

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import allow_in_kernels, inner_kernel, kernel
from protocol.errors import CroupierError
from protocol.files import write_atomically
from protocol.rules.crowd_strength import CrowdStrengths
from protocol.rules.game import Game
from protocol.rules.jitted import card_set, sampled_edge
from protocol.rules.ranking import card_bits, hand_value
from protocol.text import tell

_SAMPLES = 16_384  # so that an error of 0.02 is over five standard deviations
_WHOLE_POT = 2**16 - 2  # in the table
_BOARDS_AT_ONCE = 2048
_SLOTS = 2048  # more than there are holes
_CELLS_WORTH_KEEPING = 1_000_000


class Strengths:
    """The strengths of one game's hands."""

    def __init__(self, game: Game) -> None:
        self._game, self._bits = game, card_bits(game)
        self._exact = game.hole_cards <= 2 and game.board_size <= 5
        if self._exact:
            self._holes, self._hole_of = every_hole(game)
            self._sets = np.bitwise_or.reduce(self._bits[self._holes], axis=1)
            self._boards, self._table = self._load_table()
        self._crowd = CrowdStrengths(game)
        self(np.arange(game.hole_cards)[None], np.full((1, game.board_size), -1))  # to compile now

    def __call__(
        self, hole: IntArray, board: IntArray, opponents: int | IntArray = 1
    ) -> FloatArray:
        """`hole` and `board` have a row of cards for each hand, with −1 for those not dealt yet.

        `opponents` is one number, or one for each hand.
        """
        hole, board = np.array(hole, np.int8, order="C"), np.array(board, np.int8, order="C")
        strengths = self._against_one(hole, board)
        if not (type(opponents) is int and opponents == 1):
            counts = np.broadcast_to(opponents, len(hole))
            several = counts != 1
            strengths[several] = self._crowd(hole[several], board[several], counts[several])
        return strengths

    def _against_one(self, hole: IntArray, board: IntArray) -> FloatArray:
        if not self._exact:
            return _sample(self._bits, hole, board)
        tables = self._hole_of, self._boards, self._table
        return _look_up(self._bits, self._game.suits, hole, board, *tables)

    def _load_table(self) -> tuple[IntArray, IntArray]:
        """The boards that are not full, in order, and a row of strengths for each."""
        game, levels = self._game, distinct_boards(self._game, self._game.board_size - 1)
        boards = np.sort(np.concatenate([np.zeros(0, np.int64), *levels]))
        shape = len(boards), len(self._holes)
        folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
        deal = f"{game.ranks}x{game.suits}-{game.hole_cards}-{game.board_size}"
        path = folder / "croupier" / f"strength-1-{deal}.npy"
        with suppress(OSError, ValueError, EOFError):
            table = np.load(path, mmap_mode="c")
            if (table.shape, table.dtype) == (shape, np.uint16):
                return boards, np.asarray(table)
        if large := shape[0] * shape[1] > _CELLS_WORTH_KEEPING:
            tell("Working out every hand's strength, which takes some seconds. Later runs skip it.")
        table = np.zeros(shape, np.uint16)
        for size, parents in reversed(list(enumerate(levels))):
            table[boards.searchsorted(parents)] = self._average(size, parents, boards, table)
        if large:
            np.save(content := io.BytesIO(), table)
            with suppress(CroupierError):
                write_atomically(path, content.getvalue())
        return boards, table

    def _average(self, size: int, parents: IntArray, boards: IntArray, table: IntArray) -> IntArray:
        """The rows of these boards: the mean, over the next card, of the rows that follow."""
        game = self._game
        children, renamings = _with_each_card(parents, self._bits)
        first, last = (
            _renamed(self._holes.T[:, None], np.arange(256)[:, None], game.suits) % game.cards
        )
        renamed, full = self._hole_of[first, last], size + 1 == game.board_size
        opponents = comb(game.cards - game.board_size - game.hole_cards, game.hole_cards)
        sums = np.zeros((len(parents), len(self._holes)), np.float32)
        order = np.flatnonzero(children)
        order = order[children.flat[order].argsort()]  # so that each child is worked out once
        for part in np.array_split(order, len(order) // _BOARDS_AT_ONCE + 1):
            distinct, which = np.unique(children.flat[part], return_inverse=True)
            if full:
                rows = _half_wins(distinct, self._holes, self._sets, game.cards)
            else:
                rows = table[boards.searchsorted(distinct)]
            _add_rows(sums, part // game.cards, rows, which, renamed, renamings.flat[part])
        sums *= (_WHOLE_POT / (2 * opponents) if full else 1) / (
            game.cards - size - game.hole_cards
        )
        return sums.round(out=sums).astype(np.uint16)


@cache
def strengths_of(game: Game) -> Strengths:
    return Strengths(game)


@cache
def every_hole(game: Game) -> tuple[IntArray, IntArray]:
    """Of one or two cards: each hole's first and last card, and (cards, cards), each one's row."""
    holes = np.array(list(combinations(range(game.cards), game.hole_cards)))[:, [0, -1]]
    rows = np.zeros((game.cards, game.cards), np.uint16)
    rows[holes[:, 0], holes[:, 1]] = rows[holes[:, 1], holes[:, 0]] = range(len(holes))
    return np.ascontiguousarray(holes, np.uint8), rows


def distinct_boards(game: Game, most: int) -> list[IntArray]:
    """For 0 to `most` cards, the card sets that differ by more than the names of their suits."""
    levels: list[IntArray] = [np.zeros(1, np.int64)]
    for _ in range(most):
        children, _ = _with_each_card(levels[-1], card_bits(game))
        levels.append(np.unique(children[children > 0]))
    return levels[: most + 1]


@inner_kernel
def _canonical(cards: int) -> tuple[int, int]:
    """A card set with its suits in descending order, and each suit's new number, in two bits."""
    renamed = renaming = 0
    for suit in range(4):
        ranks, place = cards >> 16 * suit & 0xFFFF, 0
        for other in range(4):
            place += (cards >> 16 * other & 0xFFFF) + (other < suit) > ranks
        renamed |= ranks << 16 * place
        renaming |= place << 2 * suit
    return renamed, renaming


def _renamed(card: Any, renaming: Any, suits: int) -> Any:
    return card - card % suits + (renaming >> 2 * (card % suits) & 3)


allow_in_kernels(_renamed)


@kernel
def _with_each_card(boards: IntArray, bits: IntArray) -> tuple[IntArray, IntArray]:
    """(boards, cards): `_canonical` of each board and one more card; 0 if it has that card."""
    children = np.zeros((len(boards), len(bits) - 1), np.int64)
    renamings = np.zeros(children.shape, np.uint8)
    for row, board in enumerate(boards):
        for card in range(len(bits) - 1):
            if not board & bits[card]:
                children[row, card], renamings[row, card] = _canonical(board | bits[card])
    return children, renamings


@inner_kernel
def _add_rows(
    sums: FloatArray,
    parents: IntArray,
    rows: IntArray,
    which: IntArray,
    renamed: IntArray,
    renamings: IntArray,
) -> None:
    """Add a child's row to each parent's. `renamed` is (renamings, holes): what a hole becomes."""
    for at in range(len(parents)):
        total, row, source = sums[parents[at]], rows[which[at]], renamed[renamings[at]]
        for hole in range(len(total)):
            total[hole] += row[source[hole]]


@kernel
def ranked_holes(board: int, sets: IntArray) -> tuple[IntArray, IntArray]:
    """The holes that a full board leaves, from the worst, and where each run of equal ones starts.

    The last run's end is there too. Few values occur, so a hash table finds them, to be sorted.
    """
    values, counts = np.zeros(_SLOTS, np.int32), np.zeros(_SLOTS, np.int32)
    slot_of, slots, found = np.zeros(len(sets), np.uint16), np.zeros(len(sets), np.uint16), 0
    for hole in range(len(sets)):
        if not sets[hole] & board:
            value = hand_value(sets[hole] | board)
            slot = value * 2654435761 >> 21 & _SLOTS - 1
            while values[slot] != value and values[slot]:
                slot = slot + 1 & _SLOTS - 1
            if not values[slot]:
                values[slot], place, found = value, found, found + 1
                while place and values[slots[place - 1]] > value:
                    slots[place], place = slots[place - 1], place - 1
                slots[place] = slot
            slot_of[hole] = slot
            counts[slot] += 1
    starts = np.zeros(found + 1, np.int32)
    for run in range(found):
        starts[run + 1], counts[slots[run]] = starts[run] + counts[slots[run]], starts[run]
    order = np.zeros(starts[found], np.uint16)
    for hole in range(len(sets)):
        if not sets[hole] & board:
            order[counts[slot_of[hole]]] = hole
            counts[slot_of[hole]] += 1
    return order, starts


@kernel
def _half_wins(boards: IntArray, holes: IntArray, sets: IntArray, cards: int) -> IntArray:
    """(full boards, holes): twice the holes that it beats, plus those that it ties."""
    every, two = np.zeros((len(boards), len(holes)), np.uint16), int(holes[0, 0] != holes[0, 1])
    for row in range(len(boards)):
        order, starts = ranked_holes(boards[row], sets)
        wins, holding = every[row], np.zeros(cards, np.int32)
        for run in range(len(starts) - 1):
            start, stop = starts[run], starts[run + 1]
            for hole in order[start:stop]:  # those below, less the ones that share a card with it
                wins[hole] = start - holding[holes[hole, 0]] - two * holding[holes[hole, 1]]
            for hole in order[start:stop]:
                holding[holes[hole, 0]] += 1
                holding[holes[hole, 1]] += two
            for hole in order[start:stop]:  # and those up to it, which takes itself off twice
                wins[hole] += stop - holding[holes[hole, 0]] - two * (holding[holes[hole, 1]] - 1)
    return every


@kernel
def _look_up(
    bits: IntArray,
    suits: int,
    holes: IntArray,
    shown: IntArray,
    hole_of: IntArray,
    boards: IntArray,
    table: IntArray,
) -> FloatArray:
    strengths, kinds = np.empty(len(holes)), np.empty((len(bits), 3), np.int64)
    for row in range(len(holes)):
        own, board = card_set(bits, holes[row]), card_set(bits, shown[row])
        if shown.shape[1] and shown[row, -1] < 0:
            board, renaming = _canonical(board)
            first = _renamed(holes[row, 0], renaming, suits)
            hole = hole_of[first, _renamed(holes[row, -1], renaming, suits)]
            strengths[row] = table[np.searchsorted(boards, board), hole] / _WHOLE_POT
        else:
            strengths[row] = _on_full_board(bits, suits, own, board, holes.shape[1], kinds)
    return strengths


@inner_kernel
def _on_full_board(
    bits: IntArray, suits: int, own: int, board: int, size: int, kinds: IntArray
) -> float:
    """Unseen cards of one rank are of one kind, but for those that could make a flush.

    `kinds` is room for two cards of each kind, and how many it has.
    """
    flush, found = 0, 0
    for suit in range(suits):
        ranks = board >> 16 * suit & 0xFFFF
        for _ in range(4 - size):
            ranks &= ranks - 1
        flush |= (0xFFFF << 16 * suit) * (ranks > 0)
    for lowest in range(0, len(bits) - 1, suits):
        for suited in (False, True):
            count = 0
            for card in bits[lowest : lowest + suits]:
                if not card & (own | board) and (card & flush != 0) == suited:
                    kinds[found, min(count, 1)] = card
                    count += 1
            kinds[found, 2] = count
            found += count > 0
    value, edge, opponents = hand_value(own | board), 0, 0
    for first in range(found):
        card, count = kinds[first, 0], kinds[first, 2]
        for second in range(first + 1 if size == 2 else 1):
            if size == 1:
                other, ways = card, count
            elif second == first:
                other, ways = card | kinds[first, 1] * (count > 1), count * (count - 1) // 2
            else:
                other, ways = card | kinds[second, 0], count * kinds[second, 2]
            edge += ways * np.sign(value - hand_value(other | board))
            opponents += ways
    return (1 + edge / opponents) / 2


@kernel
def _sample(bits: IntArray, holes: IntArray, shown: IntArray) -> FloatArray:
    strengths, deck = np.empty(len(holes)), np.empty_like(bits)
    for row in range(len(holes)):
        own, board = card_set(bits, holes[row]), card_set(bits, shown[row])
        missing, dice = (holes.shape[1], int(np.sum(shown[row] < 0))), np.uint64(own | board)
        strengths[row] = (1 + sampled_edge(bits, deck, own, 0, board, missing, _SAMPLES, dice)) / 2
    return strengths
