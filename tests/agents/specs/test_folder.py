"""A folder as an agent, in the shapes in which students hand one in."""

import json
import os
import unicodedata
from pathlib import Path

import pytest

from agents.specs.parse import parse_spec
from agents.specs.submission import command_for, find_bot
from protocol.errors import InputError

ACT = "def act(view): return 'c'"


@pytest.mark.parametrize(
    ("files", "bot"),
    [
        ({"bot.py": ACT, "old.py": ACT, "bot": ""}, "bot.py"),
        ({"Mine.PY": ACT, "cards.py": "class Deck:\n    def act(self): ..."}, "Mine.PY"),
        ({"mine.py": "def act(view:", "cards.py": ""}, "mine.py"),
        ({"bot": "", "bot.py": "print('c')"}, "bot"),
        ({"notes.txt": "", "hw 1/bot.py": ACT, "__MACOSX/hw 1/bot.py": "\0"}, "hw 1/bot.py"),
        ({"a/b/mine.py": ACT, "a/b/._mine.py": ACT, "a/b/old/bot.py": ACT}, "a/b/mine.py"),
        (
            {"setup.py": "", "src/mine.py": ACT, "env/pyvenv.cfg": "", "env/x.py": ACT},
            "src/mine.py",
        ),
    ],
)
def test_the_bot_is_found(hand_in, files, bot):
    assert find_bot(Path(hand_in("ann", files))) == Path(bot)


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({}, "no bot: it has no file"),
        ({"hw.zip": ""}, "no bot: it has only hw.zip"),
        ({"a.py": ACT, "b.py": ACT}, "several bots: a.py, b.py"),
        ({"v1/bot.py": ACT, "v2/bot.py": ACT}, "several bots: v1/bot.py, v2/bot.py"),
    ],
)
def test_a_folder_without_one_bot_says_what_it_has(hand_in, files, reason):
    with pytest.raises(InputError, match=reason):
        find_bot(Path(hand_in("ann", files)))


def test_a_huge_folder_is_refused_unread(hand_in):
    folder = hand_in("ann", {"bot.py": ACT, "weights": ""})
    os.truncate(folder + "weights", 2**40)  # a hole, which takes no room
    assert parse_spec(folder).fingerprint()
    with pytest.raises(InputError, match="holds over 1,024 MB"):
        find_bot(Path(folder))


def test_a_script_runs_though_its_archive_lost_its_mode_and_changed_its_line_ends(hand_in):
    program = Path(hand_in("ann", {}), "bot")
    program.write_bytes(b"#!/usr/bin/env node\r\n")
    assert command_for(program) == ["/usr/bin/env", "node", "./bot"]
    program.write_bytes(b"\x7fELF")
    with pytest.raises(InputError, match=r"chmod \+x bot"):
        command_for(program)


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        (unicodedata.normalize("NFD", "Zoë K"), "Zoë K"),
        ("id=7", "id=7"),
        ("cmd:touch x", "cmd:touch x"),
        ("random", "random"),
        ("bot.py", "bot.py"),
        (" a\nb\udcff ", "a b"),
        ("x" * 63 + " yz", "x" * 63),
    ],
)
def test_any_folder_gives_a_name(workdir, folder, name):
    Path(folder).mkdir()
    spec = parse_spec(folder + "/")
    assert (spec.name, spec.folder) == (name, workdir / folder)


def test_data_counts_as_a_change_but_clutter_and_whatever_lies_outside_do_not(hand_in, workdir):
    folder = hand_in("ann", {"bot.py": ACT, "odds": "1"})
    before = parse_spec(folder).fingerprint()
    hand_in("ann", {"__pycache__/bot.pyc": "", ".DS_Store": "", "debug.log": ""})
    (secret := workdir / "secret.py").write_text(ACT)
    Path(folder, "file.py").symlink_to(secret)
    Path(folder, "folder").symlink_to(workdir)
    Path(folder, "loop").symlink_to("loop")
    os.mkfifo(folder + "pipe")
    assert parse_spec(folder).fingerprint() == before
    assert parse_spec(hand_in("ann", {"odds": "2"})).fingerprint() != before


def test_check_takes_many_and_gives_each_its_verdict(croupier, hand_in, workdir):
    reader = "from habits import PLAY\nopen('odds').close()\ndef act(view): return PLAY"
    good = hand_in("Zoë K", {"hw/bot.py": reader, "hw/habits.py": "PLAY = 'c'", "hw/odds": ""})
    (workdir / "grades.py").write_text("actual_grades = 1")
    Path(linked := hand_in("mal", {}), "bot.py").symlink_to(workdir / "grades.py")
    done = croupier("check", good, hand_in("__MACOSX", {}), linked, "gone.py", status=1)
    assert done.stdout.splitlines() == [
        "Zoë K    ready",
        "mal      FAILS  It cannot play leduc: Its folder holds no bot: it has no file, and a "
        "link that leads out of it. Add bot.py with `def act(view)`, or an executable named bot.",
        "gone.py  FAILS  Cannot read gone.py: No such file or directory. Check the path.",
        "",
        "Ready: 1 of 3. `croupier check SPEC` tells more of one.",
    ]
    documents = json.loads(croupier("check", "call", "gone.py", "--json", status=1).stdout)
    assert [(each["agent"], each["ok"]) for each in documents] == [
        ("call", True),
        ("gone.py", False),
    ]


def test_check_of_many_hides_what_they_print_but_for_why_one_ended(croupier, hand_in):
    loud = hand_in("loud", "def act(view):\n    print('thinking' * 100)\n    return 'c'")
    Path("lost.py").write_text("import lost_library\ndef act(view): return 'c'")
    done = croupier("check", loud, "lost.py", status=1)
    assert "thinking" not in done.stdout + done.stderr
    assert done.stdout.splitlines()[1].endswith("No module named 'lost_library'")
