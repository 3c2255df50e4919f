"""The `croupier` command: every package's commands, and how a failure reaches the user."""

import os
import signal
import sys

import typer

import agents.commands
import dealer.acpc.commands
import dealer.commands
import dealer.paper.commands
import dealer.play.commands
import dealer.report.commands
import dealer.server.commands
import training.commands
from protocol.errors import CroupierError
from protocol.terminal import tell

app = typer.Typer(
    help="Train poker strategies, deal matches between agents, and say who is better.",
    add_completion=False,
    no_args_is_help=True,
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


def main() -> None:
    """Run a command. Exit with 0 if it did its work, 2 for bad input and 1 for anything else."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # `&` in a script ignores it
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        app()
    except CroupierError as error:
        tell(f"Error: {error}")
        sys.exit(error.exit_status)
    except BrokenPipeError:  # the reader, say `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
