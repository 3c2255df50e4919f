"""What can be wrong with the probabilities of fold, call and raise, in a strategy or an answer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.rules.step import ACTIONS

SUM_TOLERANCE = 1e-3 + 1e-6
"""How far from 1 they may sum: a rounded third decimal place, and then 32-bit floats."""


class BadRows(NamedTuple):
    """The rows that are wrong in one way."""

    rows: IntArray
    problem: str  # completes a sentence about one row
    remedy: str


def bad_rows(rows: FloatArray, legal: BoolArray) -> Iterator[BadRows]:
    """Each way in which some of `rows` are wrong. Both arrays are (rows, 3)."""
    numbers = np.asarray(((rows >= 0) & np.isfinite(rows)).all(axis=1))
    total = np.where(numbers[:, None], rows, 0).sum(axis=1, dtype=np.float64)
    for found, problem, remedy in (
        (
            ~numbers,
            "is neither an action nor a set of probabilities",
            'Answer "f", "c" or "r", or probabilities that are neither negative nor NaN.',
        ),
        (
            numbers & ((rows > 0) & ~legal).any(axis=1),
            "gives weight to an illegal action",
            "Keep to the legal actions: no fold unless facing a bet, and no raise past the cap.",
        ),
        (
            numbers & (np.abs(total - 1) > SUM_TOLERANCE),
            "does not sum to 1",
            "Divide the probabilities by their sum.",
        ),
    ):
        if found.any():
            yield BadRows(np.flatnonzero(found), problem, remedy)


def describe_row(row: FloatArray) -> str:
    """Such as `f 0, c 0.2, r 0.8`."""
    return ", ".join(f"{letter} {share:g}" for letter, share in zip(ACTIONS, row, strict=True))
