"""One of our own recorded matches, as an ACPC log."""

from collections.abc import Iterator, Sequence

from dealer.acpc.log import HEADER, score_line
from dealer.records.archive import Archive
from dealer.table.endings import betting_of
from protocol.files import StrPath
from protocol.rules.game import BUILT_IN_GAMES
from protocol.wire.acpc_notation import notation
from protocol.wire.names import numbered

_NOT_IN_NAMES = str.maketrans(":|", "__")


def acpc_log_lines(directory: StrPath, *agents: str) -> Iterator[str]:
    """The match between two agents, a line at a time and in the order of play.

    Only a match that was played to its end has a score.
    """
    with Archive(directory) as archive:
        match, game = archive.match(*agents), archive.game
        result = archive.result()
        names = _log_names(result.agents)
        players = names[match.agents[0]], names[match.agents[1]]
        if (seed := result.seed) is not None:  # it is secret while any hand is unplayed
            title = "-".join(" vs ".join(players).split())
            rules = game.name if game.name in BUILT_IN_GAMES else "custom"
            yield f"{HEADER} {title} {rules} {match.score.hands} {seed}"
        yield f"# Croupier dealt {game.name}. Its seeds give other cards than the ACPC dealer's."
        for agent in match.agents:
            if names[agent] != agent:
                yield f"# {names[agent]} is the agent {agent}"
        spelling, total, swapped = notation(game), 0, False
        for block in archive.blocks(match):
            deal = block.deal
            columns = (block.endings, deal.cards, block.chips, deal.seats)
            rows = zip(*(column[: len(block.endings)].tolist() for column in columns), strict=True)
            for hand, (ending, cards, chips, seat) in enumerate(rows, deal.first_hand):
                state = spelling.spell(hand, cards).logged(betting_of(game, ending))
                won, order = (-chips, players[::-1]) if seat else (chips, players)
                yield f"{state}:{won}|{-won}:{'|'.join(order)}"
            total, swapped = total + int(block.chips.sum()), bool(deal.seats[0])
        if match.score.status == "complete":  # ACPC's first seat is position 0 in even hands
            won, order = (-total, players[::-1]) if swapped else (total, players)
            yield score_line((won, -won), order)


def _log_names(agents: Sequence[str]) -> dict[str, str]:
    """Each agent's name in all of a tournament's logs. One that a log can hold never changes."""
    names = {agent: agent for agent in agents if agent == agent.translate(_NOT_IN_NAMES)}
    for agent in agents:
        if agent not in names:
            choices = numbered(agent.translate(_NOT_IN_NAMES))
            names[agent] = next(name for name in choices if name not in names.values())
    return names
