"""CFR with no table: an iteration samples a board, and walks its betting with hands as vectors.

This is public chance sampling (Johanson et al., 2012), with an estimator of regrets for each round.
With a regressor as the estimator it is RCFR (Waugh et al., 2015): estimate the regrets, match them,
walk the betting for new regrets, and fit the estimator. It departs from that paper in four ways.

- Both seats learn at once.
- Where a round can be reached by many lines, a few are sampled. Every line is first valued as if it
  were checked down, and a sampled one adds what its betting changes, over the chance of drawing
  it. That is unbiased, and far less noisy than taking the others for nothing (Schmid et al., 2019).
- An action is charged a little for its probability: see `back_up_regrets`.
- In no-limit the hands and the bet sizes are sampled too, and the seats tremble: see `NoLimitForm`.
"""

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.strategies.models.model_strategy import policy_from
from training.cfr.forms.form import Form, RoundBetting
from training.cfr.loop import kept
from training.estimators.round_estimator import RegretUpdate
from training.exact.round_walk import back_up_regrets, exit_values


class Diverged(InputError):
    def __init__(self, iteration: int) -> None:
        super().__init__(
            f"Training has diverged: on iteration {iteration:,} the estimator did not give a "
            "finite number for each sequence and hand. The last good checkpoint is kept. Try "
            "another --seed, or check your own estimator's settings and your features' scale."
        )


class BoardIteration:
    """One iteration. What it draws depends on the seed and its number alone, so runs resume."""

    def __init__(self, form: Form, iteration: int, done: float) -> None:
        """`done` is the share of the run that came before."""
        self._form = form
        self._iteration = iteration
        self._done = done
        self._random = np.random.default_rng([form.settings.seed or 0, iteration])
        self._deal = form.deal(self._random)

    def run(self) -> None:
        self._round(0, self._form.first_lines, self._deal.first_reach)

    def _round(self, number: int, lines: IntArray, before: FloatArray) -> FloatArray:
        """Learn in this round and the later ones. Return what each line gains on checking down.

        That, and the reach `before` the round, are (lines, 2, hands).
        """
        form, estimator = self._form, self._form.estimators[number]
        betting = form.betting(number, lines, self._random)
        walk = betting.walk

        # Estimate the regrets, and match them.
        features = self._deal.features(number)
        estimates = estimator.estimate(features, betting.sequences)
        if np.shape(estimates)[1:] != features.shape[1:] or not np.isfinite(estimates).all():
            raise Diverged(self._iteration)
        policy = policy_from(estimates, walk.starts)

        # Walk the betting: down for the reach, and back up for the new regrets.
        reach = walk.reach(before, form.explored(walk, policy))
        opponent_reach, showdown_margin = self._deal.versus(number, reach)
        values = exit_values(walk, opponent_reach, showdown_margin, True)
        self._add_later_rounds(number, betting, reach, values)
        softness = form.softness(number, walk, self._iteration, self._done)
        back_up_regrets(walk, policy, opponent_reach, softness, values)

        # Fit the estimator.
        rule, t = form.rule(number), float(self._iteration)
        estimator.update(
            RegretUpdate(
                estimates=estimates,
                regrets=values[: len(policy)],
                reach=reach[: len(policy)],
                features=features,
                sequences=betting.sequences,
                keep_positive=kept(t, rule.alpha),
                keep_negative=kept(t, rule.beta),
                weight=t**rule.gamma,
                iteration=self._iteration,
                done=self._done,
                random=self._random,
                walk=walk,
                reach_by_row=reach,
            )
        )
        return walk.before(values) - betting.checked_down(showdown_margin)

    def _add_later_rounds(
        self, number: int, betting: RoundBetting, reach: FloatArray, values: FloatArray
    ) -> None:
        drawn, chances = self._form.sample_lines(betting, reach, self._random)
        if len(drawn):
            rows = betting.walk.exit_rows[betting.onward[drawn]]
            before = reach[rows] / chances[:, None, None]
            gains = self._round(number + 1, betting.next_lines[drawn], before)
            for seats_rows, gain in zip(rows, gains, strict=True):
                values[seats_rows] += gain
