"""Finding the hands in which an agent lost most."""

from typing import NamedTuple

import numpy as np

from dealer.records.archive import Archive
from dealer.records.hands import Hand
from protocol.errors import check_whole
from protocol.files import StrPath


class _Loss(NamedTuple):
    chips: float
    hand: Hand


def worst_hands(directory: StrPath, count: int, *agents: str) -> list[Hand]:
    """The `count` hands in which an agent lost most, from the costliest, over all its matches.

    The agent is the first of `agents`, or else the directory's first. Any others are opponents.
    """
    count = check_whole("count", count, 1)
    with Archive(directory) as archive:
        names = agents or (archive.agents[0].name,)
        for name in names:
            archive.require_agent(name)
        worst: list[_Loss] = []
        for match in archive.matches:
            for block in archive.blocks(match) if set(names) <= set(match.agents) else ():
                chips = block.chips_of(match.agents.index(names[0]))
                to_beat = worst[-1].chips if len(worst) == count else 0.0
                rows = np.flatnonzero(chips < to_beat)
                rows = rows[np.argsort(chips[rows], kind="stable")[:count]]
                worst += [
                    _Loss(chips[row], archive.hand(match, block, row)) for row in rows.tolist()
                ]
                worst = sorted(worst, key=lambda loss: loss.chips)[:count]
        return [loss.hand for loss in worst]
