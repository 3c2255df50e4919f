"""The dealer's view of one agent: whether it is there, and what it has said."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from agents.players.player import Policy
from agents.specs.spec_types import Memory
from protocol.rules.game import Game
from protocol.wire.messages import (
    VERSION,
    FromAgent,
    FromDealer,
    Goodbye,
    Hello,
    MalformedMessage,
    Unknown,
    Welcome,
    decode_from_agent,
    encode,
)

MESSAGES_A_SECOND = 200
BURST = 1000
BYTES_A_MESSAGE = 16_384
"""An agent's allowance. A message counts once, and once more for each BYTES_A_MESSAGE it holds."""


class Link(Protocol):
    """Carries bytes to one agent, and gives what comes back to `Peer.receive`."""

    def send(self, message: bytes) -> None:
        """Never blocks. What cannot be delivered is dropped."""

    async def revive(self) -> None:
        """The agent is absent or hangs: start it afresh, if that is in the dealer's power."""

    async def release(self) -> None:
        """The agent has no more matches, or is to begin its next in a new process."""

    def cut_off(self) -> None:
        """The agent is flooding us: stop reading from it, at least for a while."""

    async def excuse(self, since: float) -> bool:
        """Whether the dealer's side explains a silence that began at `since` (`time.monotonic`).

        If so, returns once that side works again, or raises CroupierError if it never does.
        """


@dataclass(frozen=True, slots=True)
class Garbage:
    """The agent sent something that is not a message."""

    reason: str


@dataclass(frozen=True, slots=True)
class Left:
    """The agent's process or connection ended."""

    reason: str


Event = FromAgent | Garbage | Left


class Peer:
    """One named agent, across its matches, restarts and reconnections."""

    def __init__(self, name: str, link: Link) -> None:
        self.name = name
        self.link = link
        self.hello: Hello | None = None  # None while the agent is absent
        self.requests = 0  # asks so far, which numbers the next
        self._events: deque[Event] | None = None  # None between matches
        self._wakeup: asyncio.Future[None] | None = None
        self._alarm: asyncio.TimerHandle | None = None
        self._allowance = float(BURST)
        self._topped_up = time.monotonic()

    def send(self, message: FromDealer, *, reply_bytes: int | None = None) -> None:
        """Send a message. One that needs a reply adds twice that reply to the allowance."""
        if reply_bytes is not None:
            earned = 2 * _cost(reply_bytes)
            self._allowance = min(self._allowance, BURST) + earned
        self.link.send(encode(message))

    def receive(self, data: bytes) -> None:
        """Take one message from the link."""
        if not self._affords(len(data)):
            if self.hello is not None:
                self.left(f"sent more than {MESSAGES_A_SECOND} messages a second, and was cut off.")
            self.link.cut_off()
            return
        try:
            message = decode_from_agent(data)
        except MalformedMessage as error:
            self._post(Garbage(str(error)))
            return
        match message:
            case Hello():
                self._greet(message)
            case Goodbye(session, reason):
                if self.hello is not None and session in ("", self.hello.session):
                    self.left(f"disconnected. {reason}")
            case Unknown():
                pass
            case _:
                self._post(message)

    def left(self, reason: str) -> None:
        """Note that the agent is gone. `reason` completes a sentence that begins with its name."""
        self.hello = None
        self._post(Left(reason))

    def listen(self) -> None:
        """Forget all earlier events, and keep those that follow for `next_event`."""
        self._events = deque()

    def stop_listening(self) -> None:
        self._events = None

    @property
    def backlog(self) -> int:
        """How many events `next_event` has ready."""
        return len(self._events or ())

    async def next_event(self, seconds: float) -> Event | None:
        """The next thing that happens, or None if nothing does for at most so long.

        An alarm is left set from one wait to the next, since a new one for each would be a tenth of
        a quick agent's turn. So a wait may end early.
        """
        if not self._events and seconds > 0:
            loop = asyncio.get_running_loop()
            self._wakeup = loop.create_future()
            due = loop.time() + seconds
            if self._alarm is None or self._alarm.when() > due:
                self._set_alarm(loop, due)
            await self._wakeup
        return self._events.popleft() if self._events else None

    def _greet(self, hello: Hello) -> None:
        if not 1 <= hello.version <= VERSION:
            reason = f"speaks protocol version {hello.version}, and the dealer 1 to {VERSION}."
            self.send(Goodbye(hello.session, f"It {reason}"))
            self.left(reason)
            return
        if self.hello is not None and self.hello.session != hello.session:
            self.left("was replaced by a new process.")
        self.hello = hello
        self.send(Welcome(hello.version))
        self._post(hello)

    def _affords(self, size: int) -> bool:
        now = time.monotonic()
        refilled = min(BURST, self._allowance + (now - self._topped_up) * MESSAGES_A_SECOND)
        self._allowance, self._topped_up = max(self._allowance, refilled), now
        if self._allowance < _cost(size):
            return False
        self._allowance -= _cost(size)
        return True

    def _post(self, event: Event) -> None:
        if self._events is not None:
            self._events.append(event)
            self._wake()

    def _set_alarm(self, loop: asyncio.AbstractEventLoop, due: float) -> None:
        def ring() -> None:
            self._alarm = None
            self._wake()

        if self._alarm:
            self._alarm.cancel()
        self._alarm = loop.call_at(due, ring)

    def _wake(self) -> None:
        if self._wakeup is not None and not self._wakeup.done():
            self._wakeup.set_result(None)


@dataclass(frozen=True, slots=True)
class Entrant:
    """An agent that is here to play."""

    peer: Peer
    spec: str = ""  # empty for one that connected
    fingerprint: str = ""  # changes when the agent does; empty if that cannot be told
    memory: Memory = Memory.LASTING
    another: Callable[[], Peer] | None = None  # makes one more process or thread of it
    apart: bool = False  # whether each of its copies is to have one
    policy: Callable[[Game], Policy | None] = lambda game: None  # see `Spec.policy`

    def peers(self, wanted: int) -> list[Peer]:
        """So many, if the agent's copies are kept apart, and else the one."""
        more = [self.another() for _ in range(wanted - 1)] if self.another and self.apart else []
        return [self.peer, *more]


def _cost(size: int) -> float:
    return 1 + size / BYTES_A_MESSAGE
