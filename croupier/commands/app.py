"""The `croupier` command: the groups of commands, and their help."""

from itertools import groupby
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import croupier
from croupier.commands import acpc, one_agent, playing, records, server, training


class _GroupedHelp(TyperGroup):
    """Lists the commands under their groups' headings, which Typer does only in Rich's boxes."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        commands: dict[str, Any] = dict(self.commands)
        width = max(map(len, commands))
        for heading, names in groupby(commands, lambda name: commands[name].rich_help_panel):
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), commands[name].help) for name in names])


app = typer.Typer(
    cls=_GroupedHelp,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for group in (playing, one_agent, training, records, server, acpc):
    for command in group.commands.registered_commands:
        command.rich_help_panel = group.commands.info.name
    app.registered_commands += group.commands.registered_commands


def _print_version(asked: bool) -> None:
    if asked:
        print(f"croupier {croupier.__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Train poker strategies, deal matches between agents, and say who is better.

    Try `croupier match equilibrium random`, or `croupier COMMAND --help`.
    """
