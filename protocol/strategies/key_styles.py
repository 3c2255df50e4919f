"""How Croupier, poker-cfr, Alberta and OpenSpiel each spell an information set.

A style of key also tells in what order its program writes actions that it does not name.
"""

import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import KUHN, LEDUC, RANKS, SUITS, Game
from protocol.rules.information_sets import NO_BOARD, InfoSets, information_sets

FOLD_CALL_RAISE = ("fold", "call", "raise")
_PASS_BET = ("pass", "bet")  # the lower and the higher of two legal actions
_LEDUC_STACK = 100
_UNIVERSAL_STACK = 2**31 - 1

Spelling = tuple[InfoSets, tuple[str, ...]]
"""A game's information sets, and a key for each."""


class KeyStyle(NamedTuple):
    pattern: str  # a regular expression for one key
    spellings: Callable[[Game], Iterator[Spelling]]
    orders: tuple[tuple[str, ...], ...]  # of unnamed actions, by their count; the fullest first
    game: Game | None = None  # if the keys can be those of only one


def style_of(keys: Collection[str]) -> KeyStyle | None:
    """The style that most of the keys have. None if no key has any."""
    counts = [sum(map(bool, map(_compiled(style).fullmatch, keys))) for style in _STYLES]
    return _STYLES[counts.index(max(counts))] if any(counts) else None


def is_key(text: str) -> bool:
    """Whether a text is like a key of any style. Kuhn's `0`, `1` and `2` are."""
    return bool(_ANY_KEY.fullmatch(text))


def _compiled(style: KeyStyle) -> re.Pattern[str]:
    return re.compile(style.pattern, re.I)


def _own(game: Game) -> Iterator[Spelling]:
    """`K:rc/J:r`, or `Kh:rc/Js:r` with suits."""
    for suited in (False, True):
        infosets = information_sets(game, suited=suited)
        yield infosets, infosets.keys


def _alberta(game: Game) -> Iterator[Spelling]:
    """`JQ:/rrc/c:`, with three ranks called either J, Q, K or Q, K, A."""
    infosets = information_sets(game)
    for ranks in (game.rank_names, RANKS[-game.ranks :]):
        keys = (
            f"{ranks[hole]}{'' if board == NO_BOARD else ranks[board]}:/{betting}:"
            for _, betting, hole, board in _situations(infosets)
        )
        yield infosets, tuple(keys)


def _poker_cfr(game: Game) -> Iterator[Spelling]:
    """`42:cc:43:cr`, where cards are numbered within the whole deck of 52."""
    numbers = [
        len(SUITS) * rank + suit
        for rank in range(len(RANKS))[-game.ranks :]
        for suit in range(len(SUITS))[-game.suits :]
    ]

    def key(_: int, betting: str, hole: int, board: int) -> str:
        rounds = zip(game.board_cards, betting.split("/"), strict=False)
        rest = "".join(f":{numbers[board]}:" * dealt + actions for dealt, actions in rounds)
        return f"{numbers[hole]}:{rest.removeprefix(':')}"

    yield _spell(information_sets(game, suited=game.suits > 1), key)


def _kuhn(cards: str, form: str = "{card}{bets}") -> Callable[[Game], Iterator[Spelling]]:
    """A card and then the passes and bets, as in `0pb`."""

    def key(_: int, betting: str, hole: int, board: int) -> str:
        bets = betting.replace("c", "p").replace("r", "b")
        return form.format(seat=len(bets) % 2, card=cards[hole], bets=bets).strip()

    return lambda game: iter([_spell(information_sets(game), key)])


def _openspiel_leduc(game: Game) -> Iterator[Spelling]:
    """Cards are numbered, or with `suit_isomorphism` ranks are, and so are actions."""
    tree = betting_tree(game)

    def key(node: int, betting: str, hole: int, board: int) -> str:
        seat, money = tree.actor[node], _LEDUC_STACK - tree.stakes[node]
        first, _, second = betting.replace("c", "1").replace("r", "2").partition("/")
        return (
            f"[Observer: {seat}][Private: {hole}][Round {tree.round[node] + 1}][Player: {seat}]"
            f"[Pot: {tree.pot[node]}][Money: {money[0]} {money[1]}]"
            + f"[Public: {board}]" * (board != NO_BOARD)
            + f"[Round1: {' '.join(first)}][Round2: {' '.join(second)}]"
        )

    for suited in (False, True):
        yield _spell(information_sets(game, suited=suited), key)


def _universal_poker(game: Game) -> Iterator[Spelling]:
    """Its deck begins at the two of clubs, and its pot counts a bet as called."""
    tree = betting_tree(game)
    cards = [rank + suit for rank in RANKS[: game.ranks] for suit in SUITS[: game.suits]]

    def key(node: int, betting: str, hole: int, board: int) -> str:
        money = _UNIVERSAL_STACK - tree.stakes[node]
        return (
            f"[Round {tree.round[node]}][Player: {tree.actor[node]}]"
            f"[Pot: {2 * tree.stakes[node].max()}][Money: {money[0]} {money[1]}]"
            f"[Private: {cards[hole]}][Public: {'' if board == NO_BOARD else cards[board]}]"
            f"[Sequences: {betting.replace('/', '|')}]"
        )

    yield _spell(information_sets(game, suited=game.suits > 1), key)


def _spell(infosets: InfoSets, key: Callable[[int, str, int, int], str]) -> Spelling:
    return infosets, tuple(key(*situation) for situation in _situations(infosets))


def _situations(infosets: InfoSets) -> Iterator[tuple[int, str, int, int]]:
    """The node, the betting, the hole card and the board card of each information set."""
    nodes = infosets.node.tolist()
    betting = [infosets.tree.betting[node] for node in nodes]
    return zip(nodes, betting, infosets.hole.tolist(), infosets.board.tolist(), strict=True)


_CARD = "(?:[2-9TJQKA][cdhs]?)"
_BETS = "(?:pb|p|b)"
_OPENSPIEL_ORDERS = (FOLD_CALL_RAISE, _PASS_BET)

OWN = KeyStyle(rf"{_CARD}{{1,2}}:[cr]*+(?:/{_CARD}?:[cr]*+)*+", _own, (FOLD_CALL_RAISE,))
ALBERTA = KeyStyle(r"\w\w?:/[cr/]*+:", _alberta, (FOLD_CALL_RAISE[::-1],))
_STYLES = (
    KeyStyle(r"\d\d?:[cr]*+(?::?\d\d?:[cr]*+)?", _poker_cfr, (FOLD_CALL_RAISE,)),
    OWN,
    ALBERTA,
    KeyStyle(rf"[012]{_BETS}?", _kuhn("012"), (_PASS_BET,), KUHN),
    KeyStyle(
        rf"p[01] card:[012](?: {_BETS})?",
        _kuhn("012", "p{seat} card:{card} {bets}"),
        (_PASS_BET,),
        KUHN,
    ),
    KeyStyle(r"\[Observer: .*\]", _openspiel_leduc, _OPENSPIEL_ORDERS, LEDUC),
    KeyStyle(r"\[Round \d+\]\[Player: .*\]", _universal_poker, _OPENSPIEL_ORDERS),
    # Kuhn as tutorials spell it. No one program stands behind these, so they imply no order.
    KeyStyle(rf"[123]{_BETS}?", _kuhn("123"), (), KUHN),
    KeyStyle(rf"[JQK]{_BETS}?", _kuhn("JQK"), (), KUHN),
)
_ANY_KEY = re.compile("|".join(style.pattern for style in _STYLES), re.I)
