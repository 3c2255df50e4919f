"""The rows of a table: CSV or TSV from a spreadsheet or pandas, or columns with spaces between.

The keys anchor it. The separator is the one that lines most of them up, in one column or one row.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice
from typing import NamedTuple

from protocol.errors import InputError
from protocol.strategies.key_styles import FOLD_CALL_RAISE, is_key
from protocol.strategies.text_rows import SHOWN, TextRow, action_word

_SPACES = " "
_SAMPLE_LINES = 200
_MOST_LINES_ACROSS = 16
_WORD = re.compile(r'(?:\[[^][]*+\])++|p[01] card:\d(?: [pb]++(?!\S))?|"[^"]*+"|\S++')
_NUMBER = re.compile(r"[-+]?[\d.,]++(e[-+]?\d++)?\s*+%?", re.I)
_PROBABILITY = re.compile(r"p|pr|probs?|probabilit(y|ies)|freq(uency)?|weight|value")
_NOT_ACTIONS = ("action", "probability")
_SHARED = {"check call": "call", "call check": "call", "bet raise": "raise", "raise bet": "raise"}


class TableLayout(NamedTuple):
    separator: str
    across: bool  # whether the keys are in one row, and not one column
    position: int  # of that row or column


class _Line(NamedTuple):
    number: int
    cells: list[str]
    comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def table_layout(start: str) -> TableLayout | None:
    """The layout of a table that begins with this text. None if it has no keys."""
    found: Counter[TableLayout] = Counter()
    for separator in (",", ";", "\t", _SPACES):
        try:
            lines = (line for line in _lines(start, separator, "") if not line.comment)
            sample = list(islice(lines, _SAMPLE_LINES))
        except InputError:
            continue
        if separator == "\t" and sample and any(map(is_key, sample[0].cells[0].split()[:1])):
            continue  # with no headings, tabs are only space
        for line in sample:
            for column, cell in enumerate(line.cells if len(line.cells) > 1 else ()):
                # A digit could be a probability, and a letter a card or an action.
                if len(cell) > 1 and is_key(cell):
                    found[TableLayout(separator, False, column)] += 1
                    found[TableLayout(separator, True, line.number)] += 1
    return max(found, key=found.__getitem__, default=None)


def table_rows(text: str, source: str, layout: TableLayout) -> Iterator[TextRow]:
    lines, column = _lines(text, layout.separator, source), layout.position
    if layout.across:
        lines, column = _turned(lines, layout.position, source), 0
    above, remark, most = None, None, 0
    for first in lines:
        if first.comment:
            remark = first
        elif _is_data(first, column):
            break
        elif (meanings := sum(map(bool, map(_meaning, first.cells)))) >= most:
            above, most = first, meanings  # the headings, and not a title or a line of units
    else:
        return
    if remark and not above:  # NumPy writes its headings as a comment
        ending = remark.cells[column + 1 - len(first.cells) :]
        if len(ending) == len(first.cells) - column - 1 > 1 and all(map(_meaning, ending)):
            above = remark._replace(cells=[""] * (column + 1) + ending)
    unit = "column" if layout.across else "line"
    headings = _headings(above, first, column, f"{source}, {unit}")
    # Spaces cannot show which cell is the empty one.
    width = max(headings, default=-1) + 1 if layout.separator == _SPACES else 0

    def body() -> Iterator[tuple[str, _Line]]:
        for line in chain([first], lines):
            if not line.comment and not (above and line.cells == above.cells):
                place = f"{source}, {unit} {line.number}"
                if len(line.cells) < width:
                    raise InputError(f"{place} lacks a column. Write 0 for an action never taken.")
                yield place, line

    yield from _rows(body(), column, headings)


def _rows(
    body: Iterable[tuple[str, _Line]], column: int, headings: dict[int, str]
) -> Iterator[TextRow]:
    columns = {heading: index for index, heading in headings.items()}
    if actions := {index: word for index, word in headings.items() if word not in _NOT_ACTIONS}:
        words = tuple(actions.values())
        for place, line in body:
            yield TextRow(place, line.cell(column), words, tuple(map(line.cell, actions)))
    elif "action" in columns and "probability" in columns:  # a line for each action
        for key, group in groupby(
            sorted(body, key=lambda entry: entry[1].cell(column)),
            key=lambda entry: entry[1].cell(column),
        ):
            places, lines = zip(*group, strict=True)
            names = tuple(line.cell(columns["action"]) for line in lines)
            numbers = tuple(line.cell(columns["probability"]) for line in lines)
            yield TextRow(places[0], key, names, numbers)
    else:
        for place, line in body:
            cells = [line.cell(columns["action"])] if columns else line.cells[column + 1 :]
            if len(cells) == 1 and (columns or not _NUMBER.fullmatch(cells[0])):
                yield TextRow(place, line.cell(column), tuple(cells), ("1",))
            else:
                yield TextRow(place, line.cell(column), None, tuple(cells))


def _headings(above: _Line | None, first: _Line, column: int, unit: str) -> dict[int, str]:
    """By column: an action's word or number, `action` or `probability`. Empty if none is named."""
    if above is None:
        return {}
    cells = above.cells
    short = (
        len(cells) + column < len(first.cells) or action_word(above.cell(column)) in FOLD_CALL_RAISE
    )
    if short and all(_meaning(cell) or cell.isdecimal() for cell in cells):
        cells = [""] * (column + 1) + cells  # the keys have no heading, not even an empty one
    meanings = {index: _meaning(cell) for index, cell in enumerate(cells) if index != column}
    headings = {index: meaning for index, meaning in meanings.items() if meaning}
    if sorted(headings.values()) == ["action", "pass"]:  # here p is the probability
        return {index: word.replace("pass", "probability") for index, word in headings.items()}
    if set(headings.values()) - {"probability"}:
        return headings
    if cells[column : column + 1] == ["0"]:  # pandas numbered every column, having no names
        return {}
    numbered = {index: cell for index, cell in enumerate(cells) if cell.isdecimal()}
    if len(numbered) > 1:
        return numbered
    if len(names := cells[column + 1 :]) > 1:
        raise InputError(
            f"{unit} {above.number}: {', '.join(names)[:SHOWN]!r} does not say which action is "
            "which. Head the probabilities fold, call and raise, or pass and bet."
        )
    return {}


