"""The main job: train the paper's nine strategies, and play them through the dealer's broker.

A short match of no-limit hold'em follows. The dealer and each agent are the real commands, in
processes of their own.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import croupier
from croupier.commands.progress import progress_bar

CROUPIER = [sys.executable, "-m", "croupier"]


@contextmanager
def running(log: Path, *arguments: str | Path) -> Iterator[None]:
    """A `croupier` command that runs for as long as the context lasts."""
    with log.open("a") as file:
        process = subprocess.Popen([*CROUPIER, *arguments], stdout=file, stderr=file)
    try:
        yield
    finally:
        process.terminate()
        process.wait()


def demo(folder: Path, iterations: int, hands: int) -> None:
    print(f"1. Training nine strategies, {iterations:,} iterations each.", flush=True)
    with progress_bar("Training") as update:
        files = croupier.train_paper_strategies(
            folder / "strategies", iterations=iterations, on_progress=update
        )

    print("2. Starting the dealer and its broker, and connecting nine agents.", flush=True)
    out, log = folder / "tournament", folder / "processes.log"
    shutil.rmtree(out, ignore_errors=True)  # the last demo's
    with ExitStack() as stack:
        # A state directory of its own keeps the demo apart from any dealer that is running.
        os.environ["CROUPIER_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        os.environ.pop("CROUPIER_URL", None)
        stack.enter_context(running(log, "serve", "--port", "0"))
        for file in files.values():
            stack.enter_context(running(log, "agent", file))

        print(f"3. Playing 36 duplicate matches, {hands:,} hands each.", flush=True)
        with progress_bar("Playing") as update:
            result = croupier.play_tournament(
                hands=hands, wait_for=len(files), out=out, on_progress=update
            )

    print()
    croupier.print_tournament(result)
    print(f"\nOpen {out / 'report.html'} in a browser to look further.")

    print(
        "\n4. A short match of no-limit hold'em: the model that ships, against a rule of thumb.",
        flush=True,
    )
    match = croupier.play_match(
        "trained", "strength", game="holdem-nolimit", hands=min(hands, 200_000)
    )
    print()
    croupier.print_match(match)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path("demo"))
    parser.add_argument("--iterations", type=int, default=100_000)
    parser.add_argument("--hands", type=int, default=2_000_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        demo(**vars(parser.parse_args()))
    except croupier.CroupierError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
