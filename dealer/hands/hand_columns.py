"""A tournament's hands as columns, a few thousand rows at a time, with no loop over the hands."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dealer.records.archive import Archive, RecordedBlock
from dealer.records.schema import MatchRecord
from dealer.stats.results import whole_if_so
from dealer.table.endings import as_text, letters_of
from protocol.arrays import IntArray
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.wire.columns import TextArray

_ROWS_AT_ONCE = 16_384


class HandColumns(NamedTuple):
    """Some hands of one match, in the order of play. Each list has a column for each seat."""

    names: tuple[str, ...]  # of the match's agents
    hand: IntArray
    agents: list[IntArray]  # by their places in `names`
    holes: list[TextArray]
    board: TextArray  # as far as it was shown
    betting: TextArray
    chips: list[NDArray[Any]]  # whole numbers heads-up, where no pot is split unevenly


Parts = Iterator[HandColumns]


def column_names(game: Game) -> list[str]:
    def by_seat(name: str) -> list[str]:
        return [f"{name}_{seat}" for seat in range(game.players)]

    return ["hand", *by_seat("agent"), *by_seat("hole"), "board", "betting", *by_seat("chips")]


def chips_as_text(chips: NDArray[Any]) -> TextArray:
    """With a fraction only where there is one. Few amounts occur, so each is written once."""
    distinct, which = np.unique(chips, return_inverse=True)
    return np.array([str(whole_if_so(each)) for each in distinct.tolist()], np.bytes_).take(which)


def hand_columns(archive: Archive, names: Sequence[str]) -> Parts:
    """Match by match, the hands in which all of these agents had a seat."""
    for name in names:
        archive.require_agent(name)
    matches = [match for match in archive.matches if set(names) <= set(match.agents)]
    return _parts(archive, [archive.match(*names)] if names[1:] else matches, names)


def _parts(archive: Archive, matches: Sequence[MatchRecord], names: Sequence[str]) -> Parts:
    for match in matches:
        for block in archive.blocks(match):
            wanted = np.ones(len(block.endings), np.bool_)
            for name in names:
                seated = block.deal.agents[: len(wanted)] == match.agents.index(name)
                wanted &= seated.any(axis=1)
            rows = np.flatnonzero(wanted)
            for first in range(0, len(rows), _ROWS_AT_ONCE):
                yield _spell_out(archive.game, match, block, rows[first : first + _ROWS_AT_ONCE])


def _spell_out(game: Game, match: MatchRecord, block: RecordedBlock, rows: IntArray) -> HandColumns:
    deal, betting = block.deal, block.endings.take(rows)
    if game.small:
        betting = np.array(betting_tree(game).betting, np.bytes_)[betting]
    faces = letters_of(np.array(game.deck, np.bytes_))
    cards = faces[deal.cards.take(rows, axis=0)].reshape(len(rows), -1)
    size = 2 * game.hole_cards  # letters
    *holes, board = np.split(cards, size * np.arange(1, game.players + 1), axis=1)
    rounds = np.count_nonzero(letters_of(betting) == ord("/"), axis=1)
    shown = np.arange(board.shape[1]) < 2 * np.cumsum(game.board_cards)[rounds, None]
    board = np.pad(board * shown, ((0, 0), (0, 1)))  # a game may have no board
    chips = block.chips.take(rows, axis=0)
    return HandColumns(
        names=match.agents,
        hand=deal.first_hand + rows,
        agents=[*deal.agents.take(rows, axis=0).T],
        holes=[*map(as_text, holes)],
        board=as_text(board),
        betting=betting,
        chips=[*(chips.astype(np.int64) if match.heads_up else chips).T],
    )
