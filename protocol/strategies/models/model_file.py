"""How a strategy file holds models: as named arrays of plain numbers."""

import zlib
from collections.abc import Sequence
from typing import Literal

import msgspec
import numpy as np

from protocol.errors import InputError
from protocol.strategies.models.round_models import Arrays, RoundModel, StoredModel


class PackedArray(msgspec.Struct, frozen=True, array_like=True):
    type: Literal["<f4", "<i4"]
    shape: list[int]
    data: bytes


class PackedModel(msgspec.Struct, frozen=True):
    kind: str
    arrays: dict[str, PackedArray]

    def unpacked(self) -> Arrays:
        """Raises ValueError if some array's data do not have its shape."""
        return {
            name: np.frombuffer(array.data, array.type).reshape(array.shape)
            for name, array in self.arrays.items()
        }


class PackedModels(msgspec.Struct, frozen=True, omit_defaults=True):
    rounds: list[PackedModel]
    checksum: int  # the CRC-32 of `rounds`, since a damaged weight is still a number
    own_features: bool
    feature_version: int = 1

    @property
    def is_intact(self) -> bool:
        return self.checksum == _checksum(self.rounds)


def pack_models(
    models: Sequence[RoundModel], own_features: bool, feature_version: int
) -> PackedModels:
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
    return PackedModels(rounds, _checksum(rounds), own_features, feature_version)


def _checksum(rounds: list[PackedModel]) -> int:
    return zlib.crc32(msgspec.msgpack.encode(rounds))
