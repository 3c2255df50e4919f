"""The text formats that strategies come in: our JSON export, poker-cfr's and Alberta's.

A format reads a file into rows, and spells a game's information sets as its own files do.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from protocol.errors import InputError, did_you_mean
from protocol.rules.betting_tree import ACTIONS
from protocol.rules.game import RANKS, SUITS, Game
from protocol.rules.information_sets import NO_BOARD, InfoSets, information_sets

_ACTION_NAMES = {"f": "f", "c": "c", "r": "r", "fold": "f", "call": "c", "raise": "r"}
_JSON_KEY = re.compile(r'"((?:[^"\\]|\\.)*)"\s*(:\s*)?')


class TextRow(NamedTuple):
    """One information set, as written."""

    place: str  # the file and the line
    key: str
    numbers: tuple[str, ...]  # fold, call and raise


Spelling = tuple[InfoSets, tuple[str, ...]]
"""A game's information sets, and a key for each."""


class TextFormat(NamedTuple):
    opening: re.Pattern[str]  # how one of a file's first lines begins
    rows: Callable[[str, str], Iterator[TextRow]]  # takes the text and the file's name
    spellings: Callable[[Game], Iterator[Spelling]]


def recognise(text: str) -> TextFormat | None:
    """The format of a file's text, if it has one of these."""
    start = "\n".join(line.partition("#")[0] for line in text[:100_000].splitlines())
    return next((form for form in (JSON, ALBERTA, POKER_CFR) if form.opening.search(start)), None)


def _json_rows(text: str, source: str) -> Iterator[TextRow]:
    try:
        # An object becomes its pairs, so that a repeated key is seen, and a number stays as typed.
        table = json.loads(text, object_pairs_hook=tuple, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {error}.") from None
    lines = _key_lines(text)
    for key, actions in table:
        place = f"{source}, line {next(lines)}"
        if not isinstance(actions, tuple):
            raise InputError(
                f'{place}: {key[:40]!r} has no actions such as {{"c": 0.2, "r": 0.8}}. '
                "`croupier export random` shows the format."
            )
        numbers: dict[str, str] = {}
        for name, number in actions:
            here = f"{source}, line {next(lines)}: {key[:40]}"
            if (action := _ACTION_NAMES.get(name.strip().lower())) is None:
                hint = did_you_mean(name, _ACTION_NAMES) or " Use f, c and r."
                raise InputError(f"{here} has an action {name[:40]!r}.{hint}")
            if action in numbers or not isinstance(number, str):
                raise InputError(f"{here} needs one number for {name}.")
            numbers[action] = number
        yield TextRow(place, key.strip(), tuple(numbers.get(action, "0") for action in ACTIONS))


def _key_lines(text: str) -> Iterator[int]:
    """The line of each key in a JSON text, at whatever depth."""
    line, offset = 1, 0
    for string in _JSON_KEY.finditer(text):
        if string[2]:
            line += text.count("\n", offset, string.start())
            offset = string.start()
            yield line


def _json_spellings(game: Game) -> Iterator[Spelling]:
    for suited in (False, True):
        infosets = information_sets(game, suited=suited)
        yield infosets, infosets.keys


def _column_rows(text: str, source: str) -> Iterator[TextRow]:
    for number, line in enumerate(text.splitlines(), start=1):
        if words := line.partition("#")[0].split():
            key, *numbers = words
            place = f"{source}, line {number}"
            if len(numbers) != len(ACTIONS):
                raise InputError(
                    f"{place}: {key[:40]} needs 3 probabilities and has {len(numbers)}. "
                    "Begin a comment with #."
                )
            yield TextRow(place, key, tuple(numbers))


def _alberta_rows(text: str, source: str) -> Iterator[TextRow]:
    return (row._replace(numbers=row.numbers[::-1]) for row in _column_rows(text, source))


def _alberta_spellings(game: Game) -> Iterator[Spelling]:
    """`JQ:/rrc/c:`, with three ranks called either J, Q, K or Q, K, A."""
    infosets = information_sets(game)
    for ranks in (game.rank_names, RANKS[-game.ranks :]):
        keys = (
            f"{ranks[hole]}{'' if board == NO_BOARD else ranks[board]}:/{betting}:"
            for betting, hole, board in _situations(infosets)
        )
        yield infosets, tuple(keys)


def _poker_cfr_spellings(game: Game) -> Iterator[Spelling]:
    """`42:cc:43:cr`, where cards are numbered within the whole deck of 52."""
    numbers = [
        len(SUITS) * rank + suit
        for rank in range(len(RANKS))[-game.ranks :]
        for suit in range(len(SUITS))[-game.suits :]
    ]

    def key(betting: str, hole: int, board: int) -> str:
        rounds = zip(game.board_cards, betting.split("/"), strict=False)
        rest = "".join(f":{numbers[board]}:" * dealt + actions for dealt, actions in rounds)
        return f"{numbers[hole]}:{rest.removeprefix(':')}"

    infosets = information_sets(game, suited=game.suits > 1)
    yield infosets, tuple(key(*situation) for situation in _situations(infosets))


def _situations(infosets: InfoSets) -> Iterator[tuple[str, int, int]]:
    betting = [infosets.tree.betting[node] for node in infosets.node]
    return zip(betting, infosets.hole.tolist(), infosets.board.tolist(), strict=True)


JSON = TextFormat(re.compile(r"\A\s*\{"), _json_rows, _json_spellings)
ALBERTA = TextFormat(re.compile(r"^[ \t]*\w\w?:/\S*:\s", re.M), _alberta_rows, _alberta_spellings)
POKER_CFR = TextFormat(
    re.compile(r"^[ \t]*\d\d?:[fcr]*[ \t]+[\d.]", re.M | re.I), _column_rows, _poker_cfr_spellings
)
