"""The lines of an ACPC log, and the file that takes them as they happen."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from dealer.acpc.terms import AcpcTerms
from protocol.errors import CroupierError, InputError

HEADER = "# name/game/hands/seed"

Write = Callable[[str], None]


def header(terms: AcpcTerms) -> str:
    return (
        f"{HEADER} {terms.name} {terms.game} {terms.hands} {terms.seed32}\n"
        f"#--t_response {terms.t_response}\n"
        f"#--t_hand {terms.t_hand}\n"
        f"#--t_per_hand {terms.t_per_hand}"
    )


def values_text(chips: Sequence[float]) -> str:
    """Such as `-9|4.5|4.5`."""
    return "|".join([f"{won:.6f}".rstrip("0").rstrip(".") for won in chips])


def score_line(chips: Sequence[float], players: Sequence[str]) -> str:
    return f"SCORE:{values_text(chips)}:{'|'.join(players)}"


@contextmanager
def line_file(path: Path, *, append: bool) -> Iterator[Write]:
    """A file with no buffer, so that a dealer that is killed has lost no line."""

    def write(line: str) -> None:
        unwritten = f"{line}\n".encode()
        try:
            while unwritten := unwritten[file.write(unwritten) :]:
                pass
        except OSError as error:
            raise CroupierError(f"cannot write {path}: {error.strerror}") from None

    try:
        file = path.open("ab" if append else "wb", buffering=0)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Rename the match.") from None
    with file:
        yield write
