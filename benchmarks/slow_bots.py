"""A bot that waits, beside the length of its waits, and one that observes, beside the release."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from dealer_speed import compare

import croupier

GAME, WAIT, TABLES = "holdem-nolimit", 0.5, 64
WAITS = f"""
import asyncio

async def act(view):
    await asyncio.sleep({WAIT})
    return "c"
"""
OBSERVES = """
def act(view):
    return "c"

def observe(result):
    pass
"""


def waiting(bot: Path, hands: int = 2000) -> None:
    """Against `call`, the bot has one decision in each of the four rounds."""
    began = time.perf_counter()
    croupier.play_match(bot, "call", game=GAME, hands=hands)
    seconds, least = time.perf_counter() - began, 4 * hands * WAIT / TABLES
    print(f"{hands:,} hands of waits: {seconds:.0f} s; {TABLES} waits at once take {least:.0f} s")


def observing(python: str, bot: Path, hands: int) -> float:
    """Hands a second, over the whole life of a new process."""
    call = f"dealer.play_match({str(bot)!r}, 'strength', game={GAME!r}, hands={hands})"
    began = time.perf_counter()
    subprocess.run([python, "-P", "-c", f"import dealer; {call}"], check=True, capture_output=True)
    return hands / (time.perf_counter() - began)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        waits, observes = Path(folder, "waits.py"), Path(folder, "observes.py")
        waits.write_text(WAITS)
        observes.write_text(OBSERVES)
        observing(sys.executable, observes, 10)  # compile
        waiting(waits)
        if earlier := os.environ.get("RELEASED_PYTHON"):
            observing(earlier, observes, 10)
            now, then = (
                partial(observing, each, observes, 10_000) for each in (sys.executable, earlier)
            )
            compare("A bot that observes", now, "the release", then)


if __name__ == "__main__":
    main()
