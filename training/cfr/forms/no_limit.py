"""No-limit betting has no stored tree, and an iteration takes a sample of the hands."""

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.rules.game import Game
from protocol.strategies.models.betting_features import rules_and_first_line
from protocol.strategies.models.model_strategy import ModelStrategy
from protocol.strategies.models.quick_strategies import NoLimitStrategy
from training.cfr.algorithms import PLUS, UpdateRule
from training.cfr.forms.form import Form, RoundBetting
from training.cfr.forms.sized_betting import grow_round
from training.cfr.forms.some_hands import SomeHands
from training.cfr.settings import TrainingSettings
from training.estimators.regret_networks import regret_networks
from training.exact.round_walk import RoundWalk

_HANDS = 96  # of one board
_PARAMETERS_A_ROUND = 27_500
_SAMPLED_BOARDS = 200  # from which the features are scaled
_FIRST_SOFTNESS, _LAST_SOFTNESS = 0.05, 0.02  # shares of the pot
_TREMBLE = 0.035  # the chance that a seat plays uniformly
_LEAST_REACH = 0.01  # added to a line's, so that rare ones are walked too


class NoLimitForm(Form):
    """A line is a row of `betting_features`."""

    most_lines = 4
    usual_iterations = 50_000

    def __init__(self, game: Game, settings: TrainingSettings) -> None:
        self.settings = settings = settings.for_boards(game, _PARAMETERS_A_ROUND * game.rounds)
        self._game = game
        self.first_lines = rules_and_first_line(game)[1][None]
        seed = settings.seed or 0
        random = np.random.default_rng(seed)
        deals = [self.deal(random) for _ in range(_SAMPLED_BOARDS)]
        samples = [
            np.hstack([deal.features(number) for deal in deals]) for number in range(game.rounds)
        ]
        self.estimators = [*regret_networks(samples, settings.parameters or 0, seed)]

    def playable(self) -> ModelStrategy:
        return NoLimitStrategy(self._game, tuple(each.model() for each in self.estimators))

    def deal(self, random: np.random.Generator) -> SomeHands:
        return SomeHands(self._game, _HANDS, random)

    def betting(
        self, number: int, lines: IntArray, random: np.random.Generator | None
    ) -> RoundBetting:
        return grow_round(self._game, number, lines, random)

    def rule(self, number: int) -> UpdateRule:
        return PLUS

    def softness(self, number: int, walk: RoundWalk, iteration: int, done: float) -> FloatArray:
        share = _FIRST_SOFTNESS * (_LAST_SOFTNESS / _FIRST_SOFTNESS) ** done
        return np.asarray(share * walk.pots, np.float32)

    def explored(self, walk: RoundWalk, policy: FloatArray) -> FloatArray:
        """Each seat trembles, so that the other learns to answer bets that it seldom meets."""
        return _trembling(walk.starts, policy, _TREMBLE)

    def _importance(self, betting: RoundBetting, reach: FloatArray) -> FloatArray:
        """The square root of both seats' reach times the stakes, so that rare lines get a turn."""
        walk, onward = betting.walk, betting.onward
        by_seat = reach.mean(axis=1)[walk.exit_rows[onward]] + _LEAST_REACH
        return np.asarray(np.sqrt(by_seat.prod(axis=1) * walk.stakes[onward]))


@kernel
def _trembling(starts: IntArray, policy: FloatArray, chance: float) -> FloatArray:
    mixed = policy * np.float32(1 - chance)
    for decision in range(len(starts) - 1):
        first, end = starts[decision], starts[decision + 1]
        mixed[first:end] += np.float32(chance / (end - first))
    return mixed
