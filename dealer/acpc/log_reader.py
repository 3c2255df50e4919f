"""Reading ACPC logs of any game, a line at a time."""

import gzip
import io
import re
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import add
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath, text_encoding
from protocol.wire.names import check_name, told_apart

_LONGEST_LINE = 1 << 16
_GZIP = b"\x1f\x8b"
_KEYS = ("STATE", "SCORE")
# Possessive repeats (*+) never give back what they took, so a line takes time in proportion to it.
_CHIPS = r"\s*+[-+]?\d{1,18}(?:\.\d*+)?\s*+"
_RESULT = rf"({_CHIPS}(?:\|{_CHIPS}){{1,9}}+):(.++)"
_STATE = re.compile(
    rf"STATE\s*+:\s*+(\d{{1,18}})\s*+:\s*+([fcrkb/\d]*+)\s*+:\s*+([^:/\s]*+)[^:]*+:{_RESULT}", re.I
)
_SCORE = re.compile(rf"SCORE\s*+:{_RESULT}", re.I)
_HEADER = re.compile(r"#\s*+name/game/hands/seed\s", re.I)
_COUNT = re.compile(r"\d{1,20}")
_DEALERS_TALK = re.compile(
    r"(STARTED|FINISHED|(TO|FROM) \d++) at \d|WARNING: |ERROR: |\d++( \d++)++$"
)
# Betting in which the largest loss is the big blind
_HEADS_UP_BLINDS_ONLY = re.compile(r"c[c/]*+(?:r\d*+f)?", re.I)
_MULTIWAY_BLINDS_ONLY = re.compile(r"c[c/]*+|[cf/]*+r\d*+f++", re.I)


class LogHeader(NamedTuple):
    game: str
    hands: int
    seed: int
    name: str = ""  # the match's


