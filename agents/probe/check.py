"""Trying an agent out before a match: what is wrong with it, and how to put that right."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents.probe import sampled_hands
from agents.probe.conversation import AgentFailure, Conversation, Launch, Output, Trace, converse
from agents.probe.read_strategy import read_answers
from agents.probe.situations import Answers, joined, situations_of
from protocol.rules.game import Game
from protocol.rules.information_sets import information_sets
from protocol.strategies.probabilities import bad_rows, describe_row
from protocol.text import OnProgress
from protocol.wire.columns import Decisions, key_at, legal_letters
from protocol.wire.conduct import STARTUP_SECONDS, bad_choices, gist

_PASSES = 2
_FAULTS_SHOWN = 3
_SECONDS = 45.0  # after which no more hands are begun, since each call may cost its author money
_SLOW_START = 0.75  # of the time allowed: a start is slower when many agents start together


@dataclass(frozen=True, slots=True)
class Checkup:
    """What came of taking an agent through every situation, or a sample of a large game's."""

    agent: str
    game: str
    problems: tuple[str, ...]  # each says what went wrong, where, and what to do
    decisions: int = 0
    doubt: str | None = None  # why `croupier evaluate` would not be exact
    warnings: tuple[str, ...] = ()  # what may go wrong in a match, though nothing did here
    sampled: bool = False


class _Trial(NamedTuple):
    decisions: int
    wrong: list[str]  # what was wrong with them
    doubt: str | None = None
    sampled: bool = True


def check(
    name: str,
    command: Launch,
    game: Game,
    timeout: float,
    trace: Trace | None,
    *,
    output: Output = Output.LOG,
    on_progress: OnProgress | None = None,
) -> Checkup:
    """Start the agent that `command` runs, and take it through the game's situations."""
    hands = _PASSES * len(situations_of(game)) if game.small else sampled_hands.HANDS

    def tell_progress(decisions: int) -> None:
        if on_progress:
            share = 1 - max(deadline - time.monotonic(), 0) / _SECONDS
            on_progress(share, f"{decisions:,} decisions of {name}")

    try:
        with converse(command, game, hands, timeout, trace, output=output) as agent:
            deadline = time.monotonic() + _SECONDS
            trial = (_try_all if game.small else _try_sample)(agent, game, deadline, tell_progress)
            out_of_time = time.monotonic() >= deadline
            agent.finish(hands, chips=0)
    except AgentFailure as failure:
        return Checkup(name, game.name, (str(failure),), sampled=not game.small)
    mistakes = list(agent.mistakes.values())[:_FAULTS_SHOWN]
    quoted = (f"At {key}, it {text}" for text, key in mistakes)
    problems = (*_exceptions(agent.crashes), *quoted, *trial.wrong)
    warnings = list(_slow_start(agent.seconds_to_start))
    if out_of_time:
        advice = "" if agent.overlaps else " If it waits for a server, make `act` an `async def`."
        warnings.append(f"It is slow, so the check ended after about {_SECONDS:g} s.{advice}")
    doubt = None if problems else trial.doubt
    return Checkup(
        name, game.name, problems, trial.decisions, doubt, tuple(warnings), trial.sampled
    )


def _try_all(
    agent: Conversation, game: Game, deadline: float, made: Callable[[int], None]
) -> _Trial:
    """`made` is told how many decisions the agent has made so far."""
    hands, parts, decisions = situations_of(game), [], 0
    for each in range(_PASSES):
        for part in hands.play_until(deadline, agent, each * len(hands)):
            parts.append(part)
            decisions += len(part.rows)
            made(decisions)
    answers = joined(parts)
    wrong = list(_wrong_answers(answers, game, quoted=bool(agent.mistakes)))
    some_left_out = len(np.unique(answers.infoset)) < len(information_sets(game, suited=True))
    sound = not (wrong or agent.mistakes or some_left_out)
    doubt = read_answers(answers, game, observes=agent.observes).doubt if sound else None
    return _Trial(decisions, wrong, doubt, sampled=some_left_out)


def _try_sample(
    agent: Conversation, game: Game, deadline: float, made: Callable[[int], None]
) -> _Trial:
    decisions, counts, firsts = 0, Counter[str](), dict[str, str]()
    for asked, given in sampled_hands.play_sampled_hands(agent, game, deadline):
        decisions += len(asked.hand)
        made(decisions)
        for found, problem, remedy in bad_choices(game, asked, given):
            if not (agent.mistakes and np.isnan(given.by_action[found, 0]).all()):
                counts[problem] += len(found)
                row = int(found[0])
                firsts.setdefault(
                    problem,
                    f"{_where(game, asked, row)} It answered {given.describe(row)}.\n{remedy}",
                )
    wrong = [
        f"Its answer {problem} at {count:,} of {decisions:,} sampled decisions.\n{firsts[problem]}"
        for problem, count in counts.items()
    ]
    return _Trial(decisions, wrong)


def _where(game: Game, asked: Decisions, row: int) -> str:
    legal, least, most = (
        legal_letters(asked.to_call[row], asked.max_raise[row]),
        asked.min_raise[row],
        asked.max_raise[row],
    )
    sizes = f", with raises to {least} up to {most}" if game.no_limit and most else ""
    return f"The first is {key_at(game, asked, row)}, where {legal!r} is legal{sizes}."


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
