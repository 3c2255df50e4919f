"""Hands a second between two strategy-file agents that connect through each broker."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import dealer
from dealer.matches.options import PlayOptions
from dealer.server.control_client import request_tournament
from dealer.settings import MatchSettings
from protocol.wire.address import Address

BROKERS = ("embedded", "mosquitto")
CROUPIER = str(Path(sys.executable).with_name("croupier"))
MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


class Venue:
    """A dealer, its broker and its agents: real processes on loopback, in a folder of their own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.home = folder / "home"
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, *command: str) -> None:
        with (self.folder / f"{name}.log").open("ab") as log:
            self.processes[name] = subprocess.Popen(
                command,
                cwd=self.folder,
                env=os.environ | {"CROUPIER_HOME": str(self.home)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def restart(self, name: str, pause: float = 0.0) -> None:
        """Kill a process without warning, and start it again."""
        process = self.processes[name]
        process.kill()
        process.wait()
        time.sleep(pause)
        self.start(name, *process.args)

    def seat(self, name: str, spec: str, *options: str) -> None:
        self.start(name, CROUPIER, "agent", f"{name}={spec}", *options)

    def serve(self, broker: str) -> None:
        if broker == "embedded":
            self.start("dealer", CROUPIER, "serve", "--port", "0")
            return
        if MOSQUITTO is None:
            sys.exit("This needs mosquitto. On Debian: apt-get install mosquitto")
        url = dealer.configure_mosquitto(self.folder, port=0, home=self.home)
        self.start("broker", MOSQUITTO, "-c", "mosquitto.conf")
        address = Address.parse(url)
        while self.processes["broker"].poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex((address.host, address.port)) == 0:
                    break
            time.sleep(0.02)
        self.start("dealer", CROUPIER, "serve", "--broker", url)


@contextmanager
def open_venue(broker: str) -> Iterator[Venue]:
    with tempfile.TemporaryDirectory() as folder:
        venue = Venue(Path(folder))
        try:
            venue.serve(broker)
            yield venue
        finally:
            for process in venue.processes.values():
                process.kill()
                process.wait()


def hands_per_second(broker: str, hands: int = 4_000_000) -> float:
    """One match through "embedded" or "mosquitto", recorded to disk, after a short one to warm up.

    The time runs from the organiser's order to the result, so it leaves out only process start-up.
    """
    with open_venue(broker) as venue:
        strategy = str(venue.folder / "equilibrium.strategy")
        subprocess.run([CROUPIER, "train", "lp", "-o", strategy], check=True, capture_output=True)
        venue.seat("first", strategy)
        venue.seat("second", strategy)
        request_tournament(PlayOptions(MatchSettings(hands=100_000), wait_for=2), home=venue.home)
        began = time.perf_counter()
        result = request_tournament(
            PlayOptions(MatchSettings(hands=hands), venue.folder / "results"), home=venue.home
        )
        return result.matches[0].hands / (time.perf_counter() - began)


def main() -> None:
    rounds = [{broker: hands_per_second(broker) for broker in BROKERS} for _ in range(3)]
    for broker in BROKERS:
        rates = [each[broker] for each in rounds]
        print(
            f"{broker:10} {median(rates):12,.0f} hands/s ({min(rates):,.0f} to {max(rates):,.0f})"
        )


if __name__ == "__main__":
    main()
