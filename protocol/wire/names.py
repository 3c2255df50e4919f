"""Agents' names, which end up in tables, file names and MQTT topics."""

import re
from collections.abc import Iterator, Sequence
from itertools import count

from protocol.errors import InputError

DEALER = "croupier-dealer"
"""The dealer's own user name at the broker."""

MAX_LENGTH = 64
_NOT_IN_LOGINS = re.compile(r"[^\w.-]")


def check_name(name: str, remedy: str = "Name the agent as NAME=SPEC.") -> str:
    """Refuse a name that could not be shown on one line of a table."""
    if not (name.isprintable() and name == name.strip() and 0 < len(name) <= MAX_LENGTH):
        raise InputError(
            f"{name!r} cannot be an agent's name: use 1 to {MAX_LENGTH} printable characters, "
            f"with no space at either end. {remedy}"
        )
    return name


def check_login(name: str) -> str:
    """Refuse a name that could not also be a user name and a topic level at the broker."""
    if _NOT_IN_LOGINS.search(check_name(name)) or name == DEALER:
        raise InputError(
            f"{name!r} cannot be a connected agent's name: use only letters, digits, '.', '_' "
            f"and '-', and not the name {DEALER}."
        )
    return name


def as_login(name: str) -> str:
    """The nearest name that `check_login` accepts."""
    login = _NOT_IN_LOGINS.sub("_", name.replace("+", "-plus"))[:MAX_LENGTH]
    return login + "_" if login == DEALER else login


def as_name(text: str) -> str:
    """The nearest name that `check_name` accepts."""
    name = "".join(letter if letter.isprintable() else " " for letter in text)
    return name.strip()[:MAX_LENGTH].strip() or "unnamed"


def numbered(name: str) -> Iterator[str]:
    """`name`, `name-2`, `name-3` and so on, to tell apart agents with one default name."""
    yield name
    yield from (f"{name[: MAX_LENGTH - 5]}-{number}" for number in count(2))


def told_apart(names: Sequence[str]) -> list[str]:
    """The same names, numbered where one is repeated."""
    distinct: list[str] = []
    for name in names:
        taken = {*distinct, *names} if name in distinct else set()
        distinct.append(next(each for each in numbered(name) if each not in taken))
    return distinct
