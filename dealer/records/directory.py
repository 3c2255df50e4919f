"""A tournament's directory: the names of its files, and who may write to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from protocol.errors import InputError

RESULTS_FILE = "results.json"
CSV_FILE = "crosstable.csv"
REPORT_FILE = "report.html"
STORE_FILE = "results.sqlite"
LOGS_FOLDER = "logs"
FEEDBACK_FOLDER = "feedback"


@contextmanager
def lock_directory(directory: Path) -> Iterator[None]:
    """Make the directory and keep other dealers out. The claim ends with the process, at worst."""
    lock = filelock.FileLock(directory / ".lock", timeout=0, thread_local=False)
    try:
        directory.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"Another dealer is playing in {directory}. Wait for it, or use another directory."
        ) from None
    except FileExistsError:
        raise InputError(f"{directory} is a file. Give --out a directory.") from None
    except OSError as error:
        raise InputError(f"Cannot write to {directory}: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()
