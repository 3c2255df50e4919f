"""A game's rules, as the handful of numbers that an ACPC game file holds."""

from operator import add

import msgspec

from protocol.errors import InputError

MAX_NODES = 5_000
"""The largest betting tree that we play, endings included. Leduc has 85 nodes."""

MAX_ROUNDS = 16
MAX_CHIPS = 2**30 - 1
"""The most that a player may have at stake, so that a pot fits in 32 bits."""

ACPC_MAX_ACTIONS = 64
RANKS = "23456789TJQKA"
SUITS = "cdhs"


class Game(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Two-player limit poker with one hole card each and at most one board card.

    Games with the same rules are equal. A card is an index into `deck`: rank × suits + suit.
    """

    blinds: tuple[int, int]  # by seat; the rest are by round
    raise_sizes: tuple[int, ...]
    max_raises: tuple[int, ...]
    first_seats: tuple[int, ...]
    board_cards: tuple[int, ...]
    ranks: int
    suits: int
    max_actions: int | None = None  # in a round: no raise is made unless everyone can answer it

    def __post_init__(self) -> None:
        _require(self.rounds <= MAX_ROUNDS, f"Croupier plays at most {MAX_ROUNDS} rounds.")
        by_round = (self.raise_sizes, self.max_raises, self.first_seats, self.board_cards)
        _require(
            self.rounds > 0 and all(len(values) == self.rounds for values in by_round),
            "Every setting needs one value for each round.",
        )
        _require(
            min(self.board_cards) >= 0 and sum(self.board_cards) <= 1,
            f"The game has {sum(self.board_cards)} board cards. Croupier plays at most one.",
        )
        _require(1 <= self.ranks <= len(RANKS), "A deck has 1 to 13 ranks.")
        _require(1 <= self.suits <= len(SUITS), "A deck has 1 to 4 suits.")
        needed = 2 + sum(self.board_cards)
        _require(
            self.cards >= needed, f"A hand needs {needed} cards but the deck has {self.cards}."
        )
        _require(
            min(self.blinds) >= 0 and self.big_blind > 0,
            "Results are counted in big blinds, so one blind must be at least 1 chip.",
        )
        _require(all(0 <= most <= 255 for most in self.max_raises), "A round has 0 to 255 raises.")
        raises = zip(self.raise_sizes, self.max_raises, strict=True)
        _require(all(size >= min(most, 1) for size, most in raises), "A raise is at least 1 chip.")
        _require(self.max_actions in (None, ACPC_MAX_ACTIONS), "max_actions is None or 64.")
        _require(self.most_at_stake <= MAX_CHIPS, f"A hand may cost at most {MAX_CHIPS:,} chips.")
        _require(set(self.first_seats) <= {0, 1}, "One of the two players must act first.")
        _require(
            self._nodes() <= MAX_NODES,
            f"The betting tree has {self._nodes():,} nodes and Croupier plays at most "
            f"{MAX_NODES:,}. Lower maxRaises, which is 255 unless given.",
        )

    @property
    def rounds(self) -> int:
        return len(self.raise_sizes)

    @property
    def cards(self) -> int:
        return self.ranks * self.suits

    @property
    def has_board(self) -> bool:
        return any(self.board_cards)

    @property
    def big_blind(self) -> int:
        """The chips that make 1000 mb."""
        return max(self.blinds)

    @property
    def most_at_stake(self) -> int:
        """The most chips that a player can put into one hand."""
        raises = zip(self.raise_sizes, self._most_raises(checks=0), strict=True)
        return self.big_blind + sum(size * count for size, count in raises)

    @property
    def rank_names(self) -> str:
        """One letter for each rank, from the lowest."""
        return "JQK" if self.ranks == 3 else RANKS[-self.ranks :]

    @property
    def deck(self) -> tuple[str, ...]:
        """Each card's name, such as "Kh"."""
        return tuple(rank + suit for rank in self.rank_names for suit in SUITS[-self.suits :])

    @property
    def name(self) -> str:
        """`leduc`, `kuhn`, or enough of the rules to tell this game from any other."""
        for name, game in BUILT_IN_GAMES.items():
            if game == self:
                return name
        settings = {
            "blinds": self.blinds,
            "raises of": self.raise_sizes,
            "at most": self.max_raises,
            "first player": [seat + 1 for seat in self.first_seats],
            "board": self.board_cards,
        }
        rules = ", ".join(f"{key} {'/'.join(map(str, row))}" for key, row in settings.items())
        rules += f", {self.max_actions} actions in a round" if self.max_actions else ""
        return f"a {self.ranks}-rank, {self.suits}-suit game ({rules})"

    def as_in_acpc(self) -> "Game":
        """This game under the ACPC's limit on a round's actions. Most games never reach it."""
        binds = max(self.max_raises) + 2 > ACPC_MAX_ACTIONS
        return msgspec.structs.replace(self, max_actions=ACPC_MAX_ACTIONS) if binds else self

    def admits(self, stored: "Game") -> bool:
        """Whether `stored` is this game, perhaps as version 0.1.0 read it: with no such limit."""
        return self in (stored, stored.as_in_acpc())

    def _most_raises(self, checks: int) -> list[int]:
        """In each round, if it opens with this many checks."""
        room = self.max_actions - 1 - checks if self.max_actions else 255
        return [min(most, room) for most in self.max_raises]

    def _nodes(self) -> int:
        """The size of the betting tree, counted without building it."""
        total, openings = 0, 1
        for number, raises in enumerate(map(add, self._most_raises(0), self._most_raises(1))):
            decisions, folds = 2 + raises, raises
            if number == 0 and self.blinds[0] != self.blinds[1]:
                folds += 1
            total += openings * (decisions + folds)
            openings *= 1 + raises
        return total + openings


def _require(rule_holds: bool, complaint: str) -> None:
    if not rule_holds:
        raise InputError(complaint)


LEDUC = Game(
    blinds=(1, 1),
    raise_sizes=(2, 4),
    max_raises=(2, 2),
    first_seats=(0, 0),
    board_cards=(0, 1),
    ranks=3,
    suits=2,
)
KUHN = Game(
    blinds=(1, 1),
    raise_sizes=(1,),
    max_raises=(1,),
    first_seats=(0,),
    board_cards=(0,),
    ranks=3,
    suits=1,
)
BUILT_IN_GAMES = {"leduc": LEDUC, "kuhn": KUHN}
