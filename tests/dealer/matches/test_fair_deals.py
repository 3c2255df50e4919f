"""No process of a user's code sees a deal twice."""

import os
import runpy
import shlex
import sys
from collections import Counter
from pathlib import Path

import pytest

import dealer
from protocol import InputError

LIMIT = {"game": "holdem-limit", "seed": 1}
KNOWS_FLOPS = """
    held = {}
    def act(view):
        earlier = held.setdefault(view.board[:3], {})
        earlier[view.hole] = view.strength()
        others = [strength for hole, strength in earlier.items() if hole != view.hole]
        ahead = view.board and others and view.strength() > others[0]
        return "r" if ahead and "r" in view.legal else "c"
"""
KNOWS_SHOWDOWNS = """
    tables, won = 500, {}
    def act(view):
        return "r" if won.get((view.hole, view.board[:3])) and "r" in view.legal else "c"
    def observe(result):
        won[result.opponent_hole, result.board[:3]] = result.chips < 0
        won[result.hole, result.board[:3]] = result.chips > 0
"""
CHEATS = pytest.mark.parametrize(
    "source", [KNOWS_FLOPS, KNOWS_SHOWDOWNS], ids=["flops", "showdowns"]
)
# Each calls, and prints its process and the board whenever it sees a river.
WITNESSES = {
    "bot.py": """
        import os, secrets, sys
        sys.mark = getattr(sys, "mark", secrets.token_hex())  # which outlasts a match
        def act(view):
            if view.round == 3:
                print(sys.mark, view.seat, *view.board)
            return "c"
    """,
    "json": """
        import json, secrets, sys
        mark = secrets.token_hex()
        for view in map(json.loads, sys.stdin):
            if view["type"] == "view":
                if view["round"] == 3:
                    print(mark, view["seat"], *view["board"], file=sys.stderr)
                print("c", flush=True)
    """,
    "acpc": """
        import secrets, socket, sys
        mark, link = secrets.token_hex(), socket.create_connection(sys.argv[1:]).makefile("rw")
        print("VERSION:2.0.0", file=link, flush=True)
        for state in map(str.strip, link):
            _, seat, _, betting, cards = state.split(":")
            *earlier, now = betting.split("/")
            if len(now) < 2 and (len(now) + (not earlier)) % 2 == int(seat):
                if len(earlier) == 3:
                    print(mark, seat, cards.partition("/")[2], file=sys.stderr)
                print(f"{state}:c", file=link, flush=True)
    """,
}


def in_memory(path):
    return type(
        "Bot",
        (),
        {
            name: staticmethod(value) if callable(value) else value
            for name, value in runpy.run_path(path).items()
            if name in ("act", "observe", "tables")
        },
    )()


@pytest.mark.parametrize("kind", ["python", "cmd", "json", "acpc", "sandboxed folder"])
def test_no_process_sees_a_deal_twice_and_each_meets_both_seats(
    write_bot, hand_in, installed, kind
):
    spec = write_bot(WITNESSES.get(kind, WITNESSES["bot.py"]))
    if kind == "cmd":
        spec = f"cmd:{shlex.join([sys.executable, '-P', '-m', 'agents.client.stdio', spec])}"
    elif kind in ("json", "acpc"):
        spec = f"{kind}:{shlex.join([sys.executable, spec])}"
    elif kind == "sandboxed folder":
        installed("bwrap")
        spec = hand_in("bot", WITNESSES["bot.py"])
    field = {"bot": spec, "a": "call", "b": "call"}
    sandbox = kind == "sandboxed folder"
    result = dealer.play_tournament(field, hands=60, out="run", sandbox=sandbox, **LIMIT)
    seen = [line.split(maxsplit=2) for line in Path("run/logs/bot.log").read_text().splitlines()]
    assert result.duplicate
    assert set(Counter(board for _, _, board in seen).values()) == {4}
    assert len({(process, board) for process, _, board in seen}) == len(seen) == 120
    assert set(Counter((process, seat) for process, seat, _ in seen).values()) == {15}


@CHEATS
def test_a_started_bot_that_remembers_wins_nothing_unearned_in_any_match(write_bot, source):
    notes, field = [], [write_bot(source), "a=call", "b=call"]
    result = dealer.play_tournament(field, hands=4000, on_note=notes.append, **LIMIT)
    assert all(match.duplicate and abs(match.mbh) < 60 for match in result.matches)
    assert sum("learns in two processes" in note for note in notes) == ("observe" in source)


@CHEATS
def test_a_bot_in_memory_is_dealt_plain_and_each_of_its_matches_has_its_own_cards(
    write_bot, source
):
    notes, field = [], {"bot": in_memory(write_bot(source)), "a": "call", "b": "call"}
    result = dealer.play_tournament(field, hands=4000, out="run", on_note=notes.append, **LIMIT)
    assert [match.duplicate for match in result.matches] == [False, False, True]
    assert all(abs(match.mbh) < 80 for match in result.matches)
    assert [note.partition(":")[0] for note in notes] == ["The deals are plain for bot"]
    own = dealer.read_hands("run", "bot")
    assert not (own.hole_0 + own.hole_1 + own.board).duplicated().any()
    assert dealer.verify_tournament("run").ok


@CHEATS
def test_duplicate_deals_can_be_insisted_on_with_a_warning(write_bot, source):
    notes, bot = [], in_memory(write_bot(source))
    match = dealer.play_match(
        bot, "call", hands=8000, duplicate=True, on_note=notes.append, **LIMIT
    )
    assert match.duplicate
    assert match.mbh > 500
    assert "can recognise a duplicate deal" in notes[0]
    assert ("remembering the deals" in notes[-1]) or source == KNOWS_FLOPS


def test_a_small_game_and_plain_deals_need_one_process(write_bot):
    bot = write_bot("import os\nprint(os.getpid())\ndef act(view): return 'c'\nobserve = id")
    for number, terms in enumerate(
        [{"game": "leduc"}, {"game": "holdem-limit", "duplicate": False}]
    ):
        notes = []
        dealer.play_match(bot, "call", hands=10, out=f"{number}", on_note=notes.append, **terms)
        (process,) = Path(f"{number}/logs/bot.log").read_text().split()
        assert process != str(os.getpid())
        assert "two processes" not in "".join(notes)


def test_a_forgetful_bot_gets_the_result_that_was_released(write_bot):
    """The figures are those of commit a45e4b2, whose one process played both hands of a pair."""
    bot = write_bot("""
        def act(view):
            strong = view.strength() > 0.6 and view.max_raise
            return {f"r{min(view.pot * 2, view.max_raise)}": 0.7, "c": 0.3} if strong else "c"
    """)
    match = dealer.play_match(bot, "random", game="holdem-nolimit", hands=4000, seed=1)
    assert (match.chips, match.luck_corrected.mbh) == (
        -518_350,
        pytest.approx(-1519.7564881, abs=1e-6),
    )


def test_the_ways_of_dealing_cannot_be_mixed(croupier):
    done = croupier("match", "call", "call", "--plain", "--duplicate", status=2)
    assert "--plain and --duplicate are opposites" in done.stderr
    terms = {"hands": 2, "out": "run", "on_note": print, **LIMIT}
    dealer.play_match(lambda view: "c", "call", **terms)
    with pytest.raises(
        InputError, match="played with no --duplicate, and this run has --duplicate"
    ):
        dealer.play_match(lambda view: "c", "call", duplicate=True, **terms)
