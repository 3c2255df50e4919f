"""In which spots an agent won and lost, from the sums that the dealer kept as it played."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from dealer.records.archive import Archive
from dealer.records.schema import AnyBreakdown, MatchRecord
from dealer.stats.breakdown import Breakdown
from protocol.arrays import IntArray
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game

_LINES = 8
_OTHER_SIDE = (1, -1)  # as many hands, and the opposite chips


class BettingLine(msgspec.Struct, array_like=True):
    """One way for the betting to go."""

    ending: int
    text: str
    hands: tuple[int, int]  # in which the agent had the first seat, and the second
    chips: int  # from both seats


class Spots(msgspec.Struct, kw_only=True, omit_defaults=True):
    """One agent's results, by what it could see. Each innermost list starts [hands, chips]."""

    hands: int
    chips: float

    # In a small game
    by_card: list[list[list[int]]] = []  # [its seat][its rank]
    lines: list[BettingLine] = []  # those that moved the most chips

    # In a large game, as in `Breakdown`
    by_round: list[list[list[list[float]]]] = []
    by_pot: list[list[int]] = []
    by_start: list[list[list[float]]] = []
    openings: list[int] = []  # at a full table, as in `FieldBreakdown`


def spots_in(game: Game, name: str, matches: Iterable[MatchRecord]) -> Spots | None:
    """An agent's results over these matches of its own; None if no block of them is whole."""
    sums: dict[str, Any] = defaultdict(int)
    for match in matches:
        if match.breakdown.curve:
            for key, counts in _own_sums(match.breakdown, match.agents.index(name)).items():
                sums[key] += counts
    if not sums:
        return None
    lines = _lines(game, sums.pop("by_ending")) if game.small else []
    hands, chips = sums["by_card" if game.small else "by_round"].reshape(-1, 2).sum(axis=0).tolist()
    if not hands:
        return None
    lists = {key: counts.tolist() for key, counts in sums.items()}
    return Spots(hands=int(hands), chips=chips, lines=lines, **lists)


def overall_spots(archive: Archive, name: str) -> Spots | None:
    return spots_in(archive.game, name, counted_matches(archive, name))


def counted_matches(archive: Archive, name: str) -> list[MatchRecord]:
    """Those of an agent's matches that its standing counts."""
    out = {agent.name for agent in archive.agents if agent.forfeit} - {name}
    return [
        match
        for match in archive.matches
        if name in match.agents
        and (
            not match.heads_up or (match.score.status != "forfeit" and out.isdisjoint(match.agents))
        )
    ]


def _own_sums(breakdown: AnyBreakdown, agent: int) -> dict[str, NDArray[Any]]:
    if isinstance(breakdown, Breakdown):
        return _side(breakdown, agent)
    return {
        "by_round": np.round(breakdown.by_round[agent], 2),
        "by_start": np.round(breakdown.by_start[agent], 2),
        "openings": np.array(breakdown.openings[agent]),
    }


def _side(breakdown: Breakdown, side: int) -> dict[str, IntArray]:
    """A breakdown is the first agent's. The second had the other seat, card and chips."""
    if breakdown.by_ending:
        by_ending, by_rank = np.array(breakdown.by_ending), np.array(breakdown.by_rank)
        if side:
            by_ending, by_rank = by_ending[::-1] * _OTHER_SIDE, by_rank[::-1] * _OTHER_SIDE
        return {"by_ending": by_ending, "by_card": by_rank.sum(axis=2 - side)}
    by_round, by_pot = np.array(breakdown.by_round), np.array(breakdown.by_pot)
    if side:
        by_round, by_pot = by_round[::-1, :, [1, 0, 2]] * _OTHER_SIDE, by_pot * _OTHER_SIDE
    return {"by_round": by_round, "by_pot": by_pot, "by_start": np.array(breakdown.by_start[side])}


def _lines(game: Game, by_ending: IntArray) -> list[BettingLine]:
    tree, hands = betting_tree(game), by_ending[..., 0].T.tolist()
    chips, texts = by_ending[..., 1].sum(axis=0), tree.betting[tree.decisions :]
    return [
        BettingLine(tree.decisions + end, texts[end], tuple(hands[end]), int(chips[end]))
        for end in np.argsort(-np.abs(chips), kind="stable")[:_LINES].tolist()
        if chips[end]
    ]
