"""Tournaments on a real Dask cluster: a scheduler and worker processes, on loopback."""

import json
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import agents
import dealer
import training
from dealer.matches.cluster import open_cluster
from protocol.errors import InputError
from protocol.strategies.strategy_file import load_strategy, save_strategy

DASK = str(Path(sys.executable).with_name("dask"))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and three workers that run in a directory of their own."""
    folder, started = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        common = ["--host", "127.0.0.1", "--scheduler-file", "scheduler.json", "--no-dashboard"]
        command = [DASK, *arguments, *common, "--dashboard-address", "127.0.0.1:0"]
        started.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(3):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        from distributed import Client

        with Client(scheduler_file=folder / "scheduler.json", timeout=60) as client:
            client.wait_for_workers(3, timeout=60)
        yield json.loads((folder / "scheduler.json").read_text())["address"], started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


def agent_processes(workers):
    alive = [psutil.Process(worker.pid) for worker in workers if worker.poll() is None]
    return {worker: children for worker in alive if len(children := worker.children()) == 3}


def test_results_equal_a_local_runs_though_a_worker_is_killed_and_the_files_are_gone(
    cluster, workdir, write_bot, eventually, all_ended
):
    address, workers = cluster
    save_strategy(agents.strategy_of("equilibrium"), "solid.strategy")
    (workdir / "lib").mkdir()
    write_bot("BET = float(open('odds.txt').read())", "lib/habits.py")
    (workdir / "odds.txt").write_text("0.25")
    bot = write_bot("""
        from lib.habits import BET
        print("loaded")
        def act(view):
            return {"c": 1 - BET, "r": BET} if "r" in view.legal else "c"
    """)
    specs, terms = ["solid.strategy", bot, "random"], {"hands": 20_000, "seed": 3}
    local = dealer.play_tournament(specs, **terms, on_note=print)
    orphans = []

    def sabotage(share, words):
        if not orphans and (busy := agent_processes(workers)):
            worker, children = busy.popitem()
            worker.kill()
            orphans.extend(children)
            for name in ("solid.strategy", bot, "lib/habits.py", "odds.txt"):
                (workdir / name).unlink()

    remote = dealer.play_tournament(
        specs, **terms, scheduler=address, ship=["odds.txt"], out="run", on_progress=sabotage
    )
    assert orphans
    eventually(lambda: all_ended(orphans))
    assert (remote.matches, remote.standings) == (local.matches, local.standings)
    assert dealer.verify_tournament("run").ok
    assert (workdir / "run/logs/bot.log").read_text() == "loaded\n" * 2


def test_an_interrupt_ends_the_agents_on_the_workers(cluster, background, eventually, all_ended):
    address, workers = cluster
    process = background("tournament", "call", "random", "--hands", "4B", "--scheduler", address)
    _, children = eventually(lambda: agent_processes(workers)).popitem()
    process.send_signal(signal.SIGINT)
    assert process.communicate()[1].splitlines()[-1].startswith("Interrupted")
    eventually(lambda: all_ended(children))


def test_a_folder_travels_whole_and_stays_in_its_sandbox(cluster, spy, workdir):
    Path(spy, "bot.py").rename(Path(spy, "hidden.txt"))
    Path(spy, "bot.py").write_text("exec(open('hidden.txt').read())\nact = act")
    terms = {"hands": 4, "scheduler": cluster[0], "sandbox": True}
    assert dealer.play_tournament(["raise", spy], **terms).match("raise", "spy").mbh == 1000
    assert Path("secret").read_text() == ""


def test_training_runs_equal_local_ones(cluster, workdir):
    local = training.train_paper_strategies("here", iterations=200)
    with open_cluster(cluster[0]) as there:
        remote = training.train_paper_strategies("there", iterations=200, executor=there.executor)
    assert len(local) == 9
    for name, path in local.items():
        assert load_strategy(path).to_dict() == load_strategy(remote[name]).to_dict()


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("nonsense://127.0.0.1:{}", "not a scheme that Dask knows"),
        ("tcp://127.0.0.1:{}x", "a host and a port"),
        ("tcp://127.0.0.1:{}0000", "a host and a port"),
        ("inproc://127.0.0.1/{}/1", "a host and a port"),
        ("tls://127.0.0.1:{}", "TLS needs certificates"),
        ("tcp://127.0.0.1:{}", "Timed out"),
    ],
)
def test_a_wrong_address_is_explained(workdir, monkeypatch, closed_port, address, cause):
    monkeypatch.setattr("dealer.matches.cluster._CONNECT_SECONDS", 0.2)
    with pytest.raises(InputError, match=f"No Dask scheduler answers at .*{cause}"):
        dealer.play_tournament(["call", "fold"], scheduler=address.format(closed_port))


def test_a_workers_address_ends_the_command_with_one_line(cluster, croupier):
    from distributed import Client

    with Client(cluster[0]) as client:
        worker = next(iter(client.nthreads()))
    done = croupier("tournament", "call", "fold", "--scheduler", worker, status=2)
    (said,) = done.stderr.splitlines()
    assert "a Worker does" in said


def test_holdem_on_a_cluster_equals_holdem_here(cluster, workdir):
    terms = {"game": "holdem-nolimit", "hands": 4000, "seed": 5}
    there = dealer.play_match("random", "raise", scheduler=cluster[0], out="run", **terms)
    assert there == dealer.play_match("random", "raise", **terms)
    assert dealer.verify_tournament("run").ok


@pytest.mark.parametrize("game", ["holdem-limit", "holdem-limit-3"])
def test_a_large_game_is_dealt_as_fairly_as_here_and_a_field_outlives_a_forfeit(
    cluster, write_bot, game
):
    bot = write_bot("""
        seen = set()
        def act(view):
            if view.round == 3 and not view.to_call:
                assert view.board not in seen
                seen.add(view.board)
            return "c"
    """)
    specs = [bot, "call", "strength", write_bot("import missing\nact = None", "broken.py")]
    terms = {"game": game, "hands": 300, "seed": 3, "on_note": print}
    remote = dealer.play_tournament(specs, scheduler=cluster[0], out="run", **terms)
    assert remote.standings == dealer.play_tournament(specs, **terms).standings
    assert list(remote.forfeits) == ["broken"]
    assert (remote.field or remote.match("bot", "call")).faults["bot"] == dealer.Faults()
    assert dealer.verify_tournament("run").ok
