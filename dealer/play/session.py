"""One person and an agent, at the same table and under the same rules as any match."""

import asyncio
import secrets
import tempfile
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextlib import AsyncExitStack, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from msgspec.structs import replace

from agents.specs.parse import choose_game, parse_spec
from dealer.play.screen import YOU, Screen
from dealer.seats.faults import FaultRecord
from dealer.seats.lineup import Lineup, Party
from dealer.seats.peer import Entrant
from dealer.seats.process import started_agents
from dealer.seats.referee import Referee
from dealer.settings import MatchSettings
from dealer.stats.results import Estimate, Faults, MatchResult, Standing
from dealer.stats.scale import Scale
from dealer.stats.score import Score
from dealer.stats.standings import match_result
from dealer.stats.verdict import FEWEST_HANDS
from dealer.table.deals import Block, Deals, commitment, new_seed
from dealer.table.endings import betting_of
from dealer.table.field_deals import FieldDeals
from dealer.table.pair_deals import PairDeals
from dealer.table.table import Table, tables_for
from protocol.errors import InputError
from protocol.files import StrPath
from protocol.rules.betting import Betting, Move
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS
from protocol.wire.columns import Choices, spell_out
from protocol.wire.messages import Start

_MOST_HANDS = 10_000
_PERSON = 0  # as an agent, as a copy and as a player
_Figures = TypeVar("_Figures", MatchResult, Standing)
_Run = Callable[[Coroutine[Any, Any, Any]], Any]


def play_against(
    agent: StrPath,
    *,
    game: Game | StrPath | None = None,
    hands: int | None = None,
    seed: int | None = None,
    timeout: float | None = None,
) -> MatchResult:
    """Play an agent in the terminal, until you leave or `hands` are over.

    At a full table, copies of it have all the other seats. The figures are yours.
    """
    spec, hands = parse_spec(agent), _MOST_HANDS if hands is None else hands
    if spec.name == YOU:
        raise InputError(f"{YOU} is your own name at the table. Name the agent as NAME=SPEC.")
    settings = MatchSettings(
        game=choose_game(game, [spec]),
        hands=hands + hands % 2,
        seed=new_seed() if seed is None else seed,
        duplicate=False,  # a person would remember the cards
        timeout=MatchSettings().timeout if timeout is None else timeout,
    )
    spec.check(settings.game)
    with _background_loop() as run, ExitStack() as stack:
        logs = stack.enter_context(tempfile.TemporaryDirectory(prefix="croupier-logs-"))
        processes = AsyncExitStack()
        stack.callback(lambda: run(processes.aclose()))
        (entrant,) = run(processes.enter_async_context(started_agents([(spec, None)], Path(logs))))
        return _Session(entrant, settings, run).play(hands)


class _Session:
    def __init__(self, entrant: Entrant, settings: MatchSettings, run: _Run) -> None:
        game, name = settings.game, entrant.peer.name
        self._settings, self._run = settings, run
        copies = 1, game.players - 1
        self._score = Score.new((YOU, name), copies, hands_per_sample=1)
        self._deals: Deals  # a seed gives the same cards against anyone
        if game.players == 2:
            self._deals = PairDeals(settings, (YOU, YOU))
        else:
            self._deals = FieldDeals(settings, (YOU, YOU), copies, departures={})
        self._screen = Screen(game, name)
        self._start = Start.of(
            game,
            match=secrets.token_hex(8),
            hands=settings.most_hands,
            timeout=settings.timeout,
            commitment=commitment(settings.seed or 0, secrets.token_hex(16)),
        )
        self._notes: list[str] = []  # held back until a hand is over, since they name its cards
        self._referee = Referee(name, settings, FaultRecord(), self._notes.append)
        party = Party(entrant, copies[1], self._referee)
        self._lineup = Lineup([party], settings, self._start, duplicate=False, people=1)

    def play(self, hands: int) -> MatchResult:
        score, referee, game = self._score, self._referee, self._settings.game
        with suppress(EOFError, KeyboardInterrupt):  # the person has left
            self._run(self._lineup.sit())
            for table, hand in self._tables():
                if referee.forfeit or score.hands == hands:
                    break
                self._play_hand(table, hand)
        self._screen.warn(self._notes)
        if referee.forfeit:
            self._screen.warn([f"{referee.name} forfeits: it {referee.forfeit}"])
        self._run(self._end())
        score.forfeited = (referee.name,) if referee.forfeit else ()
        score.status = "forfeit" if referee.forfeit else "complete"
        score.faults = (Faults(), referee.conduct.faults)
        scale = Scale(game.big_blind, game.most_at_stake, seats=game.players)
        result = match_result(score, scale, self._settings.seed)
        if result.hands >= FEWEST_HANDS:
            return result
        standings = tuple(map(_without_intervals, result.standings))
        return replace(_without_intervals(result), standings=standings, hands_needed=None)

    def _tables(self) -> Iterator[tuple[Table, Block]]:
        """A table of one for each hand, and that hand as a block of its own."""
        for block in map(self._deals.block, self._deals.spans()):
            players = self._lineup.players(block)
            table_at = tables_for(self._settings.game, self._deals, block, players)
            for row in range(len(block)):
                rows = slice(row, row + 1)
                yield table_at(rows), block.single_hands(rows)

    def _play_hand(self, table: Table, hand: Block) -> None:
        score, screen, game = self._score, self._screen, self._settings.game
        screen.deal(
            hand.first_hand, hand.seating[0].tolist().index(_PERSON), hand.cards[0].tolist()
        )
        at = Betting.start(game)
        while asked := table.decisions():
            if _PERSON in asked:
                table.act({_PERSON: _as_answer(screen.ask(at), at)})
            else:
                table.act(self._run(self._lineup.decide(asked)))
            before, at = at, betting_of(game, table.endings[0])
            screen.act(before, at)
        score.add_hands(hand, slice(1), table.chips)
        score.close(hand, table.chips, table.corrected)
        screen.finish(spell_out(game, table.outcomes(_PERSON)), score.accounts[_PERSON].total)
        screen.warn(self._notes)
        self._notes.clear()
        self._run(self._lineup.show(table))

    async def _end(self) -> None:
        self._lineup.end(self._score.account)


def _as_answer(move: Move, at: Betting) -> Choices:
    rows = np.eye(len(ACTIONS), dtype=np.float32)[[move.action]]
    return Choices(rows, np.array([[move.raise_to or at.raise_range[0]]], np.int32))


def _without_intervals(figures: _Figures) -> _Figures:
    """A few hands that happen to end alike would give an interval of no width at all."""
    corrected = figures.luck_corrected and Estimate(figures.luck_corrected.mbh, None)
    return replace(figures, ci95=None, luck_corrected=corrected)


@contextmanager
def _background_loop() -> Iterator[_Run]:
    """Runs coroutines in a thread, which goes on tending the agent while the person thinks."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="croupier", daemon=True)
    thread.start()

    def run(job: Coroutine[Any, Any, Any]) -> Any:
        outcome = asyncio.run_coroutine_threadsafe(job, loop)
        try:
            return outcome.result()
        finally:
            outcome.cancel()  # after Ctrl-C

    try:
        yield run
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
