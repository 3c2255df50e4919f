"""Playing one tournament between whoever is connected."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from dealer.memory import give_back_memory
from dealer.results import TournamentResult
from dealer.server.live import LiveState
from dealer.server.orders import Note, Play, Progress, Reply
from dealer.tournament import Entrant, Tournament
from protocol.errors import CroupierError, InputError

_POLL_SECONDS = 0.05
_SECONDS_BETWEEN_UPDATES = 0.2


async def host_tournament(
    live: LiveState, order: Play, reply: Callable[[Reply], None], report: Callable[[str], None]
) -> TournamentResult:
    """The organiser hears of it through `reply`, and the dealer's own log through `report`."""

    def note(text: str) -> None:
        reply(Note(text))
        report(text)

    entrants = await _gather(live, order, reply, note)
    report(f"A tournament of {len(entrants)} agents begins.")
    out = Path(order.out) if order.out else None
    with Tournament(
        entrants, order.settings, out=out, command=order.command, note=note
    ) as tournament:
        live.tournament = tournament
        updates = asyncio.create_task(_send_progress(live, tournament, reply))
        try:
            return await tournament.play()
        finally:
            updates.cancel()
            live.tournament = None
            live.last_result = tournament.result()
            report("The tournament has ended.")
            asyncio.get_running_loop().call_later(_POLL_SECONDS, give_back_memory)  # once we return


async def _gather(
    live: LiveState, order: Play, reply: Callable[[Reply], None], note: Callable[[str], None]
) -> list[Entrant]:
    """Everyone who is connected and can play the game, by name, once there are enough."""
    if order.wait_for is not None and order.wait_for < 2:
        raise InputError(f"--wait-for is {order.wait_for}, but a tournament needs 2 agents.")
    game, left_out, announced = order.settings.game, set(), False
    await live.switchboard.await_calm()
    while True:
        entrants = []
        for name, line in sorted(live.roster.lines.items()):
            if not (hello := line.hello):
                continue
            if hello.game is None or hello.game == game:
                entrants.append(Entrant(line.peer, fingerprint=hello.fingerprint))
            elif name not in left_out:
                left_out.add(name)
                note(f"{name} is left out: it plays {hello.game.name}, and --game is {game.name}.")
        if len(entrants) >= (order.wait_for or 2):
            return entrants
        if order.wait_for is None:
            raise CroupierError(
                f"A tournament needs 2 agents, and the dealer has {len(entrants)}. Connect more "
                "with `croupier agent SPEC`; --wait-for N waits for them."
            )
        if not announced:
            announced = True
            note(f"Waiting until {order.wait_for} agents are connected.")
        reply(Progress(0.0, f"{len(entrants)} of {order.wait_for} agents are connected"))
        await asyncio.sleep(_POLL_SECONDS)


async def _send_progress(
    live: LiveState, tournament: Tournament, reply: Callable[[Reply], None]
) -> None:
    while True:
        share, words = tournament.progress()
        is_up = live.switchboard.connected.is_set()
        reply(Progress(share, words if is_up else "waiting for the broker"))
        await asyncio.sleep(_SECONDS_BETWEEN_UPDATES)
