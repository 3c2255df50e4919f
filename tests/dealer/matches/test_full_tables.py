"""Three to ten seats, between real processes."""

import json
import shutil
import sys
import threading
from collections import defaultdict
from pathlib import Path

import pandas
import pokerkit
import pytest

import agents
import dealer
import training
from dealer.records.archive import Archive
from protocol import InputError, save_strategy

SIX = {"game": "holdem-nolimit-6", "seed": 1}
CALLER = "def act(view): return 'c'"


def recorded(directory="run"):
    with Archive(directory) as archive:
        return list(archive.hands(archive.match()))


def by_name(result):
    return {row.name: row for row in result.standings}


def test_the_last_agent_fills_the_seats_and_its_copies_are_one_row(run_json):
    match, _ = run_json(
        "match", "raise", "fold", "--game", "holdem-limit-9", "--hands", 901, "--out", "run"
    )
    first, rest = match["standings"]
    hands = recorded()
    assert all(sorted(hand.agents) == ["fold"] * 8 + ["raise"] for hand in hands)
    # It takes both blinds, but for its own
    chips = sum(15 - (5, 10, *[0] * 7)[hand.agents.index("raise")] for hand in hands)
    assert (first["name"], first["hands"], first["chips"], match["chips"]) == (
        "raise",
        901,
        chips,
        chips,
    )
    assert (rest["name"], rest["hands"], rest["chips"], rest["copies"]) == (
        "fold",
        901,
        -chips / 8,
        8,
    )
    assert rest["ci95"] == pytest.approx(first["ci95"] / 8)
    assert match["winner"] == "raise"


def test_neither_the_order_of_the_agents_nor_the_tables_changes_the_result(workdir):
    field = ["strength", "random", "call", "raise", "fold", "all-in", "again=random"]
    one = dealer.play_tournament(field, hands=3000, **SIX)
    other = dealer.play_tournament(field[::-1], hands=3000, tables=100, **SIX)
    assert one.standings == other.standings
    assert (one.matches, one.run_off, one.field.hands) == ((), (), 3500)
    assert sum(row.chips for row in one.standings) == pytest.approx(0, abs=1e-3)
    assert sum(row.hands for row in one.standings) == 6 * 3500


def test_each_copy_has_a_process_and_sees_just_what_its_seat_may(write_bot):
    bot = write_bot("""
        import json, msgspec, os
        tables = 7
        def act(view):
            print(json.dumps([os.getpid(), msgspec.to_builtins(view)]))
            return "f" if view.to_call and view.strength(opponents=2) < 0.33 else "c"
        def observe(result):
            print(json.dumps([os.getpid(), msgspec.to_builtins(result)]))
    """)
    dealer.play_match("random", "call", bot, hands=100, out="run", **SIX)
    hands, numbers, own_numbers = recorded(), defaultdict(set), defaultdict(set)
    seen = [json.loads(line) for line in Path("run/logs/bot.log").read_text().splitlines()]
    assert sum("chips" in each for _, each in seen) == 400
    for process, each in seen:
        hand, seat = hands[each["hand"]], each["seat"]
        assert (hand.agents[seat], hand.holes[seat]) == ("bot", "".join(each["hole"]))
        own_numbers[process].add(each["agents"][seat])
        for name, number in zip(hand.agents, each["agents"], strict=True):
            numbers[name].add(number)
        names = [
            f"{name} (seat {at})" if name == "bot" else name for at, name in enumerate(hand.agents)
        ]
        folded = [f"{name} folds." in hand.story for name in names]
        if "chips" in each:
            showdown = sum(folded) < 5
            shown = [at == seat or (showdown and not folded[at]) for at in range(6)]
            assert ["".join(hole) for hole in each["holes"]] == [
                *map(str.__mul__, hand.holes, shown)
            ]
            assert each["winnings"] == pytest.approx(hand.chips)
        else:
            assert sum(each["folded"]) == each["betting"].count("f")
            assert all(folded[at] for at in range(6) if each["folded"][at])
    assert sorted(own_numbers.values(), key=min) == [{number} for number in sorted(numbers["bot"])]
    assert sorted(number for each in numbers.values() for number in each) == [*range(6)]


