"""Failures that Croupier explains in a line or two, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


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
