"""ACPC game files. They mean what they mean to the ACPC dealer, which passes over much in silence.

We pass over the same, and warn of it.
"""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import msgspec

from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath, decode_text, read_bytes, user_path
from protocol.rules.game import (
    BUILT_IN_GAMES,
    HEADS_UP_GAMES,
    MAX_CHIPS,
    MAX_PLAYERS,
    NO_CAP,
    Game,
)
from protocol.text import tell

_FLAGS = ("GAMEDEF", "limit", "nolimit")
_SETTINGS = (
    "numPlayers",
    "numRounds",
    "numSuits",
    "numRanks",
    "numHoleCards",
    "numBoardCards",
    "blind",
    "stack",
    "raiseSize",
    "firstPlayer",
    "maxRaises",
)
_KEYS = {key.lower(): key for key in (*_FLAGS, *_SETTINGS)}
_SETTING = re.compile(
    rf"({'|'.join(_KEYS)})((?:[\s=]*+[-+]?[0-9]{{1,18}}+(?![0-9])){{0,10}})(.*)", re.I | re.A
)
_NO_LIMIT = "the kind of betting"
_MAX_ROUNDS = 4
_MAX_BYTES = 1 << 20
_WARNINGS_SHOWN = 5


def load_game(game: Game | StrPath) -> Game:
    """The game that a name such as `leduc`, or the path of an ACPC game file, stands for."""
    if isinstance(game, Game):
        return game
    named = BUILT_IN_GAMES.get(game.lower()) if isinstance(game, str) else None
    if named and (named.small or not os.path.isfile(game)):  # a file played before later names did
        return named
    if not os.path.exists(user_path(game)):
        begun = [name for name in HEADS_UP_GAMES if name.startswith(str(game).lower())]
        raise InputError(
            f"There is no game called {game}. Give {', '.join(HEADS_UP_GAMES)} or the path of an "
            f"ACPC game file. For 3 to {MAX_PLAYERS} seats, give holdem-limit-N or "
            "holdem-nolimit-N." + did_you_mean(str(game), begun or BUILT_IN_GAMES)
        )
    return parse_game(decode_text(read_bytes(game, _MAX_BYTES, "a game file")), str(game))


def parse_game(text: str, source: str, warn: Callable[[str], None] = tell) -> Game:
    """The game that a file's text defines. `source` names the file in errors and warnings."""
    file = _read(text, source)
    try:
        game = file.game()
    except InputError as error:  # a slip may well be its cause
        raise InputError("\n".join([str(error), *file.slips[:_WARNINGS_SHOWN]])) from None
    for slip in file.slips[:_WARNINGS_SHOWN]:
        warn(f"Warning: {slip}")
    return game


def _read(text: str, source: str) -> "_GameFile":
    file, lines = _GameFile(source), []
    for number, line in enumerate(text.splitlines(), start=1):
        words = " ".join(line.partition("#")[0].split())
        if words.lower().startswith("end gamedef"):
            break
        if words:
            lines.append((number, words, line[0].isspace()))
    # The ACPC dealer skips indented lines. We read them, but let the others overrule them.
    mixed = any(not indented and re.search("[0-9]", words) for _, words, indented in lines)
    for number, words, indented in sorted(lines, key=lambda line: not line[2]):
        file.add(number, words)
        if indented and mixed:
            file.slip(number, "this line is indented, so the ACPC dealer would skip it.")
    return file


def _without_idle_stacks(game: Game) -> Game:
    """In a limit game, stacks matter only if one can run out before the last possible raise."""
    if not game.no_limit:
        with suppress(InputError):  # without them, a hand could cost too much
            endless = msgspec.structs.replace(game, stacks=None)
            if min(game.stacks or ()) >= endless.most_at_stake + (game.max_raises[-1] == 0):
                return endless
    return game


