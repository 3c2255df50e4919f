"""The strategy file: one msgpack map, laid out in docs/strategy-file.md."""

import os
import re
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import msgspec
import numpy as np

from protocol.errors import InputError
from protocol.files import (
    MB,
    StrPath,
    check_writable,
    read_bytes,
    read_start,
    user_path,
    write_atomically,
)
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.game_file import load_game
from protocol.strategies.models.model_file import PackedModels, pack_models
from protocol.strategies.models.round_models import StoredModel
from protocol.strategies.policy_tree import PolicyTree
from protocol.strategies.strategy import History, Provenance, Strategy, StrategyFunction, check_game
from protocol.strategies.text_rows import READABLE
from protocol.strategies.text_strategy import read_text_strategy

if TYPE_CHECKING:  # they import numba, which a process that plays a table does without
    from typing_extensions import TypeIs

    from protocol.strategies.models.card_features import CardFeatures
    from protocol.strategies.models.model_strategy import ModelStrategy

AnyStrategy: TypeAlias = "Strategy | ModelStrategy"

FORMAT = "croupier-strategy"
VERSION = 3
# A file has the oldest version that can hold it, so that as many releases as possible read it.
_TABLE_VERSION = 1
_VERSION_BY_FEATURES = {1: 2, 2: 3}
MAX_BYTES = 256 * MB
_HEADER_BYTES = 64
_PICKLE = re.compile(rb"\x80[\x02-\x05]|\(dp\d|\}q|ccopy_reg\n")
_PACKED = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd")


class _FileHeader(msgspec.Struct):
    format: str
    version: int


class _File(_FileHeader, omit_defaults=True):
    game: Game
    suited: bool
    provenance: Provenance | None
    probabilities: dict[str, dict[str, float]] = {}
    tree: PolicyTree | None = None  # in place of the probabilities
    history: History | None = None
    models: PackedModels | None = None  # in place of both, from version 2


def save_strategy(strategy: AnyStrategy, path: StrPath) -> None:
    """Write a strategy file atomically."""
    write_atomically(path, _encode(as_strategy(strategy)))


def check_replaceable(path: StrPath) -> None:
    """Refuse to put a strategy over anything but an earlier one, whole or damaged."""
    check_writable(path)
    if not os.path.isfile(file := user_path(path)):
        return
    start = read_start(file, _HEADER_BYTES)
    if start and msgspec.msgpack.encode(FORMAT) not in start:
        raise InputError(
            f"{path} exists and is not a Croupier strategy file. Change --out, or delete it."
        )


def is_strategy(given: object) -> "TypeIs[AnyStrategy]":
    if isinstance(given, Strategy | str | os.PathLike):
        return isinstance(given, Strategy)
    from protocol.strategies.models.model_strategy import ModelStrategy

    return isinstance(given, ModelStrategy)


def fits_in_a_file(strategy: AnyStrategy) -> bool:
    """Whether a file can hold all that it takes to play: a user's code never goes in one."""
    if isinstance(strategy, Strategy):
        return True
    return not strategy.features and all(isinstance(m, StoredModel) for m in strategy.models)


def as_table(given: "AnyStrategy | StrPath", what: str, instead: str = "") -> Strategy:
    """A strategy as a table of probabilities. The words are those of `Game.require_small`."""
    strategy = as_strategy(given)
    if isinstance(strategy, Strategy):
        return strategy
    strategy.game.require_small(what, instead)
    return strategy.table()


def as_strategy(given: object) -> AnyStrategy:
    """A strategy as it is, or the one in a file."""
    if is_strategy(given):
        return given
    if isinstance(given, str | os.PathLike):
        return load_strategy(given)
    if hasattr(given, "play_sized"):
        raise InputError(
            "In a large game, an agent's strategy can only be measured: by `exploitability`, "
            "`local_best_response` or a match of the agent itself."
        )
    raise InputError(
        f"A {type(given).__name__} is not a strategy. Give a Strategy or its file. "
        "croupier.strategy_of makes one from a bot, and croupier.from_openspiel from a policy."
    )


def as_function(given: object) -> StrategyFunction:
    """The same, where it is enough that the strategy can be asked what it plays."""
    return given if isinstance(given, StrategyFunction) else as_strategy(given)


