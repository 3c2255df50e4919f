"""The transaction log: every action with its times, from which a match is resumed."""

import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from protocol.errors import InputError

_LONGEST_LINE = 1024
_LINE = re.compile(rb"([fc]|r\d{0,10})\s+(\d{1,10})\s+(\d{1,20}\.\d{6})\s+(\d{1,20}\.\d{6})", re.I)


class Transaction(NamedTuple):
    action: str  # such as "c" or "r450"
    hand: int
    sent: float  # in seconds since 1970
    received: float

    def line(self) -> str:
        return f"{self.action} {self.hand} {self.sent:.6f} {self.received:.6f}"


def read_transactions(path: Path) -> Iterator[tuple[str, Transaction]]:
    """Each transaction and its place. Then mends a last line that a crash left unfinished."""
    with path.open("rb+") as file:
        for number, line in enumerate(iter(partial(file.readline, _LONGEST_LINE), b""), start=1):
            place, ended = f"{path}, line {number}", line.endswith(b"\n")
            if len(line) == _LONGEST_LINE and not ended:
                raise InputError(
                    f"{place} has {_LONGEST_LINE:,} bytes or more, which no transaction has. "
                    "Mend it, or start again without -a."
                )
            if found := _LINE.fullmatch(line.strip()):
                action = found[1].decode().lower()
                yield place, Transaction(action, int(found[2]), float(found[3]), float(found[4]))
                if not ended:
                    file.write(b"\n")
            elif not ended and re.fullmatch(rb"[fcr][\d .]*", line):
                file.truncate(file.seek(-len(line), os.SEEK_END))
                return
            elif line.strip():
                raise InputError(
                    f"{place} is not `action hand sent received`. Mend it, or start again "
                    "without -a."
                )
