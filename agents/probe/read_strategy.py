"""Learning a bot's strategy by asking it what it does at every information set."""

import time

import numpy as np

from agents.players.player import KnownStrategy
from agents.probe.conversation import AgentFailure, converse
from agents.probe.situations import Answers, joined, situations_of
from protocol.errors import InputError
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.strategies.probabilities import bad_rows, describe_row
from protocol.strategies.strategy import Strategy

_SECONDS_TO_ANSWER = 60.0
_FEWEST_PASSES, _MOST_PASSES = 2, 100
_SECONDS_FOR_MORE_PASSES = 2.0
_SAME = 1e-5  # a neural network's output varies a little with its batch


def read_strategy(name: str, command: list[str], game: Game) -> KnownStrategy:
    """Ask every question several times: as often as a moment allows, and at least twice.

    Then ask once more in a new process, since a bot may draw its strategy as it starts.
    """
    hands, passes = situations_of(game), list[Answers]()
    try:
        with converse(command, game, len(hands) * _MOST_PASSES, _SECONDS_TO_ANSWER) as agent:
            enough = time.monotonic() + _SECONDS_FOR_MORE_PASSES
            while len(passes) < (_MOST_PASSES if time.monotonic() < enough else _FEWEST_PASSES):
                passes.append(hands.play(agent, first_hand=len(passes) * len(hands)))
                _refuse_faults(passes[-1], agent.crashes, game)
            agent.finish(len(passes) * len(hands), chips=0)
        with converse(command, game, len(hands), _SECONDS_TO_ANSWER) as agent:
            passes.append(hands.play(agent, first_hand=0))
            _refuse_faults(passes[-1], agent.crashes, game)
            agent.finish(len(hands), chips=0)
    except AgentFailure as failure:
        raise InputError(
            f"{name} has no strategy to measure. {failure}\n`croupier check` tells more."
        ) from None
    return read_answers(joined(passes), game, observes=agent.observes)


def read_answers(answers: Answers, game: Game, *, observes: bool) -> KnownStrategy:
    """The mean of the answers at each information set, and whether they all agree with it."""
    infosets = information_sets(game, suited=True)
    totals = np.zeros(infosets.legal.shape)
    np.add.at(totals, answers.infoset, answers.rows)
    mean = totals / np.bincount(answers.infoset)[:, None]
    differs = (np.abs(answers.rows - mean[answers.infoset]) > _SAME).any(axis=1)
    varies = np.unique(answers.infoset[differs])
    doubt = None
    if len(varies):
        doubt = (
            f"answers differently to the same question, at {infosets.keys[varies[0]]} and "
            f"{len(varies) - 1:,} more of {len(infosets):,} information sets"
        )
    elif observes:
        doubt = "is told how each hand ends, so it may play otherwise in a match"
    # By way of the shortest decimal, the 0.8 that was sent in 32 bits is 0.8 again.
    mean = mean.astype(np.float32).astype(str).astype(np.float64)
    strategy = Strategy.from_weights(game, mean, suited=True)
    return KnownStrategy(strategy.without_idle_suits(), doubt)


def _refuse_faults(answers: Answers, crashes: list[str], game: Game) -> None:
    if crashes:
        raise AgentFailure(f"It raised {crashes[0].splitlines()[-1]}")
    infosets = information_sets(game, suited=True)
    for (row, *_), problem, _ in bad_rows(answers.rows, infosets.legal[answers.infoset]):
        key = infosets.keys[answers.infoset[row]]
        raise AgentFailure(f"Its answer at {key} {problem}: {describe_row(answers.rows[row])}.")
