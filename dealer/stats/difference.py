"""The new version's chips less the old one's, hand by hand: the sums behind a `Comparison`.

Both had the same seats, cards, opponents and dice. Where they answered alike, the difference is
exactly nothing, so only the hands in which they part add to its variance.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dealer.settings import MatchSettings
from dealer.stats.comparison import Cause, Parting
from dealer.stats.estimates import Tally
from dealer.stats.partings import ACTION_WORDS, forks
from dealer.stats.results import Estimate, Measure
from dealer.stats.scale import Scale
from dealer.stats.verdict import Lead
from dealer.table.deals import Block
from dealer.table.endings import Endings
from protocol.arrays import FloatArray, IntArray

_MEASURES = (Measure.REAL, Measure.CORRECTED)
_WIDEST_KEPT = 24


class Playing(NamedTuple):
    """One version's hands of a block."""

    endings: Endings
    chips: FloatArray  # (hands, seats)
    corrected: FloatArray


class Gap(NamedTuple):
    """A hand in which the two versions won different amounts."""

    chips: float  # the new one's less the old one's
    opponent: int  # heads-up, its place among the opponents
    hand: int


class _Kind(NamedTuple):
    cause: Cause
    round: int | None = None
    old: str = "same"
    new: str = "same"


@dataclass
class _Part:
    """The sums of some of the hands. The arrays are by `_MEASURES`."""

    hands: int = 0
    totals: FloatArray = field(default_factory=lambda: np.zeros(len(_MEASURES)))
    squares: FloatArray = field(default_factory=lambda: np.zeros(len(_MEASURES)))

    def add(self, samples: IntArray, gains: FloatArray) -> None:
        """Take in hands: the sample that each is in, and `gains` of shape (measures, hands)."""
        _, places = np.unique(samples, return_inverse=True)
        by_sample = np.array([np.bincount(places, each) for each in gains])
        self.hands += len(samples)
        self.totals += by_sample.sum(axis=1)
        self.squares += np.square(by_sample).sum(axis=1)


class Difference:
    """Takes in the blocks that both versions have played."""

    def __init__(self, settings: MatchSettings, scale: Scale) -> None:
        self.hands = 0
        self.differing = 0  # the hands whose betting differs
        self.widest: list[Gap] = []  # from the largest
        self._settings = settings
        self._scale = scale.of_differences(settings.hands_per_sample)
        self._whole = _Part()
        self._parts: dict[_Kind, _Part] = defaultdict(_Part)

    def add(self, block: Block, old: Playing, new: Playing, opponent: int) -> None:
        """The versions are the first agents of their matches."""
        self.hands += len(block)
        seats = (block.seating == 0).argmax(axis=1)
        own = np.arange(len(block)), seats
        gains = np.array(
            [
                new.chips[own] - old.chips[own],
                new.corrected[own].astype(float) - old.corrected[own],
            ]
        )
        differs = old.endings != new.endings
        self.differing += int(differs.sum())
        counts = differs | gains.any(axis=0)
        if not counts.any():
            return
        self._whole.add(block.samples[counts], gains[:, counts])

        rows_by_kind = self._rows_by_kind(np.flatnonzero(differs), old, new, seats)
        rows_by_kind[_Kind("odds")] = np.flatnonzero(counts & ~differs)
        for kind, rows in rows_by_kind.items():
            if len(rows):
                self._parts[kind].add(block.samples[rows], gains[:, rows])
        self._keep_widest(gains[0], opponent, block.first_hand)

    @property
    def measure(self) -> Measure:
        """The one whose interval is the narrower. Luck that both versions share cancels anyway."""
        return min(_MEASURES, key=lambda each: self._estimate(self._whole, each).ci95 or 0.0)

    def gain(self) -> Estimate:
        return self._estimate(self._whole, self.measure)

    def lead(self, exact_mbh: float | None) -> Lead:
        """The old version is agent 0, and the new one agent 1."""
        gain = self.gain()
        allowance = self._scale.allowance([self._tally(self._whole, self.measure)])
        if gain.mbh >= 0:
            return Lead(1, gain, allowance, exact_mbh)
        return Lead(0, -gain, allowance, exact_mbh and -exact_mbh)

    def may_stop(self) -> bool:
        """Whether a stopping rule is met."""
        gain, precision = self.gain(), self._settings.precision
        if self._settings.until_clear and gain.significant:
            return True
        return precision is not None and gain.ci95 is not None and gain.ci95 <= precision

    @property
    def identical(self) -> bool:
        return self.hands > 0 and not self._parts

    def partings(self) -> list[Parting]:
        """From the largest gain or loss."""
        measure, partings = self.measure, []
        for kind, part in self._parts.items():
            if kind.cause == "odds" and measure == Measure.REAL:
                continue
            gain = self._estimate(part, measure)
            share = 0.0 if kind.cause == "odds" else part.hands / self.hands
            partings.append(Parting(**kind._asdict(), share=share, mbh=gain.mbh, ci95=gain.ci95))
        return sorted(partings, key=lambda each: (-abs(each.mbh), -each.share))

    def _rows_by_kind(
        self, rows: IntArray, old: Playing, new: Playing, seats: IntArray
    ) -> dict[_Kind, IntArray]:
        if not len(rows):
            return {}
        fork = forks(self._settings.game, old.endings[rows], new.endings[rows])
        traits = np.array([fork.seat == seats[rows], fork.round, fork.old, fork.new, fork.more])
        codes = np.ravel_multi_index(traits, traits.max(axis=1) + 1)
        found = defaultdict(list)
        for code, first in zip(*np.unique(codes, return_index=True), strict=True):
            found[_kind_of(*traits[:, first].tolist())].append(rows[codes == code])
        return {kind: np.concatenate(parts) for kind, parts in found.items()}

    def _keep_widest(self, chips: FloatArray, opponent: int, first_hand: int) -> None:
        rows = np.flatnonzero(chips)
        rows = rows[np.argsort(-np.abs(chips[rows]), kind="stable")[:_WIDEST_KEPT]]
        gaps = [Gap(float(chips[row]), opponent, first_hand + row) for row in rows.tolist()]
        self.widest = sorted(self.widest + gaps, key=lambda gap: -abs(gap.chips))[:_WIDEST_KEPT]

    def _tally(self, part: _Part, measure: Measure) -> Tally:
        place, unit = _MEASURES.index(measure), self._settings.hands_per_sample
        total, squares = float(part.totals[place]), float(part.squares[place])
        return Tally(self.hands // unit, squares, (total,), unit)

    def _estimate(self, part: _Part, measure: Measure) -> Estimate:
        tallies = [self._tally(part, measure)]
        if measure == Measure.REAL:
            return self._scale.cautious(tallies)
        return self._scale.corrected(tallies)


def _kind_of(is_own: int, round_: int, old: int, new: int, more: int) -> _Kind:
    if not is_own:
        return _Kind("opponent", round_)
    new_words = ACTION_WORDS[new]
    if old == new:
        new_words += " more" if more else " less"
    return _Kind("action", round_, ACTION_WORDS[old], new_words)
