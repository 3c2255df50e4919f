"""The lines of an ACPC log, and the file that takes them as they happen."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from dealer.acpc.terms import AcpcTerms
from protocol.errors import CroupierError, InputError
from protocol.wire.acpc_notation import Notation

HEADER = "# name/game/hands/seed"

Write = Callable[[str], None]


def header(terms: AcpcTerms) -> str:
    return (
        f"{HEADER} {terms.name} {terms.game} {terms.hands} {terms.seed32}\n"
        f"#--t_response {terms.t_response}\n"
        f"#--t_hand {terms.t_hand}\n"
        f"#--t_per_hand {terms.t_per_hand}"
    )


def state_line(
    notation: Notation,
    hand: int,
    ending: int,
    cards: Sequence[int],
    chips: int,
    players: tuple[str, str],
    position: int,
) -> str:
    """A finished hand, in which the first of `players` had `position` and won `chips`."""
    won, names = (-chips, players[::-1]) if position else (chips, players)
    betting, shown = notation.tree.betting[ending], notation.cards(ending, *cards)
    return f"STATE:{hand}:{betting}:{shown}:{won}|{-won}:{names[0]}|{names[1]}"


def score_line(chips: int, players: tuple[str, str]) -> str:
    return f"SCORE:{chips}|{-chips}:{players[0]}|{players[1]}"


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
