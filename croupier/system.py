"""The systems that Croupier runs on. It needs process groups, Unix sockets and `fcntl`."""

import sys


def check_system() -> None:
    if sys.platform == "win32":
        raise ImportError("Croupier needs Linux. On Windows, install and run it inside WSL.")
