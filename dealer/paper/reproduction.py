"""Training the paper's strategies, playing its table and checking its claims, in one directory."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

import training
from dealer.api import play_tournament
from dealer.matches.cluster import open_cluster
from dealer.paper.claims import Claim, Measured, check_claims
from dealer.paper.figures import draw_figures
from dealer.paper.published import HANDS, ITERATIONS, NAMES, TABLE_1
from dealer.records.archive import Archive
from dealer.records.directory import STORE_FILE, lock_directory
from dealer.settings import MatchSettings
from dealer.stats.results import Document, Estimate, TournamentResult
from protocol.errors import InputError, check_whole
from protocol.files import StrPath, output_directory
from protocol.notebook import shows_progress
from protocol.strategies.strategy_file import as_table, load_strategy
from protocol.text import OnProgress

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


@shows_progress
def reproduce_paper(
    out: StrPath,
    *,
    hands: int = HANDS,
    iterations: int = ITERATIONS,
    seed: int = 0,
    scheduler: str | None = None,
    command: Sequence[str] = (),
    on_progress: OnProgress = lambda share, words: None,
) -> Reproduction:
    """Reproduce Waugh et al. (2015) in the directory `out`, reusing whatever is finished there.

    `out` receives the strategies, the tournament with its report, and the two figures. `seed`
    decides both the abstractions' sampling and the cards. The work is done on this machine's
    cores, or on the Dask cluster at the address `scheduler`.
    """
    directory, hands = output_directory(out), MatchSettings(hands=hands, seed=seed).most_hands
    iterations = check_whole("iterations", iterations, least=1)
    training_share = iterations / (iterations + hands / _HANDS_AN_ITERATION)
    with (
        lock_directory(directory),
        open_cluster(scheduler) if scheduler else nullcontext() as cluster,
    ):
        _check_earlier_run(directory, hands, iterations, seed)
        paths = training.train_paper_strategies(
            directory / "strategies",
            iterations=iterations,
            seed=seed,
            executor=cluster.executor if cluster else None,
            on_progress=lambda share, words: on_progress(share * training_share, words),
        )
        strategies = {name: as_table(path, "The paper") for name, path in paths.items()}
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
    if not (directory / STORE_FILE).exists():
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
