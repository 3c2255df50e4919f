"""Strategies in text files, which do not say what game they are for."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice, permutations
from pathlib import Path
from typing import Self

import numpy as np
from msgspec.structs import replace

from protocol.arrays import BoolArray, FloatArray
from protocol.errors import InputError, did_you_mean
from protocol.files import MB, StrPath, decode_text, read_bytes, read_start
from protocol.rules.game import BUILT_IN_GAMES, Game
from protocol.rules.step import ACTIONS, CALL, FOLD, RAISE
from protocol.strategies.key_styles import ALBERTA, OWN, KeyStyle, Spelling, is_key, style_of
from protocol.strategies.probabilities import SUM_TOLERANCE
from protocol.strategies.strategy import Strategy, check_game
from protocol.strategies.text_rows import (
    ACTION_WORDS,
    READABLE,
    SHOWN,
    TextRow,
    action_word,
    json_rows,
)
from protocol.strategies.text_table import table_layout, table_rows

MAX_TEXT_BYTES = 64 * MB
_START_BYTES = 100_000
_ROWS_FOR_STYLE = 10_000
_BINARY = re.compile(rb"[\x80-\x8f\xde\xdf]|\x1f\x8b|PK\x03")  # msgpack or pickle, gzip, zip
_JSON = re.compile(r"(?:\s*+(?:#|//|```)[^\r\n]*+)*+\s*+\{")  # sound or not
_OTHER_GAME = " For another game, give --game."
_NAME_THEM = 'Name the actions, in a heading or as in {"c": 0.2, "r": 0.8}.'


@dataclass(frozen=True, eq=False)
class TextStrategy:
    """The rows of a file, or of one file for each seat, by their keys in lower case."""

    source: str
    style: KeyStyle
    rows: dict[str, TextRow]
    probabilities: dict[str, list[float]]  # of fold, call and raise, or of all `ACTION_WORDS`

    @classmethod
    def of(cls, source: str, rows: Iterable[TextRow]) -> Self:
        rows = iter(rows)
        start = list(islice(rows, _ROWS_FOR_STYLE))
        if (style := style_of([row.key for row in start])) is None:
            keys = f", with keys such as {start[0].key[:SHOWN]!r}," if start else ""
            raise InputError(f"{source}{keys} names no information set. {READABLE}")
        strategy = cls(source, style, {}, {})
        for row in chain(start, rows):
            try:
                key, probabilities = row.key.lower(), _probabilities(row, style)
            except InputError:
                if is_key(row.key):
                    raise
                raise InputError(
                    f"{_where(row)} is not an information set. Remove it, or in a table begin "
                    "the line with #."
                ) from None
            first = strategy.rows.setdefault(key, row)
            if strategy.probabilities.setdefault(key, probabilities) != probabilities:
                raise InputError(f"{_where(row)} differs from {first.place}. Keep one.")
        return strategy

    def usual_game(self) -> Game:
        """The built-in game whose information sets are most like the file's."""
        small = (game for game in BUILT_IN_GAMES.values() if game.small)
        return self.style.game or min(small, key=lambda game: self._misfits(self._spelling(game)))

    def strategy(self, game: Game | None = None) -> Strategy:
        game = game or self.usual_game()
        check_game(self.style.game or game, game, self.source)
        infosets, keys = self._spelling(game)
        if game.max_actions and len(self.rows) > len(keys):  # perhaps written without that limit
            with suppress(InputError):
                return self.strategy(replace(game, max_actions=None)).in_game(game)
        self._check_keys(keys, game)
        rows = zip(keys, infosets.legal.tolist(), strict=True)
        probabilities = np.array([self._played(key.lower(), legal) for key, legal in rows])
        if self.style is OWN and not any(map(_is_named, self.rows.values())):
            self._check_order(probabilities, infosets.legal)
        for index, action in np.argwhere((probabilities > 0) & ~infosets.legal):
            raise InputError(
                f"{_where(self.rows[keys[index].lower()])} gives {probabilities[index, action]:g} "
                f"to {ACTION_WORDS[action]}, which is illegal there in {game.name}. "
                "Check the order of the columns."
            )
        return Strategy(game, probabilities, suited=infosets.suited)

    def _played(self, key: str, legal: list[bool]) -> list[float]:
        """Fold, call and raise, once the words whose meaning depends on the betting are settled."""
        if len(given := self.probabilities[key]) == len(ACTIONS):
            return given
        row, (*played, check, bet, passes) = self.rows[key], given
        words = _words(row, self.style)
        if (check and legal[FOLD]) or ("pass" in words and all(legal)):
            raise InputError(
                f"{_where(row)} faces a bet, where {' and '.join(words)} could mean more than one "
                "thing. Use fold, call and raise."
            )
        played[CALL] += check
        played[FOLD if legal[FOLD] else CALL] += passes
        played[RAISE if legal[RAISE] or "call" in words else CALL] += bet
        return played

    def _check_order(self, columns: FloatArray, legal: BoolArray) -> None:
        """Anyone may write our keys, so only the rules can vouch for the order of bare numbers."""
        orders = [
            list(order)
            for order in permutations(range(len(ACTIONS)))
            if not columns[~legal[:, order]].any()
        ]
        if others := [order for order in orders if order != sorted(order)]:
            other = ", ".join(ACTION_WORDS[action] for action in others[0])
            usual = "as well as" if len(others) < len(orders) else "and not"
            # Another order may differ only in columns of zeros.
            if any(not np.array_equal(columns[:, order], columns) for order in others):
                raise InputError(
                    f"{self.source}: the order of the columns is ambiguous. They fit {other} "
                    f"{usual} fold, call, raise. {_NAME_THEM}"
                )

    def _spelling(self, game: Game) -> Spelling:
        """The one that fits best. A spelling with suits can be long, so it is made only in need."""
        tried = []
        for spelling in self.style.spellings(game):
            if self._misfits(spelling) < len(self.rows):
                return spelling
            tried.append(spelling)
        return min(tried, key=self._misfits)

    def _misfits(self, spelling: Spelling) -> int:
        """How ill a spelling fits the file. A row left out is likelier than a row made up."""
        keys = set(map(str.lower, spelling[1]))
        return 10 * len(self.rows.keys() - keys) + len(keys - self.rows.keys())

    def _check_keys(self, keys: tuple[str, ...], game: Game) -> None:
        known = set(map(str.lower, keys))
        missing = [key for key in keys if key.lower() not in self.rows]
        unknown = [row for key, row in self.rows.items() if key not in known]
        if unknown:
            key = unknown[0].key[:SHOWN]
            if len(unknown) > len(self.rows) / 10:
                hint = f"{_OTHER_GAME} {READABLE}"
            else:
                hint = did_you_mean(key, missing) or did_you_mean(key, keys)
            raise InputError(
                f"{_where(unknown[0])} is not an information set of {game.name}.{hint}"
            )
        if missing:
            others = f", as are {len(missing) - 1} more" if len(missing) > 1 else ""
            remedy = " Give every information set a row." + _OTHER_GAME * (not self.style.game)
            if self.style is ALBERTA and 2 * len(missing) == len(keys):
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
    if not os.path.isfile(path) or (rows := _file_rows(path)) is None:
        return None
    strategy = TextStrategy.of(os.fspath(given), rows)
    if strategy.style is ALBERTA and not others:
        others = _other_seat(Path(path), strategy.rows)
    for other in others:
        if (rows := _file_rows(other)) is None:
            raise InputError(f"{other} is not a strategy in text, as {path} is. {READABLE}")
        strategy = TextStrategy.of(strategy.source, chain(strategy.rows.values(), rows))
    return strategy


