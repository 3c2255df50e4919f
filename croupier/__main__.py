"""The `croupier` process: its signals, and how a failure reaches the user."""

import gc
import os
import signal
import sys

from croupier.packages import PACKAGES, import_ours
from croupier.system import check_system


def main() -> None:
    """Run a command. Exit with 0 if it did its work, 2 for bad input and 1 for anything else."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # `&` in a script ignores it
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        check_system()
        for package in PACKAGES:
            import_ours(package)
    except ImportError as error:
        sys.exit(f"Error: {error}")
    from protocol.errors import CroupierError
    from protocol.text import spell_out_missing_letters, tell

    spell_out_missing_letters()
    try:
        from croupier.commands.app import app  # here, since Ctrl-C may come while it loads

        app(sys.argv[1:] or ["--help"], prog_name="croupier")
    except KeyboardInterrupt:
        sys.exit(130)
    except CroupierError as error:
        tell(f"Error: {error}")
        sys.exit(error.exit_status)
    except BrokenPipeError:  # the reader, say `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    finally:
        gc.freeze()  # searching numba's objects for garbage would be a tenth of a short command


if __name__ == "__main__":
    if not sys.flags.safe_path:
        del sys.path[0]  # the working directory, where a user's `agents.py` may be
    main()
