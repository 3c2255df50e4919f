"""A strategy's rows as people write them, and the rows of a JSON object or a Python dict."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from protocol.errors import InputError

READABLE = (
    "Croupier reads the files of `croupier train`, and JSON, CSV, TSV or columns of text with a "
    "row for each information set, keyed as by `croupier export random`, OpenSpiel, poker-cfr or "
    "Alberta. For anything else, write a bot.py whose act(view) looks up your strategy."
)
SHOWN = 120
"""The characters of a key that an error quotes. OpenSpiel's are nearly this long."""

ACTION_WORDS = ("fold", "call", "raise", "check", "bet", "pass")
_NAMES = {word: word for word in ACTION_WORDS} | dict(zip("fcrkbp", ACTION_WORDS, strict=True))
_JSON_KEY = re.compile(r'"(?:[^"\\]++|\\.)*+"\s*+(:)?')


class TextRow(NamedTuple):
    """One information set, as written."""

    place: str  # the file and the line
    key: str
    actions: tuple[str, ...] | None  # words, letters or numbers; None for a bare list
    numbers: tuple[str, ...]


def action_word(name: str) -> str | None:
    """Which of `ACTION_WORDS` a word or a letter stands for."""
    return _NAMES.get(name.strip().lower())


def json_rows(text: str, source: str) -> Iterator[TextRow]:
    try:
        # An object becomes its pairs, so that a repeated key is seen, and a number stays as typed.
        table = json.loads(text, object_pairs_hook=_Pairs, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}. {READABLE}") from None
    return _rows(table, (f"{source}, line {line}" for line in _key_lines(text)))


def mapping_rows(table: Mapping[Any, Any], source: str) -> Iterator[TextRow]:
    return _rows(_Pairs(table.items()), repeat(source))


class _Pairs(list[tuple[Any, Any]]):
    """The keys and values of a JSON object."""


def _rows(table: _Pairs, places: Iterator[str]) -> Iterator[TextRow]:
    """`places` has the place of each key, at whatever depth."""
    for name, value in table:
        place, key = next(places), str(name).strip()
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, _Pairs):
            for (action, _), its_place in zip(value, places, strict=False):
                place = place if action_word(action) or action.isdecimal() else its_place
        elif isinstance(value, Mapping):
            value = _Pairs(value.items())
        elif not isinstance(value, list | tuple):
            value = [(value, 1)]  # the one action that is always taken
        named = all(isinstance(item, list | tuple) and len(item) == 2 for item in value)
        actions = tuple(_text(action) for action, _ in value) if named else None
        numbers = (number for _, number in value) if named else value
        yield TextRow(place, key, actions, tuple(map(_text, numbers)))


def _text(value: object) -> str:
    """null is an empty cell. Nothing deeper belongs in a row."""
    return "" if value is None else "[...]" if isinstance(value, list | tuple) else str(value)


def _key_lines(text: str) -> Iterator[int]:
    """The line of each key in a JSON text, at whatever depth."""
    line, offset = 1, 0
    for string in _JSON_KEY.finditer(text):
        if string[1]:
            line += text.count("\n", offset, string.start())
            offset = string.start()
            yield line
