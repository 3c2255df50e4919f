"""Trying an agent out before a match: what is wrong with it, and how to put that right."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agents.probe.conversation import AgentFailure, Trace, converse
from agents.probe.read_strategy import read_answers
from agents.probe.situations import Answers, joined, situations_of
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.strategies.probabilities import bad_rows, describe_row

_PASSES = 2
_CRASHES_SHOWN = 3


@dataclass(frozen=True, slots=True)
class Checkup:
    """What came of taking an agent through every information set and every ending."""

    agent: str
    game: str
    problems: tuple[str, ...]  # each says what went wrong, where, and what to do
    decisions: int = 0
    doubt: str | None = None  # why `croupier evaluate` would not be exact


def check(
    name: str, command: list[str], game: Game, timeout: float, trace: Trace | None
) -> Checkup:
    """Start the agent that `command` runs, and take it through every situation."""
    hands = situations_of(game)
    try:
        with converse(command, game, _PASSES * len(hands), timeout, trace) as agent:
            answers = joined([hands.play(agent, each * len(hands)) for each in range(_PASSES)])
            agent.finish(_PASSES * len(hands), chips=0)
    except AgentFailure as failure:
        return Checkup(name, game.name, (str(failure),))
    problems = (*_exceptions(agent.crashes), *_wrong_answers(answers, game))
    doubt = None if problems else read_answers(answers, game, observes=agent.observes).doubt
    return Checkup(name, game.name, problems, len(answers.rows), doubt)


def _exceptions(crashes: list[str]) -> Iterator[str]:
    """One traceback for each place that raised, whatever the hand and the exception's words."""
    by_place = {tuple(crash.splitlines()[1:-1]): crash for crash in reversed(crashes)}
    for crash in list(by_place.values())[:_CRASHES_SHOWN]:
        yield f"It raised an exception. {crash}"


def _wrong_answers(answers: Answers, game: Game) -> Iterator[str]:
    infosets = information_sets(game, suited=True)
    for found, problem, remedy in bad_rows(answers.rows, infosets.legal[answers.infoset]):
        where = answers.infoset[found]
        first, row = where.min(), answers.rows[found][where.argmin()]
        legal = infosets.tree.legal_actions(infosets.node[first])
        said = "" if np.isnan(row).all() else f" It answered {describe_row(row)}."
        yield (
            f"Its answer {problem} at {len(np.unique(where)):,} of {len(infosets):,} "
            f"information sets.\nThe first is {infosets.keys[first]}, where {legal!r} is "
            f"legal.{said}\n{remedy}"
        )
