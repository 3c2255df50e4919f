"""Where a match stands: each agent's sums, from which every figure comes.

A hand is *open* until its block is over, since only then are all its samples whole.
"""

from collections.abc import Collection, Sequence
from typing import Any, Self

import msgspec
import numpy as np

from dealer.stats.estimates import Tally
from dealer.stats.results import Faults, Status
from dealer.table.deals import Block
from protocol.arrays import BoolArray, FloatArray, IntArray
from protocol.compiled import inner_kernel, kernel


class Account(msgspec.Struct, kw_only=True):
    """One agent's sums in one match. Its copies are correlated, so a sample is their mean."""

    chips: Tally = Tally()
    corrected: Tally | None = None
    open_hands: int = 0
    open_chips: float = 0.0

    @property
    def hands(self) -> int:
        return self.chips.hands + self.open_hands

    @property
    def total(self) -> float:
        return self.chips.total + self.open_chips

    def __neg__(self) -> "Account":
        """Heads-up, the opponent's."""
        return Account(
            chips=-self.chips,
            corrected=None if self.corrected is None else -self.corrected,
            open_hands=self.open_hands,
            open_chips=0.0 - self.open_chips,
        )


class Score(msgspec.Struct, kw_only=True):
    """The tuples are by agent."""

    agents: tuple[str, ...]
    copies: tuple[int, ...]
    accounts: tuple[Account, ...]
    faults: tuple[Faults, ...]
    status: Status = "unfinished"
    hands: int = 0  # that have been dealt and played
    open_hands: int = 0  # the last of those
    # [agent][agent]: the summed products of their corrected samples, with three or more agents
    products: list[list[float]] = []
    exact_mbh: float | None = None  # the first agent's
    forfeited: tuple[str, ...] = ()
    departures: dict[str, int] = {}  # at a full table, the first hand without each that forfeited
    fixed_seats: bool = False  # in a log: the winnings are then partly the seat's

    @classmethod
    def new(cls, agents: Sequence[str], copies: Sequence[int], hands_per_sample: int) -> Self:
        empty = Tally(hands_per_sample=hands_per_sample)
        return cls(
            agents=tuple(agents),
            copies=tuple(copies),
            accounts=tuple(Account(chips=empty) for _ in agents),
            faults=(Faults(),) * len(agents),
        )

    @classmethod
    def of_two(cls, agents: Sequence[str], first: Account, **rest: Any) -> Self:
        """A heads-up match, from its first agent's sums."""
        rest.setdefault("faults", (Faults(), Faults()))
        return cls(
            agents=tuple(agents),
            copies=(1, 1),
            accounts=(first, -first),
            hands=first.hands,
            open_hands=first.open_hands,
            **rest,
        )

    @property
    def closed_hands(self) -> int:
        return self.hands - self.open_hands

    def account(self, name: str) -> Account:
        return self.accounts[self.agents.index(name)]

    def copies_without(self, names: Collection[str]) -> int:
        """How many seats the other agents can fill."""
        both = zip(self.agents, self.copies, strict=True)
        return sum(copies for name, copies in both if name not in names)

    def add_hands(self, block: Block, rows: slice, chips: FloatArray) -> None:
        """Take in the next rows of the block in play. `chips` is (those rows, seats)."""
        sums = np.zeros((len(self.agents), 2))
        _add_by_agent(sums, block.agent_of, block.seating[rows], chips)
        for account, copies, (seats, won) in zip(
            self.accounts, self.copies, sums.tolist(), strict=True
        ):
            account.open_hands += int(seats) // copies
            account.open_chips += won / copies
        self.hands += len(chips)
        self.open_hands += len(chips)

    def close(self, block: Block, chips: FloatArray, corrected: FloatArray) -> None:
        """Tally the open hands, which are all of `block`. Both arrays are (hands, seats)."""
        count = len(block) // self.accounts[0].chips.hands_per_sample
        seated, real, luckless = _samples(
            block.agent_of, block.seating, block.samples, count, chips, corrected
        )
        for agent, account in enumerate(self.accounts):
            if (copies := self.copies[agent]) > 1:
                real[agent] /= copies
                luckless[agent] /= copies
            own = slice(None) if seated[agent].all() else seated[agent]
            empty = Tally(hands_per_sample=account.chips.hands_per_sample)
            account.chips = account.chips.plus(real[agent, own])
            account.corrected = (account.corrected or empty).plus(luckless[agent, own])
            account.open_hands, account.open_chips = 0, 0.0
        if len(self.agents) > 2:
            products = np.zeros((len(self.agents),) * 2) + (self.products or 0.0)
            _add_products(products, luckless)
            self.products = products.tolist()
        self.open_hands = 0

    def lead(self, agent: int, rival: int) -> Tally:
        """One's corrected chips less the other's, in each closed hand. Sitting out counts as 0."""
        totals = [self.accounts[each].corrected or Tally() for each in (agent, rival)]
        products = self.products
        squares = products[agent][agent] - 2 * products[agent][rival] + products[rival][rival]
        return Tally(self.closed_hands, squares, (totals[0].total - totals[1].total,), 1)


@inner_kernel
def _add_by_agent(
    sums: FloatArray, agent_of: IntArray, seating: IntArray, chips: FloatArray
) -> None:
    """Add to each agent's [seats taken, chips]."""
    for row in range(len(seating)):
        for seat in range(seating.shape[1]):
            agent = np.uint16(agent_of[np.uint16(seating[row, seat])])
            sums[agent, 0] += 1
            sums[agent, 1] += chips[row, seat]


@kernel
def _samples(
    agent_of: IntArray,
    seating: IntArray,
    samples: IntArray,
    count: int,
    chips: FloatArray,
    corrected: FloatArray,
) -> tuple[BoolArray, FloatArray, FloatArray]:
    """(agents, samples): whether the agent had a seat, and its real and its corrected chips."""
    shape = agent_of[-1] + 1, count
    seated, real, luckless = np.zeros(shape, np.bool_), np.zeros(shape), np.zeros(shape)
    for row in range(len(seating)):
        sample = np.uint32(samples[row])
        for seat in range(seating.shape[1]):
            agent = np.uint16(agent_of[np.uint16(seating[row, seat])])
            seated[agent, sample] = True
            real[agent, sample] += chips[row, seat]
            luckless[agent, sample] += corrected[row, seat]
    return seated, real, luckless


@kernel
def _add_products(products: FloatArray, samples: FloatArray) -> None:
    """`samples` times its transpose. BLAS would give other last digits with other threads."""
    for sample in range(samples.shape[1]):
        for agent in range(len(samples)):
            if samples[agent, sample]:
                for other in range(len(samples)):
                    products[agent, other] += samples[agent, sample] * samples[other, sample]