def test_a_batch_and_a_json_program_are_told_what_a_view_is(write_bot, installed):
    choice = "(sum({folded}) + {agents}[{seat}] + {agents}[0]) % 2"
    plain = choice.format(folded="view.folded", agents="view.agents", seat="view.seat")
    write_bot(f"def act(view): return view.legal[0] if {plain} else 'c'", "plain.py")
    write_bot(
        """
        def act_batch(views):
            own = views.agents[range(len(views)), views.seat]
            folds = (views.folded.sum(axis=1) + own + views.agents[:, 0]) % 2 * views.legal[:, 0]
            return 1 - folds
        def observe_batch(results):
            rows = range(len(results)), results.seat
            assert (results.winnings[rows] == results.chips).all()
            assert (results.holes[rows] == results.hole).all()
            assert results.agents.shape == results.winnings.shape
        """,
        "batch.py",
    )
    Path("bot.js").write_text("""
        require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
          const { type, folded, agents, seat, legal } = JSON.parse(line);
          if (type !== "view") return;
          const odd = (folded.filter(Boolean).length + agents[seat] + agents[0]) % 2;
          console.log(odd ? legal[0] : "c");
        });
    """)
    specs = ["plain.py", "batch.py", f"json:{installed('node')} bot.js"]
    first, *others = (
        dealer.play_match(f"bot={each}", "random", hands=300, **SIX) for each in specs
    )
    assert others == [first, first]
    assert first.faults["bot"] == dealer.Faults()


def test_an_acpc_client_plays_as_the_built_in_player_that_it_imitates(write_bot):
    client = write_bot("""
        import socket, sys
        from protocol import load_game
        from protocol.rules.betting import Betting
        game = load_game("holdem-limit-6")
        link = socket.create_connection(sys.argv[1:]).makefile("rw")
        print("VERSION:2.0.0", file=link, flush=True)
        for state in map(str.strip, link):
            _, seat, _, betting, _ = state.split(":")
            if Betting.parse(game, betting).actor == int(seat):
                print(f"{state}:c", file=link, flush=True)
    """)
    terms = {"game": "holdem-limit-6", "hands": 100, "seed": 1}
    played = dealer.play_match(f"a=acpc:{sys.executable} {client}", "random", **terms)
    expected = dealer.play_match("a=call", "random", **terms)
    assert played.chips == expected.chips != 0


def test_copies_of_a_class_in_memory_each_get_an_object_and_a_function_one_thread(workdir):
    seats, threads, notes = defaultdict(set), set(), []

    class Caller:
        def act(self, view):
            seats[self].add(view.agents[view.seat])
            return "c"

    def caller(view):
        threads.add(threading.current_thread())
        return "c"

    for bot in (Caller, caller):
        dealer.play_match("call", bot, hands=20, on_note=notes.append, **SIX)
    assert ([*map(len, seats.values())], len(threads)) == ([1] * 5, 1)
    assert [note.partition(",")[0] for note in notes] == [
        f"The 5 copies of {name} share a process" for name in ("Caller", "caller")
    ]


def test_after_a_forfeit_the_hands_stand_and_the_rest_are_seated_without_it(write_bot, croupier):
    write_bot("def act(view): return 'c' if view.hand < 1500 else 1 / 0", "tires.py")
    write_bot("import missing\nact = None", "broken.py")
    field = ["tires.py", "broken.py", "random", "strength", "call"]
    done = croupier(
        "tournament", *field, "--game", "holdem-limit-3", "--hands", 3000, "--out", "run"
    )
    result, hands = dealer.read_tournament("run"), recorded()
    left_at = result.field.departures["tires"]
    assert result.field.departures == {"broken": 0, "tires": left_at}
    assert 1500 < left_at < 3000
    assert f"The field lost tires after {left_at:,} hands." in done.stdout
    assert {name for hand in hands[left_at:] for name in hand.agents} == {
        "random",
        "strength",
        "call",
    }
    for row in result.standings:
        own = [hand.chips[hand.agents.index(row.name)] for hand in hands if row.name in hand.agents]
        assert (row.hands, row.chips) == (len(own), pytest.approx(sum(own), abs=0.01))
        assert row.forfeited or abs(row.hands - 3000) < 100
    assert [row.forfeited for row in result.standings] == [False] * 3 + [True] * 2
    assert result.field.status == "complete"
    assert dealer.verify_tournament("run").ok


