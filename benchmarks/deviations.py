"""The standard deviation of a hand, in mb, by each way of playing: for docs/statistics.md."""

import tempfile

import dealer
import training

HANDS = 4_000_000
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
            figures = (plain, duplicate, duplicate.luck_corrected)
            deviations = (f"{each.ci95 / 1.96 * HANDS**0.5:10.0f}" for each in figures)
            print(f"{' against '.join(names):32}", *deviations, sep="", flush=True)
        stopped = dealer.play_match(files["FULL"], files["RCFR-66"], precision=1.25, seed=1)
        print(f"FULL against RCFR-66 reaches ±1.25 mb/h in {stopped.hands:,} hands.")


if __name__ == "__main__":
    main()
