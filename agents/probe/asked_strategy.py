"""An agent as a `StrategyFunction`: in a large game it is asked about one board at a time."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

from agents.players.built_in import POLICIES
from agents.players.by_strength import by_strength
from agents.players.view import strengths
from agents.probe.conversation import AgentFailure, Conversation, Launch, converse
from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.betting import Betting, Move
from protocol.rules.game import Game
from protocol.rules.ranges import Board
from protocol.rules.size import sequence_count
from protocol.rules.step import ACTIONS, NOBODY
from protocol.wire.columns import HIDDEN, Choices, Decisions, key_at, rows_of
from protocol.wire.conduct import bad_choices
from training.exact.board_response import has_exact_response

_SECONDS_TO_ANSWER = 60.0
_MOST_HANDS = 2**31 - 1
_FEWEST_CHECKS, _MOST_CHECKS, _SECONDS_FOR_CHECKS = 24, 400, 3.0
_SECONDS_FOR_EVERY_BOARD = 60.0
_ACTIONS_A_DECISION = 2.5  # on average
_SAME = 2e-5  # a neural network's output varies a little with its batch


class AskedStrategy:
    """A `StrategyFunction` of anything that answers `Decisions`."""

    def __init__(self, game: Game, ask: Callable[[Decisions], Choices]) -> None:
        self.game, self.suits_alike, self._ask = game, True, ask

    def __repr__(self) -> str:
        return f"<An agent's strategy in {self.game.name}, which can only be measured>"

    def play(self, board: Board, points: Sequence[Betting], holes: IntArray) -> FloatArray:
        rows = self._ask(_decisions(board, points, holes)).by_action.T
        return _normalised(rows.reshape(len(ACTIONS), len(points), -1)).transpose(1, 0, 2)

    def play_sized(
        self, board: Board, point: Betting, holes: IntArray
    ) -> tuple[FloatArray, IntArray]:
        asked = _decisions(board, [point], holes)
        answers = self._ask(asked)
        shares, raise_to = answers.widened(max(answers.raise_to.shape[1], 1), asked.min_raise)
        return shares, np.clip(raise_to, *point.raise_range)


class BuiltInStrategy(AskedStrategy):
    """Only `strength` looks at its cards, and it works out each hand's once for all the betting."""

    def __init__(self, game: Game, name: str) -> None:
        super().__init__(game, lambda at: POLICIES[name](game, at))
        self._name = name

    def play(self, board: Board, points: Sequence[Betting], holes: IntArray) -> FloatArray:
        if self._name != "strength":
            return super().play(board, points, holes[:1]).repeat(len(holes), axis=2)
        at = _decisions(board, points, holes[:1])
        strength = strengths(self.game)(holes, at.board[:1].repeat(len(holes), axis=0))
        distinct, which = np.unique(strength, return_inverse=True)
        shares, _ = by_strength(self.game, at, np.tile(distinct, (len(points), 1)))
        return shares.transpose(0, 2, 1)[..., which]


class ProcessStrategy(AskedStrategy):
    """A bot's, as far as spot checks show what it is."""

    def __init__(self, game: Game, agent: Conversation) -> None:
        super().__init__(game, self._faultless)
        self._agent, self._asked, self._fastest = agent, 0, np.inf
        self.doubt = None
        """Why its play in a match may differ from these answers."""
        if agent.observes:
            self.doubt = "is told how each hand ends, so it may play otherwise in a match"
        self.draws = False
        """Whether it answers one question in two ways, so that an answer is only a sample."""
        self.checks = self._spot_check()
        if has_exact_response(game) and self._seconds(False) <= _SECONDS_FOR_EVERY_BOARD:
            self.suits_alike = False  # so that nothing is taken on trust

    @property
    def seconds_for_exact(self) -> float:
        """About how long it takes to answer all that an exact best response asks."""
        return self._seconds(self.suits_alike)

    def _seconds(self, suits_alike: bool) -> float:
        return sequence_count(self.game, suits_alike) / _ACTIONS_A_DECISION * self._fastest

    def _spot_check(self) -> int:
        """Ask random questions again: as they were, with the cards shuffled, and with other suits.

        Returns how many questions there were.
        """
        game, random, began = self.game, np.random.default_rng(0), time.monotonic()
        rows, checks = 64, 0
        while checks < _FEWEST_CHECKS or (
            checks < _MOST_CHECKS and time.monotonic() < began + _SECONDS_FOR_CHECKS
        ):
            asked, started = _random_decisions(game, rows, random), time.monotonic()
            answers = self._faultless(asked)
            took, checks = time.monotonic() - started, checks + 1
            self._fastest = min(self._fastest, took / len(asked.hand))
            rows = min(2 * rows, 16_384) if took < 0.03 else rows
            if (row := _first_difference(answers, self._faultless(asked))) is not None:
                self.draws, self.suits_alike = True, False
                self.doubt = (
                    f"answers differently to the same question, at {key_at(game, asked, row)}"
                )
                break
            shuffled = _in_order(game, asked, lambda cards: random.permuted(cards, axis=1))
            if _first_difference(answers, self._faultless(shuffled)) is not None:
                self.doubt = "plays by the order of its cards, and was asked with the lowest first"
            name = np.arange(game.cards).reshape(-1, game.suits)[:, random.permutation(game.suits)]
            renamed = np.append(name, HIDDEN).astype(np.int8)
            asked = asked._replace(hole=renamed[asked.hole], board=renamed[asked.board])
            if _first_difference(answers, self._faultless(_in_order(game, asked))) is not None:
                self.suits_alike = False
        return self._asked // 4

    def _faultless(self, asked: Decisions) -> Choices:
        """Each question is a hand of its own."""
        numbers = (self._asked + np.arange(len(asked.hand))) % _MOST_HANDS
        self._asked += len(numbers)
        answers = self._agent.ask(asked._replace(hand=numbers))
        if self._agent.crashes:
            raise AgentFailure(f"It raised {self._agent.crashes[0].splitlines()[-1]}")
        for (row, *_), problem, _ in bad_choices(self.game, asked, answers):
            key = key_at(self.game, asked, row)
            raise AgentFailure(f"Its answer at {key} {problem}: {answers.describe(row)}.")
        return answers


