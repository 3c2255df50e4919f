"""One of our own recorded matches, as an ACPC log."""

from collections.abc import Iterator, Sequence

import numpy as np

from dealer.acpc.log import HEADER, score_line, values_text
from dealer.records.archive import Archive
from dealer.table.endings import betting_of
from protocol.files import StrPath
from protocol.rules.game import BUILT_IN_GAMES
from protocol.wire.acpc_notation import notation
from protocol.wire.names import numbered, told_apart

_NOT_IN_NAMES = str.maketrans(":|", "__")


def acpc_log_lines(directory: StrPath, *agents: str) -> Iterator[str]:
    """The match of these agents, a line at a time and in the order of play.

    Only a match that was played to its end has a score.
    """
    with Archive(directory) as archive:
        match, game = archive.match(*agents), archive.game
        names = _log_names([agent.name for agent in archive.agents])
        owners = np.repeat(match.agents, match.score.copies).tolist()
        players = told_apart([names[agent] for agent in owners])
        seed = archive.header.settings.seed  # which is secret while any hand is unplayed
        if all(each.score.status != "unfinished" for each in archive.matches):
            title = (
                " vs ".join(names[agent] for agent in match.agents) if match.heads_up else "field"
            )
            rules = game.name if game.name in BUILT_IN_GAMES else "custom"
            yield f"{HEADER} {'-'.join(title.split())} {rules} {match.score.hands} {seed}"
        yield f"# Croupier dealt {game.name}. Its seeds give other cards than the ACPC dealer's."
        for player, agent in zip(players, owners, strict=True):
            if player != agent:
                yield f"# {player} is the agent {agent}"
        spelling, totals, first_seated = notation(game), np.zeros(len(players)), list[int]()
        for block in archive.blocks(match):
            deal, played = block.deal, len(block.endings)
            columns = (block.endings, deal.cards, block.chips, deal.seating)
            rows = zip(*(column[:played].tolist() for column in columns), strict=True)
            for hand, (ending, cards, chips, seating) in enumerate(rows, deal.first_hand):
                state = spelling.spell(hand, cards).logged(betting_of(game, ending))
                yield f"{state}:{values_text(chips)}:{'|'.join([players[at] for at in seating])}"
            np.add.at(totals, deal.seating[:played], block.chips)
            first_seated = first_seated or deal.seating[0].tolist()
        if match.score.status == "complete":  # ACPC lists the players as they sat in hand 0
            order = list(dict.fromkeys([*first_seated, *range(len(players))]))
            yield score_line(totals[order].tolist(), [players[at] for at in order])


def _log_names(agents: Sequence[str]) -> dict[str, str]:
    """Each agent's name in all of a tournament's logs. One that a log can hold never changes."""
    names = {agent: agent for agent in agents if agent == agent.translate(_NOT_IN_NAMES)}
    for agent in agents:
        if agent not in names:
            choices = numbered(agent.translate(_NOT_IN_NAMES))
            names[agent] = next(name for name in choices if name not in names.values())
    return names