@dataclass(eq=False)
class LoggedMatch:
    """One match's hands in a log, across any resumptions. A file may hold several."""

    source: str
    header: LogHeader | None
    names: tuple[str, ...]  # by seat, as are the chips
    chips: list[float]
    hands: int = 0
    last_hand: int = -1
    largest_loss: float = 0.0
    big_blinds: set[float] = field(default_factory=set)  # the stakes of hands with no raise called
    reseated: bool = False  # whether a full table's players have sat in another order

    @property
    def game(self) -> str:
        return PureWindowsPath(self.header.game).name if self.header else ""  # knows both slashes

    @property
    def deals(self) -> object:
        """What is equal in matches that were dealt the same cards."""
        return (self.game, self.header.seed) if self.header else self

    def agents(self) -> tuple[str, ...]:
        """The names, numbered where seats share one."""
        return self.apart(self.names)

    def apart(self, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(
            told_apart([check_name(name, f"Rename it in {self.source}.") for name in names])
        )

    def position(self, names: list[str], likely: int) -> int | None:
        """The first seat's place among these names; None if they are not this match's, in turn."""
        for place in (likely, *range(len(names))):
            if (*names[place:], *names[:place]) == self.names:
                return place
        return None


class LoggedHand(NamedTuple):
    run: LoggedMatch
    number: int
    position: int  # the first seat's
    chips: list[float]  # by seat
    holes: str
    seating: tuple[str, ...] = ()  # by position, as the chips then are, if it is not the run's own


def read_log(path: StrPath, note: Callable[[str], None]) -> Iterator[LoggedHand]:
    """Every finished hand. `note` is told of anything that is left out or missing."""
    return _LogReader(str(path), note).hands()


def last_header(path: StrPath) -> LogHeader | None:
    """The header of the match that was last dealt into a log."""
    lines = _LogReader(str(path), lambda note: None).lines()
    last = deque(filter(None, (_header(line) for line in lines if "#" in line)), 1)
    return last[0] if last else None


def _header(line: str) -> LogHeader | None:
    found = _HEADER.search(line)
    words = line[found.end() :].rsplit(maxsplit=3) if found else []
    if len(words) < 3 or not all(map(_COUNT.fullmatch, words[-2:])):
        return None
    *name, game, hands, seed = words
    return LogHeader(game, int(hands), int(seed), "".join(name).strip())


def _result(found: re.Match[str] | None) -> tuple[list[float], list[str]] | None:
    """The chips and the names that end a line, if there are as many of each."""
    if not found:
        return None
    *_, values, players = found.groups()
    chips, names = list(map(float, values.split("|"))), list(map(str.strip, players.split("|")))
    return (chips, names) if len(chips) == len(names) and all(names) else None


class _LogReader:
    def __init__(self, source: str, note: Callable[[str], None]) -> None:
        self._source, self._note = source, note
        self._header: LogHeader | None = None
        self._run: LoggedMatch | None = None
        self._recognised = False

    def hands(self) -> Iterator[LoggedHand]:
        for number, text in enumerate(self.lines(), start=1):
            line, ended = text.strip(), text.endswith("\n")
            if "#" in line and self._read_header(line, number):
                continue
            found = _STATE.fullmatch(line)
            # Only an earlier hand can show that a last line's last name is whole.
            if (
                found
                and (ended or self._continues(int(found[1])))
                and (result := _result(found))
                and (hand := self._hand(int(found[1]), found[2], found[3], *result))
            ):
                yield hand
            elif score := _result(_SCORE.fullmatch(line)):
                self._end_run(score)
            elif line and not line.startswith(("#", ";")):
                self._refuse(line, number, ended=ended)
        self._end_run()
        if not self._recognised:
            self._note(f"{self._source} has no finished hand.")

    def lines(self) -> Iterator[str]:
        try:
            with Path(self._source).open("rb") as raw:
                data = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP) else raw
                encoding = text_encoding(data.peek(4))
                with io.TextIOWrapper(data, encoding, errors="backslashreplace") as text:
                    lines = iter(partial(text.readline, _LONGEST_LINE + 1), "")
                    for number, line in enumerate(lines, start=1):
                        if len(line) > _LONGEST_LINE and not line.endswith("\n"):
                            raise InputError(
                                f"{self._source}, line {number} is longer than {_LONGEST_LINE:,} "
                                "characters, the limit for a line of a log. Is this an ACPC log?"
                            )
                        yield line
        except EOFError:
            self._note(f"{self._source}: the gzip stream is cut off. What came before is counted.")
        except (OSError, zlib.error) as error:
            reason = getattr(error, "strerror", None) or f"it is damaged ({error})"
            raise InputError(f"Cannot read {self._source}: {reason}. Give an ACPC log.") from None

    def _read_header(self, line: str, number: int) -> bool:
        """A header may follow half a line, where a dealer was killed and then resumed."""
        if not (header := _header(line)):
            return False
        if not line.startswith("#"):
            self._note(f"{self._source}, line {number} is cut off, and is left out.")
        self._header = header
        if self._run and (not self._run.header or self._run.header.seed != self._header.seed):
            self._end_run()
        return True

    def _continues(self, hand: int) -> bool:
        return self._run is not None and hand > self._run.last_hand

    def _hand(
        self, number: int, betting: str, holes: str, chips: list[float], names: list[str]
    ) -> LoggedHand | None:
        """None if the line does not belong to the match in hand."""
        run, usual = self._run, -number % len(names)
        if run is None or not self._continues(number):
            self._end_run()
            seats = (*names[usual:], *names[:usual])
            run = self._run = LoggedMatch(self._source, self._header, seats, [0.0] * len(seats))
            self._recognised = True
        position = run.position(names, usual)
        seating: tuple[str, ...] = ()
        if position is None and len(names) == len(run.names) > 2:
            position, seating, run.reseated = 0, run.apart(names), True
        if position is None or abs(sum(chips)) > 1e-3:
            return None
        blinds_only = _HEADS_UP_BLINDS_ONLY if len(names) == 2 else _MULTIWAY_BLINDS_ONLY
        if (loss := -min(chips)) and len(run.big_blinds) < 2 and blinds_only.fullmatch(betting):
            run.big_blinds.add(loss)
        chips = chips[position:] + chips[:position]
        run.hands, run.last_hand = run.hands + 1, number
        run.chips, run.largest_loss = list(map(add, run.chips, chips)), max(run.largest_loss, loss)
        return LoggedHand(run, number, position, chips, holes.lower(), seating)

    def _end_run(self, score: tuple[list[float], list[str]] | None = None) -> None:
        run, self._run = self._run, None
        if run is None:
            return
        if score is None:
            if run.header or len(run.names) == 2:  # Pluribus's logs have neither, and are whole
                planned = f" of {run.header.hands:,}" if run.header else ""
                hands = f"{run.hands:,}{planned} hands"
                self._note(f"{self._source}: a match has no score, after {hands}.")
            return
        self._header = None
        if missing := run.last_hand + 1 - run.hands:
            self._note(f"{self._source} lacks {missing:,} of {run.last_hand + 1:,} hands.")
            return
        if run.reseated:  # its sums are by seat, and not by player
            return
        (claims, names), tolerance = score, 1e-6 * run.hands + 1e-3
        first = run.position(names, 0) or 0
        claims = claims[first:] + claims[:first]
        for name, claimed, chips in zip(run.names, claims, run.chips, strict=False):
            if abs(claimed - chips) > tolerance:
                self._note(
                    f"{self._source}: SCORE gives {name} {claimed:.10g} chips, but the hands "
                    f"add up to {chips:.10g}. The hands are what is counted."
                )
                return

    def _refuse(self, line: str, number: int, *, ended: bool) -> None:
        """Raise an error for a line that cannot be read, unless it is just the file's cut end."""
        place, key = f"{self._source}, line {number}", line.partition(":")[0].strip()
        if _DEALERS_TALK.match(line):
            name = self._header.name[:100] if self._header and self._header.name else "NAME"
            raise InputError(
                f"{place}: this is what a dealer prints as it deals, its standard error, and not "
                f"its log. Score {name}.log, which the dealer names after the match."
            )
        if not ended and any(real.startswith(key.upper()) for real in _KEYS):
            self._note(f"{place} is cut off, and is left out.")
        elif key.upper() not in _KEYS:
            hint = did_you_mean(key, _KEYS) or " Is this an ACPC log?"
            raise InputError(f"{place}: {key[:40]!r} is neither STATE nor SCORE.{hint}")
        elif self._run and _result(_STATE.fullmatch(line)):
            raise InputError(
                f"{place}: a hand's chips must sum to 0, and be those of "
                f"{' and '.join(self._run.names)}. Mend the line or remove it."
            )
        else:
            raise InputError(
                f"{place} is not like STATE:2:rrc/crc:Ks|As/Ah:-9|9:Alice|Bob or "
                "SCORE:-9|9:Alice|Bob. Mend it or remove it."
            )
