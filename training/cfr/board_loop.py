"""CFR with no table: an iteration samples a board, and walks its betting with all hands as vectors.

This is public chance sampling (Johanson et al., 2012), with an estimator of regrets for each round.
With a regressor as the estimator it is RCFR (Waugh et al., 2015). Both seats learn at once.

Where a round can be reached by many lines, a few are sampled. Every line is first valued as if it
were checked down, and a sampled one adds what its betting changes, over the chance of sampling it.
That is unbiased, and far less noisy than taking the others for nothing (Schmid et al., 2019).
"""

from collections.abc import Sequence
from math import comb, inf
from typing import NamedTuple

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.ranges import hands_on
from protocol.strategies.card_features import CardFeatures, describe
from protocol.strategies.model_strategy import policy_from
from protocol.strategies.models import round_sequences
from training.cfr.algorithms import LINEAR, UpdateRule
from training.cfr.loop import kept
from training.estimators.round_estimator import RegretUpdate, RoundEstimator
from training.exact.round_walk import RoundWalk, back_up_regrets, exit_values, round_walk

_MOST_LINES = 8  # walked in a round


class Softness(NamedTuple):
    """How far `back_up_regrets` draws play towards uniform."""

    big_blinds: float
    fades_after: float = inf  # iterations

    def at(self, iteration: int) -> float:
        return float(self.big_blinds * min(1, self.fades_after / iteration) ** 0.25)


class BoardIteration:
    """One iteration. What it draws depends on the seed and its number alone, so runs resume."""

    def __init__(
        self,
        game: Game,
        estimators: Sequence[RoundEstimator],
        features: CardFeatures | None,
        rule: UpdateRule,
        softness: Softness,
        seed: int,
    ) -> None:
        self._game, self._estimators, self._features = game, estimators, features
        self._rule, self._softness, self._seed = rule, softness, seed
        self._opponents = comb(game.cards - game.board_size - game.hole_cards, game.hole_cards)

    def run(self, iteration: int, done: float) -> None:
        self._iteration, self._done = iteration, done
        self._random = np.random.default_rng([self._seed, iteration])
        deck = self._random.permutation(self._game.cards)
        self._board = tuple(deck[: self._game.board_size].tolist())
        self._hands = hands_on(self._game, self._board)
        # Each opposing hand has its probability as its weight, so values are in big blinds a hand.
        start = np.full((1, 2, len(self._hands.holes)), 1 / self._opponents, np.float32)
        self._round(0, (0,), start)

    def _round(self, number: int, lines: tuple[int, ...], before: FloatArray) -> FloatArray:
        """Update this round and the later ones. Return what each line gains on checking down."""
        game, estimator, tree = self._game, self._estimators[number], betting_tree(self._game)
        walk = round_walk(game, number, lines)
        board = self._board[: round_sequences(game)[number].shown]
        features = describe(game, board, self._hands.holes, self._features)
        estimates = estimator.estimate(features, walk.sequences)
        if np.shape(estimates)[1:] != features.shape[1:] or not np.isfinite(estimates).all():
            raise InputError(
                f"On iteration {self._iteration} the estimator did not give a finite number for "
                "each sequence and hand. Check its settings, or scale the features."
            )
        policy = policy_from(estimates, walk.starts)

        reach = walk.reach(before, policy)
        met, edge = self._hands.versus(reach)
        values = exit_values(walk, met, edge, True)
        exits, chances = self._sample_lines(walk, reach)
        if len(exits):
            rows, onward = walk.exit_rows[exits], tuple(walk.exits[exits].tolist())
            gains = self._round(number + 1, onward, reach[rows] / chances[:, None, None])
            for row, gain in zip(rows, gains, strict=True):
                values[row] += gain
        softness = self._softness.at(self._iteration) if board else 0.0
        back_up_regrets(walk, policy, met, softness, values)

        # Starting hands meet a new board every time, and a floor at zero would keep that noise.
        rule, t, count = self._rule if board else LINEAR, float(self._iteration), len(policy)
        estimator.update(
            RegretUpdate(
                estimates, values[:count], reach[:count], features, walk.sequences,
                kept(t, rule.alpha), kept(t, rule.beta), t**rule.gamma,
                self._iteration, self._done, self._random,
            )
        )  # fmt: skip
        stakes = (tree.stakes[list(lines)].min(axis=1) / game.big_blind).astype(np.float32)
        checked_down: FloatArray = stakes[:, None, None] * walk.before(edge)[:, ::-1]
        return walk.before(values) - checked_down

    def _sample_lines(self, walk: RoundWalk, reach: FloatArray) -> tuple[IntArray, FloatArray]:
        """Some exits that lead to another round, and the chance that each had of being drawn.

        The chance follows the seats' reach, to which the values at stake are in proportion.
        """
        exits = np.flatnonzero(walk.exits < betting_tree(self._game).decisions)
        if len(exits) <= _MOST_LINES:
            return exits, np.ones(len(exits), np.float32)
        weights = reach.sum(axis=1)[walk.exit_rows[exits]].sum(axis=1, dtype=np.float64) + 1e-12
        chances = np.minimum(_MOST_LINES * weights / weights.sum(), 1)
        # Evenly spaced points, from a random start, fall in each line's span with just that chance.
        passed = np.floor(np.append(0, chances.cumsum()) + self._random.random())
        drawn = np.diff(passed) > 0
        return exits[drawn], chances[drawn].astype(np.float32)
