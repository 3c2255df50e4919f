"""The commands that make strategies."""

import os
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

import croupier
from croupier.commands.options import (
    JsonOption,
    command_line,
    count_option,
    print_json,
    seconds_option,
)
from croupier.commands.progress import progress_bar
from protocol.errors import InputError
from protocol.files import user_path
from protocol.text import printable, tell

commands = typer.Typer(name="Training")

OutOption = Annotated[str, typer.Option("--out", "-o", metavar="FILE", help="The file to write.")]


def _parse_share(text: str) -> float:
    """A share, written as `47%` or `0.47`."""
    try:
        return float(text[:-1] + "e-2") if text.endswith("%") else float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share. Write it as 47% or 0.47.") from None


def _option(metavar: str, help: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=help, **more)


def _switch(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


@commands.command()
def train(
    algorithm: Annotated[
        str, typer.Argument(metavar="ALGORITHM", help="cfr, cfr+, dcfr, cs-cfr, rcfr, rcfr+ or lp.")
    ],
    out: OutOption,
    game: Annotated[
        str | None,
        _option("GAME", "leduc (the default), flop-holdem, another name or an ACPC game file."),
    ] = None,
    iterations: Annotated[
        int | None,
        count_option(
            "In all. Unless given: 100k; 1k with scikit-learn; 20k for a model, 50k in no-limit."
        ),
    ] = None,
    seconds: Annotated[float | None, seconds_option("In all, in place of the iterations.")] = None,
    parameters: Annotated[
        int | None, count_option("Train a model of at most so many numbers, as large games do.")
    ] = None,
    target: Annotated[float | None, _option("MBH", "Stop early at this exploitability.")] = None,
    resume: Annotated[bool, _switch("--resume", "Carry on from FILE, with its settings.")] = False,
    seed: Annotated[int | None, _option("S", "For sampling and k-means. 0 unless given.")] = None,
    updates: Annotated[
        str | None,
        _option("ORDER", "simultaneous (the default of cfr, cs-cfr and rcfr) or alternating."),
    ] = None,
    sampling: Annotated[
        str | None,
        _option("KIND", "none, board (one an iteration), chance (one deal), external or outcome."),
    ] = None,
    abstraction: Annotated[
        str | None, _option("GROUPS", "Groups of ranks such as J.QK, or buckets: kmeans:4,3.")
    ] = None,
    features: Annotated[
        str | None,
        _option("SET", "paper (RCFR's default), strength (k-means'), or quick (a model's)."),
    ] = None,
    regressor: Annotated[
        str | None, _option("NAME", "RCFR: tree, perceptron, linear, kernel, forest or tabular.")
    ] = None,
    shared: Annotated[bool, _switch("--shared", "RCFR: one regressor for both seats.")] = False,
    indicators: Annotated[
        bool, _switch("--indicators", "RCFR: add a feature for each sequence.")
    ] = False,
    bootstrap: Annotated[
        bool, _switch("--bootstrap", "RCFR: keep past regrets in the regressor alone.")
    ] = False,
    fit: Annotated[
        str | None,
        _option("TARGET", "Tree: mean regrets (rcfr), or relative to the largest (rcfr+)."),
    ] = None,
    threshold: Annotated[
        float | None, _option("X", "Tree: the least drop in error for a split. 0 unless given.")
    ] = None,
    size: Annotated[
        float | None,
        _option("SHARE", "Tree: find the threshold for a mean size, say 47%.", parser=_parse_share),
    ] = None,
    max_leaves: Annotated[
        int | None, count_option("Tree: never hold more leaves, in both seats together.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Train a strategy, saving a checkpoint every few seconds."""

    if resume and not os.path.exists(user_path(out)):
        tell(f"{out} does not exist yet, so training starts from the beginning.")
    saved = False
    try:
        with progress_bar(f"Training {algorithm}") as update:

            def on_progress(share: float, note: str) -> None:
                nonlocal saved
                saved = True
                update(share, note)

            strategy = croupier.train(
                algorithm, game, iterations=iterations, target=target, out=out, resume=resume,
                on_progress=on_progress, seed=seed, updates=updates, sampling=sampling,
                abstraction=abstraction, features=features, regressor=regressor,
                shared=shared or None, indicators=indicators or None, bootstrap=bootstrap or None,
                fit=fit, threshold=threshold, size=size, max_leaves=max_leaves,
                seconds=seconds, parameters=parameters,
            )  # fmt: skip
    except KeyboardInterrupt:
        again = shlex.join(["croupier", "train", algorithm, "-o", out, "--resume"])
        tell(f"Stopped and saved. To carry on: {again}" if saved else "Stopped, with no work lost.")
        raise typer.Exit(130) from None
    mbh = _report(strategy, out, json)
    checkpoint = strategy.history and strategy.history.checkpoint
    if checkpoint and (target := checkpoint.target_mbh) is not None and (mbh or 0) > target:
        tell(f"That is short of {target:g} mb/h. Carry on with --resume and more --iterations.")


@commands.command()
def compress(
    file: Annotated[str, typer.Argument(metavar="STRATEGY", help="The strategy file to imitate.")],
    out: OutOption,
    size: Annotated[
        float,
        _option("SHARE", "The most leaves, as a share of the sequences.", parser=_parse_share),
    ],
    rounds: Annotated[int, count_option("Rounds of DAgger.")] = 50,
    json: JsonOption = False,
) -> None:
    """Hold a strategy in a small regression tree."""

    from protocol.strategies.strategy_file import check_replaceable

    check_replaceable(out)
    strategy = croupier.load_strategy(file)
    paths = user_path(out), user_path(file)
    if all(map(os.path.exists, paths)) and Path.samefile(*paths):
        raise InputError(f"That would replace {file} with a rougher copy. Change --out.")
    with progress_bar("Compressing") as update:
        small = croupier.compress(strategy, size, rounds=rounds, on_progress=update)
    croupier.save_strategy(small, out)
    _report(small, out, json)


@commands.command()
def plot(
    files: Annotated[list[str], typer.Argument(metavar="STRATEGY", help="Trained files.")],
    out: Annotated[
        str, typer.Option("--out", "-o", metavar="FILE", help="A .png, .svg or .pdf.")
    ] = "curves.png",
) -> None:
    """Draw the training curves of strategy files together."""
    stems = [Path(file).stem for file in files]
    names = stems if len(set(stems)) == len(stems) else files
    croupier.plot_curves(dict(zip(names, map(croupier.load_strategy, files), strict=True)), out)
    print(printable(f"Wrote {out}."))


@commands.command()
def paper(
    out: Annotated[
        str, typer.Option(metavar="DIR", help="Work here, reusing whatever is finished.")
    ],
    hands: Annotated[int, count_option("Hands in each of the 36 matches.")] = 30_000_000,
    iterations: Annotated[int, count_option("Iterations for each strategy.")] = 100_000,
    seed: Annotated[int, typer.Option(metavar="S", help="For the sampling and the cards.")] = 0,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Train and play on this Dask cluster.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Reproduce the RCFR paper: its strategies, table and figures."""
    from dealer.paper.figures import FIGURES
    from dealer.records.directory import REPORT_FILE

    command = command_line()
    try:
        with progress_bar("The paper") as update:
            result = croupier.reproduce_paper(
                out, hands=hands, iterations=iterations, seed=seed, scheduler=scheduler,
                command=command, on_progress=update,
            )  # fmt: skip
    except KeyboardInterrupt:
        tell(f"Interrupted. The work so far is saved. To go on:\n  {shlex.join(command)}")
        raise typer.Exit(130) from None
    if json:
        document = result.to_dict()
        print_json(document.pop("tournament") | document)
    else:
        croupier.print_reproduction(result)
    tell("See " + ", ".join(str(Path(out, name)) for name in (*FIGURES, REPORT_FILE)))


def _report(
    strategy: "croupier.Strategy | croupier.ModelStrategy", out: str, json: bool
) -> float | None:
    """Say what was written, and return its exploitability if that is known."""
    made, mbh, parameters = strategy.provenance, None, None
    if isinstance(strategy, croupier.Strategy):
        mbh = croupier.exploitability(strategy)
    else:
        parameters = strategy.parameters
        if strategy.history and strategy.history.curve:
            mbh = strategy.history.curve[-1].exploitability_mbh
    assert made is not None
    size, threshold = made.size, strategy.history and strategy.history.threshold
    if json:
        print_json(
            {
                "file": out,
                "game": strategy.game.name,
                "algorithm": made.algorithm,
                "iterations": made.iterations,
                "seed": made.seed,
                "settings": made.settings,
                "exploitability_mbh": mbh,
                "size": size and size.mean,
                "last_size": size and size.last,
                "peak_size": size and size.peak,
                "threshold": threshold,
                "parameters": parameters,
            }
        )
        return mbh
    after = f" after {made.iterations:,} iterations" if made.iterations else ""
    if mbh is None:
        print(printable(f"Wrote {out}{after}. `croupier evaluate` bounds its exploitability."))
    else:
        print(printable(f"Wrote {out}: exploitable for {mbh:.4f} mb/h{after}."))
    if not isinstance(strategy, croupier.Strategy):
        print(f"It holds {parameters:,} numbers.")
        for gain in strategy.history.gains[-1:] if strategy.history else []:
            print(
                f"It wins {gain.mbh:+.0f} ± {gain.ci95:.0f} mb/h from its own strategy of "
                f"iteration {gain.since:,}."
            )
    elif size and threshold is not None:
        print(
            f"Size: mean {size.mean:.1%}, last {size.last:.1%}, peak {size.peak:.1%}. "
            f"Last threshold: {threshold:.3g}."
        )
        wanted, cap = float(made.settings.get("size") or 0), made.settings.get("max_leaves")
        if cap and int(cap) < wanted * strategy.infosets.legal.sum():
            print(f"That is less than --size, because --max-leaves allows only {cap} leaves.")
        elif size.peak < wanted:
            print("That is less than --size, because the trees fit exactly with no more leaves.")
    elif size and size.mean != 1:
        print(f"Size: {size.mean:.1%}.")
    return mbh
