"""Tournaments of 50 connected agents, five of them faulty, while agents and Mosquitto are killed.

It fails if a hand is lost or counted twice, if a sound agent forfeits, or if the dealer's memory
grows from the first tournament to the last. It needs about 4 GB, and a few minutes on two cores.
"""

import argparse
import random
import shlex
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import cycle

import psutil
from brokers import Venue, open_venue

import dealer
from croupier.commands.progress import progress_bar
from dealer.matches.options import PlayOptions
from dealer.server.control_client import request_tournament
from dealer.settings import MatchSettings
from dealer.stats.results import TournamentResult
from protocol.errors import CroupierError

SETTINGS = MatchSettings(hands=2000, timeout=3.0, startup_timeout=20.0, max_faults=4)
SECONDS_BETWEEN_KILLS = 4.0
KILLS_BETWEEN_OUTAGES = 10
MOST_SECONDS = 1200.0  # for one tournament
MOST_GROWTH = 1.1

FAULTY_BOTS = {
    "illegal": "def act(view): return {'r': float('nan')}",
    "raises": "def act(view): return 1 / 0 if view.hand == 1500 else 'c'",
    "dawdles": "import time\ndef act(view): return view.hand % 100 == 7 and time.sleep(4) or 'c'",
    "exits": "import os\ndef act(view): return os._exit(1) if view.hand >= 1000 else 'c'",
}
FLOODER = """\
import sys
from protocol.wire.messages import VERSION, Answer, Hello, Start, decode_from_dealer, encode
from protocol.wire.pipe import frame, read_frames
sys.stdout.buffer.write(frame(encode(Hello(VERSION))))
sys.stdout.flush()
for message in read_frames(sys.stdin.buffer):
    if isinstance(decode_from_dealer(message), Start):
        sys.stdout.buffer.write(frame(encode(Answer(0, actions="r"))) * 5000)
"""


def seat_everyone(venue: Venue, agents: int) -> list[str]:
    """Returns the names of the sound agents."""
    specs = {"floods": f"cmd:{shlex.quote(sys.executable)} floods.py"}
    (venue.folder / "floods.py").write_text(FLOODER)
    for name, source in FAULTY_BOTS.items():
        (venue.folder / f"{name}.py").write_text(source)
        specs[name] = f"{name}.py"
    kinds = zip(range(agents - len(specs)), cycle(["raise", "fold", "random", "call"]))
    sound = {f"{kind}-{number}": kind for number, kind in kinds}
    for name, spec in (specs | sound).items():
        venue.seat(name, spec, "--patience", "300")
        await_agents(venue, [name])
    return list(sound)


def await_agents(venue: Venue, names: list[str]) -> None:
    deadline, missing = time.monotonic() + 60, set(names)
    while time.monotonic() < deadline:
        with suppress(CroupierError):  # the dealer is still starting
            agents = dealer.dealer_status(home=venue.home).agents
            missing = set(names) - {agent.name for agent in agents if agent.connected}
            if not missing:
                return
        time.sleep(0.1)
    name = min(missing)
    log = (venue.folder / f"{name}.log").read_text()
    sys.exit(f"{len(missing)} agents did not connect. The log of {name} ends:\n{log[-1000:]}")


def play_amid_kills(venue: Venue, sound: list[str], out: str) -> tuple[TournamentResult, int, int]:
    """The result, and how often an agent and the broker were killed."""
    rng, kills, outages = random.Random(out), 0, 0
    deadline = time.monotonic() + MOST_SECONDS
    await_agents(venue, sound)
    with ThreadPoolExecutor(1) as thread, progress_bar(out) as show:
        playing = thread.submit(
            request_tournament,
            PlayOptions(SETTINGS, venue.folder / out, on_progress=show),
            venue.home,
        )
        while time.monotonic() < deadline:
            with suppress(TimeoutError):
                return playing.result(SECONDS_BETWEEN_KILLS), kills, outages
            venue.restart(rng.choice(sound))
            kills += 1
            if venue.processes["exits"].poll() is not None:
                venue.restart("exits")
            if kills % KILLS_BETWEEN_OUTAGES == 2:
                venue.restart("broker", pause=1.0)
                outages += 1
        venue.processes["dealer"].kill()
    sys.exit(f"The tournament did not end within {MOST_SECONDS:g} s.")


def problems_in(result: TournamentResult, sound: list[str]) -> Iterator[str]:
    """Checks that need no stored total: `raise` takes the ante of `fold` in every hand."""
    if missing := set(sound) - set(result.agents):
        yield f"{', '.join(missing)} took no part"
    for name in set(sound) & set(result.forfeits):
        yield f"{name} forfeited: it {result.forfeits[name]}"
    for match in result.matches:
        if not set(match.agents) <= set(sound):
            continue
        if match.hands != SETTINGS.hands:
            yield f"{match.agents} played {match.hands} hands"
        no_default = all(f.crashes < 2 and not f.timeouts for f in match.faults.values())
        kinds = [name.split("-")[0] for name in match.agents]
        if no_default and kinds == ["fold", "raise"] and match.chips != -match.hands:
            yield f"{match.agents} came to {match.chips} chips"


def main(agents: int = 50, tournaments: int = 5) -> None:
    problems, megabytes = [], []
    with open_venue("mosquitto") as venue:
        sound = seat_everyone(venue, agents)
        process = psutil.Process(venue.processes["dealer"].pid)
        for number in range(1, tournaments + 1):
            began = time.monotonic()
            result, kills, outages = play_amid_kills(venue, sound, f"results-{number}")
            audit = dealer.verify_tournament(venue.folder / f"results-{number}")
            problems += [*audit.problems, *problems_in(result, sound)]
            megabytes.append(process.memory_info().rss / 1e6)
            print(
                f"{number}: {len(result.agents)} agents, {audit.hands:,} hands in "
                f"{time.monotonic() - began:.0f} s; {kills} agents and {outages} brokers killed; "
                f"dealer at {megabytes[-1]:.0f} MB; forfeits: {', '.join(result.forfeits)}",
                flush=True,
            )
    if megabytes[-1] > MOST_GROWTH * megabytes[0]:
        problems.append("the dealer's memory grew")
    if problems:
        sys.exit("\n".join(problems))
    print("No hand was lost or counted twice, and the dealer's memory stayed flat.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agents", type=int, default=50)
    parser.add_argument("--tournaments", type=int, default=5)
    main(**vars(parser.parse_args()))