def _file_rows(path: str) -> Iterator[TextRow] | None:
    """None, after a look at its start alone, for a file that is neither JSON nor a table."""
    if _BINARY.match(data := read_start(path, _START_BYTES)):
        return None
    start = decode_text(data)
    is_json = bool(_JSON.match(start))
    layout = None if is_json else table_layout(start)
    if not (is_json or layout):
        return None
    text = decode_text(read_bytes(path, MAX_TEXT_BYTES, "a strategy in text"))
    return table_rows(text, path, layout) if layout else json_rows(text, path)


def _other_seat(path: Path, keys: Iterable[str]) -> list[str]:
    """Beside one seat's file, the other's: `eq0.strat` goes with `eq1.strat`."""
    turns = {len(key.rstrip(":").rpartition("/")[2]) % 2 for key in keys}
    name = re.fullmatch(r"(.*)([012])(\D*)", path.name)
    if len(turns) != 1 or name is None:
        return []
    number = int(name[2]) + (1 if turns == {0} else -1)
    other = path.with_name(f"{name[1]}{number}{name[3]}")
    return [str(other)] if other.is_file() else []


def _where(row: TextRow) -> str:
    return f"{row.place}: {' '.join(row.key[:SHOWN].splitlines())}"


def _is_named(row: TextRow) -> bool:
    return row.actions is not None and all(map(action_word, row.actions))


