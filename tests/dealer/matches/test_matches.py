"""Matches and tournaments between real processes that behave."""

import asyncio
import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from msgspec import msgpack

import agents
import dealer
import training
from protocol.errors import InputError
from protocol.wire.pipe import read_frames

NINE = ["RCFR-22", "RCFR-47", "RCFR-66", "RCFR-96", "JQK", "J.QK", "JQ.K", "J.Q.K", "FULL"]


def test_a_match_agrees_with_the_exact_value_and_repeats_from_its_seed(run_json):
    match, _ = run_json("match", "best-response:random", "random", "--hands", "2e5", "--seed", 4)
    assert (match["status"], match["hands"], match["seed"]) == ("complete", 200_000, 4)
    assert match["exact_mbh"] == pytest.approx(2373.6111, abs=1e-3)  # OpenSpiel's NashConv / 2
    assert match["mbh"] == pytest.approx(1000 * match["chips"] / 200_000)
    for figure in (match, match["luck_corrected"]):
        assert abs(figure["mbh"] - 2373.6111) < figure["ci95"]
    assert match["faults"]["random"] == {"illegal": 0, "timeouts": 0, "crashes": 0}

    mirrored = dealer.play_match("random", "best-response:random", hands=2e5, seed=4, tables=3001)
    assert (-mirrored).to_dict() == match | {"exact_mbh": pytest.approx(match["exact_mbh"])}


def test_what_each_bot_sees_itself_win_sums_to_zero(workdir, write_bot):
    source = """
        import atexit, pathlib
        won = []
        act = lambda view: {"c": 0.5, view.legal[-1]: 0.5} if "r" in view.legal else view.legal[0]
        observe = lambda result: won.append(result.chips)
        atexit.register(lambda: pathlib.Path(__file__ + ".won").write_text(str(sum(won))))
    """
    match = dealer.play_match(
        write_bot(source, "a.py"), write_bot(source, "b.py"), hands=300, seed=1
    )
    won = [int((workdir / f"{name}.py.won").read_text()) for name in "ab"]
    assert won == [match.chips, -match.chips] != [0, 0]
    assert match.exact_mbh is None


def test_no_message_holds_a_hidden_card_or_the_seed(workdir, raw_agent):
    seed = 0x1122_3344_5566_77
    dealer.play_match(raw_agent("spy"), "random", hands=400, seed=seed, out="run")
    overheard = (workdir / "overheard").read_bytes()
    salt = dealer.read_tournament("run").salt.encode()
    for secret in (str(seed).encode(), seed.to_bytes(7, "big"), seed.to_bytes(7, "little"), salt):
        assert secret not in overheard

    with (workdir / "overheard").open("rb") as file:
        messages = [msgpack.decode(frame) for frame in read_frames(file)]
    assert {message["type"]: set(message) - {"type"} for message in messages} == {
        "welcome": {"version"},
        "start": {"match", "hands", "timeout", "commitment", "game", "deck", "nodes"},
        "ask": {"request", "hand", "node", "hole", "board"},
        "results": {"hand", "node", "seat", "hole", "board", "opponent", "chips"},
        "end": {"match", "hands", "chips"},
        "goodbye": set(),
    }
    hands = [dealer.read_hand("run", number) for number in range(400)]
    deck, nodes = [*messages[1]["deck"], None], messages[1]["nodes"]
    for message in (each for each in messages if "hand" in each):
        for row, number in enumerate(np.frombuffer(message["hand"], "<u4")):
            hand, node = hands[number], nodes[np.frombuffer(message["node"], "<u2")[row]]
            seat = hand.agents.index("spy")
            shown = node["seat"] < 0 and not hand.betting.endswith("f")
            allowed = {
                "hole": hand.holes[seat],
                "board": hand.board[0] if "/" in node["betting"] else None,
                "opponent": hand.holes[1 - seat] if shown else None,
            }
            for column in allowed.keys() & message.keys():
                assert deck[np.frombuffer(message[column], "i1")[row]] == allowed[column]


