"""What a training run is asked to do: the algorithms, their options, and what makes sense."""

import math
import zlib
from collections.abc import Collection
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self, TypedDict

import msgspec

from protocol.errors import InputError, check_whole, did_you_mean, flag
from protocol.rules.game import Game
from protocol.rules.size import size_in_words
from protocol.strategies.models.card_features import CardFeatures
from protocol.strategies.strategy import Checkpoint, Provenance
from training.cfr.algorithms import ALGORITHMS
from training.estimators.estimator import Regressor
from training.estimators.features import FEATURE_SETS, FeatureFunction
from training.estimators.round_estimator import EstimatorMaker

Recorded = str | int | float | bool | None

QUICK = "quick"
"""The name of version 2 of a model's features."""

_MOST_PARAMETERS = 10_000_000


class TrainingKeywords(TypedDict, total=False):
    """The keywords of `train` that choose a variant. None stands for the algorithm's default."""

    seed: int | None
    updates: str | None
    sampling: str | None
    abstraction: str | None
    features: str | FeatureFunction | CardFeatures | None
    regressor: str | Regressor | EstimatorMaker | None
    shared: bool | None
    indicators: bool | None
    bootstrap: bool | None
    fit: str | None
    threshold: float | None
    size: float | None
    max_leaves: int | None
    parameters: int | None


CHOICES: dict[str, Collection[str]] = {
    "updates": ("simultaneous", "alternating"),
    "sampling": ("none", "board", "chance", "external", "outcome"),
    "features": (*FEATURE_SETS, QUICK),
    "regressor": ("tree", "linear", "kernel", "forest", "tabular", "perceptron"),
    "fit": ("mean", "relative"),
}


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    """Everything but the game and the length of a run. None is not stated, or does not apply."""

    algorithm: str
    seed: int | None = None
    updates: str | None = None
    sampling: str | None = None
    abstraction: str | None = None
    features: Any = None  # as in `TrainingKeywords`, and so is the next
    regressor: Any = None
    shared: bool | None = None
    indicators: bool | None = None
    bootstrap: bool | None = None
    fit: str | None = None
    threshold: float | None = None
    size: float | None = None
    max_leaves: int | None = None
    parameters: int | None = None

    @classmethod
    def of(cls, algorithm: str, **keywords: Any) -> Self:
        """The keywords that are stated, each of which makes sense by itself."""
        check_choice("algorithm", algorithm, [*ALGORITHMS, "lp"])
        stated = {name: value for name, value in keywords.items() if value is not None}
        return cls(algorithm=algorithm, **{name: _checked(name, stated[name]) for name in stated})

    def by_boards(self, game: Game) -> bool:
        """Whether the run trains models on sampled boards, as it must if no table would fit."""
        needs_model = self.regressor == "perceptron" or self._has_own_estimator
        needs_model |= self.features == QUICK
        return not game.small or bool(self.parameters) or needs_model

    @property
    def _has_own_estimator(self) -> bool:
        """Whether `regressor` is a user's `EstimatorMaker`, as opposed to one of scikit-learn's."""
        return callable(self.regressor) and not hasattr(self.regressor, "fit")

    def for_boards(self, game: Game, parameters: int) -> Self:
        """`with_defaults`, for such a run."""
        if game.no_limit:
            self._check_for_no_limit()
        where = "for a model" if game.small else f"for {game.name}'s {size_in_words(game)}"
        applies: dict[str, Any] = {"seed": 0, "sampling": "board", "updates": "simultaneous"}
        if self.algorithm == "cs-cfr":
            raise InputError(f"cs-cfr needs a table of regrets. Use cfr+ or rcfr+ {where}.")
        for name in ("sampling", "updates"):
            if self.stated.get(name, applies[name]) != applies[name]:
                raise InputError(f"{flag(name)} is always {applies[name]} {where}. Drop it.")
        if self.regressor is not None and not ALGORITHMS[self.algorithm].fit:
            raise InputError(f"--regressor is for rcfr and rcfr+, not {self.algorithm}. Drop it.")
        if ALGORITHMS[self.algorithm].fit:
            applies["regressor"] = "perceptron" if self.algorithm == "rcfr+" else "tree"
        if self._has_own_estimator:
            if self.parameters:
                raise InputError("An estimator of your own chooses its size. Drop `parameters`.")
        elif self.regressor in (None, "perceptron", "tree"):
            applies["parameters"] = parameters
        else:
            raise InputError(
                f"The regressor {as_recorded(self.regressor)} is refitted to a table of regrets. "
                f"Use perceptron or tree {where}, or an estimator as in docs/large-games.md."
            )
        if callable(self.features) or self.features == QUICK:
            applies["features"] = self.features
        for name in sorted(self.stated.keys() - applies.keys()):
            raise InputError(
                f"{flag(name)} needs a table of regrets, and there is none {where}. "
                "Drop it: --parameters sets the size."
            )
        return replace(self, **applies | self.stated)

    def _check_for_no_limit(self) -> None:
        if self.algorithm != "rcfr+":
            raise InputError(f"No-limit is trained by rcfr+, not {self.algorithm}. Use that.")
        if self.regressor not in (None, "perceptron"):
            raise InputError("In no-limit the regressor is a pair of networks. Drop --regressor.")
        if self.features not in (None, QUICK):
            raise InputError(f"In no-limit the features are always {QUICK}. Drop --features.")

    def with_defaults(self) -> Self:
        """Fill in the algorithm's defaults, and refuse what is nonsense or would be ignored."""
        usual = ALGORITHMS[self.algorithm]
        applies: dict[str, Any] = {"seed": 0, "abstraction": None}
        applies |= {"updates": usual.updates, "sampling": usual.sampling}
        if (self.abstraction or "").startswith("kmeans"):
            applies["features"] = "strength"
        if usual.fit:
            applies |= {"features": "paper", "regressor": "tree"}
            applies |= {"shared": False, "indicators": False, "bootstrap": False}
        if usual.fit and self.regressor in (None, "tree"):
            applies |= {"fit": "mean" if self.bootstrap else usual.fit, "max_leaves": None}
            applies |= {"size": None} if self.size else {"threshold": 0.0}
        for name in sorted(self.stated.keys() - applies.keys()):
            if not usual.fit:
                raise InputError(
                    f"{flag(name)} is for rcfr and rcfr+, not {self.algorithm}. Drop it."
                )
            if name == "threshold" and "size" in applies:
                raise InputError("--size finds the threshold itself. Give --size or --threshold.")
            raise InputError(f"{flag(name)} is for --regressor tree alone. Drop one of the two.")
        if self.bootstrap and self.fit == "relative":
            raise InputError("--fit relative forgets the scale that --bootstrap needs. Drop one.")
        if usual.fit and self.features == "strength" and not self.indicators:
            raise InputError("Strength alone cannot tell actions apart. Use --features paper.")
        return replace(self, **applies | self.stated)

    @property
    def stated(self) -> dict[str, Any]:
        """By keyword, the values that are not None."""
        values = vars(self) | {"algorithm": None}
        return {name: value for name, value in values.items() if value is not None}

    def recorded(self) -> dict[str, Recorded]:
        """The variant as plain values, for a strategy file."""
        return {name: as_recorded(value) for name, value in self.stated.items() if name != "seed"}


