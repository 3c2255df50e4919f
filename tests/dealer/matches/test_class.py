"""A class, from a folder of submissions to a page for each student."""

import json
import sqlite3
from contextlib import closing
from glob import glob
from pathlib import Path

import pytest

import dealer
from protocol import InputError

CALLER = "def act(view): return 'c'"
PROGRAM = """\
    #!/bin/sh
    while read -r line; do case $line in *'"type":"view"'*) echo c;; esac; done
"""
TROUBLE = {
    "syntax": ("def act(view:", "bot.py is not valid Python"),
    "imports": (f"import lost_library\n{CALLER}", "No module named 'lost_library'"),
    "memory": (
        "import time\ndef act(view): kept = b'x' * (400 << 20); time.sleep(1)",
        "limit on memory (--memory)",
    ),
    "empty": ({"essay.pdf": ""}, "holds no bot"),
    "twins": ({"a.py": CALLER, "b.py": CALLER}, "several bots"),
    "raises": ("def act(view): return 1 / 0", "crashed 2 times"),
    "sleeps": ("import time\ndef act(view): time.sleep(100)", "timed out 2 times"),
    "forks": (
        "import os\ndef act(view): os.system('for i in $(seq 200); do sleep 9 & done; wait')",
        "limit on processes",
    ),
    "writes": (
        f"open('/tmp/notes', 'wb').writelines([bytes(1 << 20)] * 300)\n{CALLER}",
        "limit on temporary files",
    ),
    "peeks": (f"open('../../results/results.sqlite')\n{CALLER}", "FileNotFoundError"),
}


def honest(number):
    """A student's name and files. Each raises with its own odds."""
    odds = f"{{'r': {number / 20}, 'c': {1 - number / 20}}}"
    source = f"def act(view): return {odds} if 'r' in view.legal else 'c'"
    shapes = [
        source,
        {"hw 1/mine.py": source, "__MACOSX/hw 1/._mine.py": "\0"},
        {"bot": PROGRAM},
        {"bot.py": "from rules import act", "rules.py": source},
        source.replace(" if ", " if view.strength() > 0.5 and "),
    ]
    return f"Zoë {number:02}", shapes[number % len(shapes)]


@pytest.mark.parametrize(
    ("sound", "unsound"), [(3, 3), pytest.param(20, 10, marks=pytest.mark.release)]
)
@pytest.mark.timeout(900)
def test_a_class_gets_a_whole_table_and_its_pages_whatever_was_handed_in(
    croupier, hand_in, installed, sound, unsound
):
    installed("bwrap")
    students, trouble = dict(map(honest, range(sound))), dict([*TROUBLE.items()][:unsound])
    good = [hand_in(name, files) for name, files in students.items()]
    for name, (files, _) in trouble.items():
        hand_in(name, files)
    hand_in("__MACOSX", {})
    everyone = sorted(glob("submissions/*/"))  # noqa: PTH207, as a shell gives them
    terms = ["--hands", 200, "--seed", 1, "--timeout", 4, "--max-faults", 2, "--json"]
    done = croupier(
        "tournament", *everyone, "--sandbox", "--memory", "300M", "--out", "results", *terms
    )
    result = json.loads(done.stdout)
    assert sorted(row["name"] for row in result["standings"]) == sorted([*students, *trouble])
    assert sorted(result["forfeits"]) == sorted(trouble)
    for name, (_, reason) in trouble.items():
        assert reason in result["forfeits"][name]
    unprotected = json.loads(croupier("tournament", *good, *terms).stdout)["matches"]
    assert [match for match in result["matches"] if not match["forfeited"]] == unprotected

    croupier("report", "results", "--feedback")
    pages = {page.stem: page.read_text() for page in Path("results/feedback").iterdir()}
    assert sorted(pages) == sorted([*students, *trouble])
    assert [name for name, page in pages.items() if "lost_library" in page] == ["imports"]


def test_a_late_or_changed_submission_plays_only_its_own_matches(hand_in):
    def play(*folders, **options):
        return dealer.play_tournament(folders, hands=20, out="run", on_note=print, **options)

    loud = f"print('loaded')\n{CALLER}"
    ann, bob = hand_in("ann", loud), hand_in("bob", "def act(view:")
    assert list(play(ann, bob, "fold").forfeits) == ["bob"]

    hand_in("bob", "def act(view): return view.legal[-1]")
    late = hand_in("abe", loud)  # the same as ann's
    with pytest.raises(InputError, match="--replace-changed"):
        play(late, ann, bob, "fold")
    result = play(late, ann, bob, "fold", "run/", replace_changed=True)
    assert [match.status for match in result.matches] == ["complete"] * 6
    assert result.match("bob", "fold").mbh == 1000
    assert Path("run/logs/ann.log").read_text() == "loaded\n" * 3  # against fold, abe and bob
    assert dealer.verify_tournament("run").ok


def test_a_directory_keeps_its_sandbox_for_restarts_latecomers_and_the_report(spy):
    with Path(spy, "bot.py").open("a") as source:
        source.write("def observe(result): result.hand == 1 and os._exit(3)\n")
    terms = {"game": "kuhn", "hands": 4, "out": "run"}
    first = dealer.play_tournament([spy, "call"], sandbox=True, memory="1G", **terms)
    assert first.match("spy", "call").faults["spy"].crashes
    later = dealer.play_tournament([spy, "call", "raise"], **terms)
    assert later.match("raise", "spy").mbh == 1000
    assert "It ended with status 3" in dealer.write_report("run").read_text()
    assert Path("secret").read_text() == ""
    with closing(sqlite3.connect("run/results.sqlite")) as store:  # the first release reads only 1
        assert store.execute("PRAGMA user_version").fetchone() == (2,)


def test_in_plain_holdem_a_bot_carries_nothing_from_one_match_to_the_next(hand_in, installed):
    installed("bwrap")
    ann = hand_in("ann", f"open('/tmp/deals', 'x')\n{CALLER}")
    terms = {"game": "holdem-limit", "hands": 2, "duplicate": False, "gauntlet": "ann"}
    result = dealer.play_tournament([ann, "call", "fold"], sandbox=True, out="run", **terms)
    assert result.forfeits == {}
    assert not Path("run/logs").exists()


def test_feedback_lasts_until_the_results_change_and_every_difference_is_named(hand_in):
    folders, terms = [hand_in(name, CALLER) for name in "ab"], {"hands": 2, "out": "run"}
    dealer.play_tournament(folders, game="leduc-nolimit", **terms)
    dealer.write_report("run", feedback=True)
    with pytest.raises(InputError, match=r"with --game leduc-nolimit, --timeout 10\.0, and this"):
        dealer.play_tournament(folders, timeout=3, **terms)
    terms["game"] = "leduc-nolimit"
    dealer.play_tournament(folders, **terms)
    assert sorted(page.name for page in Path("run/feedback").iterdir()) == ["a.html", "b.html"]
    dealer.play_tournament([*folders, "fold"], **terms)
    assert not any(Path("run/feedback").iterdir())

    for name in "ab":
        hand_in(name, f"{CALLER}  # mended")
    with pytest.raises(InputError, match=r"as a in run\. These have too: b\. "):
        dealer.play_tournament(folders, **terms)
