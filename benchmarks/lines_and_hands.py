"""A `json:` program beside the same bot in Python, and exporting hands beside dealing them.

Time is the CPU time of a whole call, with that of every process that it starts.
"""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import dealer

EXAMPLES = Path(__file__).parent.parent / "examples"
ROUNDS = 3
HANDS = {"leduc": 1_000_000, "holdem-limit": 300_000, "holdem-nolimit": 300_000}
PROGRAM_HANDS, PHH_HANDS = 300_000, 50_000


def rate(hands: int, work: Callable[[], object]) -> float:
    began = sum(os.times()[:4])
    work()
    return hands / (sum(os.times()[:4]) - began)


def programs() -> None:
    node, python = (
        rate(PROGRAM_HANDS, partial(dealer.play_match, bot, "random", hands=PROGRAM_HANDS))
        for bot in (f"json:node {EXAMPLES / 'starters/bot.js'}", EXAMPLES / "holdem_bot.py")
    )
    print(f"leduc, the Node starter: {node:,.0f} hands a second; {node / python:.2f}× Python's")


def exports(game: str, folder: Path) -> None:
    play = partial(dealer.play_match, "a=strength", "b=random", game=game, seed=1)
    play(hands=PHH_HANDS, out=folder / "short")
    dealer.read_hands(folder / "short")  # import, and load the compiled code
    hands, long = HANDS[game], folder / "long"
    dealing = rate(hands, partial(play, hands=hands, out=long))
    works = {
        "DataFrame": (hands, partial(dealer.read_hands, long)),
        "CSV": (hands, partial(dealer.write_hands, long, folder / "hands.csv")),
        "Parquet": (hands, partial(dealer.write_hands, long, folder / "hands.parquet")),
    }
    if game != "leduc":
        works["PHH"] = PHH_HANDS, partial(dealer.write_hands, folder / "short", folder / "a.phhs")
    for name, work in works.items():
        ours = median(rate(*work) for _ in range(1 if name == "PHH" else ROUNDS))  # PHH caches
        print(f"{game}, {name}: {ours:,.0f} hands a second; {ours / dealing:.1f}× dealing them")


def main() -> None:
    for game in HANDS:
        with tempfile.TemporaryDirectory() as folder:
            exports(game, Path(folder))
    programs()


if __name__ == "__main__":
    main()