@dataclass(frozen=True, slots=True)
class Goal:
    """Where a run ends: at whichever of these comes first."""

    iterations: int | None = None
    target_mbh: float | None = None
    seconds: float | None = None

    def share(self, iterations: int, seconds: float) -> float:
        """How much of the run these make."""
        shares = iterations / (self.iterations or math.inf), seconds / (self.seconds or math.inf)
        return min(max(shares), 1.0)

    def leaving(self, seconds: float) -> Self:
        """This goal, with up to half of its time set aside."""
        if self.seconds is None:
            return self
        return replace(self, seconds=max(self.seconds - seconds, self.seconds / 2))

    def checkpoint(
        self, made: Provenance, arrays: dict[str, bytes], features: str, spent: float
    ) -> Checkpoint:
        """Time is recorded only if it is a goal, so that other runs repeat to the byte."""
        target = None if self.target_mbh is None else float(self.target_mbh)
        seconds = (spent, float(self.seconds)) if self.seconds else None
        saved = Checkpoint(self.iterations or 0, target, arrays, features, seconds=seconds)
        return msgspec.structs.replace(saved, checksum=checksum(made, saved))


def checksum(made: Provenance, checkpoint: Checkpoint) -> int:
    """The CRC-32 of a checkpoint and of the settings that it is resumed with."""
    run = [made.algorithm, made.iterations, made.seed, made.settings]
    state = [checkpoint.iterations, checkpoint.target_mbh, checkpoint.arrays, checkpoint.features]
    return zlib.crc32(msgspec.msgpack.encode([*run, *state, *(checkpoint.seconds or ())]))


def as_recorded(value: Any) -> Recorded:
    """A plain value as it is, and a user's function or regressor by a name that outlasts it."""
    if isinstance(value, str | int | float):
        return value
    if hasattr(value, "get_params"):
        return " ".join(repr(value).split())
    return f"{getattr(value, '__qualname__', type(value).__qualname__)}()"


def check_choice(what: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        hint = did_you_mean(str(value), choices)
        raise InputError(f"There is no {what} {value!r}. Choose from {', '.join(choices)}.{hint}")


def check_share(name: str, value: Any) -> float:
    if not (isinstance(value, Real) and 0 < float(value) <= 1):
        shown = f"{100 * float(value):g}%" if isinstance(value, Real) else repr(value)
        raise InputError(
            f"{flag(name)} is {shown}. Give a share above 0% and up to 100%, such as 47% or 0.47."
        )
    return float(value)


def _checked(name: str, value: Any) -> Any:
    if name not in TrainingKeywords.__annotations__:
        hint = did_you_mean(name, TrainingKeywords.__annotations__)
        raise InputError(f"Training has no option {name}.{hint}")
    if name == "features" and callable(value):
        return value
    if name == "regressor" and hasattr(value, "fit") and hasattr(value, "predict"):
        if isinstance(value, type):
            raise InputError(f"The regressor is a class. Give one of them: {value.__name__}().")
        return value
    if name == "regressor" and callable(value):
        return value
    if name == "features" and not isinstance(value, str):
        raise InputError(
            f"The features are {value!r}. Name a set ({', '.join(FEATURE_SETS)}), or give a "
            "function such as `lambda choice: [choice.pot, choice.strength]`."
        )
    if name in CHOICES:
        check_choice(flag(name), value, CHOICES[name])
        return value
    match name:
        case "seed" | "max_leaves":
            return check_whole(name, value, least=0 if name == "seed" else 1)
        case "parameters":
            return check_whole(name, value, least=1, most=_MOST_PARAMETERS)
        case "size":
            return check_share(name, value)
        case "threshold":
            if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise InputError(f"--threshold is {value!r}. Give 0 or more, such as 1.5e-6.")
            return float(value)
        case "abstraction":
            return str(value)
    return bool(value)