@dataclass
class _GameFile:
    """The settings read so far, each with the line that it came from."""

    source: str
    values: dict[str, tuple[int, ...]] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    slips: list[str] = field(default_factory=list)  # what is passed over, but may be a mistake

    def add(self, line: int, text: str) -> None:
        if not (found := _SETTING.match(text)):
            if len(self.slips) < _WARNINGS_SHOWN:
                word = re.split("[ =]", text[:40])[0]
                hint = did_you_mean(word, _KEYS.values())
                self.slip(line, f"{word!r} is not a setting, and is skipped.{hint}")
            return
        key, numbers = _KEYS[found[1].lower()], tuple(map(int, re.findall("-?[0-9]+", found[2])))
        if rest := (found[2] + found[3] if key in _FLAGS else found[3]).strip(" ="):
            self.slip(line, f"{key} is read as far as {rest[:40]!r}, which is skipped.")
        if key in _FLAGS[1:]:
            key, numbers = _NO_LIMIT, (key == "nolimit",)
        earlier = self.values.get(key, numbers)
        if earlier != numbers and key not in _FLAGS:
            self.slip(line, f"{key} differs from line {self.lines[key]}. This line counts.")
        self.values[key], self.lines[key] = numbers + earlier[len(numbers) :], line

    def slip(self, line: int, complaint: str) -> None:
        self.slips.append(f"{self.source}, line {line}: {complaint}")

    def game(self) -> Game:
        if not self.values:
            raise InputError(f"{self.source} has no setting of a game. Is it an ACPC game file?")
        for key, least, most in (("numPlayers", 2, MAX_PLAYERS), ("numRounds", 1, _MAX_ROUNDS)):
            if not least <= self._one(key) <= most:
                raise self._error(key, f"{key} must be {least} to {most}.")
        no_limit = self.values.get(_NO_LIMIT) == (True,)
        if no_limit and "stack" not in self.values:
            self.slip(self.lines[_NO_LIMIT], f"with no stack line, a stack is {MAX_CHIPS:,} chips.")
        make = partial(
            Game,
            blinds=self._each("blind", "numPlayers"),
            raise_sizes=() if no_limit else self._each("raiseSize", "numRounds"),
            max_raises=self._max_raises(),
            first_seats=tuple(
                each - 1 for each in self._each("firstPlayer", "numRounds", default=1)
            ),
            board_cards=self._each("numBoardCards", "numRounds"),
            ranks=self._one("numRanks"),
            suits=self._one("numSuits"),
            hole_cards=self._one("numHoleCards"),
            stacks=self._each("stack", "numPlayers", default=MAX_CHIPS),
        )
        try:
            return _without_idle_stacks(make().as_in_acpc())
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None

    def _max_raises(self) -> tuple[int, ...]:
        given = self._each("maxRaises", "numRounds", default=NO_CAP)
        if (kept := tuple(most % 256 for most in given)) != given:
            read = " ".join(map(str, kept))
            self.slip(self.lines["maxRaises"], f"maxRaises wraps around at 256, to {read}.")
        return kept

    def _given(self, key: str) -> tuple[int, ...]:
        if key not in self.values:
            raise InputError(f"{self.source}: {key} is missing. Add a line such as '{key} = 2'.")
        return self.values[key]

    def _one(self, key: str) -> int:
        if not (values := self._given(key)):
            raise self._error(key, f"{key} has no value. Give a whole number.")
        if values[1:]:
            self.values[key] = values[:1]
            self.slip(self.lines[key], f"{key} has {len(values)} values. The first counts.")
        return values[0]

    def _each(self, key: str, counter: str, default: int | None = None) -> tuple[int, ...]:
        """A setting with one value for each round or for each player."""
        count = self._one(counter)
        if default is not None and key not in self.values:
            return (default,) * count
        values = self._given(key)
        found = f"{key} has {len(values)} value{'s' * (len(values) != 1)} but {counter} is {count}."
        if len(values) > count:
            self.slip(self.lines[key], f"{found} The rest are skipped.")
        elif len(values) < count:
            if default is None or key == "stack":
                each = "round" if counter == "numRounds" else "player"
                raise self._error(key, f"{found} Give one for each {each}.")
            self.slip(self.lines[key], f"{found} The rest are {default}.")
            values += (default,) * count
        return values[:count]

    def _error(self, key: str, complaint: str) -> InputError:
        return InputError(f"{self.source}, line {self.lines[key]}: {complaint}")
