"""What one strategy of a run wins from an earlier one: it tells whether training still gains.

It is the board loop's walk with two policies. Both seatings are played on each board, with every
sampled hand, so where the two agree the noise cancels.
"""

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.strategies.models.model_strategy import ModelStrategy, policy_from
from training.cfr.forms.form import BoardDeal, Form
from training.exact.round_walk import exit_values


def lead_mbh(
    form: Form, new: ModelStrategy, old: ModelStrategy, boards: int, random: np.random.Generator
) -> tuple[float, float]:
    """The mean over so many boards, and the half-width of its 95% interval."""
    leads = np.empty(boards)
    for board in range(boards):
        deal = form.deal(random)
        start = deal.first_reach
        own = np.full_like(start, 1 / start.size)  # the chance of each seat and hand
        walk = _Walk(form, deal, new, old, random)
        leads[board] = 1000 * walk.gain(0, form.first_lines, own, start)
    return float(leads.mean()), float(1.96 * leads.std(ddof=1) / np.sqrt(boards))


class _Walk:
    def __init__(
        self,
        form: Form,
        deal: BoardDeal,
        new: ModelStrategy,
        old: ModelStrategy,
        random: np.random.Generator,
    ) -> None:
        self._form, self._deal, self._random = form, deal, random
        self._new, self._old = new, old

    def gain(
        self, number: int, lines: IntArray, new_before: FloatArray, old_before: FloatArray
    ) -> float:
        """The big blinds that the new strategy wins after these lines, beyond checking down."""
        betting = self._form.betting(number, lines, None)
        walk, features = betting.walk, self._deal.features(number)

        def reach_of(strategy: ModelStrategy, before: FloatArray) -> FloatArray:
            scores = strategy.models[number].scores(features, betting.sequences)
            return walk.reach(before, policy_from(scores, walk.starts))

        new, old = reach_of(self._new, new_before), reach_of(self._old, old_before)
        opponent_reach, showdown_margin = self._deal.versus(number, old)
        values = exit_values(walk, opponent_reach, showdown_margin, True)
        checked_down = betting.checked_down(showdown_margin)
        gain = float(np.vdot(new, values) - np.vdot(new_before, checked_down))

        drawn, chances = self._form.sample_lines(betting, old, self._random)
        if len(drawn):
            rows = walk.exit_rows[betting.onward[drawn]]
            old_before = old[rows] / chances[:, None, None]
            gain += self.gain(number + 1, betting.next_lines[drawn], new[rows], old_before)
        return gain
