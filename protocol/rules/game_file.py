"""ACPC game files. Unlike the original reader, this one skips no line in silence."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath, decode_text, read_bytes, user_path
from protocol.rules.game import BUILT_IN_GAMES, Game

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
_MAX_ROUNDS = 4
_MAX_BYTES = 1 << 20


def load_game(game: Game | StrPath) -> Game:
    """The game that `leduc`, `kuhn` or the path of an ACPC game file stands for."""
    if isinstance(game, Game):
        return game
    if isinstance(game, str) and game.lower() in BUILT_IN_GAMES:
        return BUILT_IN_GAMES[game.lower()]
    if not os.path.exists(user_path(game)):
        raise InputError(
            f"There is no game called {game}. Give leduc, kuhn or the path of an ACPC game file."
            + did_you_mean(str(game), BUILT_IN_GAMES)
        )
    return parse_game(decode_text(read_bytes(game)), str(game))


def parse_game(text: str, source: str) -> Game:
    """The game that a file's text defines. `source` names the file in errors."""
    return _read(text, source).game()


def big_blind_of(game: StrPath) -> int:
    """The big blind of a built-in game or of any game file, even one that we do not play."""
    if game in BUILT_IN_GAMES:
        return BUILT_IN_GAMES[str(game)].big_blind
    if not os.path.isfile(game) or Path(game).stat().st_size > _MAX_BYTES:
        raise InputError(f"{game} is not a game file.")
    return max(_read(decode_text(read_bytes(game)), str(game)).given("blind"), default=0)


def _read(text: str, source: str) -> "_GameFile":
    file = _GameFile(source)
    for number, line in enumerate(text.splitlines(), start=1):
        words = line.partition("#")[0].replace("=", " ").split()
        if [word.lower() for word in words] == ["end", "gamedef"]:
            break
        if words:
            file.add(number, words[0], words[1:])
    return file


@dataclass
class _GameFile:
    """The settings read so far, each with the line that it came from."""

    source: str
    values: dict[str, tuple[int, ...]] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)

    def add(self, line: int, word: str, values: list[str]) -> None:
        place = f"{self.source}, line {line}"
        key = _KEYS.get(word.lower())
        if key is None:
            hint = did_you_mean(word, _KEYS.values()) or " Is this an ACPC game file?"
            raise InputError(f"{place}: {word[:40]!r} is not a setting.{hint}")
        if key in _FLAGS and values:
            raise InputError(f"{place}: {key} takes no value. Put it on a line of its own.")
        for value in values:
            if not re.fullmatch(r"[0-9]{1,10}", value):
                raise InputError(f"{place}: {key} takes whole numbers, not {value[:40]!r}.")
        numbers = tuple(map(int, values))
        if self.values.setdefault(key, numbers) != numbers:
            raise InputError(f"{place}: {key} differs from line {self.lines[key]}. Keep one.")
        self.lines[key] = line

    def game(self) -> Game:
        self._refuse_other_poker()
        rounds = self._one("numRounds")
        if not 1 <= rounds <= _MAX_ROUNDS:
            raise self._error("numRounds", f"numRounds must be 1 to {_MAX_ROUNDS}.")
        first, second = self._each("blind", "numPlayers")
        raise_sizes = self._each("raiseSize", "numRounds")
        max_raises = self._each("maxRaises", "numRounds", default=255)
        first_players = self._each("firstPlayer", "numRounds", default=1)
        board_cards = self._each("numBoardCards", "numRounds")
        ranks, suits = self._one("numRanks"), self._one("numSuits")
        try:
            game = Game(
                blinds=(first, second),
                raise_sizes=raise_sizes,
                max_raises=max_raises,
                first_seats=tuple(player - 1 for player in first_players),
                board_cards=board_cards,
                ranks=ranks,
                suits=suits,
            )
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None
        self._refuse_short_stacks(game)
        return game

    def _refuse_other_poker(self) -> None:
        if "nolimit" in self.values:
            raise self._error("nolimit", "this is a no-limit game. Croupier plays limit only.")
        if (players := self._one("numPlayers")) != 2:
            raise self._error("numPlayers", f"this game has {players} players. Croupier seats two.")
        if (cards := self._one("numHoleCards")) != 1:
            raise self._error(
                "numHoleCards",
                f"this game has {cards} hole cards. Croupier plays with one, so not hold'em.",
            )

    def _refuse_short_stacks(self, game: Game) -> None:
        raises = zip(game.raise_sizes, game.max_raises, strict=True)
        most = game.big_blind + sum(size * count for size, count in raises)
        if min(self._each("stack", "numPlayers", default=most)) < most:
            raise self._error(
                "stack",
                f"a hand can cost {most} chips, more than a stack, and Croupier has no all-ins. "
                "Raise the stacks or remove the line.",
            )

    def given(self, key: str) -> tuple[int, ...]:
        if key not in self.values:
            raise InputError(f"{self.source}: {key} is missing. Add a line such as '{key} = 2'.")
        return self.values[key]

    def _one(self, key: str) -> int:
        if len(values := self.given(key)) != 1:
            raise self._error(key, f"{key} has {len(values)} values. Give one.")
        return values[0]

    def _each(self, key: str, counter: str, default: int | None = None) -> tuple[int, ...]:
        """A setting with one value for each round or for each player."""
        count = self._one(counter)
        if default is not None and key not in self.values:
            return (default,) * count
        if len(values := self.given(key)) != count:
            found = "1 value" if len(values) == 1 else f"{len(values)} values"
            each = "round" if counter == "numRounds" else "player"
            raise self._error(
                key, f"{key} has {found} but {counter} is {count}. Give one for each {each}."
            )
        return values

    def _error(self, key: str, complaint: str) -> InputError:
        return InputError(f"{self.source}, line {self.lines[key]}: {complaint}")
