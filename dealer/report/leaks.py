"""The decisions at which a strategy gives up most to a best response.

A best response is pure, and so easy to beat: even an equilibrium could win far more from its own
best response by changing one decision. So that gain only nominates a decision. It is then judged
by how far the change lowers exploitability, once the best response has adapted to it.
"""

import msgspec
import numpy as np

from protocol.arrays import FloatArray
from protocol.rules.step import ACTIONS
from protocol.strategies.strategy import Strategy
from training.exact.sequence_form import SequenceForm, by_action, sequence_form

_LEAKS = 6
_NOMINEES = 64  # fewer in a game much larger than Leduc, where each takes longer to judge
_STEPS = 0.5 ** np.arange(7)  # how much of the play to move to the better action
_LEAST_MBH = 0.005


class Leak(msgspec.Struct, frozen=True):
    """One decision, and a better way to play it."""

    row: int
    better: list[float]
    saves_mbh: float  # of exploitability, if nothing else changes


def leaks(strategy: Strategy) -> list[Leak]:
    """The worst first. An equilibrium has none."""
    form, play = sequence_form(strategy.game, strategy.suited), strategy.probabilities
    plan = form.plan(play)
    response, chips = form.respond(plan)
    values = _action_values(form, play, form.plan(np.eye(len(ACTIONS))[response]))
    best = np.where(form.infosets.legal, values, -np.inf).argmax(axis=1)
    targets = np.eye(len(ACTIONS))[best]
    gains = plan[form.parent] * ((targets - play) * values).sum(axis=1)

    found, count = [], int(np.clip(_NOMINEES * 1000 / len(play), _LEAKS, _NOMINEES))
    for row in np.argsort(-gains, kind="stable")[:count].tolist():
        better, least = _mend(form, play, row, targets[row])
        if (saves := (chips - least) * form.mb_per_chip) >= _LEAST_MBH:
            found.append(Leak(row, better.round(4).tolist(), saves))
    return sorted(found, key=lambda leak: -leak.saves_mbh)[:_LEAKS]


def _action_values(form: SequenceForm, play: FloatArray, against: FloatArray) -> FloatArray:
    """(information sets, 3): each action's counterfactual value, with `play` from there on."""
    values = form.winnings(0, against) + form.winnings(1, against)
    for rows in reversed(form.levels):
        np.add.at(values, form.parent[rows], (by_action(values)[rows] * play[rows]).sum(axis=1))
    return by_action(values)


def _mend(
    form: SequenceForm, play: FloatArray, row: int, target: FloatArray
) -> tuple[FloatArray, float]:
    """The best of the steps from one row's play towards `target`, and what it can be beaten by."""
    trial, best, least = play.copy(), play[row], np.inf
    for step in _STEPS:
        trial[row] = play[row] + step * (target - play[row])
        _, chips = form.respond(form.plan(trial))
        if chips >= least:  # exploitability is convex, so no smaller step does better
            break
        best, least = trial[row].copy(), chips
    return best, least
