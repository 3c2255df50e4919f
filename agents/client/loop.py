"""The agent's side of the conversation, the same over any link.

The player thinks on the calling thread. Links do their waiting elsewhere, so a slow bot never keeps
a connection from being served.
"""

import time
from collections.abc import Callable, Iterable

from agents.client.answer_sender import SECONDS_BETWEEN_PARTS, AnswerSender, Send
from agents.players.player import CannotPlay, Late, Mistake, Player, Sizes
from agents.specs.spec_types import PlayerSpec
from protocol.errors import CroupierError
from protocol.strategies.strategy_file import encode_strategy
from protocol.text import tell
from protocol.wire.columns import AnyOutcomes
from protocol.wire.messages import (
    MAX_MESSAGE_BYTES,
    Ask,
    Crash,
    Decline,
    End,
    FromDealer,
    Goodbye,
    Notice,
    Ready,
    ResultsMessage,
    Start,
    keep_buffers_warm,
)

_CRASH_REPORTS = 100  # in one match: more would only count as a flood


class Client:
    """Answers the dealer's messages on behalf of one agent."""

    def __init__(self, spec: PlayerSpec, send: Send, report: Callable[[str], None] | None) -> None:
        """`report` is told of each match and fault. Without it, faults go to standard error."""
        self.stopped = False  # another thread may set it, and then the player is asked no more
        self._spec = spec
        self._send = send
        self._report = report or (lambda text: None)
        self._warn = report or tell
        self._answers = AnswerSender(send)
        self._start: Start | None = None
        self._player: Player | None = None
        self._crashes = 0

    def run(self, messages: Iterable[FromDealer]) -> None:
        """Play until the dealer says goodbye or the messages end."""
        keep_buffers_warm()
        with self._answers:
            for message in messages:
                match message:
                    case _ if self.stopped:
                        return
                    case Ask():
                        self._answer_or_decline(message)
                    case ResultsMessage():
                        self._observe(message.outcomes())
                    case Start():
                        self._send(self._sit_down(message))
                    case Notice(text):
                        self._warn(text)
                    case End(_, hands, chips):
                        self._report(f"Match over: {chips:+,} chips in {hands:,} hands.")
                    case Goodbye(reason=reason) if reason:
                        raise CroupierError(f"The dealer turned {self._spec.name} away: {reason}")
                    case Goodbye():
                        return

    def _sit_down(self, start: Start) -> Ready | Decline:
        if self._player is None or start != self._start:
            self._start, self._player, self._crashes = start, None, 0
            self._answers.begin(request=None)
            try:
                self._player = self._spec.player(start.game, start.timeout)
            except CroupierError as error:
                self._report(str(error))
                return Decline(start.match, str(error))
            self._report(f"Playing {start.game.name}. Seed commitment: {start.commitment}")
        declared = encode_strategy(self._player.strategy) if self._player.strategy else None
        fits = declared is not None and len(declared) < MAX_MESSAGE_BYTES - 1024
        unobserved = 0 if self._spec.reports_observing else None
        return Ready(start.match, declared if fits else None, unobserved)

    def _observe(self, outcomes: AnyOutcomes) -> None:
        if self._player is None or self._start is None:
            return
        told_at, hands = time.monotonic(), len(outcomes.hand)
        for item in self._player.observe(outcomes):
            if self.stopped:
                return
            if isinstance(item, Crash):
                self._report_crash(item)
            elif item < hands and time.monotonic() - told_at > SECONDS_BETWEEN_PARTS:
                self._send(Ready(self._start.match, unobserved=hands - item))
                told_at = time.monotonic()
        if self._spec.reports_observing:
            self._send(Ready(self._start.match, unobserved=0))

    def _answer_or_decline(self, ask: Ask) -> None:
        try:
            self._answer(ask)
        except CannotPlay as error:
            assert self._start
            self._player = None
            self._answers.begin(request=None)
            self._report(str(error))
            self._send(Decline(self._start.match, str(error)))

    def _answer(self, ask: Ask) -> None:
        if self._player is None:
            return  # meant for the process that had this name before us
        if ask.request == self._answers.request:
            self._answers.repeat()  # our answer was lost, and the bot must not decide twice
        else:
            ready = self._answers.begin(ask.request)
            for item in self._player.decide(ask.decisions()):
                if self.stopped:
                    return
                if isinstance(item, bytes):
                    ready(item)
                elif isinstance(item, Sizes):
                    self._answers.resize(item.count)
                elif isinstance(item, Mistake):
                    self._answers.quote(item)
                elif isinstance(item, Late):
                    self._answers.mark_late()
                else:
                    self._report_crash(item)
        self._answers.flush()

    def _report_crash(self, crash: Crash) -> None:
        self._crashes += 1
        if self._crashes <= _CRASH_REPORTS:
            self._send(crash)
