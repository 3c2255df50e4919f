"""An exact equilibrium from the sequence-form linear program (Koller, Megiddo and von Stengel).

With E x = e and F y = f the constraints that make x and y plans, and A the payoffs, a seat's
equilibrium plan maximises f·v subject to Fᵀv ≤ Aᵀx and E x = e, x ≥ 0.

Many plans do, and some throw away what a blunder hands them. A second program therefore picks,
among them all, the one that wins most from a random player.

The solver's tolerances are absolute, so no one unit of chips suits a game whose wagers run from 1
to 1,000,000. Each solution is therefore measured, and a poor one is sought again in other terms.
"""

from contextlib import suppress
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from protocol.arrays import FloatArray, IntArray
from protocol.errors import CroupierError
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS
from protocol.strategies.strategy import Strategy
from training.exact.exploitability import exploitability
from training.exact.sequence_form import SEATS, SequenceForm, by_action, sequence_form

_NEVER = 1e-11  # a plan's entries below this are the solver's rounding
_TREMBLE = 1e-3
_EXACT_MBH = 0.01
_SLACKS = (0.0, 1e-9, 1e-6, None)
"""The big blinds a hand that the second program may give up. With None it is not run."""


def solve_exactly(game: Game) -> Strategy:
    """An equilibrium that also plays sensibly after a mistake by either seat."""
    form, found = sequence_form(game), []
    most, least = form.stakes.max(), min(game.big_blind, *game.raise_sizes)
    units = most, np.sqrt(most * least), least
    for slack, unit in product(_SLACKS, units):
        with suppress(CroupierError):
            strategy = _solve(form, unit, slack)
            if (mbh := exploitability(strategy)) < _EXACT_MBH:
                return strategy
            found.append(mbh)
    nearest = f", and came no nearer than {min(found):.3g} mb/h" if found else ""
    raise CroupierError(f"The linear program failed{nearest}. Train with dcfr.")


def _solve(form: SequenceForm, unit: float, slack: float | None) -> Strategy:
    """Solve with payoffs in units of this many chips."""
    random = form.plan(form.infosets.legal.astype(np.float64))
    plan = np.ones(form.empty + 1)
    for seat in SEATS:
        plan[_sequences(form, seat)] = _maximin(
            form, seat, form.winnings(seat, random), unit, slack
        )

    # A plan is silent where its own seat never goes. There, answer an opponent who seldom errs.
    actions, _ = form.respond((1 - _TREMBLE) * plan + _TREMBLE * random)
    weights = np.where(by_action(plan) > _NEVER, by_action(plan), 0.0) * form.infosets.legal
    unreached = ~weights.any(axis=1)
    weights[unreached, actions[unreached]] = 1.0
    return Strategy.from_weights(form.infosets.tree.game, weights)


def _maximin(
    form: SequenceForm, seat: int, tie_break: FloatArray, unit: float, slack: float | None
) -> FloatArray:
    """The seat's equilibrium plan, over its own sequences, that does best by `tie_break`."""
    ours, theirs = _sequences(form, seat), _sequences(form, 1 - seat)
    own_flow, their_flow = _flow(form, seat)[:, ours], _flow(form, 1 - seat)[:, theirs]
    # Chips a deal, not a hand, keep the entries well above the solver's tolerances.
    payoffs = _payoffs(form, seat)[ours][:, theirs] / form.chance.max() / unit
    duals = their_flow.shape[0]
    bounds = np.array([(0.0, np.inf)] * len(ours) + [(-np.inf, np.inf)] * duals)

    def maximise(objective: FloatArray) -> FloatArray:
        result = linprog(  # type: ignore[call-overload]  # its stubs know no sparse matrix
            -objective,
            A_ub=sparse.hstack([-payoffs.T, their_flow.T]),
            b_ub=np.zeros(len(theirs)),
            A_eq=sparse.hstack([own_flow, sparse.csr_array((own_flow.shape[0], duals))]),
            b_eq=_last_of(own_flow.shape[0]),
            bounds=bounds,
        )
        if result.x is None or not result.success:
            raise CroupierError(result.message)
        return np.asarray(result.x)

    solution = maximise(_last_of(len(bounds)))  # whose last entry is the game's value
    if slack is not None:
        chips = slack * form.infosets.tree.game.big_blind
        bounds[-1, 0] = solution[-1] - chips / form.chance.max() / unit
        solution = maximise(np.append(tie_break[ours], np.zeros(duals)))
    return solution[: len(ours)]


def _last_of(length: int) -> FloatArray:
    return np.append(np.zeros(length - 1), 1.0)


def _sequences(form: SequenceForm, seat: int) -> IntArray:
    """The numbers of a seat's sequences, with the empty one last."""
    own = form.infosets.legal & (form.infosets.seat == seat)[:, None]
    return np.append(np.flatnonzero(own), form.empty)


def _flow(form: SequenceForm, seat: int) -> sparse.csr_array:
    """A row for each information set, whose actions sum to its parent, then the empty sequence."""
    rows = np.flatnonzero(form.infosets.seat == seat)
    sequence = sparse.eye_array(form.empty + 1, format="csr")
    fold, call, raise_ = (sequence[len(ACTIONS) * rows + action] for action in range(len(ACTIONS)))
    flow = fold + call + raise_ - sequence[form.parent[rows]]
    return sparse.csr_array(sparse.vstack([flow, sequence[[form.empty]]]))


def _payoffs(form: SequenceForm, seat: int) -> sparse.csr_array:
    """The seat's expected chips for each pair of its own sequence and the opponent's."""
    is_fold = np.arange(form.stakes.shape[1]) < form.folds
    chips = np.where(is_fold, form.chance[..., None], form.edge[..., None]) * form.stakes[seat]
    board, hole, other, ending = np.nonzero(chips)
    pairs = form.last[seat, board, hole, ending], form.last[1 - seat, board, other, ending]
    return sparse.csr_array((chips[chips != 0], pairs), shape=(form.empty + 1, form.empty + 1))
