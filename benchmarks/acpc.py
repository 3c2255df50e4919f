"""`acpc-dealer` beside the original dealer, with clients that play at random, as ratios in one run.

ACPC_DEALER is the path of the original, with its `example_player` built beside it. Note that the
original listens on every interface. Without it, only our own rate is measured, with Python clients.
Time runs from the first logged hand to the score, so nobody's start-up is counted.
"""

import os
import random
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from protocol import load_game
from protocol.rules.betting import Move
from protocol.rules.step import ACTIONS, RAISE
from protocol.wire.acpc_notation import VERSION_LINE, action_text, notation

GAMES = ("leduc", "holdem-limit", "holdem-nolimit")
HANDS = {"example_player": 6_000, "Python clients": 2_000}
ROUNDS = 5
WEIGHTS = {"f": 6, "c": 47, "r": 47}  # as in example_player


def python_client(game_file: str, host: str, port: str) -> None:
    game = load_game(game_file)
    with socket.create_connection((host, int(port))) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link.sendall(f"{VERSION_LINE}\r\n".encode())
        for line in link.makefile():
            _, seat, betting, _ = notation(game).read(line)
            if betting.actor == seat:
                (letter,) = random.choices(betting.legal, [WEIGHTS[each] for each in betting.legal])
                action = ACTIONS.index(letter)
                move = Move(action, random.randint(*betting.raise_range) * (action == RAISE))
                link.sendall(f"{line.strip()}:{action_text(game, move)}\r\n".encode())


def game_file_text(name: str) -> str:
    game = load_game(name)
    settings = {
        "numPlayers": [game.players],
        "numRounds": [game.rounds],
        "blind": game.blinds,
        "stack": game.stacks,
        "raiseSize": game.raise_sizes,
        "firstPlayer": [seat + 1 for seat in game.first_seats],
        "maxRaises": game.max_raises,
        "numSuits": [game.suits],
        "numRanks": [game.ranks],
        "numHoleCards": [game.hole_cards],
        "numBoardCards": game.board_cards,
    }
    lines = [f"{key} = {' '.join(map(str, row))}" for key, row in settings.items() if row]
    return "\n".join(["GAMEDEF", "nolimit" if game.no_limit else "limit", *lines, "END GAMEDEF\n"])


def hands_per_second(dealer: list[str], client: list[str], game: str, hands: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "the.game").write_text(game_file_text(game))
        log, arguments = Path(folder, "match.log"), ["match", "the.game", str(hands), "1", "a", "b"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with subprocess.Popen([*dealer, *arguments, "-q"], cwd=folder, **pipes) as process:
            clients = [
                subprocess.Popen([*client, "the.game", "127.0.0.1", port], cwd=folder)
                for port in process.stdout.readline().split()
            ]
            while not (played := log.read_text().count("\nSTATE")) and process.poll() is None:
                time.sleep(0.005)
            began = time.perf_counter()
            process.stdout.readline()
            seconds = time.perf_counter() - began
            for each in clients:
                each.wait()
        if process.returncode or "WARNING" in log.read_text():
            raise RuntimeError(f"{dealer} did not deal {game} without a fault")
    return (hands - played) / seconds


def main() -> None:
    ours = [str(Path(sys.executable).with_name("croupier")), "acpc-dealer"]
    python = [sys.executable, "-P", str(Path(__file__).resolve())]
    if not os.environ.get("ACPC_DEALER"):
        for game in GAMES:
            rate = hands_per_second(ours, python, game, HANDS["Python clients"])
            print(f"{game}, Python clients: {rate:,.0f} hands a second")
        print("For a ratio, set ACPC_DEALER to the path of the original dealer.")
        return
    original = Path(os.environ["ACPC_DEALER"]).resolve()
    for kind, client in zip(
        HANDS, ([str(original.with_name("example_player"))], python), strict=True
    ):
        for game in GAMES:
            runs = [
                [hands_per_second(each, client, game, HANDS[kind]) for each in (ours, [original])]
                for _ in range(ROUNDS)
            ]
            ratios = [first / second for first, second in runs]
            first, second = map(median, zip(*runs, strict=True))
            print(
                f"{game}, {kind}: {median(ratios):.2f}× the original dealer ({min(ratios):.2f} to "
                f"{max(ratios):.2f}); {first:,.0f} and {second:,.0f} hands a second",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:]:
        python_client(*sys.argv[1:])
    else:
        main()
