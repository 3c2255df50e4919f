"""A comparison's records. It is kept as ordinary matches: for each opponent, one of the old version
and then one of the new. At a full table the opponents sit together, so there are two in all.
"""

import math
from collections.abc import Sequence
from itertools import zip_longest

import msgspec

from dealer.records.archive import Archive, RecordedBlock
from dealer.records.hands import round_names
from dealer.records.schema import AgentRecord, MatchRecord, TournamentHeader
from dealer.stats.comparison import Comparison
from dealer.stats.difference import Difference, Playing
from dealer.stats.results import Faults, Status
from dealer.stats.standings import mean_standing
from dealer.stats.verdict import FEWEST_HANDS, hands_needed


def add_blocks(difference: Difference, blocks: Sequence[RecordedBlock | None]) -> None:
    """Take in the next block of each match, wherever both versions have played all of it."""
    for opponent, (old, new) in enumerate(zip(blocks[0::2], blocks[1::2], strict=True)):
        if old and new and len(old.endings) == len(new.endings) == len(old.deal) == len(new.deal):
            difference.add(old.deal, _playing(old), _playing(new), opponent)


def recorded_difference(archive: Archive) -> Difference:
    difference = Difference(archive.header.settings, archive.header.scale)
    for blocks in zip_longest(*map(archive.blocks, archive.matches)):
        add_blocks(difference, blocks)
    return difference


def status_of(matches: Sequence[MatchRecord]) -> Status:
    statuses = {match.score.status for match in matches}
    if "forfeit" in statuses:
        return "forfeit"
    return "unfinished" if "unfinished" in statuses else "complete"


def comparison_result(
    header: TournamentHeader,
    agents: Sequence[AgentRecord],
    matches: Sequence[MatchRecord],
    difference: Difference,
) -> Comparison:
    """The result so far. It holds the seed only once no hand is left to play."""
    game, status, gain = header.settings.game, status_of(matches), difference.gain()
    forfeits = {agent.name: agent.forfeit for agent in agents if agent.forfeit}
    exact_mbh = _exact_gain(header, matches)
    winner = needed = None
    if status == "complete":
        lead = difference.lead(exact_mbh)
        if lead.clear and difference.hands >= FEWEST_HANDS:
            winner = header.versions[lead.leader]
        else:
            needed = hands_needed(lead, difference.hands)
    standings = (
        mean_standing(
            name,
            [match.score for match in matches if name in match.agents and match.score.closed_hands],
            header.scale,
            forfeited=name in forfeits,
        )
        for name in header.versions
    )
    return Comparison(
        agents=header.versions,
        against=header.opponents,
        game=game.name,
        status=status,
        hands=difference.hands,
        seed=None if status == "unfinished" else header.settings.seed,
        mbh=gain.mbh,
        ci95=gain.ci95,
        measure=difference.measure,
        exact_mbh=exact_mbh,
        winner=winner,
        hands_needed=needed,
        differing=difference.differing / max(difference.hands, 1),
        identical=difference.identical,
        partings=tuple(difference.partings()),
        standings=tuple(standings),
        faults={agent.name: _all_faults(agent.name, matches) for agent in agents},
        forfeits=forfeits,
        anytime=header.scale.anytime,
        rounds=tuple(round_names(game)),
    )


def _playing(block: RecordedBlock) -> Playing:
    assert block.corrected is not None
    return Playing(block.endings, block.chips, block.corrected)


def _exact_gain(header: TournamentHeader, matches: Sequence[MatchRecord]) -> float | None:
    gains = []
    for old, new in zip(matches[0::2], matches[1::2], strict=True):
        if old.score.exact_mbh is None or new.score.exact_mbh is None:
            return None
        weight = old.deals(header).hands / header.settings.most_hands
        gains.append(weight * (new.score.exact_mbh - old.score.exact_mbh))
    return math.fsum(gains)


def _all_faults(name: str, matches: Sequence[MatchRecord]) -> Faults:
    theirs = (
        match.score.faults[match.agents.index(name)] for match in matches if name in match.agents
    )
    return Faults(*map(sum, zip(*map(msgspec.structs.astuple, theirs), strict=True)))
