"""Training the paper's strategies, playing its table and checking its claims, in one directory."""

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path

import training
from dealer.api import play_tournament
from dealer.archive import Archive
from dealer.cluster import open_cluster
from dealer.directory import claim
from dealer.paper.claims import Claim, Measured, check_claims
from dealer.paper.figures import draw_figures
from dealer.paper.published import HANDS, ITERATIONS, NAMES, TABLE_1
from dealer.results import Document, Estimate, TournamentResult
from dealer.settings import Settings
from dealer.store import FILE_NAME
from protocol.errors import InputError
from protocol.files import StrPath
from protocol.strategy_file import load_strategy
from training.settings import check_whole

_HANDS_AN_ITERATION = 25  # --hands that take about as long as one of --iterations, for progress


class Cell(Document, frozen=True):
    """What `row` wins from `column`, in mb/h."""

    row: str
    column: str
    played: Estimate
    exact_mbh: float
    published: Estimate


class Reproduction(Document, frozen=True, kw_only=True):
    """Our version of the paper, beside the paper."""

    strategies: dict[str, Measured]
    table: tuple[Cell, ...]
    claims: tuple[Claim, ...]
    tournament: TournamentResult


def reproduce_paper(
    out: StrPath,
    *,
    hands: int = HANDS,
    iterations: int = ITERATIONS,
    seed: int = 0,
    scheduler: str | None = None,
    command: Sequence[str] = (),
    on_progress: Callable[[float, str], None] = lambda share, words: None,
) -> Reproduction:
    """Reproduce Waugh et al. (2015) in the directory `out`, reusing whatever is finished there.

    `out` receives the strategies, the tournament with its report, and the two figures. `seed`
    decides both the abstractions' sampling and the cards. The work is done on this machine's
    cores, or on the Dask cluster at the address `scheduler`.
    """
    if not os.fspath(out):
        raise InputError("--out is empty. Name a directory.")
    directory, hands = Path(os.path.expanduser(out)), Settings(hands=hands, seed=seed).most_hands
    iterations = check_whole("iterations", iterations, least=1)
    training_share = iterations / (iterations + hands / _HANDS_AN_ITERATION)
    with claim(directory), open_cluster(scheduler) if scheduler else nullcontext() as cluster:
        _check_earlier_run(directory, hands, iterations, seed)
        paths = training.train_paper_strategies(
            directory / "strategies",
            iterations=iterations,
            seed=seed,
            executor=cluster.executor if cluster else None,
            on_progress=lambda share, words: on_progress(share * training_share, words),
        )
        strategies = {name: load_strategy(path) for name, path in paths.items()}
        draw_figures(strategies, directory)
    tournament = play_tournament(
        paths,
        hands=hands,
        seed=seed,
        out=directory,
        scheduler=scheduler,
        command=command,
        on_progress=lambda share, words: on_progress(1 - (1 - share) * (1 - training_share), words),
    )
    table = []
    for (row, column), published in TABLE_1.items():
        match = tournament.match(row, column)
        exact_mbh = training.head_to_head(strategies[row], strategies[column])
        table.append(Cell(row, column, Estimate(match.mbh, match.ci95), exact_mbh, published))
    return Reproduction(
        strategies={name: Measured.of(strategy) for name, strategy in strategies.items()},
        table=tuple(table),
        claims=check_claims(strategies),
        tournament=tournament,
    )


def _check_earlier_run(directory: Path, hands: int, iterations: int, seed: int) -> None:
    """Refuse before any training, which would change the strategies of a recorded tournament."""
    if not (directory / FILE_NAME).exists():
        return
    with Archive(directory) as archive:
        settings, names = archive.header.settings, {agent.name for agent in archive.agents}
    if not names.issuperset(NAMES):
        raise InputError(f"{directory} holds another tournament. Choose another directory.")
    earlier = {"hands": settings.hands, "seed": settings.seed}
    full = directory / "strategies" / "FULL.strategy"
    if full.exists() and (made := load_strategy(full).provenance):
        earlier["iterations"] = made.iterations
    for name, value in {"hands": hands, "seed": seed, "iterations": iterations}.items():
        if earlier.get(name, value) != value:
            raise InputError(
                f"{directory} was made with --{name} {earlier[name]}, and this run has {value}. "
                "Give the same settings to reuse it, or choose another directory."
            )
