"""One process of an agent in one match. Whatever it does, the table gets a legal answer."""

import math
import time
from contextlib import suppress

import numpy as np

from agents.players.player import Policy
from agents.sandbox.monitor import PASSED
from dealer.seats.answers import AnswerSheet, Declaration
from dealer.seats.clock import Clock, Excused
from dealer.seats.faults import FaultKind
from dealer.seats.peer import Garbage, Left, Peer
from dealer.seats.referee import Forfeit, Referee
from dealer.settings import MatchSettings
from protocol.errors import InputError
from protocol.strategies.strategy import Strategy
from protocol.strategies.strategy_file import AnyStrategy, decode_any_strategy, decode_strategy
from protocol.wire.columns import (
    MAX_SIZES,
    AnyDecisions,
    AnyOutcomes,
    Choices,
    TreeDecisions,
    rows_of,
    spell_out,
)
from protocol.wire.conduct import (
    OBSERVING_FACTOR,
    gist,
    mistakes_in,
    needs_newer_version,
    seconds_to_answer,
)
from protocol.wire.messages import (
    MAX_MESSAGE_BYTES,
    PROBABILITIES,
    Answer,
    Ask,
    Crash,
    Decline,
    Hello,
    Notice,
    Ready,
    ResultsMessage,
    Start,
    rows_in_a_message,
)

_GRACE = 2  # time limits that a late agent has to speak again before it is restarted
_STARTS = 3  # processes in a row that may end without sitting down
_SINGLE_ASKS = 1024  # after a crash, to find a decision that causes it
_SECONDS_BETWEEN_REPEATS = 1.0
_QUICK_OBSERVING = 0.1  # of the time limit for a decision


