import asyncio
import json
import shlex
import sys
import textwrap
from pathlib import Path

import pytest

from dealer.matches.options import PlayOptions
from dealer.matches.tournament import Tournament
from dealer.seats.peer import Entrant, Peer
from dealer.settings import MatchSettings
from protocol.wire import messages


class DirectLink:
    """Seats a function in the dealer's own process, for tests that play thousands of matches."""

    def __init__(self, name, decide, observe=None, tables=65_536):
        self.peer = Peer(name, self)
        self._decide, self._observe = decide, observe
        self._hello = messages.Hello(messages.VERSION, tables, observe is not None)

    def send(self, data):
        match message := messages.decode_from_dealer(data):
            case messages.Start():
                self._reply(messages.Ready(message.match))
            case messages.Ask():
                rows = self._decide(message.decisions()).astype("<f4").tobytes()
                self._reply(messages.Answer(message.request, probabilities=rows))
            case messages.ResultsMessage():
                self._observe(message.outcomes())

    def _reply(self, message):
        self.peer.receive(messages.encode(message))

    async def revive(self):
        self._reply(self._hello)

    async def release(self):
        pass


def only_advice(note):
    assert "`tables = 64`" in note


@pytest.fixture(scope="module")
def play_directly():
    """Plays a tournament of strategies, or of (decide, observe, tables), with no processes."""

    def link(name, player):
        if isinstance(player, tuple):
            return DirectLink(name, *player)
        rows = player.infosets.row_of_cards
        return DirectLink(name, lambda at: player.probabilities[rows[at.node, at.hole, at.board]])

    def play(players, **settings):
        entrants = [Entrant(link(name, player).peer) for name, player in players.items()]
        with Tournament(
            entrants, PlayOptions(MatchSettings(**settings), on_note=only_advice)
        ) as tournament:
            return runner.run(tournament.play())

    with asyncio.Runner() as runner:
        yield play


@pytest.fixture
def write_bot(workdir):
    def write(source, name="bot.py"):
        (workdir / name).write_text(textwrap.dedent(source))
        return name

    return write


@pytest.fixture
def raw_agent():
    """The spec of an agent that speaks the messages by itself, with one of several habits."""
    script = Path(__file__).with_name("raw_agent.py")
    return lambda habit: f"{habit}=cmd:{shlex.join([sys.executable, str(script), habit])}"


@pytest.fixture
def run_json(croupier):
    """Runs a command with --json. Gives its document and what it said on standard error."""

    def run(*arguments, **options):
        done = croupier(*arguments, "--json", **options)
        return json.loads(done.stdout), done.stderr

    return run
