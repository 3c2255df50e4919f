"""The strategy file: one msgpack map, laid out in docs/strategy-file.md."""

from dataclasses import replace

import msgspec

from protocol.errors import InputError
from protocol.files import StrPath, read_bytes, write_atomically
from protocol.game import Game
from protocol.strategy import History, Provenance, Strategy
from protocol.text_strategy import read_text_strategy

FORMAT = "croupier-strategy"
VERSION = 1


class _Header(msgspec.Struct):
    format: str
    version: int


class _File(_Header):
    game: Game
    suited: bool
    provenance: Provenance | None
    probabilities: dict[str, dict[str, float]]
    history: History | None = None


def save_strategy(strategy: Strategy, path: StrPath) -> None:
    """Write a strategy file atomically."""
    write_atomically(path, _encode(strategy))


def load_strategy(path: StrPath, game: Game | None = None) -> Strategy:
    """Read a strategy file. If `game` is given, a strategy for any other game is an error."""
    if text := read_text_strategy(path):
        return text.strategy(game)
    data = read_bytes(path)
    try:
        return decode_strategy(data, game)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def encode_strategy(strategy: Strategy) -> bytes:
    """A strategy file's bytes without the history of its training, to travel in a message."""
    return _encode(replace(strategy, history=None))


def _encode(strategy: Strategy) -> bytes:
    about = strategy.game, strategy.suited, strategy.provenance
    file = _File(FORMAT, VERSION, *about, strategy.to_dict(), strategy.history)
    return msgspec.msgpack.encode(file)


def decode_strategy(data: bytes, game: Game | None = None) -> Strategy:
    if not data:
        raise InputError("The file is empty. Make a strategy with `croupier train`.")
    if msgspec.msgpack.encode(FORMAT) not in data:
        raise InputError("This is not a strategy file. Make one with `croupier train`.")
    try:
        version = msgspec.msgpack.decode(data, type=_Header).version
        if version != VERSION:
            raise InputError(
                f"The file has format version {version}, and this Croupier reads version "
                f"{VERSION}. Upgrade Croupier."
            )
        file = msgspec.msgpack.decode(data, type=_File)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f"The strategy file is cut short or damaged ({error}). Copy or train it again."
        ) from None
    if game is not None and file.game != game:
        raise InputError(
            f"This is a strategy for {file.game.name}, but the game is {game.name}. "
            "Choose its game with --game."
        )
    strategy = Strategy.from_dict(file.game, file.probabilities, suited=file.suited)
    return replace(strategy, provenance=file.provenance, history=file.history)
