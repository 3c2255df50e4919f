"""A game's rules, as the handful of numbers that an ACPC game file holds."""

from operator import add

import msgspec

from protocol.errors import InputError

MAX_NODES = 5_000
"""The largest betting tree of a small game, endings included. Leduc has 85 nodes."""

MAX_PLAYERS, MAX_ROUNDS, MAX_HOLE_CARDS, MAX_BOARD_CARDS = 10, 16, 3, 7
MAX_CHIPS = 2**31 - 1
ACPC_MAX_ACTIONS = 64
NO_CAP = 255
RANKS = "23456789TJQKA"
SUITS = "cdhs"


class Game(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Poker with a shared board, limit or no-limit, for 2 to 10 players.

    Games with the same rules are equal. A card is an index into `deck`: rank × suits + suit.
    """

    blinds: tuple[int, ...]  # by seat, as are the stacks; the other tuples are by round
    raise_sizes: tuple[int, ...]  # empty in no-limit
    max_raises: tuple[int, ...]
    first_seats: tuple[int, ...]
    board_cards: tuple[int, ...]
    ranks: int
    suits: int
    hole_cards: int = 1
    stacks: tuple[int, ...] | None = None  # None if nobody can run out of chips
    max_actions: int | None = None  # in a round: no raise is made unless everyone can answer it

    def __post_init__(self) -> None:
        _require(2 <= self.players <= MAX_PLAYERS, f"A game has 2 to {MAX_PLAYERS} players.")
        _require(self.rounds <= MAX_ROUNDS, f"Croupier plays at most {MAX_ROUNDS} rounds.")
        by_round = (self.raise_sizes or self.max_raises, self.max_raises, self.first_seats)
        _require(
            self.rounds > 0 and all(len(values) == self.rounds for values in by_round),
            "Every setting needs one value for each round.",
        )
        self._check_cards()
        self._check_betting()

    def _check_cards(self) -> None:
        _require(
            min(self.board_cards) >= 0 and self.board_size <= MAX_BOARD_CARDS,
            f"The game has {self.board_size} board cards. The most is {MAX_BOARD_CARDS}.",
        )
        _require(
            1 <= self.hole_cards <= MAX_HOLE_CARDS,
            f"A player has 1 to {MAX_HOLE_CARDS} hole cards.",
        )
        _require(1 <= self.ranks <= len(RANKS), "A deck has 1 to 13 ranks.")
        _require(1 <= self.suits <= len(SUITS), "A deck has 1 to 4 suits.")
        _require(
            self.cards >= self.cards_dealt,
            f"A hand needs {self.cards_dealt} cards but the deck has {self.cards}.",
        )

    def _check_betting(self) -> None:
        _require(
            min(self.blinds) >= 0 and self.big_blind > 0,
            "Results are counted in big blinds, so one blind must be at least 1 chip.",
        )
        _require(
            all(0 <= most <= NO_CAP for most in self.max_raises), "A round has 0 to 255 raises."
        )
        raises = zip(self.raise_sizes, self.max_raises, strict=False)
        _require(all(size >= min(most, 1) for size, most in raises), "A raise is at least 1 chip.")
        _require(self.max_actions in (None, ACPC_MAX_ACTIONS), "max_actions is None or 64.")
        _require(
            all(0 <= seat < self.players for seat in self.first_seats),
            f"One of the {self.players} players must act first.",
        )
        if self.stacks is not None:
            _require(len(self.stacks) == self.players, "Every player needs a stack.")
            behind = [stack - blind for stack, blind in zip(self.stacks, self.blinds, strict=True)]
            _require(
                min(self.stacks) > 0 <= min(behind),
                "A stack holds at least 1 chip, and at least its blind.",
            )
            _require(any(behind), "The blinds put every player all in, so nobody has a decision.")
        _require(self.stacks is not None or not self.no_limit, "A no-limit game needs stacks.")
        most = max(self.stacks) if self.stacks else self.most_at_stake
        _require(most <= MAX_CHIPS, f"A hand may cost at most {MAX_CHIPS:,} chips.")

    @property
    def players(self) -> int:
        return len(self.blinds)

    @property
    def rounds(self) -> int:
        return len(self.board_cards)

    @property
    def no_limit(self) -> bool:
        return not self.raise_sizes

    @property
    def cards(self) -> int:
        return self.ranks * self.suits

    @property
    def board_size(self) -> int:
        return sum(self.board_cards)

    @property
    def has_board(self) -> bool:
        return any(self.board_cards)

    @property
    def cards_dealt(self) -> int:
        """In a deal they stand in this order: each seat's hole cards, and then the board."""
        return self.players * self.hole_cards + self.board_size

    @property
    def big_blind(self) -> int:
        """The chips that make 1000 mb."""
        return max(self.blinds)

    @property
    def most_at_stake(self) -> int:
        """The most chips that a player can lose in one hand."""
        matched = sorted(self.stacks)[-2] if self.stacks else None
        if matched is not None and self.no_limit:
            return matched
        raises = zip(self.raise_sizes, self._most_raises(checks=0), strict=True)
        most = self.big_blind + sum(size * count for size, count in raises)
        return most if matched is None else min(most, matched)

    @property
    def one_card(self) -> bool:
        """Whether a player has one hole card and at most one on the board, so suits are idle."""
        return self.hole_cards == 1 and self.board_size <= 1

    @property
    def small(self) -> bool:
        """Whether a table can hold a strategy, as in Leduc. Exact values need that."""
        plain = self.players == 2 and self.one_card and self.stacks is None
        return plain and self.tree_nodes <= MAX_NODES

    @property
    def tree_nodes(self) -> int:
        """The size of the betting tree of a two-player limit game. Stacks can only shrink it."""
        total, openings = 0, 1
        for number, raises in enumerate(map(add, self._most_raises(0), self._most_raises(1))):
            decisions, folds = 2 + raises, raises
            if number == 0 and self.blinds[0] != self.blinds[1]:
                folds += 1
            total += openings * (decisions + folds)
            openings *= 1 + raises
        return total + openings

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
        """A built-in game's name, or enough of the rules to tell this game from any other."""
        for name, game in BUILT_IN_GAMES.items():
            if game == self:
                return name
        settings = {
            "blinds": self.blinds,
            "stacks": self.stacks,
            "raises of": self.raise_sizes,
            "at most": self.max_raises,
            "first player": [seat + 1 for seat in self.first_seats],
            "hole cards": [self.hole_cards] * (self.hole_cards > 1),
            "board": self.board_cards,
            "actions in a round": [self.max_actions] * bool(self.max_actions),
        }
        rules = (f"{key} {'/'.join(map(str, row))}" for key, row in settings.items() if row)
        kind = "no-limit game" if self.no_limit else "game"
        return f"a {self.ranks}-rank, {self.suits}-suit {kind} ({', '.join(rules)})"

    def as_in_acpc(self) -> "Game":
        """This game under the ACPC's limit on a round's actions. Most games never reach it."""
        binds = (self.players - 1) * max(self.max_raises) + self.players > ACPC_MAX_ACTIONS
        return msgspec.structs.replace(self, max_actions=ACPC_MAX_ACTIONS if binds else None)

    def require_small(self, what: str, instead: str = "") -> None:
        """Refuse `what`, which begins a sentence, unless the game is small."""
        self.require_heads_up(what)
        if not self.small:
            from protocol.rules.size import size_in_words  # which needs this module

            raise InputError(
                f"{what} needs a small game, such as leduc, and {self.name} is not one: it has "
                f"{size_in_words(self)}. {instead or 'docs/games.md says which are small.'}"
            )

    def require_heads_up(self, what: str = "This") -> None:
        """Refuse `what`, which begins a sentence, unless the game is for two."""
        _require(
            self.players == 2,
            f"{what} needs a game of two players, and {self.name} has {self.players}. "
            "At a full table, measure an agent with `croupier match`.",
        )

    def admits(self, stored: "Game") -> bool:
        """Whether `stored` is this game, perhaps as version 0.1.0 read it: with no such limit."""
        return self in (stored, stored.as_in_acpc())

    def _most_raises(self, checks: int) -> list[int]:
        """In each round, if it opens with this many checks."""
        room = self.max_actions + 1 - self.players - checks if self.max_actions else NO_CAP
        return [min(most, room) for most in self.max_raises]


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
_HOLDEM = Game(
    blinds=(10, 5),
    raise_sizes=(10, 10, 20, 20),
    max_raises=(3, 4, 4, 4),
    first_seats=(1, 0, 0, 0),
    board_cards=(0, 3, 1, 1),
    ranks=13,
    suits=4,
    hole_cards=2,
)
_NO_LIMIT_HOLDEM = msgspec.structs.replace(
    _HOLDEM, blinds=(100, 50), stacks=(20_000, 20_000), raise_sizes=(), max_raises=(NO_CAP,) * 4
).as_in_acpc()


def _full_table(heads_up: Game, seats: int) -> Game:
    """The small blind is in seat 0 and the big blind in seat 1. A stack is 100 big blinds."""
    return msgspec.structs.replace(
        heads_up,
        blinds=(*sorted(heads_up.blinds), *[0] * (seats - 2)),
        first_seats=(2, 0, 0, 0),
        stacks=(100 * heads_up.big_blind,) * seats if heads_up.no_limit else None,
    )


HEADS_UP_GAMES = {
    "leduc": LEDUC,
    "kuhn": KUHN,
    "holdem-limit": _HOLDEM,
    "holdem-nolimit": _NO_LIMIT_HOLDEM,
    "leduc-nolimit": msgspec.structs.replace(
        LEDUC, blinds=(100, 100), stacks=(1200, 1200), raise_sizes=(), max_raises=(NO_CAP,) * 2
    ).as_in_acpc(),
    "flop-holdem": msgspec.structs.replace(
        _HOLDEM,
        blinds=(50, 100),
        raise_sizes=(100, 100),
        max_raises=(3, 3),
        first_seats=(0, 1),
        board_cards=(0, 3),
    ),
}
BUILT_IN_GAMES = HEADS_UP_GAMES | {
    f"{name}-{seats}": _full_table(HEADS_UP_GAMES[name], seats)
    for name in ("holdem-limit", "holdem-nolimit")
    for seats in range(3, MAX_PLAYERS + 1)
}