def _meaning(heading: str) -> str | None:
    """What a heading such as `f`, `Raise %` or `p_call` stands for."""
    if word := action_word(heading):
        return word
    words = re.findall(r"[^\W_]+", heading.lower())
    rest = " ".join(word for word in words if not _PROBABILITY.fullmatch(word))
    if words and not rest:
        return "probability"
    return "action" if rest in ("action", "move") else action_word(rest) or _SHARED.get(rest)


def _is_data(line: _Line, column: int) -> bool:
    """Whether a line is past the titles and headings, be its key right or wrong."""
    cells = [cell for cell in line.cells if cell]
    if cells == [str(number) for number in range(len(cells))]:
        return False
    key, rest = line.cell(column), line.cells[column + 1 :]
    if is_key(key):
        return len(cells) > 1
    return len(rest) > 1 and all(map(_NUMBER.fullmatch, rest)) and not all(map(str.isdecimal, rest))


def _turned(lines: Iterator[_Line], keys_line: int, source: str) -> Iterator[_Line]:
    """Columns as lines, from the line of the keys down."""
    rows = (line for line in lines if line.number >= keys_line and not line.comment)
    keys, *rest = islice(rows, _MOST_LINES_ACROSS)
    for line in rows:
        raise InputError(f"{source}, line {line.number}: there are more rows than actions.")
    if is_key(keys.cells[0]) and rest and len(rest[0].cells) > len(keys.cells):
        keys.cells.insert(0, "")
    for column in range(len(keys.cells)):
        yield _Line(column + 1, _trimmed(line.cell(column) for line in (keys, *rest)))


def _lines(text: str, separator: str, source: str) -> Iterator[_Line]:
    """Each line that is not empty."""
    stream = io.StringIO(text, newline=None)
    if separator == _SPACES:
        for number, line in enumerate(stream, start=1):
            content, _, remark = line.partition("#")
            if words := _WORD.findall(content if content.strip() else remark):
                yield _Line(number, [word.strip('"') for word in words], not content.strip())
        return
    # A quotation mark in a comment must not open a cell.
    unquoted = (line.replace('"', "") if line.lstrip().startswith("#") else line for line in stream)
    reader = csv.reader(unquoted, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if cells := _trimmed(row):
                yield _Line(reader.line_num, cells, cells[0].startswith("#"))
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num} is not valid CSV: {error}.") from None


def _trimmed(row: Iterable[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells
