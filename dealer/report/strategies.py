"""What a report says of an agent whose strategy is known, or can be read from its Python bot."""

import os
import signal
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from agents.players.player import KnownStrategy
from agents.probe.evaluation import sampled_range
from agents.sandbox.bubblewrap import require_sandbox
from agents.specs.folder import FolderSpec
from agents.specs.in_memory import IN_MEMORY
from agents.specs.parse import parse_unnamed
from agents.specs.sandboxed import sandboxed
from agents.specs.spec_types import BotSpec, Spec
from dealer.records.archive import Archive
from dealer.records.schema import AgentRecord
from dealer.report.leaks import Leak, leaks
from dealer.report.matches import abridged
from dealer.report.replays import Rules
from protocol.arrays import FloatArray, IntArray
from protocol.errors import InputError
from protocol.files import user_path
from protocol.rules.betting import Betting, Move
from protocol.rules.game import Game
from protocol.rules.ranges import all_holes, hands_on
from protocol.rules.step import CALL, FOLD, NOBODY, RAISE
from protocol.strategies.models.model_strategy import ModelStrategy
from protocol.strategies.strategy import CurvePoint, History, Provenance, Strategy
from protocol.text import printable, tell
from training.exact.exploitability import exploitability
from training.exact.sequence_form import sequence_form

_SECONDS_FOR_A_BOT = 30
_SECONDS_FOR_THE_REST = 300  # of its process, which may have to compile
_HARDLY_EVER = 0.001
_RARE_SIZE = 0.005  # of the hands: a no-limit raise that fewer of them make is not followed
_BOARDS = 12  # on which a model is shown, over all rounds
_LINES = 7  # of earlier betting, in each round: the likeliest
_BLANK = 255
_MOST_POINTS, _MOST_FEATURES = 500, 32
_MOST_ROWS = 4000  # Leduc has 288, and 936 with suits told apart


class Decision(msgspec.Struct, array_like=True):
    """An information set, and how it is played."""

    node: int
    hole: int
    board: int
    play: list[float]
    reached: bool  # whether the strategy's own earlier actions lead here more than hardly ever


class Profile(msgspec.Struct, kw_only=True):
    name: str
    exploitability_mbh: float
    doubt: str | None  # why this is only the mean of a bot's answers
    range_mbh: tuple[float, float] | None  # 95%, of exploitability, if its answers vary
    provenance: Provenance | None
    faces: tuple[str, ...]
    decisions: list[Decision]
    abridged: bool  # whether later decisions are left out, as they are in a large game
    leaks: list[tuple[Decision, Leak]]
    curve: list[CurvePoint]
    splits: dict[str, float]


def profiles(archive: Archive, directory: Path, *, run_bots: bool) -> dict[str, Profile | str]:
    """In a small game, each declared strategy, and each Python bot's or why that is missing."""
    found: dict[str, Profile | str] = {}
    bots = []
    for agent in archive.agents if archive.game.small else ():
        if isinstance(strategy := archive.store.strategy(agent.name), Strategy):
            found[agent.name] = _profile(agent.name, KnownStrategy(strategy))
        elif not agent.forfeit:
            try:
                bots += [agent.name] if _unchanged_bot(agent) else []
            except InputError as error:
                found[agent.name] = printable(str(error))
    if run_bots:
        for name, why in found.items():
            if isinstance(why, str):
                tell(f"The strategy of {name} is left out: {why}")
        if bots and archive.header.sandbox:
            require_sandbox()
        return found | _profiles_apart(directory, bots)
    why = "`croupier report` adds it, by running the bot."
    return found | dict.fromkeys(bots, why)


def _unchanged_bot(agent: AgentRecord) -> Spec | None:
    """None for any other kind of agent. A directory's word alone never starts a program."""
    if not agent.spec or agent.spec.endswith(IN_MEMORY):
        return None
    try:
        spec = parse_unnamed(agent.spec)
    except InputError:
        raise InputError(
            f"{agent.spec} is missing or broken. Write the report from where the match was started."
        ) from None
    if not isinstance(spec, BotSpec | FolderSpec):
        return None
    if spec.fingerprint() != agent.fingerprint:
        raise InputError(f"{agent.spec} has changed since it played.")
    spec.name = agent.name
    return None if isinstance(spec, FolderSpec) and spec.holds_program() else spec


