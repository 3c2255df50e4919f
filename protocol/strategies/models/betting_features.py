"""Heads-up no-limit betting as a model sees it: a few actions, and numbers that describe the rest.

A *line* is a hand's betting so far: the rules' state, followed by a summary of each round. At each
decision the model has six *slots*: a fold, a call, up to three sizes and all in. The opponent's
bets and the sizes on offer are both features, so an odd size needs no translation.

The features' meaning and order are part of the file's format.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import inner_kernel, kernel
from protocol.rules import jitted  # noqa: F401  (it lets kernels call the rules)
from protocol.rules.game import Game
from protocol.rules.step import (
    ACTOR,
    BET,
    BIG_BLIND,
    CALL,
    FOLD,
    NOBODY,
    RAISE,
    RAISES,
    ROUND,
    STACKS,
    STAKES,
    TURNS,
    first_state,
    raise_range,
    rules_of,
    step,
    to_call,
)

SIZES = 3
SLOTS = RAISE + SIZES + 1

_POT_SHARES = np.array([[0.5, 0.9, 1.8], [0.33, 0.8, 2.0]])  # in the first round, and in the others
_RE_RAISE = 1  # the one size that is offered for it
_NEARLY_ALL_IN = 0.7  # of the stack: no other size goes so far

_SUMMARIES = STAKES + 2  # where they start in a line
_RAISED, _RAISER, _RAISED_FROM, _RAISED_TO, _OPENED_PASSIVELY = range(5)  # of the last raise
_SUMMARY = 5
_OF_THE_DECISION, _OF_A_ROUND = 11 + 2 * SIZES, 4  # features


class Offers(NamedTuple):
    """Some decisions of one round, and the sequences that are offered at them."""

    features: FloatArray  # (decisions, features)
    decision: IntArray  # (sequences,)
    slot: IntArray  # (sequences,)


def betting_feature_count(round_: int) -> int:
    return _OF_THE_DECISION + _OF_A_ROUND * (round_ + 1)


@cache
def rules_and_first_line(game: Game) -> tuple[IntArray, IntArray]:
    line = [*first_state(game), *[0] * (_SUMMARY * game.rounds)]
    return np.array(rules_of(game)), np.array(line)


def lines_of(game: Game, betting: np.ndarray) -> IntArray:
    """(rows, width), from each row's betting as bytes, such as b"r300c/c"."""
    letters = np.array(betting, order="C").view(np.uint8).reshape(len(betting), -1)
    return _follow(*rules_and_first_line(game), letters)


def usual_offers(game: Game, lines: IntArray) -> tuple[FloatArray, BoolArray, IntArray]:
    """For decisions of one round: their features, the slots on offer, and the raises' sizes."""
    rules, _ = rules_and_first_line(game)
    features = np.empty((len(lines), betting_feature_count(lines[0, ROUND])), np.float32)
    offered, raise_to = _usual_offers(rules, lines, features)
    return features, offered, raise_to


@inner_kernel
def advance(rules: IntArray, line: IntArray, action: int, raise_to: int) -> None:
    """Move a line on by one legal action."""
    summary = line[_SUMMARIES + _SUMMARY * line[ROUND] :]
    if action == RAISE:
        summary[_RAISED] += 1
        summary[_RAISER] = line[ACTOR]
        summary[_RAISED_FROM] = line[BET]
        summary[_RAISED_TO] = raise_to
    elif line[TURNS] == 0:
        summary[_OPENED_PASSIVELY] = 1
    step(rules, line, action, raise_to)


@inner_kernel
def usual_shares(line: IntArray, shares: FloatArray) -> None:
    """Fill in the share of the pot that each size raises by, or 0 if it is not offered."""
    for size in range(SIZES):
        is_offered = line[RAISES] == 0 or size == _RE_RAISE
        shares[size] = _POT_SHARES[min(line[ROUND], 1), size] if is_offered else 0


