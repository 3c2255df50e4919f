"""The `croupier` command: every package's commands."""

import typer

import agents.commands
import dealer.acpc.commands
import dealer.commands
import dealer.paper.commands
import dealer.play.commands
import dealer.report.commands
import dealer.server.commands
import training.commands

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(training.commands.commands)
app.add_typer(agents.commands.commands)
app.add_typer(dealer.commands.commands)
app.add_typer(dealer.paper.commands.commands)
app.add_typer(dealer.report.commands.commands)
app.add_typer(dealer.play.commands.commands)
app.add_typer(dealer.server.commands.commands)
app.add_typer(dealer.acpc.commands.commands)