def _run_bot(archive: Archive, name: str) -> KnownStrategy:
    """The one place where a report runs an entrant's code."""
    spec = _unchanged_bot(next(agent for agent in archive.agents if agent.name == name))
    assert spec
    if sandbox := archive.header.sandbox:
        rivals = (os.path.realpath(user_path(agent.spec)) for agent in archive.agents if agent.spec)
        (spec,) = sandboxed([spec], replace(sandbox, hidden=tuple(rivals)), archive.directory)
    return spec.known_strategy(archive.game)


def _profiles_apart(directory: Path, bots: Sequence[str]) -> dict[str, Profile | str]:
    if bots:
        tell(f"Reading the strategy of {bots[0] if len(bots) == 1 else f'{len(bots)} bots'}.")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(zip(bots, pool.map(partial(_profile_apart, directory), bots), strict=True))


def _profile_apart(directory: Path, name: str) -> Profile | str:
    """A process of its own can be given a time limit, and what the bot prints can be dropped."""
    script = f"import sys, {__name__} as module; module._print_profile(*sys.argv[1:])"
    try:
        printed = subprocess.check_output(
            [sys.executable, "-P", "-c", script, directory, name, str(_SECONDS_FOR_A_BOT)],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_SECONDS_FOR_A_BOT + _SECONDS_FOR_THE_REST,
        )
        found: Profile | str = msgspec.json.decode(printed, type=Profile | str)
    except (OSError, subprocess.SubprocessError, msgspec.DecodeError):
        return "It could not be read. `croupier evaluate` tells why."
    return found


def _print_profile(directory: str, name: str, seconds: str) -> None:
    def give_up(*_: object) -> None:
        raise InputError(f"It took over {seconds} s to read. `croupier evaluate` waits longer.")

    signal.signal(signal.SIGALRM, give_up)
    try:
        with Archive(directory) as archive:
            signal.alarm(int(seconds))
            known = _run_bot(archive, name)
            signal.alarm(0)
        found: Profile | str = _profile(name, known)
    except InputError as error:
        found = abridged(str(error).removeprefix(f"{name} has no strategy to measure. "))
    sys.stdout.buffer.write(msgspec.json.encode(found))