def test_with_too_few_left_the_match_ends_and_says_so(write_bot, croupier):
    bot = write_bot("def act(view): return 'c' if view.hand < 1100 else 1 / 0")
    done = croupier("match", bot, "call", "--game", "holdem-limit-4", "--out", "run")
    match = dealer.read_tournament("run").field
    assert (match.status, match.winner, match.forfeited) == ("forfeit", None, ("bot",))
    assert 1100 < match.hands == by_name(match)["call"].hands < 5000
    assert "The match ended there: 3 cannot fill 4 seats." in done.stdout
    assert dealer.verify_tournament("run").ok


def hands_saved(directory="run"):
    try:
        return dealer.read_tournament(directory).field.hands
    except InputError:
        return 0


def test_a_killed_match_resumes_to_the_unbroken_result(background, run_json, eventually):
    command = (
        "match",
        "strength",
        "random",
        "--game",
        "holdem-nolimit-6",
        "--hands",
        "70k",
        "--seed",
        2,
    )
    process = background(*command, "--out", "run", "--tables", 10)
    eventually(lambda: Path("run/results.sqlite-wal").exists() and hands_saved())
    process.kill()
    process.wait()
    assert 0 < hands_saved() < 70_000
    assert run_json(*command, "--out", "run")[0] == run_json(*command)[0]
    assert dealer.verify_tournament("run").ok


def test_a_sandboxed_class_with_broken_bots_survives_a_kill_and_a_withdrawal(
    hand_in, installed, background, run_json, croupier, eventually
):
    installed("bwrap")
    slow = "import time\ndef act(view): time.sleep(0.001); return 'c'"
    folders = [hand_in(f"sound{number}", slow) for number in range(9)]
    trouble = {"syntax": "def act(", "empty": {"essay.pdf": ""}, "raises": "def act(view): 1 / 0"}
    folders += [hand_in(name, files) for name, files in trouble.items()]
    terms = ("--game", "holdem-nolimit-6", "--hands", 1500, "--sandbox", "--out", "run")
    process = background("tournament", *folders, *terms, "--tables", 50)
    eventually(lambda: Path("run/results.sqlite-wal").exists() and hands_saved() > 100, 120)
    process.kill()
    process.wait()
    saved = recorded()
    assert dealer.read_tournament("run").field.status == "unfinished"
    dealer.withdraw("run", "sound0")
    result, _ = run_json("tournament", *folders[1:], *terms)
    assert recorded()[: len(saved)] == saved
    assert sorted(result["forfeits"]) == sorted([*trouble, "sound0"])
    assert result["field"]["departures"]["sound0"] == len(saved)
    assert [row["forfeited"] for row in result["standings"]] == [False] * 8 + [True] * 4
    assert all(1400 < row["hands"] < 1600 for row in result["standings"][:8])
    assert dealer.verify_tournament("run").ok
    croupier("report", "run", "--feedback")
    assert len(list(Path("run/feedback").iterdir())) == 12