class Seat:
    """Asks an agent for its decisions, and tells its referee of each fault."""

    def __init__(
        self,
        peer: Peer,
        fingerprint: str,
        start: Start,
        settings: MatchSettings,
        referee: Referee,
    ) -> None:
        """An agent that has another `fingerprint`, unless that is empty, forfeits."""
        self.peer = peer
        self.tables = 1
        self.observes = False
        self.overlaps = False
        self.mixes = False  # whether it has left any choice to the dealer's dice
        self._limit = settings.timeout
        self._declaration: Declaration | None = None
        self.declared_model: AnyStrategy | None = None  # in a large game; only the report uses it
        self._fingerprint = fingerprint
        self._start = start
        self._settings = settings
        self._referee = referee
        self._conduct = referee.conduct
        self._clock = Clock(peer)
        self._sent_at = -math.inf
        self._single_asks = 0
        self._reports_observing = False
        self._unobserved = 0  # hands that it has been shown, and has yet to observe
        self._observing_seconds = 0.0
        self._slow_to_observe = False
        self._early: Answer | None = None  # came while we waited for it to observe

    @property
    def forfeit(self) -> str | None:
        """Why the agent has forfeited, in this process or another, once it has."""
        return self._referee.forfeit

    @property
    def declared(self) -> Strategy | None:
        """The strategy that the agent has declared and kept to, if any."""
        return self._declaration.strategy if self._declaration else None

    async def sit(self) -> None:
        """Wait until the agent is ready, or has forfeited."""
        try:
            if self.forfeit is None:
                self._declaration = self._read_declaration(await self._join())
        except Forfeit as forfeit:
            self._referee.rule_out(forfeit)

    def decide_here(self, decisions: AnyDecisions, policy: Policy | None) -> Choices | None:
        """For a player of our own, its answers without a round trip: by its `policy`, or by the
        strategy that it has declared. None if it has neither.
        """
        game, began = self._settings.game, time.monotonic()
        if self._declaration:
            assert isinstance(decisions, TreeDecisions), "only small games have declarations"
            choices = self._declaration.choices_at(decisions)
        elif policy:
            rows, sizes = policy(game, spell_out(game, decisions))
            choices = Choices(rows.astype(np.float32), sizes.astype(np.int32))
        else:
            return None
        self._conduct.time(len(decisions.hand), time.monotonic() - began)
        return choices

    async def decide(self, decisions: AnyDecisions) -> Choices:
        """Legal answers. After a forfeit, they fold or check."""
        sheet = AnswerSheet(self._settings.game, decisions)
        try:
            while self.forfeit is None and sheet.filled < len(sheet):
                await self._ask(sheet)
        except Forfeit as forfeit:
            self._referee.rule_out(forfeit)
        if self.forfeit is not None:
            sheet.fill_by_default(len(sheet))
        return sheet.choices

    async def show(self, outcomes: AnyOutcomes) -> None:
        """Tell an agent that observes how some hands ended."""
        most = rows_in_a_message(outcomes)
        for first in range(0, len(outcomes.hand), most):
            await self.let_observe()
            part = rows_of(outcomes, slice(first, first + most))
            if self._reports_observing:
                self._unobserved = len(part.hand)
            self.peer.send(ResultsMessage.of(part), reply_bytes=0 if self._unobserved else None)

    async def let_observe(self) -> None:
        """Wait until the agent has observed all that it was shown, or has forfeited."""
        try:
            while self._unobserved and self.forfeit is None:
                if await self._await_observing():
                    await self._join(hung=self.peer.hello is not None)
        except Forfeit as forfeit:
            self._referee.rule_out(forfeit)

    async def _join(self, *, hung: bool = False) -> Ready:
        peer, seconds = self.peer, self._settings.startup_timeout
        self._unobserved = 0
        for _ in range(_STARTS):
            peer.listen()
            used = peer.hello is not None and peer.requests > 0 and not hung
            if hung or peer.hello is None:
                await peer.link.revive()
            hung, self._sent_at = False, -math.inf
            self._clock.start(seconds)
            self._repeat(self._start)
            while not isinstance(event := await self._clock.next_event(), Left):
                match event:
                    case Ready(match) if match == self._start.match and peer.hello:
                        self._take_terms(peer.hello)
                        self._reports_observing = event.unobserved is not None
                        return event
                    case Decline(match) if match == self._start.match and used:
                        # Some libraries can be set up only once in a process. Try a new one.
                        await peer.link.release()
                        return await self._join(hung=True)
                    case Decline(match, reason) if match == self._start.match:
                        raise Forfeit(f"could not play: {reason}")
                    case Hello() | Excused():
                        self._repeat(self._start)
                    case Garbage(reason):
                        self._garbage(reason)
                    case None:
                        raise Forfeit(f"was not ready within {seconds:g} s (--startup-timeout).")
            self._left(event.reason)
        raise Forfeit(f"ended {_STARTS} times without sitting down to play.")

    async def _await_observing(self, ask: Ask | None = None) -> bool:
        """Wait, at no cost to any decision. Returns whether the agent has to join again."""
        limit, before = OBSERVING_FACTOR * self._settings.timeout, self._observing_seconds
        self._clock.start(limit)
        while self._unobserved:
            match event := await self._clock.next_event():
                case Ready(match, _, int(left)) if (
                    match == self._start.match and left < self._unobserved
                ):
                    self._observed(left)
                    self._clock.start(limit)
                case Answer() if ask and event.request == ask.request:  # its word was lost
                    self._observed(0)
                    self._early = event
                case Hello() | Excused():  # the results or its word may have been lost
                    self._repeat(ask or self._start)  # any reply shows that it has finished
                case Garbage(reason):
                    self._garbage(reason)
                case Crash(traceback):
                    self._raised(traceback)
                case Left(reason):
                    self._left(reason)
                    return True
                case None:
                    self._fault(
                        "timeouts",
                        "observing",
                        f"spent over {limit:g} s in one call of `observe`, which is "
                        f"{OBSERVING_FACTOR} times --timeout. Learn in smaller steps, or raise it.",
                    )
                    return True
        waited = self._observing_seconds - before
        self._slow_to_observe |= waited > _QUICK_OBSERVING * self._settings.timeout
        return False

    def _observed(self, left: int) -> None:
        self._unobserved = left
        self._observing_seconds += self._clock.elapsed
        self._referee.observing_seconds += self._clock.elapsed
        self._referee.check_budget()

    async def _ask(self, sheet: AnswerSheet) -> None:
        """One request, until it is answered or the agent has to join again."""
        # An ask that follows the results at once saves a round trip. But an agent could think while
        # it claims to observe, so one that has been slow is asked only when it has finished.
        if self._slow_to_observe and self._unobserved:
            await self.let_observe()
            return
        first, limit, single = sheet.filled, self._limit, self._single_asks > 0
        most = 1 if single else min(self.tables, rows_in_a_message(sheet.decisions))
        stop = min(len(sheet), first + most)
        self._single_asks -= single
        self.peer.requests += 1
        ask = Ask.of(self.peer.requests, rows_of(sheet.decisions, slice(first, stop)))
        self._send(ask)
        if self._unobserved and await self._await_observing(ask):
            await self._join(hung=self.peer.hello is not None)
            return
        self._clock.start(limit)
        late = False
        while sheet.filled < stop or late:
            event, self._early = self._early or await self._clock.next_event(), None
            match event:
                case Answer() if event.request == ask.request:
                    if self._take(sheet, event, first, stop, late=late):
                        late = False
                        self._clock.start(limit)
                        self._referee.check_budget()
                case Decline(match, reason) if match == self._start.match:
                    raise Forfeit(f"could not play: {reason}")
                case Hello() | Excused():  # the agent is idle, so the ask or its answer was lost
                    self._repeat(ask)
                case Garbage(reason):
                    self._garbage(reason)
                case Crash(traceback):
                    self._raised(traceback)
                case Left(reason):
                    self._left(reason)
                    if single:  # the same question again might end it again
                        sheet.fill_by_default(stop)
                    self._single_asks = _SINGLE_ASKS
                    await self._join()
                    return
                case None if late:
                    await self._join(hung=True)
                    return
                case None:
                    row, late = sheet.filled, True
                    sheet.fill_by_default(row + 1)
                    self._timed_out(sheet, row)
                    self._clock.start(_GRACE * limit)

    def _take(
        self, sheet: AnswerSheet, answer: Answer, asked: int, stop: int, *, late: bool
    ) -> bool:
        """Fill in what is new of rows `asked` to `stop`. Returns whether the agent has moved on."""
        first = asked + answer.first
        start, end = sheet.filled, first + answer.rows
        if end > stop:
            sheet.fill_by_default(stop)
            given = repr(answer.actions[:40]) if answer.actions else f"{answer.rows} rows"
            what = f"answered {given}, which is more rows than it was asked. Give one for each."
            self._fault("illegal", "too many rows", what)
            return True
        if not first <= start < end + late:
            return False
        rows = rows_of(answer.choices(), slice(start - first, end - first))
        self._conduct.time(end - start, self._clock.elapsed)
        if self._declaration and sheet.fill_as_declared(rows, self._declaration):
            return True
        illegal = sheet.fill(rows)
        self.mixes |= sheet.mixed
        for row in sorted({first + row for row in answer.late}):
            if start <= row < end:
                self._timed_out(sheet, row)
        if len(illegal) or answer.mistakes:
            quoted = ((asked + row, text) for row, text in mistakes_in(answer).items())
            mistakes = {row: text for row, text in quoted if start <= row < end}
            self._conduct.count("illegal", len({*(start + illegal).tolist(), *mistakes}))
            for summary, what in sheet.objections(start, rows, mistakes):
                self._report(what, "illegal", summary)
        if self._declaration and not sheet.follows(self._declaration, start):
            self._declaration, self._conduct.broke_declaration = None, True
            self._report("does not play the strategy that it declared, so no value is exact.")
        return True

    def _take_terms(self, hello: Hello) -> None:
        if self._fingerprint not in ("", hello.fingerprint):
            raise Forfeit("came back changed in the middle of the tournament.")
        self.tables, self.observes, self.overlaps = hello.tables, hello.observes, hello.overlaps
        self._limit = seconds_to_answer(hello, self._settings.timeout)

    def _read_declaration(self, ready: Ready) -> Declaration | None:
        if ready.strategy and not self._settings.game.small:
            with suppress(InputError, RecursionError):
                self.declared_model = decode_any_strategy(ready.strategy, self._settings.game)
        elif ready.strategy and not self._conduct.broke_declaration:
            with suppress(InputError, RecursionError):
                return Declaration(
                    decode_strategy(ready.strategy, self._settings.game, trees=False)
                )
            self._report("declared a strategy that cannot be read, so no value is exact.")
        return None

    def _send(self, message: Start | Ask) -> None:
        self._sent_at, reply_bytes = time.monotonic(), MAX_MESSAGE_BYTES
        if isinstance(message, Ask):
            sizes = MAX_SIZES if self._settings.game.no_limit else 0
            reply_bytes = len(message.hand) // 4 * (PROBABILITIES.itemsize + 8 * sizes)
        self.peer.send(message, reply_bytes=reply_bytes)

    def _repeat(self, message: Start | Ask) -> None:
        if not self.peer.hello:
            return
        if why := needs_newer_version(self.peer.hello, self._settings.game):
            self.peer.send(Notice(f"{self.peer.name} {why}"))
            raise Forfeit(why)
        if time.monotonic() - self._sent_at >= _SECONDS_BETWEEN_REPEATS:
            self._send(message)

    def _timed_out(self, sheet: AnswerSheet, row: int) -> None:
        cause = "a call that blocks the others" if self.overlaps else "an endless loop"
        self._fault(
            "timeouts",
            "deciding",
            f"gave no answer within {self._settings.timeout:g} s in {sheet.place(row)}. That "
            f"counts as {sheet.played(row)}. Look for {cause}, or raise --timeout.",
        )

    def _garbage(self, reason: str) -> None:
        what = f"sent a malformed message: {reason}. See docs/protocol.md."
        self._fault("illegal", gist(reason), what)

    def _raised(self, traceback: str) -> None:
        self._fault("crashes", gist(traceback), f"raised an exception. {traceback}")

    def _left(self, reason: str) -> None:
        how = reason.partition("\n")[0]
        self._fault("crashes", how + gist(reason), reason)
        if how.startswith(PASSED):  # starting it again would only burden the machine again
            raise Forfeit(how.removesuffix(" Its last output:"))

    def _fault(self, kind: FaultKind, summary: str, what: str) -> None:
        if self.forfeit is not None:  # in another process, meanwhile
            raise Forfeit(self.forfeit)
        self._conduct.count(kind)
        self._report(what, kind, summary)
        self._referee.check_faults(kind)

    def _report(self, what: str, kind: str = "", summary: str | None = None) -> None:
        text = self._referee.report(what, kind, what if summary is None else summary)
        if text and self.peer.hello:
            self.peer.send(Notice(text))