def _profile(name: str, known: KnownStrategy) -> Profile:
    strategy = known.strategy
    infosets, form = strategy.infosets, sequence_form(strategy.game, strategy.suited)
    reached = form.plan(strategy.probabilities)[form.parent] > _HARDLY_EVER
    columns = (
        infosets.node,
        infosets.hole,
        infosets.board,
        strategy.probabilities.round(4),
        reached,
    )

    def decision(row: int) -> Decision:
        return Decision(*(column[row].tolist() for column in columns))

    history, mbh = strategy.history or History([]), exploitability(strategy)
    return Profile(
        name=name,
        exploitability_mbh=mbh,
        doubt=known.doubt,
        range_mbh=sampled_range(mbh, known.samples) if known.samples else None,
        provenance=strategy.provenance,
        faces=infosets.faces,
        decisions=[decision(row) for row in range(min(len(infosets), _MOST_ROWS))],
        abridged=len(infosets) > _MOST_ROWS,
        leaks=[(decision(leak.row), leak) for leak in leaks(strategy)],
        curve=history.curve[:: -(len(history.curve) // _MOST_POINTS + 1)][::-1],
        splits=dict(Counter(history.splits).most_common(_MOST_FEATURES)),
    )


class BoardGrids(msgspec.Struct, array_like=True):
    round: int
    board: list[int]
    grids: list[tuple[int, bytes]]  # a point, and for each cell its percent of folds and of raises


class ModelProfile(msgspec.Struct, kw_only=True):
    name: str
    parameters: int
    provenance: Provenance | None
    curve: list[CurvePoint]
    boards: list[BoardGrids]


def model_profiles(archive: Archive, names: list[str], rules: Rules) -> list[ModelProfile]:
    """In a large game: the play of each declared model by starting hand, on a few boards."""
    return [
        _model_profile(name, strategy, rules)
        for name in names
        if not archive.game.small
        and archive.game.hole_cards <= 2
        and isinstance(strategy := archive.store.strategy(name), ModelStrategy)
    ]


def _model_profile(name: str, strategy: ModelStrategy, rules: Rules) -> ModelProfile:
    game, random = strategy.game, np.random.default_rng(0)
    boards: dict[tuple[int, ...], BoardGrids] = {}
    for _ in range(max(2, _BOARDS // max(1, sum(map(bool, game.board_cards))))):
        deal = np.split(random.permutation(game.cards), np.cumsum(game.board_cards))[:-1]
        cards = [card for dealt in deal for card in sorted(dealt.tolist(), reverse=True)]
        for each in _along(strategy, tuple(cards), rules):
            boards[each.round, *each.board] = each
    return ModelProfile(
        name=name,
        parameters=strategy.parameters,
        provenance=strategy.provenance,
        curve=strategy.history.curve[-500:] if strategy.history else [],
        boards=list(boards.values()),
    )


class _Reached(NamedTuple):
    point: Betting
    reach: FloatArray  # (2, every hole): the chance that each seat's own play leads here


def _along(strategy: ModelStrategy, cards: tuple[int, ...], rules: Rules) -> list[BoardGrids]:
    """Each round of one deal. A cell is a mean over suits, by how often its play leads here."""
    game, found = strategy.game, []
    lines = [_Reached(Betting.start(game), np.ones((2, len(all_holes(game)))))]
    while lines:
        number, board = lines[0].point.round, cards[: lines[0].point.board_shown]
        hands = hands_on(game, board)
        cells = _cells(game, hands.holes)
        grids = []
        onward: list[_Reached] = []
        for point, reach in lines:  # the list grows as it is read
            shares, raise_to = strategy.play_sized(board, point, hands.holes)
            own = reach[point.actor, hands.numbers]
            grids.append((rules.number(point), _grid(game, cells, shares, own)))
            for move, chances in _moves(point, shares, raise_to[0], own):
                after = _Reached(point.after(move), np.zeros_like(reach))
                after.reach[:, hands.numbers] = reach[:, hands.numbers]
                after.reach[point.actor, hands.numbers] *= chances
                if after.point.actor != NOBODY:
                    (lines if after.point.round == number else onward).append(after)
        found.append(BoardGrids(number, list(board), grids))
        lines = sorted(onward, key=lambda each: -each.reach.mean(axis=1).prod())[:_LINES]
    return found


def _moves(
    point: Betting, shares: FloatArray, raise_to: IntArray, reach: FloatArray
) -> Iterator[tuple[Move, FloatArray]]:
    """The moves that are followed, with each hand's chance of making them."""
    yield Move(CALL), shares[:, CALL]
    for size, chances in zip(raise_to.tolist(), shares[:, RAISE:].T, strict=True):
        is_rare_size = len(raise_to) > 1 and np.mean(reach * chances) < _RARE_SIZE
        if size and not is_rare_size:
            yield Move(RAISE, size), chances


def _cells(game: Game, holes: IntArray) -> IntArray:
    """As web/grid.js lays them out: the higher rank is the row if suited, and else the column."""
    (low, high), suits = holes.T[[0, -1]].astype(int) // game.suits, holes.T % game.suits
    row, column = np.where(suits[0] == suits[-1], [high, low], [low, high])
    return np.asarray(row * game.ranks + column)


def _grid(game: Game, cells: IntArray, shares: FloatArray, reach: FloatArray) -> bytes:
    hands, reached, folds, raises = (
        np.bincount(cells, weights, game.ranks**2)
        for weights in (None, reach, reach * shares[:, FOLD], reach * shares[:, RAISE:].sum(axis=1))
    )
    percents = (100 * np.array([folds, raises]) / np.maximum(reached, 1e-30)).round()
    return np.where(reached > _HARDLY_EVER * hands, percents, _BLANK).T.astype(np.uint8).tobytes()
