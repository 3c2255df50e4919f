"""A tournament's directory: who may write to it, and the files that it holds beside the store."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock
import msgspec

from dealer.crosstable import crosstable_csv
from dealer.report import REPORT_FILE
from dealer.report.document import write_report
from dealer.results import TournamentResult
from protocol.errors import CroupierError, InputError
from protocol.files import write_atomically
from protocol.terminal import tell

RESULTS_FILE = "results.json"
_CSV_FILE = "crosstable.csv"
_MANY_MATCHES = 100


@contextmanager
def claim(directory: Path) -> Iterator[None]:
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


def write_summaries(directory: Path, result: TournamentResult) -> None:
    """Write the files that can be made again from the store, once the tournament is over."""
    if any(match.status == "unfinished" for match in result.matches):
        for name in (RESULTS_FILE, _CSV_FILE, REPORT_FILE):  # they would tell of an earlier state
            (directory / name).unlink(missing_ok=True)
        return
    document = msgspec.json.format(msgspec.json.encode(result))
    write_atomically(directory / RESULTS_FILE, document + b"\n")
    write_atomically(directory / _CSV_FILE, crosstable_csv(result).encode())
    try:
        if len(result.matches) > _MANY_MATCHES:
            _write_report_apart(directory)
        else:
            write_report(directory)
    except Exception as error:  # whatever went wrong, the results stand
        with suppress(OSError):
            (directory / REPORT_FILE).unlink()  # an older one would pass for this run's
        tell(f"The results are saved, but the report is not: {error}")


def _write_report_apart(directory: Path) -> None:
    """A large report makes a million small objects, whose memory Python never wholly gives back."""
    script = "import dealer, sys; dealer.write_report(sys.argv[1])"
    command = [sys.executable, "-P", "-c", script, str(directory)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise CroupierError(done.stderr.strip().rpartition("\n")[2])
