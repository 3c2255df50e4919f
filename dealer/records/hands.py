"""One finished hand, spelled out."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from dealer.stats.results import Document
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game


class Hand(Document, frozen=True, kw_only=True):
    """A recorded hand. Each pair of values is by seat."""

    number: int
    agents: tuple[str, str]
    holes: tuple[str, str]
    board: tuple[str, ...]  # empty if the hand ended before it was shown
    betting: str
    chips: tuple[int, int]
    story: tuple[str, ...]  # a sentence for each action and for the board

    def __str__(self) -> str:
        held = (f"{name} holds {card}." for name, card in zip(self.agents, self.holes, strict=True))
        won = max(self.chips)
        end = f"{self.agents[self.chips.index(won)]} wins {won}." if won else "Neither wins."
        return "\n  ".join((f"Hand {self.number}: {self.betting}", *held, *self.story, end))


def read_out(
    game: Game, number: int, agents: tuple[str, str], cards: Sequence[int], ending: int
) -> Hand:
    """`cards` are each seat's and then the board, and `ending` is a node of the betting tree."""
    tree, deck = betting_tree(game), game.deck
    chips = int(tree.payoffs[ending, *(max(card, 0) // game.suits for card in cards)])
    return Hand(
        number=number,
        agents=agents,
        holes=(deck[cards[0]], deck[cards[1]]),
        board=(deck[cards[2]],) if tree.board_shown[ending] else (),
        betting=tree.betting[ending],
        chips=(chips, -chips),
        story=tuple(_story(game, agents, deck[cards[2]], ending)),
    )


def _story(game: Game, agents: tuple[str, str], board: str, ending: int) -> Iterator[str]:
    tree, shown = betting_tree(game), False
    for node, child in pairwise(tree.path_to(ending)):
        if tree.board_shown[node] and not shown:
            shown = True
            yield f"The board is {board}."
        verb, chips = tree.points[node].words(tree.points[node].move_to(tree.points[child]))
        yield f"{agents[tree.actor[node]]} {verb}s{chips}."
