"""A tournament's hands as columns, a few thousand rows at a time, with no loop over the hands."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dealer.records.archive import Archive, RecordedBlock
from dealer.records.schema import MatchRecord, Pairing
from dealer.table.endings import as_text, letters_of
from protocol.arrays import IntArray
from protocol.errors import InputError, did_you_mean
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.wire.columns import TextArray

_ROWS_AT_ONCE = 16_384


class HandColumns(NamedTuple):
    """Consecutive hands of one match. A name that ends in a number is that seat's."""

    hand: IntArray
    agent_0: IntArray  # which of the match's two agents
    agent_1: IntArray
    hole_0: TextArray
    hole_1: TextArray
    board: TextArray  # as far as it was shown
    betting: TextArray
    chips_0: IntArray
    chips_1: IntArray


Parts = Iterator[tuple[Pairing, HandColumns]]


def matches_of(archive: Archive, names: Sequence[str]) -> list[MatchRecord]:
    """Every match, or one agent's, or the one between two."""
    agents = [agent.name for agent in archive.agents]
    for name in names:
        if name not in agents:
            raise InputError(
                f"The tournament has no agent {name}: it has {', '.join(agents)}."
                + did_you_mean(name, agents)
            )
    if len(names) > 1:
        return [archive.match(*names)]
    return [match for match in archive.matches if set(names) <= set(match.agents)]


def hand_columns(archive: Archive, matches: Sequence[MatchRecord]) -> Parts:
    """Match by match, in the order of play."""
    for match in matches:
        for block in archive.blocks(match):
            for first in range(0, len(block.endings), _ROWS_AT_ONCE):
                rows = slice(first, min(first + _ROWS_AT_ONCE, len(block.endings)))
                yield match.agents, _spell_out(archive.game, block, rows)


def _spell_out(game: Game, block: RecordedBlock, rows: slice) -> HandColumns:
    deal, betting = block.deal, block.endings[rows]
    if game.small:
        betting = np.array(betting_tree(game).betting, np.bytes_)[betting]
    cards = letters_of(np.array(game.deck, np.bytes_))[deal.cards[rows]].reshape(len(betting), -1)
    size = 2 * game.hole_cards  # letters
    hole_0, hole_1, board = np.split(cards, [size, 2 * size], axis=1)
    rounds = np.count_nonzero(letters_of(betting) == ord("/"), axis=1)
    shown = np.arange(board.shape[1]) < 2 * np.cumsum(game.board_cards)[rounds, None]
    board = np.pad(board * shown, ((0, 0), (0, 1)))  # a game may have no board
    seats = deal.seats[rows]
    chips = block.chips[rows].astype(np.int64) * (1 - 2 * seats)
    hands = deal.first_hand + np.arange(rows.start, rows.stop)
    texts = as_text(hole_0), as_text(hole_1), as_text(board)
    return HandColumns(hands, seats, 1 - seats, *texts, betting, chips, -chips)
