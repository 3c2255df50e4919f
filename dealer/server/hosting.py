"""Playing one tournament between whoever is connected."""

import asyncio
import ctypes
import gc
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from dealer.matches.options import PlayOptions
from dealer.matches.tournament import Tournament
from dealer.seats.peer import Entrant
from dealer.server.control_messages import Note, Play, Progress, Reply
from dealer.server.live_state import LiveState
from dealer.stats.results import TournamentResult
from protocol.errors import CroupierError, InputError
from protocol.wire.conduct import needs_newer_version
from protocol.wire.messages import Notice

_POLL_SECONDS = 0.05


async def host_tournament(
    live: LiveState, order: Play, reply: Callable[[Reply], None], report: Callable[[str], None]
) -> TournamentResult:
    """The organiser hears of it through `reply`, and the dealer's own log through `report`."""

    def note(text: str) -> None:
        reply(Note(text))
        report(text)

    def progress(share: float, words: str) -> None:
        is_up = live.connection.connected.is_set()
        reply(Progress(share, words if is_up else "waiting for the broker"))

    entrants = await _gather(live, order, reply, note)
    report(f"A tournament of {len(entrants)} agents begins.")
    out = Path(order.out) if order.out else None
    options = PlayOptions(
        order.settings, out, command=order.command, on_progress=progress, on_note=note
    )
    with Tournament(entrants, options) as tournament:
        live.tournament = tournament
        try:
            return await tournament.play()
        finally:
            live.tournament = None
            live.last_result = tournament.result()
            report("The tournament has ended.")
            asyncio.get_running_loop().call_later(_POLL_SECONDS, _give_back_memory)


async def _gather(
    live: LiveState, order: Play, reply: Callable[[Reply], None], note: Callable[[str], None]
) -> list[Entrant]:
    """Everyone who is connected and can play the game, by name, once there are enough."""
    game, left_out, announced = order.settings.game, set(), False
    needs = f"needs {game.players} agents" + (f" for {game.name}" if game.players > 2 else "")
    if order.wait_for is not None and order.wait_for < game.players:
        raise InputError(f"--wait-for is {order.wait_for}, but a tournament {needs}.")
    await live.connection.await_calm()
    while True:
        entrants = []
        for name, link in sorted(live.roster.links.items()):
            if not (hello := link.hello):
                continue
            why = needs_newer_version(hello, game)
            if not why and hello.game and not game.admits(hello.game):
                why = f"plays {hello.game.name}, and --game is {game.name}."
            if not why:
                entrants.append(Entrant(link.peer, fingerprint=hello.fingerprint))
            elif name not in left_out:
                left_out.add(name)
                note(f"{name} is left out: it {why}")
                link.peer.send(Notice(f"{name} is left out: it {why}"))
        if len(entrants) >= (order.wait_for or game.players):
            return entrants
        if order.wait_for is None:
            raise CroupierError(
                f"A tournament {needs}, and the dealer has {len(entrants)}. Connect more "
                "with `croupier agent SPEC`; --wait-for N waits for them."
            )
        if not announced:
            announced = True
            note(f"Waiting until {order.wait_for} agents are connected.")
        reply(Progress(0.0, f"{len(entrants)} of {order.wait_for} agents are connected"))
        await asyncio.sleep(_POLL_SECONDS)


def _give_back_memory() -> None:
    """Return to the system what a finished tournament held.

    Its records die in cycles, which the collector is slow to reach. glibc then keeps their pages.
    """
    gc.collect()
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).malloc_trim(0)
