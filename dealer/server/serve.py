"""Running the dealer: its broker, its connection to it, and the organiser's control socket."""

import asyncio
import ctypes
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

from filelock import Timeout

from dealer.server.brokers.connection import BrokerConnection
from dealer.server.brokers.embedded import EmbeddedBroker, embedded_broker
from dealer.server.brokers.mosquitto import sign_dealer_in
from dealer.server.control_messages import DealerStatus
from dealer.server.control_server import ControlServer
from dealer.server.live_page import serve_page
from dealer.server.live_state import LiveState
from dealer.server.roster import Roster
from protocol.errors import CroupierError, InputError
from protocol.files import StrPath
from protocol.text import tell
from protocol.wire.address import DEFAULT_PORTS, LOOPBACK, Address
from protocol.wire.home import Home, RunningDealer, hash_token, new_token
from protocol.wire.names import DEALER

_ECHO_SECONDS = 10.0
_M_ARENA_MAX = -8


class _Broker(NamedTuple):
    login: Address  # the dealer's own
    public: Address  # where invited agents find it
    embedded: EmbeddedBroker | None


def serve(
    *,
    host: str | None = None,
    port: int | None = None,
    public_host: str | None = None,
    broker: str | None = None,
    cafile: StrPath | None = None,
    page: bool = True,
    page_host: str | None = None,
    page_port: int | None = None,
    home: StrPath | None = None,
    on_ready: Callable[[DealerStatus], None] | None = None,
    report: Callable[[str], None] = tell,
) -> None:
    """Run the dealer until it is interrupted, or stopped by `stop_dealer`.

    Its own broker listens on `host` (loopback) and `port` (1883; 0 for a free one), unless `broker`
    gives the URL of an outside one. Invitations name the broker as `public_host`. The live
    `page` is on `page_host` (loopback) and `page_port` (8180, or a free one if that is taken).
    """
    if broker is None:
        if cafile:
            raise InputError("--cafile is for an outside broker. Give its URL with --broker.")
        address = Address.at(host or LOOPBACK, DEFAULT_PORTS["mqtt"] if port is None else port)
    elif host is not None or port is not None:
        raise InputError("--host and --port are for the dealer's own broker, not with --broker.")
    else:
        address = Address.parse(broker, cafile)
    place = Home(home)

    async def run() -> None:
        connection = BrokerConnection(report)
        roster = Roster(place, connection, report)
        async with AsyncExitStack() as stack:
            if broker is None:
                found = await stack.enter_async_context(_own_broker(address, public_host, roster))
            else:
                found = _outside_broker(address, public_host, place, report)
            await stack.enter_async_context(_connected(found, connection, roster))
            live = LiveState(str(found.public), connection, roster)
            if page:
                viewers = serve_page(live, page_host, page_port, public_host)
                live.page_url = await stack.enter_async_context(viewers)
            control = ControlServer(live, report)
            control_socket = await stack.enter_async_context(control.open(place))
            nearby = found.login.signed_in(None, None)
            with place.edit() as state:
                state.dealer = RunningDealer(nearby, str(found.public), str(control_socket))
            if on_ready:
                on_ready(live.status())
            await control.told_to_stop.wait()

    # glibc would give each thread a pool of memory that it cannot fully empty.
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    with _only_dealer(place):
        try:
            asyncio.run(run())
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from None


@contextmanager
def _only_dealer(home: Home) -> Iterator[None]:
    """Hold the home's dealer lock, and clear away what earlier dealers and agents left."""
    try:
        lock = home.lock("dealer").acquire(timeout=0.5)
    except Timeout:
        raise CroupierError(
            f"A dealer is already running for {home.path}. End it with `croupier stop`, or set "
            "CROUPIER_HOME to another directory."
        ) from None
    with lock:
        with home.edit() as state:
            state.dealer = None
            state.invitations = {
                name: invitation
                for name, invitation in state.invitations.items()
                if not invitation.local or home.is_locked(f"agent-{name}")
            }
        yield


@asynccontextmanager
async def _own_broker(
    listener: Address, public_host: str | None, roster: Roster
) -> AsyncIterator[_Broker]:
    token = new_token()
    own_hash = hash_token(token)

    def token_hash(name: str) -> str | None:
        return own_hash if name == DEALER else roster.token_hash(name)

    async with embedded_broker(listener.host, listener.port, token_hash) as embedded:
        listener = replace(listener, port=embedded.port)
        login = listener.seen_from_inside().signed_in(DEALER, token)
        yield _Broker(login, listener.seen_from_outside(public_host), embedded)


def _outside_broker(
    address: Address, public_host: str | None, home: Home, report: Callable[[str], None]
) -> _Broker:
    login = sign_dealer_in(address, home)
    if login == address:
        report(
            "Croupier does not manage this broker's passwords and permissions. Unless they keep "
            "agents apart, agents can read each other's cards. `croupier mosquitto` writes some."
        )
    elif configured := home.read().mosquitto:
        public_host = public_host or Address.parse(configured.url).host
    return _Broker(login, address.seen_from_outside(public_host), None)


@asynccontextmanager
async def _connected(
    broker: _Broker, connection: BrokerConnection, roster: Roster
) -> AsyncIterator[None]:
    """Listen to the invited agents for as long as the context lasts, then send them home."""
    async with asyncio.TaskGroup() as group:
        tasks = [
            group.create_task(connection.stay_connected(broker.login)),
            group.create_task(connection.watch_for_stalls()),
            group.create_task(roster.follow(broker.embedded)),
        ]
        await connection.connected.wait()
        if not await connection.echo(_ECHO_SECONDS):
            raise CroupierError(
                f"The broker at {broker.login} does not pass on the dealer's messages. Let this "
                "user read and write croupier/#."
            )
        try:
            yield
        finally:
            await roster.dismiss_all()
        for task in tasks:
            task.cancel()
