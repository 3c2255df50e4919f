"""A training run as the trainer drives it, and its checkpoint. Each loop has a kind of its own."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, Literal

import numpy as np

from protocol.arrays import FloatArray
from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.strategies.strategy import Checkpoint, CurvePoint, Provenance, Size
from protocol.strategies.strategy_file import AnyStrategy
from training.cfr.settings import Goal, TrainingSettings


class Solver(ABC):
    """How its steps are cut up changes nothing. It measures itself at *marks*, which are fixed
    iterations, whatever the machine's speed.
    """

    _stored_as: ClassVar[Literal["<f4", "<f8"]]

    def __init__(self, game: Game, settings: TrainingSettings) -> None:
        self.game = game
        self.settings = settings
        self.iterations = 0
        self.seconds = 0.0
        self.curve: list[CurvePoint] = []
        self._latest: CurvePoint | None = None  # the last measurement
        self._feature_digest = ""  # of the values of a user's feature function

    @property
    @abstractmethod
    def usual_iterations(self) -> int:
        """The length of a run for which none is given."""

    @abstractmethod
    def check(self, goal: Goal, *, saves: bool) -> None:
        """Refuse, before any work, a goal that cannot be told or a result that no file can hold."""

    @abstractmethod
    def compile(self, goal: Goal) -> None:
        """Run the compiled code once, before the clock starts."""

    @abstractmethod
    def step(self, iterations: int, goal: Goal) -> None: ...

    @abstractmethod
    def next_mark(self, goal: Goal) -> int: ...

    @abstractmethod
    def take_stock(self) -> None:
        """Measure where it stands, unless it has done so at this iteration."""

    @abstractmethod
    def standing(self) -> str:
        """A few words to follow the number of iterations, such as ", 1.250 mb/h"."""

    @abstractmethod
    def strategy(self, goal: Goal) -> AnyStrategy:
        """What to play now, with what it takes to carry on towards the goal."""

    @abstractmethod
    def _state(self) -> dict[str, FloatArray]:
        """All that it has learnt and that its strategy does not hold."""

    @abstractmethod
    def _take_up(self, state: dict[str, FloatArray], stored: AnyStrategy) -> None:
        """The arrays of `_state` come back flat. Raises ValueError if they do not fit."""

    def has_reached(self, target_mbh: float | None) -> bool:
        """Whether it was measured at this iteration, and was exploitable for no more."""
        if target_mbh is None or self._latest is None:
            return False
        is_current = self._latest.iteration == self.iterations
        return is_current and self._latest.exploitability_mbh <= target_mbh

    def restore(self, stored: AnyStrategy, iterations: int, checkpoint: Checkpoint) -> None:
        """Stand where a solver with the same settings stood after so many iterations."""
        checkpoint.check_features(self._feature_digest)
        self.iterations = iterations
        self.seconds = checkpoint.seconds[0] if checkpoint.seconds else 0.0
        try:
            if iterations < 1:
                raise ValueError("no checkpoint is made so early")
            state = {
                name: np.frombuffer(checkpoint.arrays[name], self._stored_as)
                for name in self._state()
            }
            self._take_up(state, stored)
        except (KeyError, ValueError):
            raise InputError("The checkpoint does not fit. Train without --resume.") from None

    def _provenance(self, size: Size | None = None) -> Provenance:
        return Provenance(
            algorithm=self.settings.algorithm,
            iterations=self.iterations,
            settings=self.settings.recorded(),
            seed=self.settings.seed,
            size=size,
        )

    def _checkpoint(self, made: Provenance, goal: Goal) -> Checkpoint:
        arrays = {
            name: array.astype(self._stored_as).tobytes() for name, array in self._state().items()
        }
        return goal.checkpoint(made, arrays, self._feature_digest, self.seconds)


def mark_after(iteration: int, a_decade: int) -> int:
    """The next of the iterations that are evenly spaced on a logarithmic axis."""
    step = int(a_decade * math.log10(max(iteration, 1)))
    while (mark := round(10 ** (step / a_decade))) <= iteration:
        step += 1
    return int(mark)
