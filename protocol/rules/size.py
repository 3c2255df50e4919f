"""How large a game is: its boards, the length of a table for it, and words for a refusal."""

from collections import Counter
from functools import cache
from itertools import accumulate, combinations
from math import comb, factorial

from protocol.rules.betting_tree import MOST_NODES, betting_tree
from protocol.rules.game import Game

_MOST_COUNTED = 300_000  # boards


def can_walk(game: Game) -> bool:
    """Whether the game has a betting tree, and hands that fit in a vector. A model needs both."""
    limit = game.players == 2 and not game.no_limit
    return limit and game.hole_cards <= 2 and game.tree_nodes <= MOST_NODES


@cache
def boards_by_round(game: Game, suits_alike: bool = True) -> tuple[int, ...]:
    """How many boards there are. With `suits_alike`, the first deal's are `distinct_deals`."""
    counts, count, shown = [], 1, 0
    for new in game.board_cards:
        first = suits_alike and not shown
        count *= _distinct_count(game, new) if first else comb(game.cards - shown, new)
        counts.append(count)
        shown += new
    return tuple(counts)


def sequences_on_a_board(game: Game) -> list[int]:
    """By round: the legal actions of its betting, for every hand that one board leaves."""
    tree = betting_tree(game)
    return [
        comb(game.cards - shown, game.hole_cards) * int(tree.legal[tree.round == number].sum())
        for number, shown in enumerate(accumulate(game.board_cards))
    ]


def sequence_count(game: Game, suits_alike: bool = True) -> int:
    """The length of a table for the whole game."""
    rounds = zip(boards_by_round(game, suits_alike), sequences_on_a_board(game), strict=True)
    return sum(boards * sequences for boards, sequences in rounds)


def size_in_words(game: Game) -> str:
    """Completes "the game has ..."."""
    if can_walk(game):
        return f"{_rounded(sequence_count(game))} sequences"
    if game.no_limit:
        return f"no-limit betting with stacks of {game.most_at_stake:,} chips"
    if game.hole_cards > 2:
        return f"{comb(game.cards, game.hole_cards):,} hands of {game.hole_cards} cards"
    return f"a betting tree of {_rounded(game.tree_nodes)} nodes"


@cache
def distinct_deals(game: Game, cards: int) -> dict[tuple[int, ...], int]:
    """One of each set of boards that differ only in their suits' names, and the set's size."""
    first: dict[tuple[int, ...], tuple[int, ...]] = {}
    counts: Counter[tuple[int, ...]] = Counter()
    for board in combinations(range(game.cards), cards):
        by_suit = [0] * game.suits
        for card in board:
            by_suit[card % game.suits] |= 1 << card // game.suits
        counts[first.setdefault(tuple(sorted(by_suit)), board)] += 1
    return counts


def _distinct_count(game: Game, cards: int) -> int:
    """Counted if that is quick, and otherwise the fewest that there can be."""
    if (boards := comb(game.cards, cards)) <= _MOST_COUNTED:
        return len(distinct_deals(game, cards))
    return boards // factorial(game.suits)


def _rounded(count: int) -> str:
    for power, name in ((12, "trillion"), (9, "billion"), (6, "million")):
        if 10**power <= count < 10**15:
            return f"{count / 10**power:.3g} {name}"
    return f"{count:,}" if count < 10**6 else f"over 10^{len(str(count)) - 1}"
