"""Dealing a match as the ACPC dealer does: one hand at a time, to 2 to 10 clients over TCP.

Most of a hand's cost is in sending lines. So while answers come at once, a seat's lines wait for
its next turn and travel together. Whenever a client takes time to think, everyone is told all.
"""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path

from dealer.acpc.cards import original_deals
from dealer.acpc.log import Write, header, line_file, score_line, values_text
from dealer.acpc.log_reader import last_header
from dealer.acpc.seats import AcpcSeat, MatchAborted
from dealer.acpc.terms import AcpcTerms
from dealer.acpc.transactions import Transaction, read_transactions
from protocol.errors import InputError
from protocol.files import user_path
from protocol.rules.betting import Betting
from protocol.rules.game import Game
from protocol.rules.game_file import load_game
from protocol.rules.ranking import value_of
from protocol.rules.step import NOBODY
from protocol.text import tell
from protocol.wire.acpc_notation import HandText, action_text, judge, notation

_LOGGED_WARNINGS = 1000
_HANDS_BETWEEN_CLOCK_REPORTS = 100
_HANDS_PREPARED = 64


def deal_acpc_match(
    terms: AcpcTerms,
    on_listening: Callable[[tuple[int, ...]], None],
    *,
    report: Callable[[str], None] = tell,
) -> int | tuple[float, ...]:
    """Deal to ACPC clients. Returns the first seat's chips, or with three or more, each seat's.

    `on_listening` is given the seats' ports, and `report` what the original prints on standard
    error. A client that leaves or runs out of time ends the match with a CroupierError.
    """
    with ExitStack() as resources:
        match = _AcpcMatch(terms, resources, report)
        on_listening(tuple(seat.port for seat in match.seats))
        match.seat_clients()
        chips = match.play()
    return int(chips[0]) if len(chips) == 2 else chips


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


def _prepared_deals(game: Game, seed: int) -> Iterator[tuple[HandText, tuple[int, ...]]]:
    """Each hand's text, and how many others each position's cards would beat in a showdown.

    They are made many at a time, which takes a fraction of what it would between system calls.
    """
    deals, size = enumerate(original_deals(game, seed)), game.hole_cards
    spell, holes = notation(game).spell, range(0, game.players * size, size)
    while True:
        prepared = []
        for hand, cards in islice(deals, _HANDS_PREPARED):
            values = [value_of(game, cards[at : at + size] + cards[holes.stop :]) for at in holes]
            prepared.append((spell(hand, cards), tuple(map(sorted(values).index, values))))
        yield from prepared


@lru_cache(maxsize=1 << 14)
def _payment(end: Betting, beaten: tuple[int, ...]) -> tuple[list[float], str]:
    """Each position's chips, and the same as the log writes them."""
    chips = end.winnings_by(beaten)
    return chips, values_text(chips)


class _AcpcMatch:
    """A seat belongs to one client. Its position, which is the rules' seat, changes by the hand."""

    _betting: Betting
    _text: HandText
    _by_position: list[AcpcSeat]

    def __init__(self, terms: AcpcTerms, resources: ExitStack, report: Write) -> None:
        self._terms, self._report = terms, report
        self._game = game = load_game(terms.game)
        if len(names := terms.players) != game.players:
            raise InputError(
                f"{terms.game} is a game for {game.players} players, but {len(names)} are "
                "named. Give one name for each seat."
            )
        self._notation = notation(game)
        self._deals = _prepared_deals(game, terms.seed32)
        self._chips, self._warnings = [0.0] * game.players, 0
        if terms.append and terms.transactions:
            _check_seed(terms)
        # The ports come first, so that a failure to listen overwrites no log.
        self.seats = [
            AcpcSeat(number, terms, resources, report, self._warn)
            for number in range(1, game.players + 1)
        ]
        self._seatings = [  # the seats and their names by position, for each of the first seat's
            (self.seats[-at:] + self.seats[:-at], "|".join(names[-at:] + names[:-at]))
            for at in range(game.players)
        ]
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

    def play(self) -> tuple[float, ...]:
        """Returns each seat's chips."""
        self._remark(f"STARTED at {time.time():.6f}")
        try:
            while self._hand < self._terms.hands:
                self._play_hand()
                self._finish_hand()
            self._flush()
        except MatchAborted:
            for seat in self.seats:
                with suppress(MatchAborted):
                    seat.flush()
            raise
        self._remark(f"FINISHED at {time.time():.6f}")
        self._announce(score_line(self._chips, self._terms.players))
        return tuple(self._chips)

    def _play_hand(self) -> None:
        betting, seats = self._betting, self._by_position
        while True:
            for position, line in enumerate(self._text.states(betting)):
                seats[position].unsent.append(line)
            if not self._terms.quiet:
                for seat in self.seats:
                    self._report(f"TO {seat.number} at {time.time():.6f} {seat.unsent[-1]}")
            if (actor := betting.actor) == NOBODY:
                break
            sent = time.time() if self._record else 0.0
            move, betting = seats[actor].ask(self._notation, betting, self._flush)
            if self._record:
                action = action_text(self._game, move)
                self._record(Transaction(action, self._hand, sent, time.time()).line())
        self._betting = betting

    def _finish_hand(self) -> None:
        self._log(f"{self._text.logged(self._betting)}:{self._settle()}:{self._names}")
        if self._hand % _HANDS_BETWEEN_CLOCK_REPORTS == 0:
            self._flush()  # to a seat that never has a turn
            for index, seat in enumerate(self.seats):
                seconds = int(seat.in_match)
                self._remark(f"Seconds cumulatively spent in match for seat {index}: {seconds}")
        self._deal(self._hand + 1)

    def _resume(self, path: Path) -> None:
        for place, (action, hand, sent, received) in read_transactions(path):
            turn = judge(self._betting, f":{action}").turn
            if hand != self._hand or not turn or action != action_text(self._game, turn.move):
                raise InputError(
                    f"{place}: this action cannot come next in {self._game.name}. Resume with the "
                    "match's own game, or start again without -a."
                )
            self._by_position[self._betting.actor].charge(max(received - sent, 0.0))
            self._betting = turn.after
            if self._betting.actor == NOBODY:
                self._settle()
                self._deal(hand + 1)

    def _deal(self, hand: int) -> None:
        self._hand, self._betting = hand, self._notation.start
        self._text, self._beaten = next(self._deals)
        self._by_position, self._names = self._seatings[self._terms.first_position(hand)]
        for seat in self.seats:
            seat.in_hand = 0.0

    def _settle(self) -> str:
        """Pay the seats, and return the chips as the log writes them."""
        chips, text = _payment(self._betting, self._beaten)
        for position, seat in enumerate(self._by_position):
            self._chips[seat.number - 1] += chips[position]
        return text

    def _flush(self) -> None:
        for seat in self.seats:
            seat.flush()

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
