"""What `compare` saves beside two matches, and how often it is right: for docs/statistics.md."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from holdem_luck import BOTS

import croupier
from croupier import LEDUC, Estimate, Strategy
from dealer.settings import MatchSettings
from dealer.stats.difference import Difference, Playing
from dealer.stats.scale import Scale
from dealer.table.deals import Block
from dealer.table.pair_deals import PairDeals
from dealer.table.tree_table import TreeTable
from protocol.wire.columns import Choices

SEEDS = int(sys.argv[1]) if sys.argv[1:] else 1000


def beside_two_matches(old: Path, new: Path, game: str) -> None:
    terms = {"game": game, "hands": 100_000, "seed": 1}
    paired = croupier.compare(old, new, against="strength", **terms)
    apart = [croupier.play_match(each, "strength", **terms).luck_corrected for each in (old, new)]
    width = np.hypot(apart[0].ci95, apart[1].ci95)
    print(
        f"{game}: {paired.differing:.1%} of hands differ; {paired.mbh:+.1f} ± {paired.ci95:.1f} "
        f"({paired.measure.value}); two matches ± {width:.1f}; "
        f"{(width / paired.ci95) ** 2:.0f}× fewer hands",
        flush=True,
    )


def playing(block: Block, version: Strategy, opponent: Strategy) -> Playing:
    table = TreeTable(LEDUC, block, slice(0, len(block)))
    while asked := table.decisions():
        answers = {}
        for player, at in asked.items():
            strategy = (version, opponent)[player]
            rows = strategy.infosets.row_of_cards[at.node, at.hole, at.board]
            answers[player] = Choices.unsized(strategy.probabilities[rows].astype("f4"))
        table.act(answers)
    return Playing(table.endings, table.chips, table.corrected)


def compared(
    old: Strategy, new: Strategy, opponent: Strategy, hands: int, seed: int
) -> tuple[Estimate, float]:
    """With no processes: the gain, and the share of the hands that differ."""
    settings = MatchSettings(hands=hands, seed=seed)
    block = PairDeals(settings, ("a", "b")).block(range(hands))
    difference = Difference(settings, Scale(LEDUC.big_blind, LEDUC.most_at_stake))
    difference.add(block, playing(block, old, opponent), playing(block, new, opponent), 0)
    return difference.gain(), difference.differing / hands


def changed(strategy: Strategy, answers: dict[str, dict[str, float]]) -> Strategy:
    return Strategy.from_dict(LEDUC, strategy.to_dict() | answers)


def studies() -> dict[str, tuple[Strategy, Strategy, Strategy]]:
    """Each is an old version, a new one and an opponent."""
    solved, random = croupier.equilibrium(LEDUC), croupier.strategy_of("random")
    folds_kings = changed(solved, {"K:rrc/K:rr": {"f": 0.6, "c": 0.4}})
    return {
        "Folds kings to one re-raise": (solved, folds_kings, random),
        "Always opens a jack": (solved, changed(solved, {"J:": {"r": 1.0}}), solved),
        "From random to equilibrium": (random, solved, random),
    }


def coverage() -> None:
    print(f"{'':32}{'hands':>8}{'differ':>8}{'holds':>8}{'wrong sign':>12}")
    for name, (old, new, opponent) in studies().items():
        exact = croupier.head_to_head(new, opponent) - croupier.head_to_head(old, opponent)
        for hands in (1000, 10_000, 100_000):
            found = [compared(old, new, opponent, hands, seed) for seed in range(SEEDS)]
            holds = np.mean([abs(gain.mbh - exact) <= gain.ci95 for gain, _ in found])
            wrong = np.mean([gain.significant and gain.mbh * exact < 0 for gain, _ in found])
            differ = np.mean([share for _, share in found])
            print(f"{name:32}{hands:8}{differ:8.2%}{holds:8.1%}{wrong:12.1%}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        old, new = Path(folder, "old.py"), Path(folder, "new.py")
        old.write_text(BOTS["tight"])
        new.write_text(BOTS["tight"].replace("strength > 0.7", "strength > 0.72"))
        for game in ("holdem-nolimit", "holdem-limit", "holdem-nolimit-6"):
            beside_two_matches(old, new, game)
    coverage()


if __name__ == "__main__":
    main()
