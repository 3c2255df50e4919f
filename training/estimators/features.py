"""What a regressor is told about each sequence."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from protocol.arrays import FloatArray
from protocol.errors import InputError
from protocol.features import FEATURES, Choice, choices
from protocol.rules.game import Game

FeatureFunction = Callable[[Choice], Mapping[str, float] | Sequence[float]]

FEATURE_SETS = {
    "paper": tuple(FEATURES)[:8],
    "strength": ("hand strength",),
}
MAX_INDICATORS = 2_000


@dataclass(frozen=True, eq=False)
class Features:
    names: tuple[str, ...]
    values: FloatArray  # (sequences, features), in the layout's order

    def __add__(self, more: "Features") -> "Features":
        return Features(self.names + more.names, np.hstack([self.values, more.values]))


def features_of(game: Game, features: str | FeatureFunction) -> Features:
    """The values of a set in `FEATURE_SETS`, or of a user's function."""
    if isinstance(features, str):
        return named_features(game, FEATURE_SETS[features])
    names: tuple[str, ...] = ()
    rows = []
    for choice in _in_layout_order(game):
        given = features(choice)
        try:
            if not isinstance(given, Mapping):
                given = {f"feature {number}": value for number, value in enumerate(given, start=1)}
            names = names or tuple(given)
            rows.append([float(given[name]) for name in names])
            sound = 0 < len(given) == len(names) and bool(np.isfinite(rows[-1]).all())
        except (KeyError, TypeError, ValueError):
            sound = False
        if not sound:
            raise InputError(
                f"The features of {choice.action} at {choice.key} are {given!r}. "
                "Return a dict or a list of finite numbers, with the same entries for every choice."
            )
    return Features(tuple(map(str, names)), np.array(rows))


def named_features(game: Game, names: tuple[str, ...]) -> Features:
    rows = [[FEATURES[name](choice) for name in names] for choice in _in_layout_order(game)]
    return Features(names, np.array(rows, dtype=np.float64))


def indicators(game: Game) -> Features:
    """A feature for each sequence, which lets any regressor tell them all apart."""
    names = tuple(f"{choice.key} {choice.action}" for choice in _in_layout_order(game))
    if len(names) > MAX_INDICATORS:
        raise InputError(
            f"Indicator features suit games of up to {MAX_INDICATORS:,} sequences, and this one "
            f"has {len(names):,}. Use --regressor tabular instead."
        )
    return Features(names, np.eye(len(names)))


def _in_layout_order(game: Game) -> list[Choice]:
    return sorted(choices(game), key=lambda choice: choice.seat)
