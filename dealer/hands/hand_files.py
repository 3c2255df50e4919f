"""Reading the hands into pandas, and writing them to a file of any size."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from dealer.hands.hand_columns import Parts, chips_as_text, column_names, hand_columns
from dealer.hands.phh import write_phh
from dealer.records.archive import Archive
from dealer.report.text.exports import inert
from dealer.table.endings import letters_of
from protocol.errors import InputError
from protocol.files import StrPath, check_writable, user_path, writing_atomically
from protocol.rules.game import Game

if TYPE_CHECKING:
    import pandas


def read_hands(directory: StrPath, *agents: str) -> "pandas.DataFrame":
    """A row for each hand of every match, or for those in which these agents had a seat."""
    _library("pandas", "read_hands")
    arrow = _library("pyarrow", "read_hands")
    with Archive(directory) as archive:
        schema = _schema(arrow, archive.game)
        batches = _record_batches(arrow, schema, hand_columns(archive, agents))
        return arrow.Table.from_batches(batches, schema).to_pandas()


def write_hands(directory: StrPath, path: StrPath, *agents: str) -> None:
    """Write those hands as CSV, Parquet or PHH, according to the file's extension."""
    check_writable(path)
    if not (write := _WRITERS.get(user_path(path).suffix.lower())):
        raise InputError(f"{path} names no format. End it with one of {', '.join(_WRITERS)}.")
    with Archive(directory) as archive:
        parts = hand_columns(archive, agents)
        with writing_atomically(path) as file:
            write(file, archive.game, parts)


def _write_csv(file: BinaryIO, game: Game, parts: Parts) -> None:
    """Each cell is padded with zeros to its column's width, and then the zeros are dropped."""
    file.write(",".join(column_names(game)).encode() + b"\n")
    for hands in parts:
        agents = map(np.array([*map(_csv_cell, hands.names)]).take, hands.agents)
        chips = map(chips_as_text, hands.chips)
        columns = hands.hand, *agents, *hands.holes, hands.board, hands.betting, *chips
        comma = np.full((len(hands.hand), 1), ord(","), np.uint8)
        cells = (letters_of(column.astype(np.bytes_)) for column in columns)
        letters = np.hstack([part for cell in cells for part in (cell, comma)])
        letters[:, -1] = ord("\n")
        file.write(letters[letters != 0].tobytes())


def _csv_cell(name: str) -> bytes:
    """Some spreadsheets split at semicolons, so a name that has one is quoted too."""
    if not set(name).isdisjoint(',;"'):
        return b'"%s"' % inert(name).replace('"', '""').encode()
    return inert(name).encode()


def _write_parquet(file: BinaryIO, game: Game, parts: Parts) -> None:
    arrow, parquet = _library("pyarrow", "Parquet"), _library("pyarrow.parquet", "Parquet")
    schema = _schema(arrow, game)
    with parquet.ParquetWriter(file, schema) as writer:
        for batch in _record_batches(arrow, schema, parts):
            writer.write_batch(batch)


def _schema(arrow: Any, game: Game) -> Any:
    numbers = {
        "hand": arrow.int64(),
        "chips": arrow.int64() if game.players == 2 else arrow.float64(),
    }
    return arrow.schema(
        (name, numbers.get(name.partition("_")[0], arrow.string())) for name in column_names(game)
    )


def _record_batches(arrow: Any, schema: Any, parts: Parts) -> Iterator[Any]:
    trim = import_module("pyarrow.compute").ascii_rtrim
    for hands in parts:
        agents = map(arrow.array(hands.names).take, hands.agents)
        padded = (arrow.array(texts, arrow.string()) for texts in (hands.board, hands.betting))
        texts = (trim(each, "\0") for each in padded)  # NumPy's padding
        columns = hands.hand, *agents, *hands.holes, *texts, *hands.chips
        yield arrow.record_batch([*map(arrow.array, columns, schema.types)], schema)


def _library(name: str, what: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"{what} needs {name.partition('.')[0]}. In Croupier's clone, run: "
            "pip install '.[data]'. CSV needs nothing more."
        ) from None


_WRITERS: dict[str, Callable[[BinaryIO, Game, Parts], None]] = {
    ".csv": _write_csv,
    ".parquet": _write_parquet,
    ".phhs": write_phh,
}