def _words(row: TextRow, style: KeyStyle) -> tuple[str, ...]:
    """The action that each of a row's numbers is for."""
    if row.actions is None:
        for order in style.orders:
            if len(order) == len(row.numbers):
                return order
        if not style.orders or (style is OWN and len(row.numbers) == 2):
            raise InputError(f"{_where(row)} has numbers whose order is ambiguous. {_NAME_THEM}")
        raise InputError(
            f"{_where(row)} needs {len(style.orders[0])} probabilities and has "
            f"{len(row.numbers)}. Begin a comment with #."
        )
    numbered = dict(zip("012", style.orders[0], strict=False)) if style.orders else {}
    words: list[str] = []
    for name in row.actions:
        if (word := action_word(name) or numbered.get(name)) is None:
            hint = did_you_mean(name[:40], ACTION_WORDS) or " Use f, c and r."
            raise InputError(f"{_where(row)} has an action {name[:40]!r}.{hint}")
        if word in words:
            raise InputError(f"{_where(row)} needs one number for {word}, and has two.")
        words.append(word)
    return tuple(words)


def _probabilities(row: TextRow, style: KeyStyle) -> list[float]:
    """A row's numbers in the order of `ACTION_WORDS`, with their rounding made good."""
    words = _words(row, style)
    exact = {word: _probability(row, text) for word, text in zip(words, row.numbers, strict=True)}
    # Three numbers rounded to two places or more can be out by one and a half in the last place.
    last_place = min([-2, *(int(number.as_tuple().exponent) for number in exact.values())])
    tolerance = max(SUM_TOLERANCE, 1.5 * 10.0 ** max(last_place, -9))
    plain = ACTION_WORDS[: len(ACTIONS)]
    numbers = [
        float(exact.get(word, 0))
        for word in (plain if exact.keys() <= set(plain) else ACTION_WORDS)
    ]
    total = math.fsum(numbers)
    if abs(total - 1) > tolerance:
        read = ", ".join(f"{word} {float(number):g}" for word, number in exact.items())
        raise InputError(
            f"{row.place}: the probabilities of {row.key[:SHOWN]} sum to {total:g}, not 1: "
            f"{read or 'it has none'}."
        )
    return numbers if math.isclose(total, 1) else [number / total for number in numbers]


def _probability(row: TextRow, text: str) -> Decimal:
    """From `0.25`, `0,25`, `25%` or `1/4`. An empty cell is an action that is never taken."""
    top, slash, bottom = text.replace(",", ".").replace("%", "/100").partition("/")
    try:
        number = Decimal(top) / Decimal(bottom) if slash else Decimal(top or 0)
        if 0 <= number < 2:
            return number
    except ArithmeticError:
        pass
    raise InputError(f"{_where(row)} has {text[:40]!r}, which is not a probability such as 0.25.")
