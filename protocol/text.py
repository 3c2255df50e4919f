"""Telling the user something, without letting an agent's text give orders to a terminal."""

import codecs
import io
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress

OnProgress = Callable[[float, str], None]
"""Takes the share of the work that is done, from 0 to 1, and a few words on where it stands."""

_NOT_PLAIN = re.compile(r"[\udc80-\udcff]+|[^\n -~]")
_IN_ASCII = {"±": "+/-", "−": "-", "×": "x", "·": "*", "≤": "<=", "≥": ">=", "…": "..."}
_IN_ASCII |= {"♠": "s", "♥": "h", "♦": "d", "♣": "c", "→": "->"}


def printable(text: str) -> str:
    """`text` with every control character but the newline spelled out, as in `\\x1b`."""
    return _NOT_PLAIN.sub(_shown, text)


def _shown(found: re.Match[str]) -> str:
    text = meant = found[0]
    if sys.getfilesystemencoding() == "ascii":  # a file's name in UTF-8 then comes as surrogates
        with suppress(UnicodeError):
            meant = os.fsencode(text).decode()
    return text if meant.isprintable() else ascii(text)[1:-1]


def tell(text: str) -> None:
    """Say something on standard error, which is for everything that is not the result."""
    print(printable(text), file=sys.stderr, flush=True)


def spell_out_missing_letters() -> None:
    """Where the output's encoding lacks a letter, have it written in ASCII: ± as +/-."""
    codecs.register_error("croupier", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="croupier")


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter, resume = error.object[error.start], error.start + 1
    if "\udc80" <= letter <= "\udcff":  # a byte of a file's name, which the shell needs back
        return letter.encode("ascii", "surrogateescape"), resume
    return _IN_ASCII.get(letter) or ascii(letter)[1:-1], resume
