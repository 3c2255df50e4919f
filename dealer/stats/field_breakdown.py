"""Where each agent's chips went at a full table, summed as it is played: see `breakdown`."""

from typing import Self

import msgspec
import numpy as np

from dealer.stats.breakdown import ENDS, START_COLUMNS, count_starts, extended_curve
from dealer.table.deals import Block
from dealer.table.endings import Endings, replay
from protocol.arrays import FloatArray, IntArray
from protocol.compiled import kernel
from protocol.rules.game import Game
from protocol.rules.step import CALL, FOLDED, RAISE

_IT_FOLDED, _OTHERS_FOLDED, _SHOWDOWN = range(len(ENDS))


class FieldBreakdown(msgspec.Struct, frozen=True, tag=True, omit_defaults=True):
    """The results of closed blocks. Each of an agent's copies counts a hand and its chips."""

    # [agent][its seat][the round of its last action][`ENDS`]: [hands, chips]
    by_round: list[list[list[list[list[float]]]]] = []
    by_start: list[list[list[list[float]]]] = []  # [agent][row][column]: see `count_starts`
    # [agent]: the hands in which it called or raised in the first round, and those that it raised
    openings: list[list[int]] = []
    curve: list[list[float]] = []  # [point][agent]: its bankroll after each `stride` hands dealt
    stride: int = 1

    def plus(self, game: Game, block: Block, endings: Endings, chips: FloatArray) -> Self:
        """This and the next block, whose hands ended so. `chips` is (hands, seats)."""
        agents, replayed = int(block.agent_of[-1]) + 1, replay(game, endings)
        by_round = np.zeros((agents, game.players, game.rounds, len(ENDS), 2))
        by_round += self.by_round or 0
        by_start = np.zeros((agents, game.ranks, game.ranks, START_COLUMNS))
        by_start += self.by_start or 0
        openings = np.zeros((agents, 2), np.int64)
        openings += self.openings or 0

        so_far = by_round[..., 1].reshape(agents, -1).sum(axis=1)
        bankroll = _bankroll(so_far, block.agents, chips)
        curve, stride = extended_curve(self.curve, self.stride, block.first_hand, bankroll)
        deeds = replayed.states, replayed.last_rounds, replayed.openings
        _count(block.agents, chips, *deeds, by_round, openings)
        count_starts(game, block, chips, replayed.first_actions, by_start)
        return type(self)(by_round.tolist(), by_start.tolist(), openings.tolist(), curve, stride)


@kernel
def _bankroll(so_far: FloatArray, agents: IntArray, chips: FloatArray) -> FloatArray:
    """(hands, agents): each one's chips after each hand."""
    bankroll, running = np.empty((len(agents), len(so_far))), so_far.copy()
    for row in range(len(agents)):
        for seat in range(agents.shape[1]):
            running[agents[row, seat]] += chips[row, seat]
        for agent in range(len(running)):
            bankroll[row, agent] = running[agent]
    return bankroll


@kernel
def _count(
    agents: IntArray,
    chips: FloatArray,
    states: IntArray,
    last_rounds: IntArray,
    boldest: IntArray,
    by_round: FloatArray,
    openings: IntArray,
) -> None:
    seats = agents.shape[1]
    for row in range(len(agents)):
        still_in = (1 << seats) - 1 - states[row, FOLDED]
        for seat in range(seats):
            end = _SHOWDOWN if still_in >> seat & 1 else _IT_FOLDED
            if still_in == 1 << seat:
                end = _OTHERS_FOLDED
            agent, round_ = agents[row, seat], max(last_rounds[row, seat], 0)
            by_round[agent, seat, round_, end, 0] += 1
            by_round[agent, seat, round_, end, 1] += chips[row, seat]
            openings[agent, 0] += boldest[row, seat] >= CALL
            openings[agent, 1] += boldest[row, seat] == RAISE
