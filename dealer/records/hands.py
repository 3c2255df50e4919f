"""One finished hand, spelled out."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from dealer.stats.results import Document
from protocol.rules.betting import Betting
from protocol.rules.game import BUILT_IN_GAMES, Game
from protocol.rules.step import NOBODY

_STREETS = ("Preflop", "Flop", "Turn", "River")


class Hand(Document, frozen=True, kw_only=True):
    """A recorded hand. `agents`, `holes` and `chips` are by seat."""

    number: int
    agents: tuple[str, ...]
    holes: tuple[str, ...]  # such as "AsKh"
    board: tuple[str, ...]  # as far as it was shown
    betting: str
    chips: tuple[int | float, ...]  # whole, unless a pot is split unevenly
    story: tuple[str, ...]  # a sentence for each action and for the board

    def __str__(self) -> str:
        names = seat_names(self.agents)
        held = (f"{name} holds {cards}." for name, cards in zip(names, self.holes, strict=True))
        won = zip(names, self.chips, strict=True)
        end = [f"{name} wins {round(chips, 2)}." for name, chips in won if chips > 0]
        nobody = "Neither wins." if len(names) == 2 else "Nobody wins."
        lines = (f"Hand {self.number}: {self.betting}", *held, *self.story, *(end or [nobody]))
        return "\n  ".join(lines)


def seat_names(agents: Sequence[str]) -> list[str]:
    """Each seat's agent. Copies of one are told apart by their seats."""
    return [
        f"{name} (seat {seat})" if agents.count(name) > 1 else name
        for seat, name in enumerate(agents)
    ]


def round_names(game: Game) -> list[str]:
    holdem_boards = BUILT_IN_GAMES["holdem-limit"].board_cards
    if game.has_board and game.board_cards == holdem_boards[: game.rounds]:
        return [*_STREETS[: game.rounds]]
    return [f"Round {number + 1}" for number in range(game.rounds)]


def read_out(
    number: int,
    agents: tuple[str, ...],
    cards: Sequence[int],
    end: Betting,
    chips: tuple[int | float, ...],
) -> Hand:
    """`cards` are each seat's, and then the board."""
    size, deck, who = end.game.hole_cards, end.game.deck, seat_names(agents)
    names = [deck[card] for card in cards]
    board = tuple(names[len(agents) * size :][: end.board_shown])
    return Hand(
        number=number,
        agents=agents,
        holes=tuple("".join(names[seat * size :][:size]) for seat in range(len(agents))),
        board=board,
        betting=end.text,
        chips=chips,
        story=tuple(
            f"{who[seat]} {words}" if words else f"The board is {' '.join(board[:shown])}."
            for seat, words, shown in _events(end.game, end.text)
        ),
    )


@lru_cache(maxsize=4096)
def _events(game: Game, betting: str) -> list[tuple[int, str, int]]:
    """Each action as its seat and its words, and each new board as how many cards are shown."""
    events, shown = [], 0
    for point, child in pairwise([*Betting.path(game, betting), None]):
        assert point
        if point.board_shown > shown:
            events.append((NOBODY, "", shown := point.board_shown))
        if child:
            verb, chips = point.words(point.move_to(child))
            events.append((point.actor, f"{verb}s{chips}.", shown))
    return events
