"""Limit betting is a stored tree, and an iteration takes every hand that its board leaves."""

import hashlib
from math import comb, inf
from typing import NamedTuple

import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.ranges import Board, hands_on
from protocol.rules.size import can_walk, size_in_words
from protocol.strategies.models.card_features import CardFeatures
from protocol.strategies.models.model_strategy import ModelStrategy
from protocol.strategies.models.round_models import round_sequences
from protocol.strategies.models.unpacking import strategy_class
from training.cfr.algorithms import ALGORITHMS, LINEAR, UpdateRule
from training.cfr.forms.form import Form, RoundBetting
from training.cfr.settings import QUICK, TrainingSettings
from training.estimators.budget import make_estimators, round_shapes, usual_parameters
from training.exact.round_walk import RoundWalk, round_walk


class Softness(NamedTuple):
    big_blinds: float
    fades_after: float = inf  # iterations

    def at(self, iteration: int) -> float:
        return float(self.big_blinds * min(1, self.fades_after / iteration) ** 0.25)


_SOFTNESS = Softness(0.12, fades_after=5_000)
_SOFTNESS_OF_CELLS = Softness(0.2)  # coarser play is better softer


class LimitForm(Form):
    """A line is the node that it leads to."""

    first_lines = np.zeros(1, int)
    most_lines = 8
    usual_iterations = 20_000

    def __init__(self, game: Game, settings: TrainingSettings) -> None:
        if not can_walk(game):
            raise InputError(
                f"{game.name} has {size_in_words(game)}. Training in limit needs one or two hole "
                "cards and up to 100,000 betting sequences, as in holdem-limit. "
                "For this game, write a bot and judge it with `croupier evaluate`."
            )
        self.settings = settings = settings.for_boards(game, usual_parameters(game))
        self._game = game
        self._kind = strategy_class(game, 2 if settings.features == QUICK else 1)
        self._own = settings.features if callable(settings.features) else None
        shapes = round_shapes(game, self._kind, self._own, settings.seed or 0)
        if self._own:
            sampled = b"".join(shape.sample.astype("<f4").tobytes() for shape in shapes)
            self.feature_digest = hashlib.sha256(sampled).hexdigest()
        regressor = settings.regressor or "buckets"
        self.estimators = make_estimators(game, shapes, regressor, settings.parameters or 0)
        self._softness = _SOFTNESS if regressor == "perceptron" else _SOFTNESS_OF_CELLS

    def playable(self) -> ModelStrategy:
        models = tuple(each.model() for each in self.estimators)
        return self._kind(self._game, models, features=self._own)

    def deal(self, random: np.random.Generator) -> "_EveryHand":
        board = random.permutation(self._game.cards)[: self._game.board_size]
        return _EveryHand(self._game, tuple(board.tolist()), self._kind, self._own)

    def betting(
        self, number: int, lines: IntArray, random: np.random.Generator | None
    ) -> RoundBetting:
        tree = betting_tree(self._game)
        walk = round_walk(self._game, number, tuple(lines.tolist()))
        stakes = tree.stakes[lines].min(axis=1) / self._game.big_blind
        onward = np.flatnonzero(walk.exits < tree.decisions)
        return RoundBetting(
            walk, walk.sequences, stakes.astype(np.float32), onward, walk.exits[onward]
        )

    def rule(self, number: int) -> UpdateRule:
        """Starting hands meet a new board every time, and a floor at zero would keep that noise."""
        return ALGORITHMS[self.settings.algorithm].rule if self._has_board(number) else LINEAR

    def softness(self, number: int, walk: RoundWalk, iteration: int, done: float) -> FloatArray:
        big_blinds = self._softness.at(iteration) if self._has_board(number) else 0.0
        return np.full(len(walk.nodes), big_blinds, np.float32)

    def explored(self, walk: RoundWalk, policy: FloatArray) -> FloatArray:
        return policy

    def _importance(self, betting: RoundBetting, reach: FloatArray) -> FloatArray:
        """The seats' reach, to which the values at stake are in proportion."""
        rows = betting.walk.exit_rows[betting.onward]
        return np.asarray(reach.sum(axis=1)[rows].sum(axis=1, dtype=np.float64) + 1e-12)

    def _has_board(self, number: int) -> bool:
        return round_sequences(self._game)[number].shown > 0


class _EveryHand:
    def __init__(
        self, game: Game, board: Board, kind: type[ModelStrategy], own: CardFeatures | None
    ) -> None:
        self._game, self._board = game, board
        self._kind, self._own = kind, own
        self._hands = hands_on(game, board)

    @property
    def first_reach(self) -> FloatArray:
        """Each opposing hand has its probability as its weight."""
        game = self._game
        opponents = comb(game.cards - game.board_size - game.hole_cards, game.hole_cards)
        return np.full((1, 2, len(self._hands.holes)), 1 / opponents, np.float32)

    def features(self, number: int) -> FloatArray:
        shown = self._board[: round_sequences(self._game)[number].shown]
        return self._kind.describe(self._game, shown, self._hands.holes, self._own)

    def versus(self, number: int, reach: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._hands.versus(reach)
