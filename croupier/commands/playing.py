"""The commands that play matches, and those that read their records."""

import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import dealer
from dealer.measure import Measure
from dealer.report import REPORT_FILE
from protocol.errors import CroupierError
from protocol.options import JsonOption, SpecGameOption, count_option, parse_seconds, print_json
from protocol.terminal import printable, tell

if TYPE_CHECKING:
    from dealer.api import Options

commands = typer.Typer()


def _seconds(help: str) -> Any:
    return typer.Option(parser=parse_seconds, metavar="SECONDS", help=help)


Hands = Annotated[
    int | None,
    count_option(
        "Hands in a match; a duplicate pair is two.  [default: 100k; with a stopping rule, "
        "at most 100M]"
    ),
]
Seed = Annotated[
    int | None, typer.Option(metavar="S", help="Decides the cards.  [default: random]")
]
Out = Annotated[
    str | None, typer.Option(metavar="DIR", help="Record every hand here, or resume what is here.")
]
Precision = Annotated[
    float | None,
    typer.Option(metavar="MBH", help="Stop a match once its luck-corrected interval is ±MBH."),
]
UntilClear = Annotated[
    bool, typer.Option("--until-clear", help="Stop a match once its winner is clear.")
]
Plain = Annotated[bool, typer.Option("--plain", help="Deal every hand afresh, not in duplicate.")]
Tables = Annotated[int | None, count_option("The most hands in play at once.  [default: 65536]")]
Timeout = Annotated[float | None, _seconds("The time limit for each decision.  [default: 10]")]
Budget = Annotated[
    float | None, _seconds("An agent's thinking time in a whole match.  [default: no limit]")
]
Startup = Annotated[float | None, _seconds("The time limit for starting up.  [default: 30]")]
MaxFaults = Annotated[
    int | None, count_option("Crashes, or time-outs, in a match that forfeit.  [default: 10]")
]
Directory = Annotated[str, typer.Argument(metavar="DIR", help="A directory that --out wrote.")]
_SPEC = "A strategy file, a built-in player, a bot.py, cmd:PROGRAM or acpc:PROGRAM."


@commands.command()
def match(
    first: Annotated[str, typer.Argument(metavar="SPEC", help=_SPEC)],
    second: Annotated[str, typer.Argument(metavar="SPEC", help="Its opponent.")],
    hands: Hands = None,
    seed: Seed = None,
    game: SpecGameOption = None,
    out: Out = None,
    precision: Precision = None,
    until_clear: UntilClear = False,
    plain: Plain = False,
    tables: Tables = None,
    timeout: Timeout = None,
    time_budget: Budget = None,
    startup_timeout: Startup = None,
    max_faults: MaxFaults = None,
    json: JsonOption = False,
) -> None:
    """Play a duplicate match between two agents."""
    with _playing(locals()) as options:
        from dealer.api import play_pair
        from dealer.display import print_match

        result, context = play_pair(first, second, options)
    if json:
        print_json(result.to_dict())
    else:
        print_match(result, context)


@commands.command()
def tournament(
    specs: Annotated[
        list[str] | None,
        typer.Argument(metavar="SPEC", help=f"{_SPEC} With none, the connected agents play."),
    ] = None,
    hands: Hands = None,
    seed: Seed = None,
    game: SpecGameOption = None,
    out: Out = None,
    precision: Precision = None,
    until_clear: UntilClear = False,
    plain: Plain = False,
    gauntlet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Play only this agent's matches.")
    ] = None,
    wait_for: Annotated[int | None, count_option("First wait until N agents connect.")] = None,
    jobs: Annotated[int | None, count_option("Matches at once.  [default: one a core]")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Play the matches on this Dask cluster.")
    ] = None,
    ship: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH", help="A file or folder that bots need on the cluster."),
    ] = None,
    tables: Tables = None,
    timeout: Timeout = None,
    time_budget: Budget = None,
    startup_timeout: Startup = None,
    max_faults: MaxFaults = None,
    show: Annotated[Measure, typer.Option(help="The crosstable's figures.")] = Measure.REAL,
    csv: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the crosstable here as CSV too.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Play every pairing of some agents, and print the crosstable."""
    with _playing(locals()) as options:
        from dealer.crosstable import crosstable_csv
        from dealer.display import print_tournament
        from protocol.files import check_writable, write_atomically

        if csv is not None:
            check_writable(csv)
        result = dealer.play_tournament(specs or None, **options)
    if json:
        print_json(result.to_dict())
    else:
        print_tournament(result, show)
    if csv is not None:
        write_atomically(csv, crosstable_csv(result, show).encode())


@commands.command()
def hand(
    directory: Directory,
    number: Annotated[int, typer.Argument(metavar="NUMBER", min=0, help="The hand, from 0.")],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME", help="Its two agents, if there are several matches."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Show a recorded hand."""
    played = dealer.read_hand(directory, number, *names or ())
    if json:
        print_json(played.to_dict())
    else:
        print(printable(str(played)))


@commands.command()
def verify(
    directory: Directory,
    commitment: Annotated[
        str | None, typer.Option(metavar="HEX", help="The commitment that an agent received.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Check a finished tournament's seed and totals against its hands."""
    audit = dealer.verify_tournament(directory, commitment)
    if json:
        print_json(audit.to_dict())
    elif audit.ok:
        print(f"Seed {audit.seed} and salt {audit.salt} give the commitment\n{audit.commitment}.")
        print(f"Every total agrees with the {audit.hands:,} recorded hands.")
    else:
        print(printable("\n".join(audit.problems)))
    if not audit.ok:
        raise CroupierError(f"{directory} fails the check. Do not rely on its results.")


@commands.command()
def withdraw(
    directory: Directory,
    name: Annotated[str, typer.Argument(metavar="NAME", help="One of its agents.")],
    erase: Annotated[
        bool, typer.Option("--erase", help="Delete its matches instead, so it can enter afresh.")
    ] = False,
) -> None:
    """Make an agent of a recorded tournament forfeit."""
    result = dealer.withdraw(directory, name, erase=erase)
    left = sum(match.status == "unfinished" for match in result.matches)
    tell(f"{name} is {'erased' if erase else 'withdrawn'}. Matches left to play: {left}.")


@contextmanager
def _playing(arguments: dict[str, Any]) -> Iterator["Options"]:
    """A command's arguments as the library's options, with a progress bar and a way back."""
    from dealer.api import Options
    from protocol.progress import progress_bar

    command = ["croupier", *sys.argv[1:]]
    options: Any = {
        name: value
        for name, value in arguments.items()
        if name in Options.__annotations__ and value is not None
    }
    options |= {"duplicate": not arguments["plain"], "command": command}
    try:
        with progress_bar("Playing") as update:
            yield options | {"on_progress": update}
    except KeyboardInterrupt:
        if "out" in options:
            tell(f"Interrupted. The hands so far are saved. To go on:\n  {shlex.join(command)}")
        else:
            tell("Interrupted. Nothing is saved: with --out DIR, a run can be resumed.")
        raise typer.Exit(130) from None
    if "out" in options and os.path.isfile(
        page := Path(os.path.expanduser(options["out"]), REPORT_FILE)
    ):
        tell(f"The report is {page}")
