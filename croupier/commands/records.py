"""The command that turns a tournament's directory into something to read."""

import os
from enum import StrEnum
from typing import Annotated

import typer

import dealer
from dealer.measure import Measure
from protocol.errors import InputError
from protocol.options import JsonOption, print_json
from protocol.terminal import printable

commands = typer.Typer()


class Format(StrEnum):
    HTML = "html"
    MARKDOWN = "markdown"
    LATEX = "latex"
    CSV = "csv"


_SUFFIXES = {".md": Format.MARKDOWN, ".tex": Format.LATEX, ".csv": Format.CSV}


@commands.command()
def report(
    directory: Annotated[str, typer.Argument(metavar="DIR", help="A directory that --out wrote.")],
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
    json: JsonOption = False,
) -> None:
    """Write DIR/report.html, one file to open or to mail. Or export the crosstable."""
    from protocol.files import check_writable, write_atomically

    suffix = os.path.splitext(output or "")[1].lower()  # noqa: PTH122
    format = format or _SUFFIXES.get(suffix, Format.HTML)
    if output is not None:
        check_writable(output)
        if suffix == ".sqlite":
            raise InputError(f"{output} is named like a tournament's results. Choose another name.")
    if format == Format.HTML:
        if show:
            raise InputError("--show is for an export. The page has a switch for all three.")
        output = str(dealer.write_report(directory, output))
        text = None
    else:
        export = {
            Format.MARKDOWN: dealer.crosstable_markdown,
            Format.LATEX: dealer.crosstable_latex,
            Format.CSV: dealer.crosstable_csv,
        }[format]
        text = export(dealer.read_tournament(directory), show or Measure.REAL)
        if output is not None:
            write_atomically(output, text.encode())
    if json:
        print_json({"format": format, "path": output, "text": text})
    elif output is None:
        print(printable(text or ""), end="")
    else:
        print(printable(output))
