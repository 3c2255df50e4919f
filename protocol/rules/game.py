"""A game's rules, as the handful of numbers that an ACPC game file holds."""

import msgspec

from protocol.errors import InputError

MAX_NODES = 5_000
"""The largest betting tree that we play, endings included. Leduc has 85 nodes."""

MAX_ROUNDS = 16
MAX_WAGER = 1_000_000
RANKS = "23456789TJQKA"
SUITS = "cdhs"


class Game(msgspec.Struct, frozen=True, kw_only=True):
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
            min(self.blinds) >= 0 and 0 < self.big_blind <= MAX_WAGER,
            f"Results are counted in big blinds, so one blind must be 1 to {MAX_WAGER:,} chips.",
        )
        _require(
            all(0 < size <= MAX_WAGER for size in self.raise_sizes),
            f"A raise is 1 to {MAX_WAGER:,} chips.",
        )
        _require(all(0 <= most <= 255 for most in self.max_raises), "A round has 0 to 255 raises.")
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
        return f"a {self.ranks}-rank, {self.suits}-suit game ({rules})"

    def _nodes(self) -> int:
        """The size of the betting tree, counted without building it."""
        total, openings = 0, 1
        for number, raises in enumerate(self.max_raises):
            decisions, folds = 2 + 2 * raises, 2 * raises
            if number == 0 and self.blinds[0] != self.blinds[1]:
                folds += 1
            total += openings * (decisions + folds)
            openings *= 1 + 2 * raises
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
