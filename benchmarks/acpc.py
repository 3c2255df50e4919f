"""One table over ACPC's protocol, beside a peer with the same clients, as a ratio from one run.

The peer is the original dealer if ACPC_DEALER gives its path; note that it listens on every
interface. Otherwise it is a bare asyncio server that sends the same lines and judges nothing.
Both clients always call. They time the hands themselves, so no dealer's start-up is counted.
"""

import asyncio
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

HANDS, WARM_UP = 5_000, 100
ROUNDS = 5
LEDUC = """GAMEDEF
limit
numPlayers = 2
numRounds = 2
blind = 1 1
raiseSize = 2 4
maxRaises = 2 2
numSuits = 2
numRanks = 3
numHoleCards = 1
numBoardCards = 0 1
END GAMEDEF
"""
CALLED_DOWN = [("", 0), ("c", 1), ("cc/", 0), ("cc/c", 1), ("cc/cc", None)]  # betting, and actor


def client(port: str) -> None:
    """Call every hand down, and print the hands a second."""
    turns = {(str(actor).encode(), betting.encode()) for betting, actor in CALLED_DOWN}
    began = None
    with socket.create_connection(("127.0.0.1", int(port))) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link.sendall(b"VERSION:2.0.0\r\n")
        for line in link.makefile("rb"):
            _, position, hand, betting, _ = line.split(b":")
            if (position, betting) in turns:
                link.sendall(line[:-2] + b":c\r\n")
                if began is None and int(hand) == WARM_UP:
                    began = time.perf_counter()
                last = time.perf_counter()
    print(HANDS / (last - began))


async def bare_server() -> None:
    arrivals = [asyncio.Queue(), asyncio.Queue()]
    servers = [
        await asyncio.start_server(lambda *pair, queue=queue: queue.put_nowait(pair), "127.0.0.1")
        for queue in arrivals
    ]
    print(*(server.sockets[0].getsockname()[1] for server in servers), flush=True)
    readers, writers = zip(*[await queue.get() for queue in arrivals], strict=True)
    for reader in readers:
        await reader.readline()
    for hand in range(WARM_UP + HANDS):
        for betting, actor in CALLED_DOWN:
            board = "/Qs" if "/" in betting else ""
            for seat, writer in enumerate(writers):
                position = (seat + hand) % 2
                holes = "Ks|Ah" if actor is None else ("Ks|", "|Ah")[position]
                writer.write(f"MATCHSTATE:{position}:{hand}:{betting}:{holes}{board}\r\n".encode())
            if actor is not None:
                await readers[(actor + hand) % 2].readline()
    for writer in writers:
        writer.close()
        await writer.wait_closed()


def hands_per_second(dealer: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "leduc.game").write_text(LEDUC)
        arguments = ["match", "leduc.game", str(WARM_UP + HANDS), "1", "a", "b", "-q"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with subprocess.Popen([*dealer, *arguments], cwd=folder, **pipes) as process:
            clients = [
                subprocess.Popen([*this_file("client"), port], **pipes)
                for port in process.stdout.readline().split()
            ]
            speeds = [float(each.communicate()[0]) for each in clients]
            process.communicate()
    if process.returncode:
        raise RuntimeError(f"{dealer} ended with status {process.returncode}")
    return min(speeds)


def this_file(role: str) -> list[str]:
    return [sys.executable, "-P", str(Path(__file__).resolve()), role]


def main() -> None:
    ours = [str(Path(sys.executable).with_name("croupier")), "acpc-dealer"]
    name, peer = "a bare asyncio server", this_file("server")
    if original := os.environ.get("ACPC_DEALER"):
        name, peer = "the original dealer", [str(Path(original).resolve())]
    runs = [(hands_per_second(ours), hands_per_second(peer)) for _ in range(ROUNDS)]
    ratios = [first / second for first, second in runs]
    first, second = map(median, zip(*runs, strict=True))
    print(
        f"One table, ACPC protocol: {median(ratios):.2f}× {name} "
        f"({min(ratios):.2f} to {max(ratios):.2f}); {first:,.0f} and {second:,.0f} hands a second"
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["client", port]:
            client(port)
        case ["server", *_]:
            asyncio.run(bare_server())
        case _:
            main()
