"""A tournament's SQLite file. Every write is one transaction, so a crash leaves it whole.

Writes go through SQLite's write-ahead log, so that they never wait for a reader.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from dealer.records.directory import STORE_FILE
from dealer.records.schema import AgentRecord, MatchRecord, Pairing, TournamentHeader
from dealer.table.endings import Endings, decode_endings, encode_endings
from protocol.arrays import FloatArray
from protocol.errors import CroupierError, InputError
from protocol.rules.game import Game
from protocol.strategies.strategy_file import AnyStrategy, decode_any_strategy, encode_strategy

VERSION = 2
"""The newest format. What version 1 could play is still stored in version 1. It had no sandbox,
so a Croupier of that time must refuse a directory that needs one."""

_APPLICATION_ID = int.from_bytes(b"Crpr")
_LOG_BYTES_KEPT = 16 * 1024 * 1024  # once a reader that made the log grow has finished
_SECONDS_TO_WAIT = 30
_SCHEMA = f"""
    PRAGMA auto_vacuum = FULL;
    PRAGMA journal_mode = WAL;
    BEGIN;
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = 1;
    CREATE TABLE tournament (only INTEGER PRIMARY KEY CHECK (only = 1), record TEXT NOT NULL);
    CREATE TABLE agents (name TEXT PRIMARY KEY, record TEXT NOT NULL, strategy BLOB);
    CREATE TABLE matches (first TEXT, second TEXT, record TEXT NOT NULL, UNIQUE (first, second));
    CREATE TABLE blocks (
        first TEXT, second TEXT, first_hand INTEGER, endings BLOB NOT NULL, corrected BLOB,
        UNIQUE (first, second, first_hand)
    );
    COMMIT;
