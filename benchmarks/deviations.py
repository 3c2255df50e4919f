"""The standard deviation of a hand, in mb, by each way of playing: for docs/statistics.md."""

import tempfile

import dealer
import training
from dealer.stats.estimates import Tally, rare_loss
from protocol import LEDUC

HANDS = 4_000_000
ALLOWANCE = rare_loss([Tally(samples=HANDS // 2)], LEDUC.big_blind, LEDUC.most_at_stake)
MATCHES = [
    ("equilibrium", "equilibrium"),
    ("FULL", "RCFR-66"),
    ("FULL", "J.Q.K"),
    ("RCFR-22", "JQK"),
    ("equilibrium", "random"),
]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = training.train_paper_strategies(folder)
        print(f"{'':28}{'plain':>10}{'duplicate':>10}{'corrected':>10}")
        for names in MATCHES:
            pair = [files.get(name, name) for name in names]
            plain = dealer.play_match(*pair, hands=HANDS, seed=1, duplicate=False)
            duplicate = dealer.play_match(*pair, hands=HANDS, seed=1)
            students = max(duplicate.luck_corrected.ci95**2 - ALLOWANCE**2, 0) ** 0.5
            widths = (plain.ci95, duplicate.ci95, students)
            deviations = (f"{width / 1.96 * HANDS**0.5:10.0f}" for width in widths)
            print(f"{' against '.join(names):32}", *deviations, sep="", flush=True)
        stopped = dealer.play_match(files["FULL"], files["RCFR-66"], precision=1.25, seed=1)
        print(f"FULL against RCFR-66 reaches ±1.25 mb/h in {stopped.hands:,} hands.")


if __name__ == "__main__":
    main()