def test_nine_agents_fit_80_columns_and_the_csv_holds_the_same_figures(croupier, workdir):
    players = ["random", "call", "raise", "fold"] * 3
    specs = [f"{name}={player}" for name, player in zip(NINE, players, strict=False)]
    done = croupier("tournament", *specs, "--hands", 2000, "--out", "run", "--csv", "table.csv")
    lines = done.stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert lines[2].split() == [*"123456789", "mean"]

    result = json.loads((workdir / "run/results.json").read_text())
    table = {row["agent"]: row for row in csv.DictReader((workdir / "table.csv").open())}
    shown = {line.split()[1]: line.split()[2:] for line in lines[3:21:2]}
    order = [row["name"] for row in result["standings"]]
    assert list(shown) == list(table) == order
    assert len(result["matches"]) == 36
    for match in result["matches"]:
        first, second = match["agents"]
        assert float(table[first][second]) == -float(table[second][first]) == match["mbh"]
        assert float(table[first][f"{second} ci95"]) == match["ci95"]
        cell = shown[first][order.index(second)]
        assert float(cell.rstrip("*")) == pytest.approx(match["mbh"], abs=0.5)
        assert cell.endswith("*") == (abs(match["mbh"]) > match["ci95"])
    for name, row in table.items():
        rates = [float(row[rival]) for rival in order if rival != name]
        assert float(row["mean"]) == pytest.approx(np.mean(rates))


def test_a_gauntlet_plays_only_one_agents_matches_and_names_stay_text(workdir, capsys):
    field = {"@[red]hero": "raise", "call": "call", "fold": "fold"}
    result = dealer.play_tournament(field, hands=100, gauntlet="@[red]hero", game="kuhn")
    assert [match.agents[1] for match in result.matches] == ["call", "fold"]
    assert result.match("fold", "@[red]hero").mbh == -1000  # it gives up its ante in every hand
    assert result.run_off == ()
    assert dealer.crosstable_csv(result).startswith("agent,'@[red]hero,")
    dealer.print_tournament(result)
    assert "@[red]hero" in capsys.readouterr().out


def test_full_against_rcfr_66_reaches_the_papers_precision_in_under_500000_hands(workdir):
    full = training.train("cfr", iterations=100_000)
    rcfr = training.train("rcfr", iterations=100_000, threshold=1.5e-6)
    match = dealer.play_match(full, rcfr, precision=1.25, seed=1)
    assert match.luck_corrected.ci95 <= 1.25
    assert match.hands < 500_000
    assert abs(match.luck_corrected.mbh - match.exact_mbh) <= 1.25


async def test_a_match_can_be_played_inside_a_running_event_loop(workdir):
    assert asyncio.get_running_loop()
    assert dealer.play_match(agents.strategy_of("raise"), "fold", hands=10).mbh == 1000


def test_a_users_own_agents_module_breaks_nothing(croupier, workdir):
    (workdir / "agents.py").write_text("raise SystemExit('the wrong agents')")
    assert "raise is better" in croupier("match", "raise", "fold", "--hands", 200).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hands": 1001}, "even number"),
        ({"hands": 0.5}, "--hands is 0.5"),
        ({"seed": -1}, "--seed is -1"),
        ({"tables": 10**6}, "--tables"),
        ({"precision": float("nan")}, "--precision is nan"),
        ({"gauntlet": "cal"}, "Did you mean call"),
        ({"out": __file__}, "is a file"),
        ({"wait_for": 2}, "agents that connect"),
    ],
)
def test_nonsense_is_refused_by_name(workdir, options, cause):
    with pytest.raises(InputError, match=cause):
        dealer.play_tournament(["call", "fold"], **options)


def test_one_agent_is_no_tournament(croupier, workdir):
    assert "at least two" in croupier("tournament", "call", "--out", "run", status=2).stderr
    assert not (workdir / "run").exists()


@pytest.mark.parametrize("module", ["croupier.commands.app", "agents.client.stdio"])
def test_the_help_and_an_agent_load_nothing_heavy(module):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numba", "scipy", "sklearn", "matplotlib", "aiohttp", "amqtt"} & set(loaded)
    assert ("numpy" in loaded) == (module == "agents.client.stdio")
