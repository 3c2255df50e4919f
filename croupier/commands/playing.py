"""The commands that play matches."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

import croupier
from croupier.commands.options import (
    JsonOption,
    MemoryOption,
    SandboxOption,
    SpecArgument,
    SpecGameOption,
    command_line,
    count_option,
    print_json,
    seconds_option,
)
from croupier.commands.progress import progress_bar
from dealer.stats.results import Measure
from protocol.errors import InputError
from protocol.files import check_writable, user_path, write_atomically
from protocol.text import tell

commands = typer.Typer(name="Playing")


Hands = Annotated[
    int | None,
    count_option(
        "Hands for each agent in a match; a duplicate pair is two.  [default: 100k; with a "
        "stopping rule, at most 100M]"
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
Duplicate = Annotated[
    bool,
    typer.Option(
        "--duplicate", help="Deal in duplicate even to agents that could remember a deal."
    ),
]
Tables = Annotated[int | None, count_option("The most hands in play at once.  [default: 65536]")]
Timeout = Annotated[
    float | None, seconds_option("The time limit for each decision.  [default: 10]")
]
Budget = Annotated[
    float | None, seconds_option("An agent's thinking time in a whole match.  [default: no limit]")
]
Startup = Annotated[float | None, seconds_option("The time limit for starting up.  [default: 30]")]
MaxFaults = Annotated[
    int | None, count_option("Crashes, or time-outs, in a match that forfeit.  [default: 10]")
]


@commands.command()
def match(
    first: SpecArgument,
    second: Annotated[str, typer.Argument(metavar="SPEC", help="Its opponent.")],
    others: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SPEC", help="At a full table, more. The last fills the seats left."
        ),
    ] = None,
    hands: Hands = None,
    seed: Seed = None,
    game: SpecGameOption = None,
    out: Out = None,
    precision: Precision = None,
    until_clear: UntilClear = False,
    plain: Plain = False,
    duplicate: Duplicate = False,
    tables: Tables = None,
    timeout: Timeout = None,
    time_budget: Budget = None,
    startup_timeout: Startup = None,
    max_faults: MaxFaults = None,
    sandbox: SandboxOption = False,
    memory: MemoryOption = None,
    json: JsonOption = False,
) -> None:
    """Play a match between two agents, or at a table of up to ten."""
    with _playing(locals()) as options:
        from dealer.api import play_one_match

        result, context = play_one_match([first, second, *(others or ())], **options)
    if json:
        print_json(result.to_dict())
    else:
        croupier.print_match(result, context)


@commands.command()
def compare(
    old: Annotated[str, typer.Argument(metavar="OLD", help="A bot as it was: any spec.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The same bot, changed.")],
    against: Annotated[
        list[str] | None,
        typer.Option(metavar="SPEC", help="An opponent. Give it again for each further one."),
    ] = None,
    hands: Hands = None,
    seed: Seed = None,
    game: SpecGameOption = None,
    out: Out = None,
    precision: Precision = None,
    until_clear: UntilClear = False,
    plain: Plain = False,
    duplicate: Duplicate = False,
    tables: Tables = None,
    timeout: Timeout = None,
    time_budget: Budget = None,
    startup_timeout: Startup = None,
    max_faults: MaxFaults = None,
    sandbox: SandboxOption = False,
    memory: MemoryOption = None,
    json: JsonOption = False,
) -> None:
    """Tell whether a new version of a bot is better, and where."""
    with _playing(locals()) as options:
        result = croupier.compare(old, new, against=against or (), **options)
    if json:
        print_json(result.to_dict())
    else:
        croupier.print_comparison(result)


@commands.command()
def tournament(
    specs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="SPEC", help="Agents, as in `match`. With none, those connected play."
        ),
    ] = None,
    hands: Hands = None,
    seed: Seed = None,
    game: SpecGameOption = None,
    out: Out = None,
    precision: Precision = None,
    until_clear: UntilClear = False,
    plain: Plain = False,
    duplicate: Duplicate = False,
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
    sandbox: SandboxOption = False,
    memory: MemoryOption = None,
    replace_changed: Annotated[
        bool,
        typer.Option("--replace-changed", help="Play a changed agent's matches again, in --out."),
    ] = False,
    show: Annotated[Measure, typer.Option(help="The crosstable's figures.")] = Measure.REAL,
    csv: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the crosstable here as CSV too.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Play every pairing of some agents, or all at a full table."""
    with _playing(locals()) as options:
        if csv is not None:
            check_writable(csv)
        result = croupier.play_tournament(specs or None, **options)
    if json:
        print_json(result.to_dict())
    else:
        croupier.print_tournament(result, show)
    if csv is not None:
        write_atomically(csv, croupier.crosstable_csv(result, show).encode())


@commands.command()
def play(
    spec: Annotated[
        str, typer.Argument(metavar="SPEC", help="Your opponent: any agent.")
    ] = "trained",
    hands: Annotated[int | None, count_option("Stop after N hands.  [default: 10k]")] = None,
    seed: Seed = None,
    game: SpecGameOption = None,
    timeout: Timeout = None,
    json: JsonOption = False,
) -> None:
    """Play against an agent yourself, in the terminal."""
    from dealer.play.screen import summary

    result = croupier.play_against(spec, game=game, hands=hands, seed=seed, timeout=timeout)
    if json:
        print_json(result.to_dict())
    else:
        print(f"\n{summary(result)}")


@contextmanager
def _playing(flags: dict[str, Any]) -> Iterator[Any]:
    """A command's flags as the library's keywords, with a progress bar and a way back."""
    from dealer.api import PlayKeywords
    from dealer.records.directory import REPORT_FILE

    given = {name: flags.get(name) for name in PlayKeywords.__annotations__}
    if flags["plain"] and flags["duplicate"]:
        raise InputError("--plain and --duplicate are opposites. Give one of them, or neither.")
    duplicate = False if flags["plain"] else flags["duplicate"] or None
    given |= {"duplicate": duplicate, "command": command_line()}
    out = flags["out"]
    try:
        with progress_bar("Playing") as given["on_progress"]:
            yield {name: value for name, value in given.items() if value is not None}
    except KeyboardInterrupt:
        if out:
            again = shlex.join(command_line())
            tell(f"Interrupted. {_what_is_saved(out)} To go on:\n  {again}")
        else:
            tell("Interrupted. Nothing is saved: with --out DIR, a run can be resumed.")
        raise typer.Exit(130) from None
    if out and (page := user_path(out) / REPORT_FILE).is_file():
        tell(f"The report is {page}")


def _what_is_saved(directory: str) -> str:
    from dealer.records.archive import Archive

    try:
        with Archive(directory) as archive:
            hands = sum(match.score.hands for match in archive.matches)
    except InputError:  # it was stopped before it began
        hands = 0
    if not hands:
        return "No hand has finished yet."
    return "1 hand is saved." if hands == 1 else f"{hands:,} hands are saved."
