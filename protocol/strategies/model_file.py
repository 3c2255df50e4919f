"""How a strategy file holds models: as named arrays of plain numbers."""

import zlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

import msgspec
import numpy as np

from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.strategies.models import (
    MODELS,
    Cells,
    RoundModel,
    StoredModel,
    round_sequences,
)


class PackedArray(msgspec.Struct, frozen=True, array_like=True):
    type: Literal["<f4", "<i4"]
    shape: list[int]
    data: bytes


class PackedModel(msgspec.Struct, frozen=True):
    kind: str
    arrays: dict[str, PackedArray]


class PackedModels(msgspec.Struct, frozen=True):
    rounds: list[PackedModel]
    checksum: int  # the CRC-32 of `rounds`, since a damaged weight is still a number
    own_features: bool


def pack_models(models: Sequence[RoundModel], own_features: bool) -> PackedModels:
    rounds = []
    for model in models:
        if not isinstance(model, StoredModel):
            raise InputError(
                f"A file holds only Croupier's own kinds of model, and a {type(model).__name__} is "
                "not one. Keep the strategy in memory, and leave out `out`."
            )
        arrays = {}
        for name, array in model.arrays.items():
            kind: Literal["<f4", "<i4"] = "<i4" if array.dtype.kind == "i" else "<f4"
            arrays[name] = PackedArray(kind, list(array.shape), array.astype(kind).tobytes())
        rounds.append(PackedModel(model.kind, arrays))
    return PackedModels(rounds, _checksum(rounds), own_features)


def unpack_models(
    game: Game, packed: PackedModels, features: Sequence[int], starting_hands: int
) -> tuple[StoredModel, ...]:
    """`features` counts them for each round."""
    if unknown := {model.kind for model in packed.rounds} - MODELS.keys():
        raise InputError(
            f"It has an unknown kind of model, {min(unknown)[:40]!r}. Upgrade Croupier."
        )
    with suppress(KeyError, ValueError, IndexError, OverflowError):
        models = []
        rounds = zip(round_sequences(game), packed.rounds, features, strict=True)
        for sequences, each, count in rounds:
            arrays = {
                name: np.frombuffer(array.data, array.type).reshape(array.shape)
                for name, array in each.arrays.items()
            }
            model = MODELS[each.kind](sequences, arrays)
            if sequences.modelled:
                fits = type(model) is not Cells and model.fits(count)
            else:
                fits = type(model) is Cells and arrays["table"].shape == (
                    len(sequences),
                    starting_hands,
                )
            if fits and all(np.isfinite(array).all() for array in arrays.values()):
                models.append(model)
        if len(models) == game.rounds and packed.checksum == _checksum(packed.rounds):
            return tuple(models)
    if packed.own_features and packed.checksum == _checksum(packed.rounds):
        raise InputError("The model does not fit these features. Give those it was trained with.")
    raise InputError("The strategy's model is damaged. Copy or train it again.")


def _checksum(rounds: list[PackedModel]) -> int:
    return zlib.crc32(msgspec.msgpack.encode(rounds))
