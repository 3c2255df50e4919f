"""Running the dealer: its broker, its connection to it, and the organiser's control socket."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from filelock import Timeout

from dealer.memory import use_one_pool
from dealer.report.live import serve_page
from dealer.server.broker import EmbeddedBroker, embedded_broker
from dealer.server.desk import Desk
from dealer.server.live import LiveState
from dealer.server.mosquitto import sign_dealer_in
from dealer.server.orders import DealerStatus
from dealer.server.roster import Roster
from dealer.server.switchboard import Switchboard
from protocol.address import DEFAULT_PORTS, LOOPBACK, Address
from protocol.errors import CroupierError, InputError
from protocol.files import StrPath
from protocol.home import Home, RunningDealer
from protocol.names import DEALER
from protocol.terminal import tell
from protocol.tokens import hash_token, new_token

_ECHO_SECONDS = 10.0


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
        address = Address.parse(broker, str(Path(cafile).absolute()) if cafile else None)
    place = Home(home)

    async def run() -> None:
        switchboard = Switchboard(report)
        roster = Roster(place, switchboard, report)
        async with AsyncExitStack() as stack:
            if broker is None:
                found = await stack.enter_async_context(_own_broker(address, public_host, roster))
            else:
                found = _outside_broker(address, public_host, place, report)
            await stack.enter_async_context(_connected(found, switchboard, roster))
            live = LiveState(str(found.public), switchboard, roster)
            if page:
                viewers = serve_page(live, page_host, page_port, public_host)
                live.page_url = await stack.enter_async_context(viewers)
            desk = Desk(live, report)
            control_socket = await stack.enter_async_context(desk.open(place))
            nearby = found.login.signed_in(None, None)
            with place.edit() as state:
                state.dealer = RunningDealer(nearby, str(found.public), str(control_socket))
            if on_ready:
                on_ready(live.status())
            await desk.told_to_stop.wait()

    use_one_pool()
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
    broker: _Broker, switchboard: Switchboard, roster: Roster
) -> AsyncIterator[None]:
    """Listen to the invited agents for as long as the context lasts, then send them home."""
    async with asyncio.TaskGroup() as group:
        tasks = [
            group.create_task(switchboard.stay_connected(broker.login)),
            group.create_task(switchboard.watch_for_stalls()),
            group.create_task(roster.follow(broker.embedded)),
        ]
        await switchboard.connected.wait()
        if not await switchboard.echo(_ECHO_SECONDS):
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
