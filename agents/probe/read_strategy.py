"""Learning a bot's strategy by asking it what it does at every information set."""

import time
from dataclasses import replace

import numpy as np

from agents.players.player import KnownStrategy
from agents.probe.conversation import AgentFailure, Conversation, Launch, converse
from agents.probe.situations import Answers, situations_of
from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.strategies.probabilities import bad_rows, describe_row
from protocol.strategies.strategy import Strategy

_SECONDS_TO_ANSWER = 60.0
_FEWEST_PASSES, _MOST_PASSES = 3, 100
_SECONDS_FOR_MORE_PASSES, _SECONDS_FOR_SAMPLES = 2.0, 10.0
_GROUPS = 20
_SAME = 1e-5  # a neural network's output varies a little with its batch


def read_strategy(
    name: str, command: Launch, game: Game, samples: int | None = None
) -> KnownStrategy:
    """Ask every question `samples` times, or else as often as a moment allows.

    If the answers agree, ask once more in a new process: a bot may draw its strategy as it starts.
    """
    game.require_small("Reading a bot's whole strategy")
    hands, sums, most = situations_of(game), AnswerSums(game), samples or _MOST_PASSES
    try:
        with converse(command, game, len(hands) * most, _SECONDS_TO_ANSWER) as agent:
            began = time.monotonic()
            while sums.passes < most:
                seconds = _SECONDS_FOR_SAMPLES if sums.varies().size else _SECONDS_FOR_MORE_PASSES
                late = not samples and time.monotonic() > began + seconds
                if late and sums.passes >= _FEWEST_PASSES:
                    break
                sums.add(_faultless(hands.play(agent, sums.passes * len(hands)), agent, game))
            agent.finish(sums.passes * len(hands), chips=0)
        if sums.varies().size:
            return replace(sums.mean(observes=agent.observes), samples=sums.samples())
        with converse(command, game, len(hands), _SECONDS_TO_ANSWER) as agent:
            sums.add(_faultless(hands.play(agent, first_hand=0), agent, game))
            agent.finish(len(hands), chips=0)
    except AgentFailure as failure:
        raise InputError(
            f"{name} has no strategy to measure. {failure}\n`croupier check` tells more."
        ) from None
    return sums.mean(observes=agent.observes)


def read_answers(answers: Answers, game: Game, *, observes: bool) -> KnownStrategy:
    sums = AnswerSums(game)
    sums.add(answers)
    return sums.mean(observes=observes)


class AnswerSums:
    """A bot's answers, summed by information set. A *pass* visits every one at least once."""

    def __init__(self, game: Game) -> None:
        self.passes = 0
        self._game, self._infosets = game, information_sets(game, suited=True)
        self._groups: list[FloatArray] = []  # pass n is in group n mod _GROUPS
        self._low = np.ones(self._infosets.legal.shape)
        self._high = np.zeros(self._infosets.legal.shape)

    def add(self, answers: Answers) -> None:
        if self.passes < _GROUPS:
            self._groups.append(np.zeros(self._low.shape))
        rows = answers.rows.astype(np.float64)
        np.add.at(self._groups[self.passes % _GROUPS], answers.infoset, rows)
        np.minimum.at(self._low, answers.infoset, rows)
        np.maximum.at(self._high, answers.infoset, rows)
        self.passes += 1

    def varies(self) -> IntArray:
        """The information sets where the answers disagree."""
        return np.flatnonzero((self._high - self._low > 2 * _SAME).any(axis=1))

    def mean(self, *, observes: bool) -> KnownStrategy:
        """The mean of the answers, and whether they all agree with it."""
        doubt, varies = None, self.varies()
        if len(varies):
            doubt = (
                f"answers differently to the same question, at {self._infosets.keys[varies[0]]} "
                f"and {len(varies) - 1:,} more of {len(self._infosets):,} information sets"
            )
        elif observes:
            doubt = "is told how each hand ends, so it may play otherwise in a match"
        totals = np.sum(self._groups, axis=0)
        mean = totals / totals.sum(axis=1, keepdims=True) if len(varies) else self._high
        # By way of the shortest decimal, the 0.8 that was sent in 32 bits is 0.8 again.
        mean = mean.astype(np.float32).astype(str).astype(np.float64)
        strategy = Strategy.from_weights(self._game, mean, suited=True)
        return KnownStrategy(strategy.without_idle_suits(), doubt)

    def samples(self) -> tuple[Strategy, ...]:
        """The mean of each group of passes: independent estimates of the bot's strategy."""
        return tuple(Strategy.from_weights(self._game, each, suited=True) for each in self._groups)


def _faultless(answers: Answers, agent: Conversation, game: Game) -> Answers:
    if agent.crashes:
        raise AgentFailure(f"It raised {agent.crashes[0].splitlines()[-1]}")
    infosets = information_sets(game, suited=True)
    for (row, *_), problem, _ in bad_rows(answers.rows, infosets.legal[answers.infoset]):
        key = infosets.keys[answers.infoset[row]]
        raise AgentFailure(f"Its answer at {key} {problem}: {describe_row(answers.rows[row])}.")
    return answers
