"""Keeps the dealer's lines, and the broker's passwords, in step with the invitations."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from dealer.server.broker import EmbeddedBroker
from dealer.server.line import Line
from dealer.server.mosquitto import update_passwords
from dealer.server.switchboard import Switchboard
from protocol.errors import CroupierError
from protocol.home import Home, Invitation
from protocol.messages import Goodbye

_POLL_SECONDS = 0.1
_FAREWELL_SECONDS = 1.0


class Roster:
    """Everyone who may connect. Other processes change the invitations, so they are polled."""

    def __init__(self, home: Home, switchboard: Switchboard, report: Callable[[str], None]) -> None:
        self.invitations: dict[str, Invitation] = {}
        self.lines: dict[str, Line] = {}
        self._home = home
        self._switchboard = switchboard
        self._report = report
        self._revision: object = None
        self._changed: set[str] = set()  # names whose broker has yet to hear of their token

    def token_hash(self, name: str) -> str | None:
        """The hash of the token that `name` holds at this moment."""
        self._refresh()
        invitation = self.invitations.get(name)
        return invitation.token_hash if invitation else None

    async def follow(self, embedded: EmbeddedBroker | None) -> None:
        """Pass each change on to the embedded broker or, if there is none, to Mosquitto."""
        was_up = False
        while True:
            self._refresh()
            is_up = self._switchboard.connected.is_set()
            changed, self._changed = self._changed, set()
            if changed - set(self.invitations):
                await self._switchboard.echo(_FAREWELL_SECONDS)
                await asyncio.sleep(_POLL_SECONDS)  # to read why, before it is disconnected
            if embedded:
                for name in changed:
                    embedded.expel_unless(name, self.token_hash(name))
            elif changed or (is_up and not was_up):  # one that was starting missed the signal
                await asyncio.to_thread(self._update_mosquitto)
            was_up = is_up
            await asyncio.sleep(_POLL_SECONDS)

    async def dismiss_all(self) -> None:
        """Say goodbye, and give the agents a moment to leave."""
        for name in self.invitations:
            self.lines[name].peer.send(Goodbye())
        with suppress(TimeoutError):
            async with asyncio.timeout(_FAREWELL_SECONDS):
                while any(line.hello for line in self.lines.values()):
                    await asyncio.sleep(0.01)

    def _refresh(self) -> None:
        revision = self._home.revision()
        if revision == self._revision:
            return
        self._revision = revision
        try:
            old, new = self.invitations, self._home.read().invitations
        except CroupierError as error:
            self._report(f"{error} Until then, the invitations stay as they were.")
            return
        self.invitations = new
        self._changed.update(name for name in old | new if old.get(name) != new.get(name))
        for name in old.keys() - new.keys():
            self.lines[name].close("is no longer invited.")
        for name in new.keys() - old.keys():
            if name not in self.lines:
                self.lines[name] = Line(name, self._switchboard, self._report)
            self.lines[name].open()

    def _update_mosquitto(self) -> None:
        try:
            with self._home.lock("state"):
                update_passwords(self._home.read())
        except CroupierError as error:
            self._report(f"{error} Mosquitto keeps its old passwords.")
