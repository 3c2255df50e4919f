"""What a training run is asked to do: the algorithms, their options, and what makes sense."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Protocol, Self, TypedDict

from protocol.arrays import FloatArray
from protocol.errors import InputError, did_you_mean
from training.features import FEATURE_SETS, FeatureFunction
from training.rules import DISCOUNTED, PLAIN, PLUS, Rule

Recorded = str | int | float | bool | None


class Regressor(Protocol):
    """What RCFR needs of a regressor. Every one of scikit-learn's has it."""

    def fit(self, features: FloatArray, targets: FloatArray, /) -> object: ...

    def predict(self, features: FloatArray, /) -> FloatArray: ...


class Options(TypedDict, total=False):
    """The keywords of `train` that choose a variant. None stands for the algorithm's default."""

    seed: int | None
    updates: str | None
    sampling: str | None
    abstraction: str | None
    features: str | FeatureFunction | None
    regressor: str | Regressor | None
    shared: bool | None
    indicators: bool | None
    bootstrap: bool | None
    fit: str | None
    threshold: float | None
    size: float | None
    max_leaves: int | None


@dataclass(frozen=True)
class Algorithm:
    rule: Rule
    updates: str
    sampling: str = "none"
    fit: str | None = None  # only those that regress have one


ALGORITHMS = {
    "cfr": Algorithm(PLAIN, "simultaneous"),
    "cfr+": Algorithm(PLUS, "alternating"),
    "dcfr": Algorithm(DISCOUNTED, "alternating"),
    "cs-cfr": Algorithm(PLAIN, "simultaneous", sampling="chance"),
    "rcfr": Algorithm(PLAIN, "simultaneous", fit="mean"),
    "rcfr+": Algorithm(PLUS, "alternating", fit="relative"),
}
CHOICES: dict[str, Collection[str]] = {
    "updates": ("simultaneous", "alternating"),
    "sampling": ("none", "board", "chance"),
    "features": FEATURE_SETS,
    "regressor": ("tree", "linear", "kernel", "forest", "tabular"),
    "fit": ("mean", "relative"),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything but the game and the length of a run. None marks what does not apply."""

    algorithm: str
    seed: int = 0
    updates: str
    sampling: str
    abstraction: str | None = None
    features: str | FeatureFunction | None = None
    regressor: str | Regressor | None = None
    shared: bool | None = None
    indicators: bool | None = None
    bootstrap: bool | None = None
    fit: str | None = None
    threshold: float | None = None
    size: float | None = None
    max_leaves: int | None = None

    @classmethod
    def of(cls, algorithm: str, options: Mapping[str, Any]) -> Self:
        """Fill in the algorithm's defaults, and refuse what is nonsense or would be ignored."""
        given = checked(options)
        check_choice("algorithm", algorithm, [*ALGORITHMS, "lp"])
        usual = ALGORITHMS[algorithm]
        applies: dict[str, Any] = {"seed": 0, "abstraction": None}
        applies |= {"updates": usual.updates, "sampling": usual.sampling}
        if given.get("abstraction", "").startswith("kmeans"):
            applies["features"] = "strength"
        if usual.fit:
            applies |= {"features": "paper", "regressor": "tree"}
            applies |= {"shared": False, "indicators": False, "bootstrap": False}
        if usual.fit and given.get("regressor", "tree") == "tree":
            applies |= {"fit": "mean" if given.get("bootstrap") else usual.fit, "max_leaves": None}
            applies |= {"size": None} if "size" in given else {"threshold": 0.0}

        for name in sorted(given.keys() - applies.keys()):
            if not usual.fit:
                raise InputError(f"{flag(name)} is for rcfr and rcfr+, not {algorithm}. Drop it.")
            if name == "threshold" and "size" in applies:
                raise InputError("--size finds the threshold itself. Give --size or --threshold.")
            raise InputError(f"{flag(name)} is for --regressor tree alone. Drop one of the two.")
        if given.get("bootstrap") and given.get("fit") == "relative":
            raise InputError("--fit relative forgets the scale that --bootstrap needs. Drop one.")
        if usual.fit and given.get("features") == "strength" and not given.get("indicators"):
            raise InputError("Strength alone cannot tell actions apart. Use --features paper.")
        return cls(algorithm=algorithm, **applies | given)

    @property
    def rule(self) -> Rule:
        return ALGORITHMS[self.algorithm].rule

    def recorded(self) -> dict[str, Recorded]:
        """The variant as plain values, for a strategy file."""
        values = vars(self) | {"algorithm": None, "seed": None}
        return {name: as_recorded(value) for name, value in stated(values).items()}


def stated(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are stated, each of which makes sense by itself."""
    return {name: _checked(name, value) for name, value in stated(options).items()}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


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


def check_whole(name: str, value: Any, least: int) -> int:
    if not (isinstance(value, Real) and least <= float(value) < 2**63 and value % 1 == 0):
        raise InputError(f"{flag(name)} is {value!r}. Give a whole number from {least} to 2^63.")
    return int(value) if isinstance(value, Integral) else int(float(value))


def check_share(name: str, value: Any) -> float:
    if not (isinstance(value, Real) and 0 < float(value) <= 1):
        shown = f"{100 * float(value):g}%" if isinstance(value, Real) else repr(value)
        raise InputError(
            f"{flag(name)} is {shown}. Give a share above 0% and up to 100%, such as 47% or 0.47."
        )
    return float(value)


def _checked(name: str, value: Any) -> Any:
    if name not in Options.__annotations__:
        hint = did_you_mean(name, Options.__annotations__)
        raise InputError(f"Training has no option {name}.{hint}")
    if name == "features" and callable(value):
        return value
    if name == "regressor" and hasattr(value, "fit") and hasattr(value, "predict"):
        if isinstance(value, type):
            raise InputError(f"The regressor is a class. Give one of them: {value.__name__}().")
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
        case "size":
            return check_share(name, value)
        case "threshold":
            if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise InputError(f"--threshold is {value!r}. Give 0 or more, such as 1.5e-6.")
            return float(value)
        case "abstraction":
            return str(value)
    return bool(value)
