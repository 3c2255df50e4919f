"""Strategies in text files, which do not say what game they are for."""

import math
import os
import re
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np

from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath, decode_text, read_bytes
from protocol.rules.game import BUILT_IN_GAMES, Game
from protocol.strategies.probabilities import SUM_TOLERANCE
from protocol.strategies.strategy import Strategy
from protocol.strategies.text_formats import ALBERTA, Spelling, TextFormat, TextRow, recognise

_ACTION_WORDS = ("fold", "call", "raise")
_OTHER_GAME = " For another game, give --game."


@dataclass(frozen=True, eq=False)
class TextStrategy:
    """The rows of a file, or of one file for each seat, by their keys in lower case."""

    source: str
    form: TextFormat
    rows: dict[str, TextRow]
    probabilities: dict[str, list[float]]

    def usual_game(self) -> Game:
        """The built-in game whose information sets are most like the file's."""
        return min(BUILT_IN_GAMES.values(), key=lambda game: self._misfits(self._spelling(game)))

    def strategy(self, game: Game | None = None) -> Strategy:
        game = game or self.usual_game()
        infosets, keys = self._spelling(game)
        self._check_keys(keys, game)
        probabilities = np.array([self.probabilities[key.lower()] for key in keys])
        for index, action in np.argwhere((probabilities > 0) & ~infosets.legal):
            row = self.rows[keys[index].lower()]
            raise InputError(
                f"{row.place}: {row.key} gives {row.numbers[action]} to {_ACTION_WORDS[action]}, "
                f"which is illegal there in {game.name}. Check the order of the columns."
            )
        return Strategy(game, probabilities, suited=infosets.suited)

    def _spelling(self, game: Game) -> Spelling:
        return min(self.form.spellings(game), key=self._misfits)

    def _misfits(self, spelling: Spelling) -> int:
        """How ill a spelling fits the file. A row left out is likelier than a row made up."""
        keys = set(map(str.lower, spelling[1]))
        return 10 * len(self.rows.keys() - keys) + len(keys - self.rows.keys())

    def _check_keys(self, keys: tuple[str, ...], game: Game) -> None:
        known = set(map(str.lower, keys))
        missing = [key for key in keys if key.lower() not in self.rows]
        unknown = [row for key, row in self.rows.items() if key not in known]
        if unknown:
            place, key, _ = unknown[0]
            hint = did_you_mean(key, missing) or did_you_mean(key, keys)
            raise InputError(
                f"{place}: {key[:40]} is not an information set of {game.name}."
                + (_OTHER_GAME if len(unknown) > len(self.rows) / 10 else hint)
            )
        if missing:
            others = f", as are {len(missing) - 1} more" if len(missing) > 1 else ""
            remedy = " Give every information set a row." + _OTHER_GAME
            if self.form is ALBERTA and 2 * len(missing) == len(keys):
                remedy = " Give the files of both seats, as FIRST.strat,SECOND.strat."
            raise InputError(
                f"{self.source}: information set {missing[0]} of {game.name} is missing{others}."
                + remedy
            )


def strategy_paths(given: StrPath) -> list[str]:
    """The files that a name stands for: itself, or the two seats' files in `FIRST,SECOND`."""
    name = os.fspath(given)
    parts = [os.path.expanduser(part) for part in name.split(",")]
    pair = not os.path.exists(name) and len(parts) == 2 and all(map(os.path.isfile, parts))
    return parts if pair else [name]


def read_text_strategy(given: StrPath) -> TextStrategy | None:
    """Read a strategy in any text format, recognised by content. None if it is in none."""
    path, *others = strategy_paths(given)
    # Anything but a regular file can be read only once, which is left to the binary reader.
    text = decode_text(read_bytes(path)) if os.path.isfile(path) else ""
    if (form := recognise(text)) is None:
        return None
    rows = list(form.rows(text, path))
    if form is ALBERTA and not others:
        others = _other_seat(Path(path), rows)
    for other in others:
        rows += form.rows(decode_text(read_bytes(other)), other)

    strategy = TextStrategy(os.fspath(given), form, {}, {})
    for row in rows:
        key, probabilities = row.key.lower(), _probabilities(row)
        first = strategy.rows.setdefault(key, row)
        if strategy.probabilities.setdefault(key, probabilities) != probabilities:
            raise InputError(f"{row.place}: {row.key} differs from {first.place}. Keep one.")
    return strategy


def _other_seat(path: Path, rows: list[TextRow]) -> list[str]:
    """Beside one seat's file, the other's: `eq0.strat` goes with `eq1.strat`."""
    turns = {len(row.key.rstrip(":").rpartition("/")[2]) % 2 for row in rows}
    name = re.fullmatch(r"(.*)([012])(\D*)", path.name)
    if len(turns) != 1 or name is None:
        return []
    number = int(name[2]) + (1 if turns == {0} else -1)
    other = path.with_name(f"{name[1]}{number}{name[3]}")
    return [str(other)] if other.is_file() else []


def _probabilities(row: TextRow) -> list[float]:
    """A row's numbers, with the rounding of their last digits made good."""
    exact = [_probability(row, text) for text in row.numbers]
    # Three numbers rounded to two places or more can be out by one and a half in the last place.
    last_place = min(-2, *(int(number.as_tuple().exponent) for number in exact))
    tolerance = max(SUM_TOLERANCE, 1.5 * 10.0 ** max(last_place, -9))
    numbers = list(map(float, exact))
    total = math.fsum(numbers)
    if abs(total - 1) > tolerance:
        raise InputError(
            f"{row.place}: the probabilities of {row.key[:40]} sum to {total:g}, not 1."
        )
    return numbers if math.isclose(total, 1) else [number / total for number in numbers]


def _probability(row: TextRow, text: str) -> Decimal:
    try:
        if 0 <= (number := Decimal(text)) < 2:
            return number
    except InvalidOperation:
        pass
    raise InputError(
        f"{row.place}: {row.key[:40]} has {text[:40]!r}, which is not a probability such as 0.25."
    )
