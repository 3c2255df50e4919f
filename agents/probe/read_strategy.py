"""Learning a bot's strategy by asking it what it does at every information set."""

import time

import numpy as np

from agents.conversation import AgentFailure, converse
from agents.player import Reading
from agents.rehearsal import Answers, faults, joined, script
from agents.trace import describe_row
from protocol.errors import InputError
from protocol.game import Game
from protocol.infosets import information_sets
from protocol.strategy import Strategy

_SECONDS_TO_ANSWER = 60.0
_FEWEST_PASSES, _MOST_PASSES = 2, 100
_SECONDS_FOR_MORE_PASSES = 2.0
_SAME = 1e-5  # a neural network's output varies a little with its batch


def interview(name: str, command: list[str], game: Game) -> Reading:
    """Ask every question several times: as often as a moment allows, and at least twice.

    Then ask once more in a new process, since a bot may draw its strategy as it starts.
    """
    hands, passes = script(game), list[Answers]()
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


def read_answers(answers: Answers, game: Game, *, observes: bool) -> Reading:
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
    return Reading(without_idle_suits(strategy), doubt)


def without_idle_suits(strategy: Strategy) -> Strategy:
    """The same play with a row for each rank, if suits make no difference to it."""
    suited, ranked = strategy.infosets, information_sets(strategy.game)
    rows = ranked.row_of_cards[suited.node, suited.hole, suited.board]
    merged = np.empty(ranked.legal.shape)
    merged[rows] = strategy.probabilities
    same = np.array_equal(merged[rows], strategy.probabilities)
    return Strategy(strategy.game, merged) if same else strategy


def _refuse_faults(answers: Answers, crashes: list[str], game: Game) -> None:
    if crashes:
        raise AgentFailure(f"It raised {crashes[0].splitlines()[-1]}")
    infosets = information_sets(game, suited=True)
    for fault, found in faults(answers.rows, infosets.legal[answers.infoset]).items():
        if found.any():
            key, row = infosets.keys[answers.infoset[found][0]], answers.rows[found][0]
            raise AgentFailure(f"Its answer at {key} {fault}: {describe_row(row)}.")
