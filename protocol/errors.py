"""Failures that Croupier explains in a line or two, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Real
from typing import Any


class CroupierError(Exception):
    """The work could not be done. The message names the cause and the remedy."""

    exit_status = 1


class InputError(CroupierError):
    """An argument or a file is wrong, and the user can put it right."""

    exit_status = 2


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest choice; empty if none is near."""
    spellings = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), spellings, n=1)
    return f" Did you mean {spellings[nearest[0]]}?" if nearest else ""


def flag(name: str) -> str:
    """The command-line option for a keyword, which is how errors name both."""
    return "--" + name.replace("_", "-")


def check_whole(name: str, value: Any, least: int, most: int = 2**63 - 1) -> int:
    """An option that counts something. 1e6 and NumPy's integers will do."""
    if not (isinstance(value, Real) and least <= value <= most and value % 1 == 0):  # type: ignore[operator]
        raise InputError(
            f"{flag(name)} is {value!r}. Give a whole number from {least} to {most:,}."
        )
    return int(value)  # type: ignore[call-overload,no-any-return]
