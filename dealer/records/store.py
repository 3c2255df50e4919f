"""A tournament's SQLite file. Every write is one transaction, so a crash leaves it whole.

Writes go through SQLite's write-ahead log, so that they never wait for a reader.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from dealer.records.directory import STORE_FILE
from dealer.records.pair_record import PairRecord
from dealer.records.schema import AgentRecord, MatchRecord, TournamentHeader
from dealer.table.deals import DEALING
from dealer.table.endings import Endings, decode_endings, encode_endings
from protocol.arrays import FloatArray
from protocol.errors import CroupierError, InputError
from protocol.rules.game import Game
from protocol.strategies.strategy_file import AnyStrategy, decode_any_strategy, encode_strategy

VERSION = 3
"""The newest format. A directory has the oldest version whose Croupier would play it as we do: see
`_version_of`."""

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
    corrected: FloatArray | None = (
        None  # (hands, seats); kept until the block is closed, or to compare
    )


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
        header = next(iter(self._records("tournament", TournamentHeader)), None)
        if header and header.dealing > DEALING:
            raise InputError(
                f"{self.path} was dealt by version {header.dealing} of the dealing, and this "
                f"Croupier knows up to version {DEALING}. Upgrade Croupier."
            )
        return header

    def agents(self) -> list[AgentRecord]:
        return self._records("agents", AgentRecord)

    def matches(self) -> list[MatchRecord]:
        header = self.header()
        if header and header.settings.game.players > 2:
            return self._records("matches", MatchRecord)
        return [stored.match() for stored in self._records("matches", PairRecord)]

    def strategy(self, name: str) -> "AnyStrategy | None":
        """The strategy that an agent declared, if any. A table is one that it kept to."""
        ((data,),) = self._query("SELECT strategy FROM agents WHERE name = ?", name)
        return decode_any_strategy(data) if data else None

    def block(self, game: Game, agents: Sequence[str], first_hand: int) -> PlayedBlock:
        """A block's hands, which are none if it was never begun."""
        found = self._query(
            "SELECT endings, corrected FROM blocks WHERE (first, second, first_hand) = (?, ?, ?)",
            *_key(agents),
            first_hand,
        )
        endings, corrected = found[0] if found else (b"", b"")
        with self._errors():
            luck = None if corrected is None else _decode_corrected(game, corrected)
            return PlayedBlock(first_hand, decode_endings(game, endings), luck)

    def blocks(self, game: Game, agents: Sequence[str], first_hand: int) -> list[PlayedBlock]:
        """Every block from the one that begins at `first_hand`."""
        blocks = []
        while len((block := self.block(game, agents, first_hand)).endings):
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
        self._db.execute(f"PRAGMA user_version = {_version_of(header)}")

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
            (*_key(match.agents), _text(PairRecord.of(match) if match.heads_up else match)),
        )

    def put_blocks(self, game: Game, agents: Sequence[str], blocks: Iterable[PlayedBlock]) -> None:
        for block in blocks if self.path else ():
            luck = None if block.corrected is None else _encode_corrected(game, block.corrected)
            self._db.execute(
                "REPLACE INTO blocks VALUES (?, ?, ?, ?, ?)",
                (*_key(agents), block.first_hand, encode_endings(game, block.endings), luck),
            )

    def erase(self, names: Iterable[str], matches: Iterable[MatchRecord]) -> None:
        """Delete these agents, and these matches with their hands."""
        self._db.executemany("DELETE FROM agents WHERE name = ?", [(name,) for name in names])
        keys = [_key(match.agents) for match in matches]
        for table in ("matches", "blocks"):
            self._db.executemany(f"DELETE FROM {table} WHERE (first, second) = (?, ?)", keys)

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


def _version_of(header: TournamentHeader) -> int:
    """Version 1 had only small games and no sandbox. Version 2 dealt large games to two agents, and
    let one process see a deal twice. Neither had comparisons.
    """
    game = header.settings.game
    if header.versions or not game.small:
        return VERSION
    return 2 if game.max_actions or header.sandbox else 1


def _key(agents: Sequence[str]) -> tuple[str, str]:
    """A match is known by its first two agents, which at a full table are in no other match."""
    return agents[0], agents[1]


def _encode_corrected(game: Game, corrected: FloatArray) -> bytes:
    """Heads-up, the second seat's chips are the negative of the first's, and are left out."""
    return (corrected[:, 0] if game.players == 2 else corrected).astype("<f4").tobytes()


def _decode_corrected(game: Game, data: bytes) -> FloatArray:
    chips = np.frombuffer(data, "<f4")
    return (
        np.column_stack([chips, -chips]) if game.players == 2 else chips.reshape(-1, game.players)
    )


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
