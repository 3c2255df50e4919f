"""The `paper` command."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

import dealer
from dealer.report import REPORT_FILE
from protocol.options import JsonOption, count_option, print_json
from protocol.terminal import tell

commands = typer.Typer()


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
    """Reproduce the RCFR paper: its strategies, table, figures and claims."""
    from dealer.paper.figures import FIGURES
    from protocol.progress import progress_bar

    command = ["croupier", *sys.argv[1:]]
    try:
        with progress_bar("The paper") as update:
            result = dealer.reproduce_paper(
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
        dealer.print_reproduction(result)
    tell("See " + ", ".join(str(Path(out, name)) for name in (*FIGURES, REPORT_FILE)))
