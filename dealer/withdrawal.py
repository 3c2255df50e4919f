"""Taking an agent out of a recorded tournament."""

from pathlib import Path

from dealer.archive import Archive
from dealer.directory import claim, write_summaries
from dealer.results import TournamentResult
from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath


def withdraw(directory: StrPath, name: str, *, erase: bool = False) -> TournamentResult:
    """Make an agent forfeit, so that the tournament can finish without it.

    With `erase`, delete it and its matches instead. It can then enter again, changed or not.
    """
    folder = Path(directory)
    Archive(folder).store.close()  # claiming would make the directory if it were not there
    with claim(folder):
        with Archive(folder) as archive, archive.store.transaction():
            agents = {agent.name: agent for agent in archive.agents}
            if name not in agents:
                raise InputError(
                    f"{directory} has no agent {name}: it has {', '.join(agents)}."
                    + did_you_mean(name, agents)
                )
            if not erase:
                agents[name].forfeit = agents[name].forfeit or "was withdrawn by the organiser."
                archive.store.put_agent(agents[name])
                for match in archive.matches:
                    if name in match.agents and match.score.status == "unfinished":
                        match.score.status, match.score.forfeited = "forfeit", (name,)
                        archive.store.put_match(match)
            elif all(name in match.agents for match in archive.matches):
                raise InputError(f"Every match in {directory} is {name}'s. Use another directory.")
            else:
                archive.store.erase(name)
        with Archive(folder) as archive:
            result = archive.result()
        write_summaries(folder, result)
    return result
