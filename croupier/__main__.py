"""The `croupier` process: its signals, and how a failure reaches the user."""

import os
import signal
import sys

from dealer.overview import OVERVIEW
from protocol.errors import CroupierError
from protocol.terminal import tell


def main() -> None:
    """Run a command. Exit with 0 if it did its work, 2 for bad input and 1 for anything else."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # `&` in a script ignores it
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        if sys.argv[1:] in ([], ["-h"], ["--help"]):
            print(OVERVIEW, flush=True)
            return
        from dealer.cli import app  # here, since Ctrl-C may come while it loads

        app()
    except KeyboardInterrupt:
        sys.exit(130)
    except CroupierError as error:
        tell(f"Error: {error}")
        sys.exit(error.exit_status)
    except BrokenPipeError:  # the reader, say `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
