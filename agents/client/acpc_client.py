"""Playing one of our agents at an ACPC dealer."""

import socket
from collections.abc import Callable
from urllib.parse import urlsplit

import numpy as np

from agents.probe.conversation import AgentFailure, Conversation, Output, converse
from agents.specs.parse import choose_game
from agents.specs.sandboxed import parse_sandboxed
from protocol.errors import CroupierError, InputError
from protocol.files import StrPath
from protocol.rules.betting import Move
from protocol.rules.game import Game
from protocol.rules.step import CALL, FOLD, NOBODY, RAISE
from protocol.text import tell
from protocol.wire.acpc_link import LineLink
from protocol.wire.acpc_notation import VERSION_LINE, Notation, action_text, notation
from protocol.wire.columns import Choices, Sight, decisions_of, outcomes_of, spell_out
from protocol.wire.conduct import OUT_OF_RANGE, bad_choices, gist

_SECONDS_TO_CONNECT = 30.0
_SECONDS_TO_ANSWER = 600.0  # ACPC's default; the dealer keeps the real clock
_COMPLAINTS = 3
_DEFAULT = "That counts as fold, or as check where that is free."
_MOVED = "That counts as the nearest legal raise."


def run_acpc_agent(
    spec: StrPath,
    url: str,
    game: Game | StrPath | None = None,
    *,
    seed: int | None = None,
    sandbox: bool = False,
    memory: str | int | None = None,
    report: Callable[[str], None] = tell,
) -> int | float:
    """Play the seat at `acpc://HOST:PORT` until the dealer hangs up. Returns the chips won, which
    are whole unless three or more players split a pot.

    ACPC's dealer does not say what game it deals, so `game` must match its game file. `seed` fixes
    the draws from the agent's probabilities.
    """
    host, port = _host_and_port(url)
    parsed = parse_sandboxed(spec, sandbox, memory)
    rules = choose_game(game, [parsed])
    parsed.check(rules)
    try:
        with converse(
            parsed.command(), rules, 0, _SECONDS_TO_ANSWER, output=Output.STANDARD_ERROR
        ) as agent:
            seat = _AcpcClient(agent, notation(rules), np.random.default_rng(seed), report)
            with _connect(host, port) as link:
                seat.play(link)
            agent.finish(seat.hands, round(seat.chips))
    except AgentFailure as failure:
        raise CroupierError(f"{parsed.name} cannot play on. {failure}") from None
    if not seat.hands:
        raise CroupierError("The dealer hung up before a hand was finished. See what it printed.")
    faults = f" Faults: {seat.faults:,}." if seat.faults else ""
    chips = int(won) if (won := round(seat.chips, 6)).is_integer() else won
    report(f"Match over: {chips:+,} chips in {seat.hands:,} hands.{faults}")
    return chips


def _host_and_port(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url)
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise InputError("An ACPC dealer's URL names the seat's port, as in acpc://127.0.0.1:18791.")


def _connect(host: str, port: int) -> LineLink:
    try:
        return LineLink(socket.create_connection((host, port), _SECONDS_TO_CONNECT))
    except (OSError, UnicodeError, OverflowError) as error:
        raise CroupierError(
            f"Cannot reach an ACPC dealer at {host} port {port}: "
            f"{getattr(error, 'strerror', None) or error}. Use a port that the dealer printed."
        ) from None


class _AcpcClient:
    """Turns the dealer's states into our messages, and the agent's answers into actions."""

    def __init__(
        self,
        agent: Conversation,
        notation: Notation,
        rng: np.random.Generator,
        report: Callable[[str], None],
    ) -> None:
        self.hands, self.chips, self._game = 0, 0.0, notation.game
        self._agent, self._notation, self._rng, self._report = agent, notation, rng, report
        self._told: set[str] = set()  # the gist of each fault so far
        self.faults = 0

    def play(self, link: LineLink) -> None:
        try:
            link.send(VERSION_LINE)
            while True:
                if (line := link.receive()).startswith(("#", ";")):
                    continue
                if (sight := self._notation.read(line)) is None:
                    raise InputError(
                        f"The dealer sent {line[:80]!r}, which cannot happen in {self._game.name}. "
                        "Give the dealer's game file with --game."
                    )
                if sight.betting.actor == sight.seat:
                    link.send(f"{line}:{action_text(self._game, self._act(sight))}")
                elif sight.betting.actor == NOBODY:
                    self._settle(sight)
        except ConnectionError:
            return  # which is how every ACPC match ends

    def _act(self, sight: Sight) -> Move:
        decisions = decisions_of(self._game, [sight])
        choices = self._agent.ask(decisions)
        wrong = next(bad_choices(self._game, spell_out(self._game, decisions), choices), None)
        if wrong and wrong.problem != OUT_OF_RANGE:
            move, outcome = Move(FOLD if sight.betting.to_call else CALL), _DEFAULT
        else:
            move = self._draw(choices, *sight.betting.raise_range)
            outcome = _MOVED if wrong or move.action == RAISE else "That counts as a call."
        said = [text for text, _ in self._agent.mistakes.values()]
        if wrong and not said:
            said = [f"answered {choices.describe(0)}, which {wrong.problem}."]
        for text in said:
            self._complain(f"In hand {sight.hand}, the agent {text}", outcome)
        self._agent.mistakes.clear()
        self._report_crashes(_DEFAULT)
        return move

    def _draw(self, choices: Choices, least: int, most: int) -> Move:
        odds = choices.probabilities[0].cumsum(dtype=np.float64)
        drawn = int(odds.searchsorted(self._rng.random() * odds[-1], side="right"))
        if drawn < RAISE:
            return Move(drawn)
        size = choices.raise_to.item(drawn - RAISE) if choices.raise_to.size else least
        return Move(RAISE, min(max(size, least), most))

    def _settle(self, sight: Sight) -> None:
        finished = outcomes_of(self._game, [sight])
        self._agent.show(finished)
        self._report_crashes("The match goes on.")
        self.hands += 1
        self.chips += finished.chips.item()

    def _report_crashes(self, outcome: str) -> None:
        for crash in self._agent.crashes:
            self._complain(crash, outcome)
        self._agent.crashes.clear()

    def _complain(self, fault: str, outcome: str) -> None:
        self.faults += 1
        if len(self._told) < _COMPLAINTS and gist(fault) not in self._told:
            self._told.add(gist(fault))
            self._report(f"{fault}\n{outcome}")
