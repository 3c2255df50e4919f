"""Trying an agent out before a match: what is wrong with it, and how to put that right."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agents.conversation import AgentFailure, Trace, converse
from agents.interview import read_answers
from agents.rehearsal import Answers, faults, joined, script
from agents.spec import choose_game, parse_spec
from agents.trace import describe_row
from protocol.files import StrPath
from protocol.game import Game
from protocol.infosets import information_sets

_PASSES = 2
_CRASHES_SHOWN = 3
_REMEDIES = (  # in the order of `faults`
    'Answer "f", "c" or "r", or probabilities that are neither negative nor NaN.',
    "Keep to the legal actions: no fold unless facing a bet, and no raise past the round's cap.",
    "Divide the probabilities by their sum.",
)


@dataclass(frozen=True, slots=True)
class Checkup:
    """What came of taking an agent through every information set and every ending."""

    agent: str
    game: str
    problems: tuple[str, ...]  # each says what went wrong, where, and what to do
    decisions: int = 0
    doubt: str | None = None  # why `croupier evaluate` would not be exact


def check_agent(
    spec: StrPath,
    game: Game | StrPath | None = None,
    *,
    timeout: float = 10.0,
    trace: Trace | None = None,
) -> Checkup:
    """Run an agent as the dealer would, through every situation. `trace` is told each message."""
    parsed = parse_spec(spec)
    rules = choose_game(game, [parsed])
    parsed.check(rules)
    hands = script(rules)
    try:
        with converse(parsed.command(), rules, _PASSES * len(hands), timeout, trace) as agent:
            answers = joined([hands.play(agent, each * len(hands)) for each in range(_PASSES)])
            agent.finish(_PASSES * len(hands), chips=0)
    except AgentFailure as failure:
        return Checkup(parsed.name, rules.name, (str(failure),))
    problems = (*_exceptions(agent.crashes), *_wrong_answers(answers, rules))
    doubt = None if problems else read_answers(answers, rules, observes=agent.observes).doubt
    return Checkup(parsed.name, rules.name, problems, len(answers.rows), doubt)


def _exceptions(crashes: list[str]) -> Iterator[str]:
    """One traceback for each place that raised, whatever the hand and the exception's words."""
    by_place = {tuple(crash.splitlines()[1:-1]): crash for crash in reversed(crashes)}
    for crash in list(by_place.values())[:_CRASHES_SHOWN]:
        yield f"It raised an exception. {crash}"


def _wrong_answers(answers: Answers, game: Game) -> Iterator[str]:
    infosets = information_sets(game, suited=True)
    found_by_fault = faults(answers.rows, infosets.legal[answers.infoset])
    for (fault, found), remedy in zip(found_by_fault.items(), _REMEDIES, strict=True):
        if found.any():
            where = answers.infoset[found]
            first, row = where.min(), answers.rows[found][where.argmin()]
            legal = infosets.tree.legal_actions(infosets.node[first])
            said = "" if np.isnan(row).all() else f" It answered {describe_row(row)}."
            yield (
                f"Its answer {fault} at {len(np.unique(where)):,} of {len(infosets):,} "
                f"information sets.\nThe first is {infosets.keys[first]}, where {legal!r} is "
                f"legal.{said}\n{remedy}"
            )
