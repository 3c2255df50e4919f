"""What strategies win, summed over every deal and every betting line. NumPy alone does it."""

import numpy as np

from protocol.errors import InputError
from protocol.files import StrPath
from protocol.strategy import Strategy
from protocol.strategy_file import as_strategy
from protocol.tree import ACTIONS
from training.sequence_form import SEATS, sequence_form


def exploitability(strategy: Strategy | StrPath) -> float:
    """What a best response wins in mb/h, as the mean over both seats: half of NashConv."""
    strategy = as_strategy(strategy)
    form = sequence_form(strategy.game, strategy.suited)
    _, chips = form.respond(form.plan(strategy.probabilities))
    return max(0.0, chips * form.mb_per_chip)  # rounding can take an equilibrium below zero


def best_response(strategy: Strategy | StrPath) -> Strategy:
    """The pure strategy that wins most from `strategy`. Where actions tie, it checks or calls."""
    strategy = as_strategy(strategy)
    form = sequence_form(strategy.game, strategy.suited)
    actions, _ = form.respond(form.plan(strategy.probabilities))
    return Strategy(strategy.game, np.eye(len(ACTIONS))[actions], suited=strategy.suited)


def head_to_head(a: Strategy | StrPath, b: Strategy | StrPath) -> float:
    """What `a` wins from `b` in mb/h, with the seats alternating."""
    return sum(seat_values(a, b)) / len(SEATS)


def seat_values(a: Strategy | StrPath, b: Strategy | StrPath) -> tuple[float, float]:
    """What `a` wins from `b` in mb/h, from the first seat and from the second."""
    a, b = as_strategy(a), as_strategy(b)
    if a.game != b.game:
        raise InputError(
            f"One strategy is for {a.game.name} and the other for {b.game.name}. "
            "Compare strategies for the same game."
        )
    if a.suited != b.suited:
        a, b = a.with_suits(), b.with_suits()
    form = sequence_form(a.game, a.suited)
    ours, theirs = form.plan(a.probabilities), form.plan(b.probabilities)
    # Both come from the first seat's winnings, so that swapping `a` and `b` exactly negates them.
    first, second = ours @ form.winnings(0, theirs), -theirs @ form.winnings(0, ours)
    return float(first) * form.mb_per_chip, float(second) * form.mb_per_chip
