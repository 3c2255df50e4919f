"""How often a field's intervals and verdicts are right, over many seeds: for docs/statistics.md.

The game is three-player Kuhn poker, played at the real table with no processes. The exact values
are OpenSpiel's.
"""

import sys
from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pyspiel
from msgspec.structs import replace

from croupier import KUHN, MatchResult
from dealer.settings import MatchSettings
from dealer.stats.scale import Scale
from dealer.stats.score import Score
from dealer.stats.standings import match_result
from dealer.stats.verdict import may_stop
from dealer.table.field_deals import FieldDeals
from dealer.table.luck import corrected_bound
from dealer.table.table import tables_for
from protocol.wire.columns import Choices, Decisions

SEEDS = int(sys.argv[1]) if sys.argv[1:] else 1000
GAME = replace(KUHN, blinds=(1, 1, 1), ranks=4)
BETS = {  # (rank, whether it faces a bet): the odds of putting a chip in
    "random": np.full((4, 2), 0.5),
    "call": np.array([[0, 1]] * 4),
    "raise": np.ones((4, 2)),
    "high": np.array([[0, 0], [0, 1], [0, 1], [1, 1]]),
}


def answer(player: str, at: Decisions) -> Choices:
    facing = at.to_call > 0
    bets = BETS[player][at.hole[:, 0], facing.astype(int)]
    rows = [(1 - bets) * facing, np.where(facing, bets, 1 - bets), bets * ~facing]
    return Choices.unsized(np.column_stack(rows).astype("f4"))


def play(field: Sequence[str], **terms: object) -> MatchResult:
    settings, copies = MatchSettings(game=GAME, **terms), [1] * len(field)
    names = [f"{number} {player}" for number, player in enumerate(field)]
    bound = corrected_bound(GAME) if settings.until_clear else None
    scale, score = Scale(1, GAME.most_at_stake, bound, seats=3), Score.new(names, copies, 1)
    deals = FieldDeals(settings, names, copies, departures={})
    for block in map(deals.block, deals.spans()):
        table = tables_for(GAME, deals, block, block.seating)(slice(0, len(block)))
        while asked := table.decisions():
            table.act({player: answer(field[player], at) for player, at in asked.items()})
        score.add_hands(block, slice(len(block)), table.chips)
        score.close(block, table.chips, table.corrected)
        if may_stop(score, scale, settings):
            break
    score.status = "complete"
    return match_result(score, scale)


def exact_mbh(field: Sequence[str]) -> list[float]:
    def value(state: pyspiel.State, seating: Sequence[int]) -> np.ndarray:
        if state.is_terminal():
            return np.array(state.returns())
        if state.is_chance_node():
            choices = state.chance_outcomes()
        else:
            seat, history = state.current_player(), state.history()
            bets = BETS[field[seating[seat]]][history[seat], int(1 in history[3:])]
            choices = [(0, 1 - bets), (1, bets)]
        return sum(odds * value(state.child(action), seating) for action, odds in choices if odds)

    start = pyspiel.load_game("kuhn_poker", {"players": 3}).new_initial_state()
    won: list[list[float]] = [[] for _ in field]
    for seating in permutations(range(len(field)), 3):
        for agent, chips in zip(seating, value(start, seating), strict=True):
            won[agent].append(1000 * chips)
    return [float(np.mean(rates)) for rates in won]


def main() -> None:
    for field in (["random", "raise", "high"], [*BETS] * 2):
        exact = exact_mbh(field)
        for hands in (1000, 10_000):
            real, corrected = [], []
            for seed in range(SEEDS):
                for row in play(field, hands=hands, seed=seed).standings:
                    truth = exact[int(row.name.split()[0])]
                    real.append(abs(row.mbh - truth) <= row.ci95)
                    corrected.append(abs(row.luck_corrected.mbh - truth) <= row.luck_corrected.ci95)
            held = f"real {np.mean(real):.1%}, corrected {np.mean(corrected):.1%}"
            print(f"{len(field)} agents, {hands:,} hands each: {held}", flush=True)
    for field in (["random"] * 6, ["high", "high", "random"]):
        for until_clear in (False, True):
            terms = {"hands": 20_000, "until_clear": until_clear}
            named = sum(bool(play(field, seed=seed, **terms).winner) for seed in range(SEEDS))
            print(f"{field}, {until_clear=}: a false winner in {named} of {SEEDS}", flush=True)


if __name__ == "__main__":
    main()
