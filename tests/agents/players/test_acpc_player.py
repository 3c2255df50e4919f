"""What an ACPC client does wrong is named for what it is."""

import sys

import pytest

from agents import check_agent
from dealer import acpc_log_lines, play_match
from dealer.stats.results import Faults

CLIENT = r"""
import os, socket, sys, time
link = socket.create_connection(tuple(sys.argv[1:]))
link.sendall({greeting!r})
for state in map(str.strip, link.makefile()):
    _, position, hand, betting, cards = state.split(":")
    bets = betting.rpartition("/")[2]
    if len(bets) % 2 == int(position) and not (bets[1:].endswith("c") or "f" in bets):
        link.sendall(({answer}).encode())
"""


@pytest.fixture
def client(write):
    def spec(answer, greeting=b"VERSION:2.0.0\r\n"):
        source = CLIENT.format(answer=answer, greeting=greeting)
        return f"acpc:{sys.executable} {write(source, 'client.py')}"

    return spec


def play(spec, **options):
    notes = []
    match = play_match(spec, "raise", hands=4, seed=1, on_note=notes.append, **options)
    return match, [note for note in notes if note.startswith("client ")]


@pytest.mark.parametrize(
    ("answer", "illegal", "words"),
    [
        (r"state + ':r\n'", 4, "answered 'r' to 'MATCHSTATE:"),  # once a hand, at the cap
        (r"'c\n'", 12, "malformed answer 'c' to 'MATCHSTATE:"),
        (r"state + ':?\n'", 12, ":?' to 'MATCHSTATE:"),
        (r"state.replace(cards, '') + ':c\n'", 12, "malformed answer 'MATCHSTATE:"),
    ],
)
def test_a_wrong_answer_is_a_call_that_is_counted_and_quoted_once(client, answer, illegal, words):
    match, (note,) = play(client(answer))
    assert (match.status, match.faults["client"]) == ("complete", Faults(illegal=illegal))
    assert words in note
    assert "counts as a c" in note


def test_check_finds_a_raise_past_the_cap(client):
    (problem,) = check_agent(client(r"state + ':r\n'"), "kuhn").problems
    assert "only 'fc' is legal" in problem


def test_a_line_that_is_not_meant_as_the_answer_is_no_fault(client):
    match, notes = play(client(r"'thinking\n# hard\n' + state + ':c\n'"))
    assert (match.faults["client"], notes) == (Faults(), [])


@pytest.mark.parametrize(
    ("answer", "words"),
    [("state + ':c'", ":c' and no end of line"), (r"'I call\n'", "sent 'I call', which is no")],
)
def test_a_silence_after_something_else_is_not_called_slowness(client, answer, words):
    _, notes = play(client(answer), timeout=1.5, max_faults=1)
    assert words in notes[0]


@pytest.mark.parametrize("greeting", [b"hello\n", b"hello"])
def test_a_wrong_greeting_is_quoted(client, greeting):
    (problem,) = check_agent(client("''", greeting), "kuhn").problems
    assert "sent 'hello' " in problem
    assert "where VERSION:2.0.0 was due" in problem


@pytest.mark.parametrize(
    ("ending", "words"),
    [("os.kill(os.getpid(), 9)", "was ended by signal 9"), ("sys.exit(7)", "exited with status 7")],
)
def test_a_client_is_said_to_have_ended_as_it_did(client, ending, words):
    _, notes = play(client(ending), max_faults=1)
    assert notes[0].startswith(f"client {words}")


OPENER = r"""
import socket, sys
link = socket.create_connection(tuple(sys.argv[2:]))
link.sendall(b"VERSION:2.0.0\r\n")
for state in map(str.strip, link.makefile()):
    _, position, _, betting, _ = state.split(":")
    if (position, betting) == ("1", ""):
        link.sendall(f"{state}:{sys.argv[1]}\r\n".encode())
    elif position == "1" and betting.endswith("/c") or position == "0" and betting == "c":
        link.sendall(f"{state}:c\r\n".encode())
    elif position == "0" and betting.endswith("/"):
        link.sendall(f"{state}:c\r\n".encode())
"""


@pytest.mark.parametrize(
    ("answer", "opening", "words"),
    [("r450", "r450c/", None), ("r7", "r200c/", "a raise to 200"), ("r", "cc/", "a call")],
)
def test_a_no_limit_raise_is_mended_as_the_original_would(write, tmp_path, answer, opening, words):
    spec, notes = f"acpc:{sys.executable} {write(OPENER, 'client.py')} {answer}", []
    terms = {"game": "holdem-nolimit", "hands": 2, "out": tmp_path / "out"}
    match = play_match(spec, "call", on_note=notes.append, **terms)
    (line,) = (
        line
        for line in acpc_log_lines(terms["out"])
        if line.endswith(":call|client") and "STATE" in line
    )
    assert line.split(":")[2] == f"{opening}cc/cc/cc"
    assert match.faults["client"] == Faults(illegal=int(bool(words)))
    assert not words or f"counts as {words}" in notes[1]
