"""The commands that read, check and change a recorded tournament."""

import os
from contextlib import suppress
from enum import StrEnum
from typing import Annotated

import typer

import croupier
from croupier.commands.options import Directory, JsonOption, count_option, print_json
from dealer.records.directory import FEEDBACK_FOLDER
from dealer.stats.results import Measure, every_match
from protocol.errors import CroupierError, InputError
from protocol.files import check_writable, write_atomically
from protocol.text import printable, tell

commands = typer.Typer(name="A recorded tournament")


class Format(StrEnum):
    HTML = "html"
    MARKDOWN = "markdown"
    LATEX = "latex"
    CSV = "csv"


_SUFFIXES = {".md": Format.MARKDOWN, ".tex": Format.LATEX, ".csv": Format.CSV}


@commands.command()
def report(
    directory: Directory,
    format: Annotated[
        Format | None,
        typer.Option(help="All but html print the crosstable.  [default: by FILE's name, or html]"),
    ] = None,
    show: Annotated[
        Measure | None, typer.Option(help="An exported crosstable's figures.  [default: real]")
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write it here instead.")
    ] = None,
    feedback: Annotated[
        bool, typer.Option("--feedback", help="Also write DIR/feedback/NAME.html for each agent.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Write one HTML file to open or mail, or export the crosstable."""

    suffix = os.path.splitext(output or "")[1].lower()  # noqa: PTH122
    format = format or _SUFFIXES.get(suffix, Format.HTML)
    if output is not None:
        check_writable(output)
        if suffix == ".sqlite":
            raise InputError(f"{output} is named like a tournament's results. Choose another name.")
    if format == Format.HTML:
        if show:
            raise InputError("--show is for an export. The page has a switch for all three.")
        output = str(croupier.write_report(directory, output, feedback=feedback))
        text = None
        if feedback:
            tell(f"Each agent's page is in {os.path.join(directory, FEEDBACK_FOLDER)}")  # noqa: PTH118
    elif feedback:
        raise InputError("--feedback writes web pages. Export the crosstable in another command.")
    else:
        export = {
            Format.MARKDOWN: croupier.crosstable_markdown,
            Format.LATEX: croupier.crosstable_latex,
            Format.CSV: croupier.crosstable_csv,
        }[format]
        text = export(croupier.read_tournament(directory), show or Measure.REAL)
        if output is not None:
            write_atomically(output, text.encode())
    if json:
        print_json({"format": format, "path": output, "text": text})
    elif output is None:
        print(printable(text or ""), end="")
    else:
        print(printable(output))


@commands.command()
def hand(
    directory: Directory,
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NUMBER [NAME ...]",
            help="The hand, from 0, and its two agents if there are several matches.",
        ),
    ] = None,
    worst: Annotated[
        int | None,
        count_option("With no NUMBER: the N hands in which NAME, or the first agent, lost most."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Show a recorded hand, or an agent's costliest ones."""
    if worst is None:
        number, *names = words or [""]
        played = [croupier.read_hand(directory, _hand_number(number), *names)]
    else:
        played = croupier.worst_hands(directory, worst, *words or ())
    if json:
        documents = [each.to_dict() for each in played]
        print_json(documents[0] if worst is None else documents)
    else:
        print(printable("\n\n".join(map(str, played)) or "It lost no hand."))


def _hand_number(word: str) -> int:
    with suppress(ValueError):
        if int(word) >= 0:
            return int(word)
    given = f"{word!r} is not a hand's number. " if word else ""
    raise InputError(f"{given}Give the hand's NUMBER, from 0, or ask for the --worst N.")


@commands.command()
def hands(
    directory: Directory,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="A .csv, .parquet or .phhs file.")
    ],
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[A B]", help="Only the hands in which these agents sat."),
    ] = None,
) -> None:
    """Export every hand as CSV, Parquet or PHH."""
    croupier.write_hands(directory, output, *names or ())
    print(printable(output))


@commands.command()
def verify(
    directory: Directory,
    commitment: Annotated[
        str | None, typer.Option(metavar="HEX", help="The commitment that an agent received.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Check the seed and the totals against the hands."""
    audit = croupier.verify_tournament(directory, commitment)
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
    result = croupier.withdraw(directory, name, erase=erase)
    left = sum(match.status == "unfinished" for match in every_match(result))
    tell(f"{name} is {'erased' if erase else 'withdrawn'}. Matches left to play: {left}.")
