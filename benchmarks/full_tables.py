"""Six seats between real processes, beside OpenSpiel and PokerKit, and a field of thirty bots.

The method and the players are those of `holdem`.
"""

import subprocess
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from dealer_speed import compare, over_pipes
from footprint import CROUPIER
from holdem import PLAIN_BOT, openspiel, poker_kit

GAME = "holdem-nolimit-6"
BY_STRENGTH = """
def act(view):
    return "r" if view.max_raise and view.strength() > 0.7 else view.legal[0]
"""


def field_of_thirty(folder: Path, hands: str, *options: str) -> None:
    """Memory is the proportional set size, which shares each library among its users."""
    command = [CROUPIER, "tournament", *map(str, folder.iterdir()), "--game", GAME, *options]
    began, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen([*command, "--hands", hands], **quiet)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            everyone = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_full_info().pss for each in everyone))
        time.sleep(2)
    assert process.returncode == 0
    print(
        f"Thirty bots, {hands} hands each, {' '.join(options) or 'no sandbox'}: "
        f"{time.perf_counter() - began:.0f} s, {peak / 1e9:.1f} GB in all",
        flush=True,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (bot := Path(folder, "bot.py")).write_text(PLAIN_BOT)
        over_pipes("random", 1000, GAME)  # compile, or load the compiled code
        ours = partial(over_pipes, "random", 2_000_000, GAME)
        compare(f"{GAME}, `random`", ours, "OpenSpiel", partial(openspiel, GAME, 40_000))
        ours = partial(over_pipes, bot, 200_000, GAME)
        compare(f"{GAME}, Python bots", ours, "PokerKit", partial(poker_kit, GAME, 300))
        for number in range(30):
            (student := Path(folder, "class", f"student{number}")).mkdir(parents=True)
            (student / "bot.py").write_text(BY_STRENGTH)
        for terms in (["10"], ["100k"], ["10", "--sandbox"]):
            field_of_thirty(Path(folder, "class"), *terms)


if __name__ == "__main__":
    main()
