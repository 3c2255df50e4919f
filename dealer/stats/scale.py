"""What turns tallies into estimates: the big blind, and how much a hand can win or lose."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dealer.stats.estimates import ALPHA, Tally, mean_of, rare_loss
from dealer.stats.results import Estimate


@dataclass(frozen=True, slots=True)
class Scale:
    """Each method takes the tally of one match, or an agent's tallies over several."""

    big_blind: int
    most_at_stake: float  # the chips that one hand can cost
    corrected_bound: float | None = None  # of a sample; given, intervals hold at every moment
    seats: int = 2
    copies: int = 1  # the seats that the agent fills
    alpha: float = ALPHA  # how often an interval may miss

    @property
    def anytime(self) -> bool:
        return self.corrected_bound is not None

    @property
    def odds(self) -> float:
        """A hand can win this many times what it can lose: a stake from every other seat."""
        return (self.seats - self.copies) / self.copies

    def of_leads(self, agents: int) -> "Scale":
        """For one agent's chips less another's, where any of so many agents may be named the best.

        An agent that is not the best is wrongly named only if its lead over the best seems clear.
        That is one end of one interval for each agent, and those ends share `alpha`.
        """
        return replace(
            self,
            most_at_stake=self.seats * self.most_at_stake,
            corrected_bound=self.corrected_bound and 2 * self.corrected_bound,
            seats=2,
            alpha=2 * self.alpha / agents,
        )

    def of_differences(self, hands_per_sample: int) -> "Scale":
        """For one version's chips less another's, in the same hands.

        The rare result is one hand that swings from the largest loss to the largest win. An
        interval that holds at every moment allows every hand that swing. It has half of `alpha`,
        since either the real or the corrected one may stop the play.
        """
        swing = self.seats * self.most_at_stake
        return replace(
            self,
            most_at_stake=swing if self.anytime else swing / hands_per_sample,
            corrected_bound=self.corrected_bound and 2 * self.corrected_bound,
            seats=2,
            alpha=self.alpha / 2 if self.anytime else self.alpha,
        )

    def real(self, tallies: Sequence[Tally]) -> Estimate:
        bound = None
        if self.anytime and tallies:
            bound = tallies[0].hands_per_sample * max(self.odds, 1) * self.most_at_stake
        return mean_of(tallies, self.big_blind, bound, self.alpha)

    def cautious(self, tallies: Sequence[Tally]) -> Estimate:
        """The real winnings, with an interval that allows for a rare result."""
        return self._widened(self.real(tallies), tallies)

    def corrected(self, tallies: Sequence[Tally]) -> Estimate:
        found = mean_of(tallies, self.big_blind, self.corrected_bound, self.alpha)
        return self._widened(found, tallies)

    def allowance(self, tallies: Sequence[Tally]) -> float:
        """For a rare result. An interval that holds at every moment has made its own."""
        if self.anytime:
            return 0.0
        return rare_loss(tallies, self.big_blind, self.most_at_stake, self.odds, self.alpha)

    def _widened(self, found: Estimate, tallies: Sequence[Tally]) -> Estimate:
        if found.ci95 is None:
            return found
        return Estimate(found.mbh, math.hypot(found.ci95, self.allowance(tallies)))
