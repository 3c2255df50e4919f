"""How exploitable each method is for its size: the tables of docs/paper.md, as Markdown.

python benchmarks/training_quality.py [leduc] [open] [regressors] [large]
"""

import sys
from collections.abc import Callable, Iterable
from functools import cache

import msgspec

import training
from protocol import LEDUC, Strategy
from protocol.rules.information_sets import information_sets

SIZES = (0.22, 0.47, 0.66)
LARGE_SIZES = (0.05, 0.10, 0.25)
LARGE_GAME = msgspec.structs.replace(LEDUC, ranks=13)
LARGE_ITERATIONS = 5_000


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _head(*cells: object) -> None:
    print()
    _row(*cells)
    _row("---", *["---:"] * (len(cells) - 1))


def _figures(strategy: Strategy) -> str:
    mbh = training.exploitability(strategy)
    return (
        f"{mbh:.{0 if mbh >= 100 else 1 if mbh >= 1 else 4}f} ({strategy.provenance.size.mean:.1%})"
    )


def _by_size(methods: dict[str, Callable[[float], Strategy]], sizes: Iterable[float]) -> None:
    _head("Method", *(f"{size:.0%}" for size in sizes))
    for name, make in methods.items():
        _row(name, *(_figures(make(size)) for size in sizes))


def _sized(algorithm: str, **options: object) -> Callable[[float], Strategy]:
    return lambda size: training.train(algorithm, size=size, **options)


def leduc() -> None:
    def capped(size: float) -> Strategy:
        return training.train("rcfr+", shared=True, max_leaves=int(size * 672))

    methods = {
        "`rcfr`": _sized("rcfr"),
        "`rcfr+ --fit mean`": _sized("rcfr+", fit="mean"),
        "`rcfr+`": _sized("rcfr+"),
        "`rcfr+ --shared`": _sized("rcfr+", shared=True),
        "`rcfr+ --shared`, capped by `--max-leaves`": capped,
    }
    _by_size(methods, SIZES)


def open_questions() -> None:
    methods = {
        "`rcfr --sampling board`": _sized("rcfr", sampling="board"),
        "`rcfr --sampling chance`": _sized("rcfr", sampling="chance"),
        "`rcfr+ --sampling board`": _sized("rcfr+", sampling="board"),
        "`rcfr+ --sampling chance`": _sized("rcfr+", sampling="chance"),
        "`rcfr --bootstrap`": _sized("rcfr", bootstrap=True),
        "`rcfr+ --bootstrap`": _sized("rcfr+", bootstrap=True),
    }
    _by_size(methods, SIZES)
    for sampling in ("board", "chance"):
        print(f"cfr --sampling {sampling}:", _figures(training.train("cfr", sampling=sampling)))

    teacher = training.train("cfr+")
    methods = {
        "Imitation alone: `--rounds 1`": lambda size: training.compress(teacher, size, rounds=1),
        "DAgger": lambda size: training.compress(teacher, size),
    }
    _by_size(methods, (0.10, 0.22, 0.33, 0.47))


def regressors() -> None:
    _head("Regressor", "`rcfr`", "`rcfr+`")
    for regressor in ("tree", "linear", "linear --indicators", "kernel", "forest", "tabular"):
        options = {"regressor": regressor.split()[0], "indicators": "indicators" in regressor}
        runs = (training.train(each, iterations=1_000, **options) for each in ("rcfr", "rcfr+"))
        _row(f"`{regressor}`", *map(_figures, runs))


def large() -> None:
    """k-means is given every advantage: CFR+, and the best division of its buckets."""
    sequences = information_sets(LARGE_GAME).legal.sum()
    run = {"game": LARGE_GAME, "iterations": LARGE_ITERATIONS}

    def best_kmeans(features: str) -> Callable[[float], Strategy]:
        def search(size: float) -> Strategy:
            # A hole bucket has 14 sequences, and each of its board buckets 70 more.
            splits = [(early, int((size * sequences / early - 14) / 70)) for early in range(1, 14)]
            runs = [
                training.train(
                    "cfr+", abstraction=f"kmeans:{early},{late}", features=features, **run
                )
                for early, late in splits
                if late >= 1
            ]
            best = min(runs, key=training.exploitability)
            print(f"{features} at {size:.0%}: {best.provenance.settings}", file=sys.stderr)
            return best

        return search

    rcfr_plus = cache(_sized("rcfr+", **run))
    methods = {
        "k-means over the paper's features": best_kmeans("paper"),
        "k-means over hand strength": best_kmeans("strength"),
        "`rcfr+ --fit mean`": _sized("rcfr+", fit="mean", **run),
        "`rcfr+`": rcfr_plus,
        "`rcfr+`, then `compress`": lambda size: training.compress(rcfr_plus(size), size),
    }
    _by_size(methods, LARGE_SIZES)


TABLES = {"leduc": leduc, "open": open_questions, "regressors": regressors, "large": large}


def main(tables: Iterable[str] = TABLES) -> None:
    for name in tables:
        TABLES[name]()


if __name__ == "__main__":
    main(sys.argv[1:] or TABLES)
