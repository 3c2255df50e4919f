"""One finished hand, spelled out."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from dealer.stats.results import Document
from protocol.rules.betting import Betting
from protocol.rules.game import Game
from protocol.rules.step import NOBODY


class Hand(Document, frozen=True, kw_only=True):
    """A recorded hand. Each pair of values is by seat."""

    number: int
    agents: tuple[str, str]
    holes: tuple[str, str]  # such as "AsKh"
    board: tuple[str, ...]  # as far as it was shown
    betting: str
    chips: tuple[int, int]
    story: tuple[str, ...]  # a sentence for each action and for the board

    def __str__(self) -> str:
        held = (f"{name} holds {card}." for name, card in zip(self.agents, self.holes, strict=True))
        won = max(self.chips)
        end = f"{self.agents[self.chips.index(won)]} wins {won}." if won else "Neither wins."
        return "\n  ".join((f"Hand {self.number}: {self.betting}", *held, *self.story, end))


def read_out(
    number: int, agents: tuple[str, str], cards: Sequence[int], end: Betting, chips: int
) -> Hand:
    """`cards` are each seat's and then the board, and `chips` are seat 0's."""
    size, deck = end.game.hole_cards, end.game.deck
    names = [deck[card] for card in cards]
    board = tuple(names[2 * size :][: end.board_shown])
    return Hand(
        number=number,
        agents=agents,
        holes=("".join(names[:size]), "".join(names[size : 2 * size])),
        board=board,
        betting=end.text,
        chips=(chips, -chips),
        story=tuple(
            f"{agents[seat]} {words}" if words else f"The board is {' '.join(board[:shown])}."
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