def test_another_field_is_refused_unless_all_is_to_be_played_again(write_bot):
    terms = {"game": "holdem-limit-3", "hands": 50, "seed": 1, "out": "run", "on_note": print}
    field = [write_bot(CALLER), "call", "random"]
    first = dealer.play_tournament(field, **terms)
    assert dealer.play_tournament(field[::-1], **terms) == first
    with pytest.raises(InputError, match="another field, in which raise had 0 of the seats"):
        dealer.play_tournament([*field, "raise"], **terms)
    write_bot("def act(view): return view.legal[-1]")
    with pytest.raises(InputError, match=r"bot\.py is not the bot that played"):
        dealer.play_tournament(field, **terms)
    old_cards = {hand.holes for hand in recorded()}
    again = dealer.play_tournament([*field, "raise"], replace_changed=True, **terms)
    assert (again.agents, again.field.hands) == (("bot", "call", "random", "raise"), 67)
    assert old_cards.isdisjoint(hand.holes for hand in recorded())  # the seed has been published
    assert dealer.verify_tournament("run").ok


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("match call call call", "leduc has 2 seats, and the match has 3 agents"),
        ("match call call call call --game holdem-limit-3", "3 seats, and the match has 4"),
        ("tournament call raise --game holdem-limit-3", "3 seats, and the tournament has only 2"),
        ("match call call --game holdem-limit-3 --duplicate", "--duplicate is for two players"),
        ("tournament call raise fold --game holdem-limit-3 --gauntlet call", "among pairings"),
        ("match two.strategy call --game holdem-limit-3", "strategy for the 2 players of leduc"),
        ("match equilibrium call --game holdem-limit-3", "needs a game of two players"),
        ("match best-response:call call --game holdem-limit-3", "needs a game of two players"),
        ("evaluate call --game holdem-limit-3", "Exploitability needs a game of two players"),
        ("train rcfr+ --game holdem-limit-3 -o x", "Training needs a game of two players"),
        ("match call call --game holdem-limit-11", "For 3 to 10 seats"),
    ],
)
def test_what_cannot_be_seated_is_refused_by_its_reason(croupier, command, reason):
    save_strategy(training.train("cfr", iterations=1), "two.strategy")
    assert reason in croupier(*command.split(), status=2).stderr


def test_a_bot_for_two_seats_passes_its_check_and_plays_unchanged(workdir):
    bot = Path(__file__).parents[3] / "examples/holdem_bot.py"
    assert agents.check_agent(bot, "holdem-nolimit-9").problems == ()
    match = dealer.play_match(bot, "random", game="holdem-nolimit-9", hands=500, seed=1)
    assert match.faults["holdem_bot"] == dealer.Faults()


@pytest.mark.parametrize("game", ["holdem-limit-3", "holdem-nolimit-6"])
def test_every_export_holds_the_recorded_hands(workdir, game):
    field = [f"p{number}={'random' if number % 2 else 'call'}" for number in range(7)]
    result = dealer.play_tournament(field, game=game, hands=60, seed=1, out="run")
    hands = recorded()
    for suffix in ("csv", "parquet", "phhs"):
        dealer.write_hands("run", f"all.{suffix}")
    for frame in (pandas.read_csv("all.csv"), pandas.read_parquet("all.parquet")):
        for hand, row in zip(hands, frame.to_dict("records"), strict=True):
            for seat, (name, hole, chips) in enumerate(
                zip(hand.agents, hand.holes, hand.chips, strict=True)
            ):
                assert (row[f"agent_{seat}"], row[f"hole_{seat}"]) == (name, hole)
                assert row[f"chips_{seat}"] == pytest.approx(chips, abs=1e-6)
    assert len(dealer.read_hands("run", "p3")) == by_name(result)["p3"].hands
    with Path("all.phhs").open("rb") as file:
        for hand, history in zip(hands, pokerkit.HandHistory.load_all(file), strict=True):
            *_, state = history
            odd_chips = 0 if all(isinstance(chips, int) for chips in hand.chips) else 5
            assert (tuple(history.players), state.status) == (hand.agents, False)
            assert list(state.payoffs) == pytest.approx(hand.chips, abs=odd_chips)
    Path("run.log").write_text("\n".join([*dealer.acpc_log_lines("run"), ""]))
    scored = by_name(dealer.score_logs(["run.log"], on_note=pytest.fail))
    for row in result.standings:
        found = scored[row.name]
        assert (found.hands, found.mbh, found.ci95) == pytest.approx((row.hands, row.mbh, row.ci95))


def test_version_3_opens_whole_and_deals_the_same_cards_and_seats(workdir, samples):
    shutil.copytree(samples / "tournament-v3", "run")
    assert dealer.verify_tournament("run").ok
    seen = Path("run/logs/bot.log").read_text().splitlines()
    own = [hand for hand in recorded() if "bot" in hand.agents]
    for line, hand in zip(seen, own, strict=True):
        seat = hand.agents.index("bot")
        cards = hand.holes[seat] + "".join(hand.board)
        assert line == f"{hand.number} {seat} {cards} {hand.betting}"