"""
_Record = TypeVar("_Record")


@dataclass(frozen=True, slots=True)
class PlayedBlock:
    """The hands of a block that have been played. The seed gives their cards."""

    first_hand: int
    endings: Endings
    corrected: FloatArray | None = None  # kept only until the block is finished and tallied


class Store:
    """Reads and writes one tournament. With no directory, it lasts as long as the object does."""

    def __init__(self, directory: Path | None, *, create: bool = False) -> None:
        self.path = directory and directory / STORE_FILE
        if self.path and not create and not self.path.is_file():
            raise InputError(f"{directory} holds no tournament. Play one with --out {directory}.")
        with self._errors():
            place = ":memory:" if self.path is None else _uri(self.path, writing=create)
            self._db = sqlite3.connect(
                place, timeout=_SECONDS_TO_WAIT, check_same_thread=False, uri=True
            )
        try:
            self._check_format(create)
            if create:
                self._query("PRAGMA journal_mode = WAL")  # a copy or an older file may lack it
                self._query(f"PRAGMA journal_size_limit = {_LOG_BYTES_KEPT}")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._db.close()

    def header(self) -> TournamentHeader | None:
        return next(iter(self._records("tournament", TournamentHeader)), None)

    def agents(self) -> list[AgentRecord]:
        return self._records("agents", AgentRecord)

    def matches(self) -> list[MatchRecord]:
        return self._records("matches", MatchRecord)

    def strategy(self, name: str) -> "AnyStrategy | None":
        """The strategy that an agent declared, if any. A table is one that it kept to."""
        ((data,),) = self._query("SELECT strategy FROM agents WHERE name = ?", name)
        return decode_any_strategy(data) if data else None

    def block(self, game: Game, pairing: Pairing, first_hand: int) -> PlayedBlock:
        """A block's hands, which are none if it was never begun."""
        found = self._query(
            "SELECT endings, corrected FROM blocks WHERE (first, second, first_hand) = (?, ?, ?)",
            *pairing,
            first_hand,
        )
        endings, corrected = found[0] if found else (b"", b"")
        with self._errors():
            luck = None if corrected is None else np.frombuffer(corrected, "<f4")
            return PlayedBlock(first_hand, decode_endings(game, endings), luck)

    def blocks(self, game: Game, pairing: Pairing, first_hand: int) -> list[PlayedBlock]:
        """Every block from the one that begins at `first_hand`."""
        blocks = []
        while len((block := self.block(game, pairing, first_hand)).endings):
            blocks.append(block)
            first_hand += len(block.endings)
        return blocks

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Reads inside one see a single moment. The `put` methods are called inside one."""
        with self._errors(), self._db:
            self._db.execute("BEGIN")
            yield

    def put_header(self, header: TournamentHeader) -> None:
        self._db.execute("REPLACE INTO tournament VALUES (1, ?)", (_text(header),))
        if not header.settings.game.small or header.settings.game.max_actions or header.sandbox:
            self._db.execute(f"PRAGMA user_version = {VERSION}")

    def put_agent(self, agent: AgentRecord) -> None:
        self._db.execute(
            "INSERT INTO agents VALUES (?, ?, NULL)"
            " ON CONFLICT (name) DO UPDATE SET record = excluded.record",
            (agent.name, _text(agent)),
        )

    def put_strategy(self, name: str, strategy: "AnyStrategy | None") -> None:
        if self.path:
            data = encode_strategy(strategy) if strategy else None
            self._db.execute("UPDATE agents SET strategy = ? WHERE name = ?", (data, name))

    def put_match(self, match: MatchRecord) -> None:
        self._db.execute(
            "INSERT INTO matches VALUES (?, ?, ?)"
            " ON CONFLICT (first, second) DO UPDATE SET record = excluded.record",
            (*match.agents, _text(match)),
        )

    def put_blocks(self, game: Game, pairing: Pairing, blocks: Iterable[PlayedBlock]) -> None:
        for block in blocks if self.path else ():
            luck = None if block.corrected is None else block.corrected.astype("<f4").tobytes()
            self._db.execute(
                "REPLACE INTO blocks VALUES (?, ?, ?, ?, ?)",
                (*pairing, block.first_hand, encode_endings(game, block.endings), luck),
            )

    def erase(self, name: str) -> None:
        """Delete an agent, its matches and their hands."""
        self._db.execute("DELETE FROM agents WHERE name = ?", (name,))
        for table in ("matches", "blocks"):
            self._db.execute(f"DELETE FROM {table} WHERE ? IN (first, second)", (name,))

    def _check_format(self, create: bool) -> None:
        if create and not self._query("SELECT 1 FROM sqlite_master"):
            with self._errors():
                self._db.executescript(_SCHEMA)
        if self._query("PRAGMA application_id") != [(_APPLICATION_ID,)]:
            raise InputError(f"{self.path} is not a Croupier tournament. Name another directory.")
        ((version,),) = self._query("PRAGMA user_version")
        if not 1 <= version <= VERSION:
            raise InputError(
                f"{self.path} has format version {version}, and this Croupier reads up to "
                f"version {VERSION}. Upgrade Croupier."
            )

    def _records(self, table: str, kind: type[_Record]) -> list[_Record]:
        rows = self._query(f"SELECT record FROM {table} ORDER BY rowid")
        with self._errors():
            return [msgspec.json.decode(text, type=kind) for (text,) in rows]

    def _query(self, sql: str, *values: object) -> list[Any]:
        with self._errors():
            return self._db.execute(sql, values).fetchall()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, msgspec.DecodeError, ValueError, TypeError) as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
            if code in (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise InputError(
                    f"{self.path} is damaged or is not a tournament ({error}). "
                    "Restore it from a copy, or name another directory."
                ) from None
            remedy = "Check the disk's free space and permissions"
            if code == sqlite3.SQLITE_BUSY:
                remedy = "Close the other program that has it open"
            raise CroupierError(
                f"Cannot use {self.path}: {error}. {remedy}, "
                "and run the same command to go on from the last save."
            ) from None


def _uri(path: Path, *, writing: bool) -> str:
    """Even a reader makes the log's files. Where it cannot, a file with no log is read as it is."""
    uri = path.absolute().as_uri()
    if writing:
        return uri
    try:
        with closing(sqlite3.connect(path)) as trial:
            trial.execute("PRAGMA user_version")
    except sqlite3.OperationalError as error:
        logs = (Path(f"{path}-{kind}") for kind in ("wal", "journal"))
        has_log = any(log.exists() and log.stat().st_size for log in logs)
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY and not has_log:
            return f"{uri}?immutable=1"
    return uri


def _text(record: msgspec.Struct) -> str:
    try:
        return msgspec.json.encode(record).decode()
    except UnicodeEncodeError:  # a path in a command or spec has bytes that the locale cannot read
        text = json.dumps(msgspec.to_builtins(record), ensure_ascii=False)
        return text.encode(errors="surrogateescape").decode(errors="replace")
