"""Trying an agent out before a match: what is wrong with it, and how to put that right."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agents.probe.conversation import AgentFailure, Trace, converse
from agents.probe.read_strategy import read_answers
from agents.probe.situations import Answers, joined, situations_of
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.strategies.probabilities import bad_rows, describe_row
from protocol.wire.conduct import STARTUP_SECONDS, gist

_PASSES = 2
_FAULTS_SHOWN = 3
_SLOW_START = 0.75  # of the time allowed: a start is slower when many agents start together


@dataclass(frozen=True, slots=True)
class Checkup:
    """What came of taking an agent through every information set and every ending."""

    agent: str
    game: str
    problems: tuple[str, ...]  # each says what went wrong, where, and what to do
    decisions: int = 0
    doubt: str | None = None  # why `croupier evaluate` would not be exact
    warnings: tuple[str, ...] = ()  # what may go wrong in a match, though nothing did here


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
    mistakes = list(agent.mistakes.values())[:_FAULTS_SHOWN]
    problems = (
        *_exceptions(agent.crashes),
        *(f"At {key}, it {text}" for text, key in mistakes),
        *_wrong_answers(answers, game, quoted=bool(mistakes)),
    )
    doubt = None if problems else read_answers(answers, game, observes=agent.observes).doubt
    warnings = tuple(_slow_start(agent.seconds_to_start))
    return Checkup(name, game.name, problems, len(answers.rows), doubt, warnings)


def _slow_start(seconds: float) -> Iterator[str]:
    if seconds > _SLOW_START * STARTUP_SECONDS:
        yield (
            f"It took {seconds:.0f} s to load, and an agent that is not ready within "
            f"{STARTUP_SECONDS:g} s forfeits its matches. Load less, or play with "
            f"--startup-timeout {math.ceil(2 * seconds)}."
        )


def _exceptions(crashes: list[str]) -> Iterator[str]:
    """One traceback for each place that raised, whatever the hand and the exception's words."""
    by_place = {gist(crash): crash for crash in reversed(crashes)}
    for crash in list(by_place.values())[:_FAULTS_SHOWN]:
        yield f"It raised an exception. {crash}"


def _wrong_answers(answers: Answers, game: Game, *, quoted: bool) -> Iterator[str]:
    """If mistakes have been `quoted`, the rows of NaN that stand for them are left out."""
    infosets = information_sets(game, suited=True)
    for found, problem, remedy in bad_rows(answers.rows, infosets.legal[answers.infoset]):
        if quoted and np.isnan(answers.rows[found]).all():
            continue
        where = answers.infoset[found]
        first, row = where.min(), answers.rows[found][where.argmin()]
        legal = infosets.tree.points[infosets.node[first]].legal
        said = "" if np.isnan(row).all() else f" It answered {describe_row(row)}."
        yield (
            f"Its answer {problem} at {len(np.unique(where)):,} of {len(infosets):,} "
            f"information sets.\nThe first is {infosets.keys[first]}, where {legal!r} is "
            f"legal.{said}\n{remedy}"
        )