@contextmanager
def ask_process(name: str, command: Launch, game: Game) -> Iterator[ProcessStrategy]:
    try:
        with converse(command, game, _MOST_HANDS, _SECONDS_TO_ANSWER) as agent:
            yield ProcessStrategy(game, agent)
            agent.finish(0, chips=0)
    except AgentFailure as failure:
        raise InputError(
            f"{name} has no strategy to measure. {failure}\n`croupier check` tells more."
        ) from None


def _decisions(board: Board, points: Sequence[Betting], holes: IntArray) -> Decisions:
    """Every hand at the first point, then every hand at the second, and so on."""
    game, count = points[0].game, len(points) * len(holes)
    shown = np.array([[*board, *[HIDDEN] * (game.board_size - len(board))]], np.int8)
    seat, number, *rest = (each.repeat(len(holes), axis=0) for each in _public(*points))
    cards = np.tile(holes.astype(np.int8), (len(points), 1)), shown.repeat(count, axis=0)
    return Decisions.of_two(np.zeros(count, np.int32), seat, number, *cards, *rest)


@lru_cache(16)
def _public(*points: Betting) -> list[IntArray]:
    rows = [(at.actor, at.round, at.stakes, at.to_call, *at.raise_range) for at in points]
    columns = [np.array(column, np.int32) for column in zip(*rows, strict=True)]
    return [*columns, np.array([at.text.encode() for at in points])]


def _random_decisions(game: Game, rows: int, random: np.random.Generator) -> Decisions:
    """The points of a few hands in which nobody folds, each with many deals."""
    points = []
    for _ in range(3):
        point = Betting.start(game)
        while point.actor != NOBODY:
            points.append(point)
            raises = "r" in point.legal and random.random() < 0.4
            point = point.after(Move(ACTIONS.index("r" if raises else "c")))
    asked = _decisions((), points, np.zeros((1, game.hole_cards), np.int8))
    asked = rows_of(asked, random.integers(len(points), size=rows))
    cards = random.random((rows, game.cards)).argsort(axis=1).astype(np.int8)
    shown = np.arange(game.board_size) < np.cumsum(game.board_cards)[asked.round, None]
    board = np.where(shown, cards[:, game.hole_cards :][:, : game.board_size], HIDDEN)
    return _in_order(game, asked._replace(hole=cards[:, : game.hole_cards], board=board))


def _in_order(
    game: Game, asked: Decisions, arrange: Callable[[IntArray], IntArray] = np.sort
) -> Decisions:
    """With the hole cards arranged, and each round's board cards."""
    rounds = np.split(asked.board, np.cumsum(game.board_cards)[:-1], axis=1)
    return asked._replace(hole=arrange(asked.hole), board=np.hstack([*map(arrange, rounds)]))


def _first_difference(a: Choices, b: Choices) -> int | None:
    differs = (np.abs(a.by_action - b.by_action) > _SAME).any(axis=1)
    if a.raise_to.shape[1] and b.raise_to.shape[1]:
        a_mean, b_mean = (
            (each.probabilities[:, 2:] * each.raise_to).sum(axis=1) for each in (a, b)
        )
        differs |= ~np.isclose(a_mean, b_mean, rtol=1e-4, atol=0.5)
    return int(differs.argmax()) if differs.any() else None


def _normalised(shares: FloatArray) -> FloatArray:
    """Along the first axis, and in 64 bits, so that three thirds in 32 make a whole again."""
    shares = shares.astype(np.float64, order="C")
    return np.asarray(shares / shares.sum(axis=0))
