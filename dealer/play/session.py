"""One person and one agent, at the same table and under the same rules as any match."""

import asyncio
import secrets
import tempfile
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from agents.specs.parse import choose_game, parse_spec
from dealer.play.screen import YOU, Screen
from dealer.seats.agent_log import AgentLog
from dealer.seats.faults import FaultRecord
from dealer.seats.process import ProcessLink
from dealer.seats.reaper import Reaper
from dealer.seats.seat import Seat
from dealer.settings import MatchSettings
from dealer.stats.estimates import Tally
from dealer.stats.results import Estimate, Faults, MatchResult
from dealer.stats.standings import FEWEST_HANDS, Scale, Score, match_result
from dealer.table.deals import Deals, block_spans, commitment, new_seed
from dealer.table.endings import betting_of
from dealer.table.table import Table, tables_for
from protocol.errors import InputError
from protocol.files import StrPath
from protocol.rules.betting import Betting
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS
from protocol.wire.columns import Choices, spell_out
from protocol.wire.messages import End, ResultsMessage, Start

_MOST_HANDS = 10_000
_PERSON, _AGENT = 0, 1
_Run = Callable[[Coroutine[Any, Any, Any]], Any]


def play_against(
    agent: StrPath,
    *,
    game: Game | StrPath | None = None,
    hands: int | None = None,
    seed: int | None = None,
    timeout: float | None = None,
) -> MatchResult:
    """Play an agent in the terminal, until you leave or `hands` are over. The figures are yours."""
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
        reaper = stack.enter_context(closing(Reaper()))
        link = ProcessLink(spec, AgentLog(Path(logs), spec.name), reaper)
        stack.callback(lambda: run(link.release()))
        return _Session(link, settings, run).play(hands)


class _Session:
    def __init__(self, link: ProcessLink, settings: MatchSettings, run: _Run) -> None:
        game = settings.game
        self._settings, self._run = settings, run
        self._score = Score(
            agents=(YOU, link.peer.name),
            chips=Tally(hands_per_sample=1),
            corrected=Tally(hands_per_sample=1),
        )
        self._deals = Deals(settings, (YOU, YOU))  # a seed gives the same cards against anyone
        self._screen = Screen(game, link.peer.name)
        self._start = Start.of(
            game,
            match=secrets.token_hex(8),
            hands=settings.most_hands,
            timeout=settings.timeout,
            commitment=commitment(settings.seed or 0, secrets.token_hex(16)),
        )
        self._conduct = FaultRecord()
        self._notes: list[str] = []  # held back until a hand is over, since they name its cards
        self._seat = Seat(link.peer, "", self._start, settings, self._conduct, self._notes.append)

    def play(self, hands: int) -> MatchResult:
        score, seat = self._score, self._seat
        with suppress(EOFError, KeyboardInterrupt):  # the person has left
            self._run(seat.sit())
            for table, cards, place in self._tables():
                if seat.forfeit or score.hands == hands:
                    break
                self._play_hand(table, cards, place)
        self._screen.warn(self._notes)
        if seat.forfeit:
            self._screen.warn([f"{seat.peer.name} forfeits: it {seat.forfeit}"])
        self._run(self._send(End(self._start.match, score.hands, -round(score.chips.total))))
        score.forfeited = (seat.peer.name,) if seat.forfeit else ()
        score.status = "forfeit" if seat.forfeit else "complete"
        score.faults = (Faults(), self._conduct.faults)
        game = self._settings.game
        result = match_result(score, Scale(game.big_blind, game.most_at_stake), self._settings.seed)
        return result if result.hands >= FEWEST_HANDS else _without_intervals(result)

    def _tables(self) -> Iterator[tuple[Table, list[int], int]]:
        """A table of one for each hand, with its cards and the person's seat."""
        game = self._settings.game
        for block in map(self._deals.block, block_spans(self._settings)):
            table_at = tables_for(game, self._deals, block)
            for row in range(len(block)):
                yield (
                    table_at(slice(row, row + 1)),
                    block.cards[row].tolist(),
                    int(block.seats[row]),
                )

    def _play_hand(self, table: Table, cards: list[int], place: int) -> None:
        score, screen, game = self._score, self._screen, self._settings.game
        screen.deal(table.hands.start, place, cards)
        at = Betting.start(game)
        while not table.over:
            moves = [screen.ask(at)] if at.actor == place else []
            rows = np.eye(len(ACTIONS), dtype=np.float32)[[move.action for move in moves]]
            sizes = [move.raise_to or at.raise_range[0] for move in moves]
            ours = Choices(rows, np.array(sizes, np.int32)[:, None])
            table.act((ours, self._run(self._seat.decide(table.decisions(_AGENT)))))
            before, at = at, betting_of(game, table.endings[0])
            screen.act(before, at)
        assert score.corrected is not None
        score.chips = score.chips.plus(table.winnings())
        score.corrected = score.corrected.plus(table.corrected * (1 - 2 * place))
        screen.finish(spell_out(game, table.outcomes(_PERSON)), round(score.chips.total))
        screen.warn(self._notes)
        self._notes.clear()
        if self._seat.observes:
            self._run(self._send(ResultsMessage.of(table.outcomes(_AGENT))))

    async def _send(self, message: ResultsMessage | End) -> None:
        self._seat.peer.send(message)


def _without_intervals(result: MatchResult) -> MatchResult:
    """A few hands that happen to end alike would give an interval of no width at all."""
    corrected = result.luck_corrected and Estimate(result.luck_corrected.mbh, None)
    return replace(result, ci95=None, luck_corrected=corrected, winner=None, hands_needed=None)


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
