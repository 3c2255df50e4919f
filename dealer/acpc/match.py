"""Dealing a match as the ACPC dealer does: one hand at a time, to two clients over TCP."""

import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from dealer.acpc.cards import original_deals
from dealer.acpc.log import Write, header, line_file, score_line, state_line
from dealer.acpc.log_reader import last_header
from dealer.acpc.seats import AcpcSeat
from dealer.acpc.terms import AcpcTerms
from dealer.acpc.transactions import Transaction, read_transactions
from dealer.table.table import Table
from protocol.errors import InputError
from protocol.files import user_path
from protocol.rules.game_file import load_game
from protocol.rules.step import NOBODY
from protocol.text import tell
from protocol.wire.acpc_notation import MatchState, notation

_LOGGED_WARNINGS = 1000
_HANDS_BETWEEN_CLOCK_REPORTS = 100

_POSITIONS = np.array([[0], [1]], dtype=np.int8)


def deal_acpc_match(
    terms: AcpcTerms,
    on_listening: Callable[[tuple[int, int]], None],
    *,
    report: Callable[[str], None] = tell,
) -> int:
    """Deal to two ACPC clients, and return the chips that the first seat won.

    `on_listening` is given the seats' ports, and `report` what the original prints on standard
    error. A client that leaves or runs out of time ends the match with a CroupierError.
    """
    with ExitStack() as resources:
        match = _AcpcMatch(terms, resources, report)
        on_listening((match.seats[0].port, match.seats[1].port))
        match.seat_clients()
        return match.play()


def _check_seed(terms: AcpcTerms) -> None:
    """A transaction log names no cards, so only the log can tell which its actions were for."""
    log, actions = user_path(f"{terms.name}.log"), user_path(f"{terms.name}.tlog")
    if not (os.path.isfile(log) and os.path.isfile(actions) and actions.stat().st_size):
        return
    if (earlier := last_header(log)) and earlier.seed != terms.seed32:
        raise InputError(
            f"{log} was dealt with seed {earlier.seed}, not {terms.seed32}. Resume with that seed, "
            "or give a new match another name."
        )


class _AcpcMatch:
    """ACPC's seats are the table's players, and its positions are the table's seats."""

    def __init__(self, terms: AcpcTerms, resources: ExitStack, report: Write) -> None:
        self._terms, self._report = terms, report
        self._game = load_game(terms.game)
        self._notation = notation(self._game)
        self._actors: list[int] = self._notation.tree.actor.tolist()
        self._deals = original_deals(self._game, terms.seed32)
        self._chips = self._warnings = 0
        if terms.append and terms.transactions:
            _check_seed(terms)
        # The ports come first, so that a failure to listen overwrites no log.
        self.seats = [AcpcSeat(number, terms, resources, report, self._warn) for number in (1, 2)]
        self._log: Write = lambda line: None
        self._record: Write | None = None
        self._deal(0)
        if terms.log:
            path = user_path(f"{terms.name}.log")
            self._log = resources.enter_context(line_file(path, append=terms.append))
        if terms.transactions:
            path = user_path(f"{terms.name}.tlog")
            self._record = resources.enter_context(line_file(path, append=terms.append))
            self._resume(path)

    def seat_clients(self) -> None:
        self._announce(header(self._terms))
        limit = self._terms.start_timeout
        deadline = None if limit is None else time.monotonic() + limit / 1000
        for seat in self.seats:
            seat.admit(deadline)
        for seat in self.seats:
            seat.hear_version(math.inf if limit is None else limit / 1000)

    def play(self) -> int:
        self._remark(f"STARTED at {time.time():.6f}")
        unsent: tuple[list[str], ...] = ([], [])  # a hand's end travels with the next one's start
        while self._hand < self._terms.hands:
            while self._actors[self._node] != NOBODY:
                self._take_turn(unsent)
            unsent = ([self._line(0)], [self._line(1)])
            self._finish_hand()
        for seat, lines in zip(self.seats, unsent, strict=True):
            if lines:
                seat.send(*lines)
        self._remark(f"FINISHED at {time.time():.6f}")
        self._announce(score_line(self._chips, self._terms.players))
        return self._chips

    def _take_turn(self, unsent: tuple[list[str], ...]) -> None:
        player = self._player()
        question = self._line(player)
        self.seats[player].send(*unsent[player], question)
        asked = time.monotonic()
        self.seats[1 - player].send(*unsent[1 - player], self._line(1 - player))
        for lines in unsent:
            lines.clear()
        action = self.seats[player].hear_action(self._notation, question, self._node, asked)
        seconds = time.monotonic() - asked
        if self._record:
            now = time.time()
            self._record(Transaction(action, self._hand, now - seconds, now).line())
        self._act(action, seconds)

    def _finish_hand(self) -> None:
        hand, players = self._hand, self._terms.players
        shown = self._cards, self._settle(), players, self._position
        self._log(state_line(self._notation, hand, self._node, *shown))
        if hand % _HANDS_BETWEEN_CLOCK_REPORTS == 0:
            for index, seat in enumerate(self.seats):
                seconds = int(seat.in_match)
                self._remark(f"Seconds cumulatively spent in match for seat {index}: {seconds}")
        self._deal(hand + 1)

    def _resume(self, path: Path) -> None:
        for place, (action, hand, sent, received) in read_transactions(path):
            if hand != self._hand or not self._notation.tree.legal[self._node, action]:
                raise InputError(
                    f"{place}: this action cannot come next in {self._game.name}. Resume with the "
                    "match's own game, or start again without -a."
                )
            self._act(action, max(received - sent, 0.0))
            if self._actors[self._node] == NOBODY:
                self._settle()
                self._deal(hand + 1)

    def _deal(self, hand: int) -> None:
        self._hand, self._node, self._position = hand, 0, self._terms.first_position(hand)
        cards = next(self._deals)
        self._cards: list[int] = cards.tolist()
        self._table = Table(self._game, cards[None], _POSITIONS[self._position], hand)
        for seat in self.seats:
            seat.in_hand = 0.0

    def _act(self, action: int, seconds: float) -> None:
        self.seats[self._player()].charge(seconds)
        self._table.take(action)
        self._node = self._table.nodes.item()

    def _settle(self) -> int:
        """Pay the first seat, and return how much."""
        won: int = self._table.winnings().item()
        self._chips += won
        return won

    def _player(self) -> int:
        return self._actors[self._node] ^ self._position

    def _line(self, player: int) -> str:
        position, cards = self._position ^ player, self._cards
        seen = cards[position], cards[1 - position], cards[2]
        return self._notation.line(MatchState(position, self._hand, self._node, *seen))

    def _warn(self, seat: int, warning: str) -> None:
        self._report(warning)
        self._warnings += 1
        if self._warnings <= _LOGGED_WARNINGS:
            self._log(f"# WARNING: hand {self._hand}, seat {seat}: {warning.partition(': ')[2]}")
        if self._warnings == _LOGGED_WARNINGS:
            self._log("# WARNING: any more warnings are on standard error only")

    def _announce(self, text: str) -> None:
        self._log(text)
        self._report(text)

    def _remark(self, text: str) -> None:
        if not self._terms.quiet:
            self._report(text)
