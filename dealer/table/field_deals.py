"""Dealing to a full table. Each deal is played once, with its seating drawn from the field.

A fixed circle would be biased by who sits on whose left, and line-ups that lasted would make the
hands depend on each other. A *stage* is a stretch of hands in which the field stays the same.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dealer.settings import MatchSettings
from dealer.table.deals import Block, block_spans
from dealer.table.streams import draws, master_key, permutation, random_words, subkey
from protocol.arrays import IntArray


class _Stage(NamedTuple):
    planned: range  # the hands that it has if nobody else leaves
    stop: int
    field: IntArray  # the copies that are left


class FieldDeals:
    """The `Deals` of three or more seats. Each agent plays the settings' hands, on average."""

    def __init__(
        self,
        settings: MatchSettings,
        agents: Sequence[str],
        copies: Sequence[int],
        departures: Mapping[str, int],
        secret: str = "",
    ) -> None:
        """`departures` has the first hand that is dealt without each agent that has left."""
        assert settings.seed is not None
        self._settings, self._game = settings, settings.game
        self._key = subkey(master_key(settings.seed), "full table", secret)
        self._agent_of = np.arange(len(agents), dtype=np.int16).repeat(copies)
        names = [agents[agent] for agent in self._agent_of.tolist()]
        # By name, so that the order in which the agents are given changes nothing.
        by_name = sorted(range(len(names)), key=names.__getitem__)
        self._numbers = np.empty(len(names), np.uint16)
        self._numbers[by_name] = permutation(subkey(self._key, "numbers"), range(len(names)))
        leaves_at = {copy: departures.get(names[copy], math.inf) for copy in by_name}
        self._stages = list(self._lay_out(leaves_at, sorted({0, *departures.values()})))
        self.hands = self._stages[-1].stop if self._stages else 0

    def spans(self) -> Iterator[range]:
        for stage in self._stages:
            for span in block_spans(self._settings, stage.planned):
                if span.start >= stage.stop:
                    break
                yield range(span.start, min(span.stop, stage.stop))

    def block(self, span: range) -> Block:
        game = self._game
        field = next(stage.field for stage in self._stages if span.start < stage.stop)
        cards = draws(subkey(self._key, "cards"), span, game.cards_dealt, game.cards)
        seated = draws(subkey(self._key, "seating"), span, game.players, len(field))
        return Block(
            first_hand=span.start,
            cards=cards.astype(np.int8),
            seating=field.take(seated),
            samples=np.arange(len(span), dtype=np.int32),
            dice=random_words(subkey(self._key, "dice"), span),
            agent_of=self._agent_of,
            numbers=self._numbers,
        )

    def runout_dice(self, block: Block) -> tuple[IntArray, IntArray]:
        hands = range(block.first_hand, block.first_hand + len(block))
        return block.samples, random_words(subkey(self._key, "run-outs"), hands)

    def _lay_out(self, leaves_at: Mapping[int, float], starts: Sequence[int]) -> Iterator[_Stage]:
        """In a smaller field each agent sits more often, so fewer hands are dealt."""
        hands_each = Fraction(self._settings.most_hands)  # that are still to be played
        for start, next_start in zip(starts, [*starts[1:], math.inf], strict=True):
            field = [copy for copy, hand in leaves_at.items() if hand > start]
            seated_share = Fraction(self._game.players, max(len(field), 1))
            if seated_share > 1 or hands_each <= 0:
                return
            planned = range(start, start + math.ceil(hands_each / seated_share))
            stop = int(min(planned.stop, next_start))
            yield _Stage(planned, stop, np.array(field, np.int16))
            hands_each -= (stop - start) * seated_share
