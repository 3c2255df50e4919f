"""Dealing heads-up. Hands come in pairs, one from each seat, which share a deal in duplicate."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations

import numpy as np

from dealer.settings import MatchSettings
from dealer.table.deals import Block, block_spans
from dealer.table.streams import draws, master_key, permutation, random_words, subkey
from protocol.arrays import IntArray
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD


class PairDeals:
    """The `Deals` of two agents. Every pairing has the same cards, unless it has `own_cards`."""

    def __init__(
        self,
        settings: MatchSettings,
        agents: Sequence[str],
        secret: str = "",
        *,
        own_cards: bool = False,
    ) -> None:
        """`secret` hides the order, the dice and any own cards from someone who knows the seed."""
        assert settings.seed is not None
        self.hands = settings.most_hands
        self._settings = settings
        self._duplicate = settings.duplicate is not False
        master = master_key(settings.seed)
        self._pairing_key = subkey(master, "pairing", *sorted(agents), secret)
        self._cards_key = subkey(self._pairing_key if own_cards else master, "cards")
        # By name, so that the order in which the two are given changes nothing.
        self._by_name = np.array([1, 0] if agents[0] > agents[1] else [0, 1], np.int16)
        numbers = permutation(subkey(self._pairing_key, "numbers"), range(2))
        self._numbers = numbers[self._by_name].astype(np.uint16)

    def spans(self) -> Iterator[range]:
        return block_spans(self._settings, range(self.hands))

    def block(self, span: range) -> Block:
        """Seats alternate, and each half of the pairs has an order of its own."""
        dealt = range(span.start // 2, span.stop // 2)
        pairs = np.empty((len(dealt), 2), dtype=np.int32)
        for half in (0, 1):
            pairs[:, half] = permutation(subkey(self._pairing_key, "order", half), dealt)
        if self._duplicate:
            cards = self._cards(dealt, 0).take(pairs.ravel(), axis=0)
        else:
            halves = [self._cards(dealt, half).take(pairs[:, half], axis=0) for half in (0, 1)]
            cards = np.hstack(halves).reshape(pairs.size, -1)
        both_ways = np.concatenate([self._by_name, self._by_name[::-1]])
        return Block(
            first_hand=span.start,
            cards=cards,
            seating=np.tile(both_ways, len(dealt)).reshape(-1, 2),
            samples=pairs.ravel(),
            dice=random_words(subkey(self._pairing_key, "dice"), span),
            agent_of=np.arange(2, dtype=np.int16),
            numbers=self._numbers,
        )

    def runout_dice(self, block: Block) -> tuple[IntArray, IntArray]:
        deals = block.samples if self._duplicate else np.arange(len(block), dtype=np.int32)
        words = range(block.first_hand, block.first_hand + int(deals.max()) + 1)
        return deals, random_words(subkey(self._pairing_key, "run-outs"), words)

    def _cards(self, pairs: range, half: int) -> IntArray:
        """The cards of one hand of each pair. A draw's bias is below 2 ** -40."""
        game, key = self._settings.game, subkey(self._cards_key, half)
        if game.small:
            rows = random_words(key, pairs) % np.uint64(len(_every_deal(game)))
            return _every_deal(game).take(rows.astype(np.int32), axis=0)
        return draws(key, pairs, game.cards_dealt, game.cards).astype(np.int8)


@cache
def _every_deal(game: Game) -> IntArray:
    """(deals, 3): two hole cards and the board."""
    dealt = np.array(list(permutations(range(game.cards), 2 + game.has_board)))
    deals = np.full((len(dealt), 3), NO_BOARD, dtype=np.int8)
    deals[:, : dealt.shape[1]] = dealt
    return deals
