"""Start-up time, memory, and how both grow with the hands and the agents."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil

CROUPIER = str(Path(sys.executable).with_name("croupier"))
ROUNDS = 11


def seconds(*command: str) -> float:
    began = time.perf_counter()
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def compare(work: str, ours: list[str], beside: str, baseline: list[str]) -> None:
    runs = [(seconds(*ours), seconds(*baseline)) for _ in range(ROUNDS)]
    ratios = [first / second for first, second in runs]
    first, second = map(median, zip(*runs, strict=True))
    print(
        f"{work}: {median(ratios):.1f}× {beside} ({min(ratios):.1f} to {max(ratios):.1f}); "
        f"{1000 * first:.0f} and {1000 * second:.0f} ms",
        flush=True,
    )


def measure_tournament(
    agents: int, hands: str, game: str = "leduc", spec: str = "equilibrium"
) -> None:
    specs = [f"agent{number}={spec}" for number in range(agents)]
    with tempfile.TemporaryDirectory() as out:
        began, peaks = time.perf_counter(), {}
        command = [CROUPIER, "tournament", *specs, "--game", game, "--hands", hands, "--out", out]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for each in (process, *process.children()):
                    peaks[each.pid] = max(peaks.get(each.pid, 0), each.memory_info().rss)
            time.sleep(0.2)
        elapsed, disk = time.perf_counter() - began, Path(out, "results.sqlite").stat().st_size
    if process.returncode:
        sys.exit(f"{command} ended with status {process.returncode}")
    print(
        f"{game}, {agents} × {spec}, {hands} hands a match: {elapsed:.1f} s; "
        f"dealer {peaks.pop(process.pid) / 1e6:.0f} MB, largest child "
        f"{max(peaks.values()) / 1e6:.0f} MB, disk {disk / 1e6:.1f} MB",
        flush=True,
    )


def main() -> None:
    python = [sys.executable, "-c"]
    compare("croupier --help", [CROUPIER, "--help"], "a bare Python", [*python, "pass"])
    agent = [sys.executable, "-P", "-m", "agents.client.stdio", "random"]
    compare("An agent", agent, "importing its libraries", [*python, "import numpy, msgspec"])
    for agents, hands in ((2, "10k"), (2, "3M"), (2, "30M"), (4, "10k"), (40, "10k")):
        measure_tournament(agents, hands)
    for game in ("holdem-limit", "holdem-nolimit", "holdem-nolimit-10"):
        measure_tournament(10 if game.endswith("-10") else 2, "10M", game, "random")
    measure_tournament(2, "700k", "holdem-nolimit", "raise")  # the longest betting there is
    measure_tournament(10, "300k", "holdem-nolimit-10", "raise")


if __name__ == "__main__":
    main()
