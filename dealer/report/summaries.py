"""The files that a finished tournament's directory holds beside its store."""

import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import msgspec

from dealer.records.directory import CSV_FILE, FEEDBACK_FOLDER, REPORT_FILE, RESULTS_FILE
from dealer.report.document import write_first_report
from dealer.report.text.exports import crosstable_csv
from dealer.stats.comparison import Comparison
from dealer.stats.results import TournamentResult, is_unfinished
from protocol.errors import CroupierError
from protocol.files import write_atomically
from protocol.text import tell

_MANY_MATCHES = 100


def write_summaries(directory: Path, result: TournamentResult | Comparison) -> None:
    """Write the files that can be made again from the store, once the tournament is over."""
    if isinstance(result, TournamentResult) and is_unfinished(result):
        for name in (RESULTS_FILE, CSV_FILE, REPORT_FILE):  # they would tell of an earlier state
            (directory / name).unlink(missing_ok=True)
        _delete_feedback(directory)
        return
    document = msgspec.json.format(msgspec.json.encode(result)) + b"\n"
    path = directory / RESULTS_FILE
    if not path.is_file() or path.read_bytes() != document:
        _delete_feedback(directory)
    write_atomically(path, document)
    is_large = False
    if isinstance(result, TournamentResult):
        write_atomically(directory / CSV_FILE, crosstable_csv(result).encode())
        is_large = len(result.matches) > _MANY_MATCHES
    try:
        if is_large:
            _write_report_apart(directory)
        else:
            write_first_report(directory)
    except Exception as error:  # whatever went wrong, the results stand
        with suppress(OSError):
            (directory / REPORT_FILE).unlink()  # an older one would pass for this run's
        tell(f"The results are saved, but the report is not: {error}")


def _delete_feedback(directory: Path) -> None:
    """Pages with earlier results might be sent out as the final ones."""
    pages = list((directory / FEEDBACK_FOLDER).glob("*.html"))
    for page in pages:
        page.unlink()
    if pages:
        command = shlex.join(["croupier", "report", str(directory), "--feedback"])
        tell(f"The feedback pages were out of date, and are deleted. For new ones: {command}")


def _write_report_apart(directory: Path) -> None:
    """A large report makes a million small objects, whose memory Python never wholly gives back."""
    script = "import sys, dealer.report.document as module; module.write_first_report(sys.argv[1])"
    command = [sys.executable, "-P", "-c", script, str(directory)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise CroupierError(done.stderr.strip().rpartition("\n")[2])
