"""How often intervals hold the exact value, over many seeds: for docs/statistics.md."""

import sys
from collections.abc import Sequence

import numpy as np

import croupier
from agents.probe.evaluation import sampled_range
from agents.probe.read_strategy import AnswerSums
from agents.probe.situations import Answers
from croupier import LEDUC, MatchResult, Strategy
from dealer.settings import MatchSettings
from dealer.stats.scale import Scale
from dealer.stats.score import Score
from dealer.stats.standings import match_result
from dealer.table.pair_deals import PairDeals
from dealer.table.tree_table import TreeTable
from protocol.wire.columns import Choices, TreeDecisions

SEEDS = int(sys.argv[1]) if sys.argv[1:] else 1000


def play(pair: Sequence[Strategy], hands: int, seed: int) -> MatchResult:
    """A match with no processes, and no exact value to overrule its verdict."""
    block = PairDeals(MatchSettings(hands=hands, seed=seed), ("a", "b")).block(range(hands))
    table = TreeTable(LEDUC, block, slice(0, hands))

    def answer(strategy: Strategy, at: TreeDecisions) -> Choices:
        rows = strategy.infosets.row_of_cards[at.node, at.hole, at.board]
        return Choices.unsized(strategy.probabilities[rows].astype("f4"))

    while asked := table.decisions():
        table.act({player: answer(pair[player], at) for player, at in asked.items()})
    score = Score.new(("a", "b"), copies=(1, 1), hands_per_sample=2)
    score.add_hands(block, slice(hands), table.chips)
    score.close(block, table.chips, table.corrected)
    score.status = "complete"
    return match_result(score, Scale(LEDUC.big_blind, LEDUC.most_at_stake))


def erring(keys: Sequence[str], odds: float) -> Strategy:
    """An equilibrium that now and then folds at these information sets."""
    table = croupier.equilibrium(LEDUC).to_dict()
    for key in keys:
        table[key] = {a: (1 - odds) * p + odds * (a == "f") for a, p in table[key].items()}
    return Strategy.from_dict(LEDUC, table)


def matches() -> None:
    steady, keys = erring(["K:r"], 0.001), croupier.equilibrium(LEDUC).infosets.keys
    pairs = [key for key in keys if key.endswith("r") and f"/{key[0]}:" in key]
    full, coarse = (croupier.train("cfr", abstraction=each) for each in (None, "J.Q.K"))
    short, long = (100, 1000, 10_000), (1000, 100_000)
    studies = {
        "Folds kings to one re-raise": (erring(["K:rrc/K:rr"], 1), steady, short),
        "Folds any pair, 1 time in 200": (erring(pairs, 0.005), steady, short),
        "Folds any pair, 1 time in 20": (erring(pairs, 0.05), steady, short),
        "FULL against J.Q.K": (full, coarse, long),
        "Equilibrium against random": (erring([], 0), croupier.strategy_of("random"), long),
    }
    print(f"{'':32}{'hands':>8}{'real':>8}{'corrected':>10}{'wrong winner':>14}")
    for name, (first, second, lengths) in studies.items():
        exact = croupier.head_to_head(first, second)
        found = np.zeros((len(lengths), 3))
        for seed in range(SEEDS):
            for row, hands in zip(found, lengths, strict=True):
                match = play((first, second), hands, seed)
                figures = (match, match.luck_corrected)
                row[:2] += [abs(each.mbh - exact) <= each.ci95 for each in figures]
                row[2] += match.winner == ("b" if exact > 0 else "a")
        for hands, (real, corrected, wrong) in zip(lengths, found / SEEDS, strict=True):
            print(f"{name:32}{hands:8}{real:8.1%}{corrected:10.1%}{wrong:14.1%}", flush=True)


def ranges() -> None:
    random = np.random.default_rng(0)
    print(f"\n{'':14}{'samples':>8}{'holds':>8}{'mean range, mb/h':>22}")
    for name in ("equilibrium", "random"):
        strategy = croupier.strategy_of(name).with_suits()
        truth, odds = croupier.exploitability(strategy), strategy.probabilities.cumsum(axis=1)
        for samples in (10, 100, 1000):
            found = []
            for _ in range(SEEDS // 5):
                sums = AnswerSums(LEDUC)
                for points in random.random((samples, len(odds), 1)) * odds[:, 2:]:
                    sums.add(Answers(np.arange(len(odds)), np.eye(3)[(points >= odds).sum(axis=1)]))
                of_mean = croupier.exploitability(sums.mean(observes=False).strategy)
                found.append(sampled_range(of_mean, sums.samples()))
            low, high = np.transpose(found)
            holds = np.mean((low - 1e-6 <= truth) & (truth <= high))
            print(f"{name:14}{samples:8}{holds:8.1%}{low.mean():12.0f} to {high.mean():.0f}")


if __name__ == "__main__":
    matches()
    ranges()
