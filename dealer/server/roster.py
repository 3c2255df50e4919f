"""Keeps the dealer's links, and the broker's passwords, in step with the invitations."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from dealer.server.brokers.connection import BrokerConnection
from dealer.server.brokers.embedded import EmbeddedBroker
from dealer.server.brokers.mosquitto import update_passwords
from dealer.server.mqtt_link import MqttLink
from protocol.errors import CroupierError
from protocol.wire.home import Home, Invitation
from protocol.wire.messages import Goodbye

_POLL_SECONDS = 0.1
_FAREWELL_SECONDS = 1.0


class Roster:
    """Everyone who may connect. Other processes change the invitations, so they are polled."""

    def __init__(
        self, home: Home, connection: BrokerConnection, report: Callable[[str], None]
    ) -> None:
        self.invitations: dict[str, Invitation] = {}
        self.links: dict[str, MqttLink] = {}
        self._home = home
        self._connection = connection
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
            is_up = self._connection.connected.is_set()
            changed, self._changed = self._changed, set()
            if changed - set(self.invitations):
                await self._connection.echo(_FAREWELL_SECONDS)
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
            self.links[name].peer.send(Goodbye())
        with suppress(TimeoutError):
            async with asyncio.timeout(_FAREWELL_SECONDS):
                while any(link.hello for link in self.links.values()):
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
            self.links[name].close("is no longer invited.")
        for name in new.keys() - old.keys():
            if name not in self.links:
                self.links[name] = MqttLink(name, self._connection, self._report)
            self.links[name].open()

    def _update_mosquitto(self) -> None:
        try:
            with self._home.lock("state"):
                update_passwords(self._home.read())
        except CroupierError as error:
            self._report(f"{error} Mosquitto keeps its old passwords.")
