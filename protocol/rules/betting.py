"""One hand's betting as a Python value, for code that follows one hand at a time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from protocol.rules import step as rules
from protocol.rules.game import Game
from protocol.rules.ranking import value_of
from protocol.rules.step import ACTIONS, ACTOR, CALL, FOLD, FOLDED, NOBODY, RAISE, ROUND, STAKES

_MOVE = re.compile(r"([^/])([0-9]{0,10})")


class Move(NamedTuple):
    """An action. A raise goes to `raise_to` for the whole hand, or to the least if that is 0."""

    action: int
    raise_to: int = 0


@dataclass(slots=True, eq=False)
class Betting:
    """A point in the betting. `after` gives the next one, and leaves this one as it is."""

    game: Game
    text: str  # in ACPC's notation, such as "r300c/c"
    _rules: list[int]
    _state: list[int]

    @classmethod
    def start(cls, game: Game) -> Self:
        return cls(game, "", rules.rules_of(game), list(rules.first_state(game)))

    @classmethod
    def path(cls, game: Game, text: str) -> Iterator[Self]:
        """Every point from the start to `text`. Raises ValueError at a move that is not legal."""
        yield (betting := cls.start(game))
        for letter, size in _MOVE.findall(text):
            move = Move(ACTIONS.index(letter), int(size or 0))
            if not betting.allows(move) or bool(size) != (game.no_limit and letter == "r"):
                raise ValueError(f"{letter}{size} cannot follow {betting.text!r}")
            yield (betting := betting.after(move))

    @classmethod
    def parse(cls, game: Game, text: str) -> Self:
        *_, betting = cls.path(game, text)
        return betting

    @property
    def actor(self) -> int:
        """The seat to act; NOBODY once the hand is over."""
        return self._state[ACTOR]

    @property
    def round(self) -> int:
        return self._state[ROUND]

    @property
    def stakes(self) -> list[int]:
        """The chips that each seat has put in."""
        return self._state[STAKES:]

    @property
    def to_call(self) -> int:
        return 0 if self.actor == NOBODY else rules.to_call(self._rules, self._state)

    @property
    def raise_range(self) -> tuple[int, int]:
        """The least and the most that the actor may raise to; (0, 0) if they may not raise."""
        return (0, 0) if self.actor == NOBODY else rules.raise_range(self._rules, self._state)

    @property
    def legal(self) -> str:
        """The letters of the actions that may be taken, such as "cr"."""
        return "f" * (self.to_call > 0) + "c" * (self.actor != NOBODY) + "r" * any(self.raise_range)

    @property
    def board_shown(self) -> int:
        """How many board cards are face up."""
        return sum(self.game.board_cards[: self.round + 1])

    def folded(self, seat: int) -> bool:
        return bool(self._state[FOLDED] >> seat & 1)

    def shows(self, seat: int) -> bool:
        """Whether the hand has ended in a showdown, with this seat's cards face up."""
        over = self.actor == NOBODY
        return over and rules.is_contested(self._rules, self._state) and not self.folded(seat)

    def allows(self, move: Move) -> bool:
        if move.action == RAISE:
            least, most = self.raise_range
            return 0 < least <= (move.raise_to or least) <= most
        return self.to_call > 0 if move.action == FOLD else self.actor != NOBODY

    def after(self, move: Move) -> Self:
        """`move` must be one that this `allows`."""
        (action, raise_to), state, size = move, self._state.copy(), ""
        if action == RAISE:
            raise_to = raise_to or self.raise_range[0]
            size = str(raise_to) if self.game.no_limit else ""
        rules.step(self._rules, state, action, raise_to)
        text = self.text + ACTIONS[action] + size + "/" * (state[ROUND] - self._state[ROUND])
        return type(self)(self.game, text, self._rules, state)

    def move_to(self, child: Self) -> Move:
        """The inverse of `after`."""
        action = ACTIONS.index(child.text[len(self.text)])
        return Move(action, child.stakes[self.actor] if action == RAISE else 0)

    def words(self, move: Move) -> tuple[str, str]:
        """A move's verb and its chips, such as ("raise", " to 450") or ("check", "")."""
        owed = self.to_call
        if move.action == RAISE:
            raise_to = move.raise_to or self.raise_range[0]
            if self.game.no_limit:
                return "raise", f" to {raise_to}"
            return "raise" if owed else "bet", f" {raise_to - max(self.stakes)}"
        if move.action == CALL and owed:
            return "call", f" {owed}"
        return "fold" if move.action == FOLD else "check", ""

    def winnings(self, cards: Sequence[int]) -> list[float]:
        """Each seat's chips, once the hand is over. A card of the deal may be −1 if not shown."""
        game, size = self.game, self.game.hole_cards
        board = cards[game.players * size :]
        hands = [
            value_of(game, [*cards[seat * size :][:size], *board]) if self.shows(seat) else 0
            for seat in range(game.players)
        ]
        return self.winnings_by(hands)

    def winnings_by(self, hands: Sequence[int]) -> list[float]:
        """The same, given each seat's `hand_value`."""
        return [rules.winnings(self._rules, self._state, hands, seat) for seat in range(len(hands))]