@inner_kernel
def offer(
    rules: IntArray, line: IntArray, shares: FloatArray, offered: BoolArray, raise_to: IntArray
) -> None:
    """Fill in the slots on offer, and what each raise goes to. They are legal, and distinct."""
    least, most = raise_range(rules, line)
    offered[FOLD] = to_call(rules, line) > 0
    offered[CALL] = True
    smaller = 0
    for size in range(SIZES):
        chips = max(least, line[BET] + round(shares[size] * 2 * line[BET]))
        fits = smaller < chips < min(most, _NEARLY_ALL_IN * _stack(rules))
        offered[RAISE + size] = fits and shares[size] > 0
        raise_to[size] = min(chips, most)
        if offered[RAISE + size]:
            smaller = chips
    offered[RAISE + SIZES] = most > 0
    raise_to[SIZES] = most


@inner_kernel
def describe_betting(
    rules: IntArray, line: IntArray, offered: BoolArray, raise_to: IntArray, out: FloatArray
) -> None:
    """The features of a decision, as its actor sees it. Each has a spread of about 1."""
    seat, stack = line[ACTOR], _stack(rules)
    bet = min(line[BET], stack)
    own = min(max(line[STAKES + seat], 1), bet)
    depth = max(np.log(stack / rules[BIG_BLIND]), 1.0)
    out[0] = 2 * seat - 1
    out[1] = 2 - 3.5 * np.log(stack / bet) / depth
    out[2] = 2.3 - 3.5 * np.log(stack / own) / depth
    out[3] = 2 * bet / stack
    out[4] = 2 * own / stack
    out[5] = bet > own
    out[6] = 2.5 * (bet - own) / bet  # the pot odds
    out[7] = _growth(own, bet)
    out[8] = bet == stack
    out[9] = line[RAISES] == 1
    out[10] = line[RAISES] > 1
    for size in range(SIZES):
        out[11 + 2 * size] = offered[RAISE + size]
        out[12 + 2 * size] = 0
        if offered[RAISE + size]:
            usual = _POT_SHARES[min(line[ROUND], 1), size] * 2 * bet
            out[12 + 2 * size] = np.log((raise_to[size] - bet) / usual)
    for number in range(line[ROUND] + 1):
        summary = line[_SUMMARIES + _SUMMARY * number :]
        of_round = out[_OF_THE_DECISION + _OF_A_ROUND * number :]
        of_round[0] = min(summary[_RAISED], 4) / 2
        of_round[1] = of_round[2] = 0
        if summary[_RAISED]:
            of_round[1] = 1 if summary[_RAISER] == seat else -1
            of_round[2] = _growth(summary[_RAISED_FROM], min(summary[_RAISED_TO], stack))
        of_round[3] = summary[_OPENED_PASSIVELY]


@inner_kernel
def _stack(rules: IntArray) -> int:
    """The shorter one, since no more can be won or lost."""
    return int(min(rules[STACKS], rules[STACKS + 1]))


@inner_kernel
def _growth(before: int, after: int) -> float:
    return float(min(np.log(after / before), 6.0) / 1.5)


@kernel
def _follow(rules: IntArray, first: IntArray, letters: IntArray) -> IntArray:
    lines = np.empty((len(letters), len(first)), np.int64)
    for row, text in enumerate(letters):
        line, place = lines[row], 0
        line[:] = first
        while place < len(text) and text[place] and line[ACTOR] != NOBODY:
            letter, chips = text[place], 0
            place += 1
            while place < len(text) and ord("0") <= text[place] <= ord("9"):
                chips = 10 * chips + text[place] - ord("0")
                place += 1
            if letter == ord("r"):
                advance(rules, line, RAISE, chips)
            elif letter != ord("/"):
                advance(rules, line, CALL if letter == ord("c") else FOLD, 0)
    return lines


@kernel
def _usual_offers(
    rules: IntArray, lines: IntArray, features: FloatArray
) -> tuple[BoolArray, IntArray]:
    offered = np.empty((len(lines), SLOTS), np.bool_)
    raise_to = np.empty((len(lines), SLOTS - RAISE), np.int64)
    shares = np.empty(SIZES)
    for row, line in enumerate(lines):
        usual_shares(line, shares)
        offer(rules, line, shares, offered[row], raise_to[row])
        describe_betting(rules, line, offered[row], raise_to[row], features[row])
    return offered, raise_to