def load_strategy(
    path: StrPath, game: Game | StrPath | None = None, *, features: "CardFeatures | None" = None
) -> AnyStrategy:
    """Read a strategy file. If `game` is given, a strategy for any other game is an error.

    A model that was trained with a user's feature function needs that function as `features`.
    """
    path, game = os.path.expanduser(path), None if game is None else load_game(game)
    if text := read_text_strategy(path):
        return text.strategy(game)
    data = read_bytes(path, MAX_BYTES, "a strategy file")
    if _PICKLE.match(data):
        raise InputError(
            f"{path} is a pickle, which Croupier never opens, since opening one can run code. "
            "If you trust it, convert it in Python:\n"
            "import croupier, pickle\n"
            f"croupier.save_strategy(croupier.from_openspiel(pickle.load(open({path!r}, 'rb'))), "
            f"{path + '.strategy'!r})"
        )
    if _PACKED.match(data):
        raise InputError(
            f"{path} is a compressed file or a workbook. Unpack it, or save it as CSV. {READABLE}"
        )
    try:
        return decode_any_strategy(data, game, features)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def encode_strategy(strategy: AnyStrategy) -> bytes:
    """The bytes of a strategy file with no tree and no checkpoint, to travel in a message."""
    history = strategy.history and msgspec.structs.replace(strategy.history, checkpoint=None)
    if isinstance(strategy, Strategy):
        strategy = replace(strategy, tree=None)
    return _encode(replace(strategy, history=history))


def _encode(strategy: AnyStrategy) -> bytes:
    if not isinstance(strategy, Strategy):
        features, has_own = strategy.feature_version, strategy.features is not None
        version = _VERSION_BY_FEATURES[features]
        file = _File(FORMAT, version, strategy.game, False, strategy.provenance)
        file.models = pack_models(strategy.models, has_own, features)
        file.history = strategy.history
        return msgspec.msgpack.encode(file)
    game, tree = strategy.game, strategy.tree
    file = _File(FORMAT, _TABLE_VERSION, game, strategy.suited, strategy.provenance)
    file.history = strategy.history
    if tree and np.array_equal(
        Strategy.from_tree(game, tree).probabilities, strategy.probabilities
    ):
        file.tree = tree
    else:
        file.probabilities = strategy.to_dict()
    return msgspec.msgpack.encode(file)


def decode_strategy(data: bytes, game: Game | None = None, *, trees: bool = True) -> Strategy:
    """Refuse `trees` from a stranger: a deep one takes as long to read as its sender likes."""
    return _table_in(_read(data, game), game, trees)


def decode_any_strategy(
    data: bytes, game: Game | None = None, features: "CardFeatures | None" = None
) -> AnyStrategy:
    file = _read(data, game)
    if file.models is None:
        file.game.require_small("A table of probabilities")
        return _table_in(file, game, trees=True)
    from protocol.strategies.models.unpacking import unpack_strategy

    strategy = unpack_strategy(file.game, file.models, features)
    return replace(strategy, provenance=file.provenance, history=file.history)


def _read(data: bytes, game: Game | None) -> _File:
    if not data:
        raise InputError("The file is empty. Make a strategy with `croupier train`.")
    if msgspec.msgpack.encode(FORMAT) not in data:
        raise InputError(f"This is not a strategy file. {READABLE}")
    try:
        version = msgspec.msgpack.decode(data, type=_FileHeader).version
        if not _TABLE_VERSION <= version <= VERSION:
            raise InputError(
                f"The file has format version {version}, and this Croupier reads versions "
                f"{_TABLE_VERSION} to {VERSION}. Upgrade Croupier."
            )
        file = msgspec.msgpack.decode(data, type=_File)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f"The strategy file is cut short or damaged ({error}). Copy or train it again."
        ) from None
    if game is not None:
        check_game(file.game, game)  # before any work is spent on it
    return file


def _table_in(file: _File, game: Game | None, trees: bool) -> Strategy:
    if trees and file.tree is not None:
        strategy = Strategy.from_tree(file.game, file.tree)
    else:
        _check_rows(file)
        strategy = Strategy.from_dict(file.game, file.probabilities, suited=file.suited)
    strategy = replace(strategy, provenance=file.provenance, history=file.history)
    return strategy.in_game(game or file.game)


def _check_rows(file: _File) -> None:
    """A few bytes can name a game with millions of information sets. Count before listing them."""
    file.game.require_small("A table of probabilities")
    tree, faces = betting_tree(file.game), file.game.cards if file.suited else file.game.ranks
    fewest = faces * int(np.where(tree.board_shown[: tree.decisions], faces - 1, 1).sum())
    if 2 * len(file.probabilities) < fewest:
        raise InputError(
            f"Most information sets of {file.game.name} are missing: the file has "
            f"{len(file.probabilities):,}. Give every information set a row."
        )
