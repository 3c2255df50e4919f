"""Every way of running a submission's code keeps it in the sandbox."""

import json
import os
from pathlib import Path

import pytest
from typer.testing import CliRunner

import agents
import dealer
from agents.sandbox.bubblewrap import require_sandbox
from agents.specs.sandboxed import parse_sandboxed
from agents.specs.spec_types import PlayerSpec
from croupier.commands.app import app
from protocol.errors import InputError


def test_the_spy_gives_itself_away_without_a_sandbox(spy):
    assert agents.check_agent(spy, "kuhn").problems == ()
    assert Path("secret").read_text() == "seen"


@pytest.mark.parametrize("command", ["check", "evaluate", "export"])
def test_a_command_that_questions_a_bot_does_so_in_the_sandbox(spy, command):
    done = CliRunner().invoke(app, [command, spy, "--game", "kuhn", "--sandbox", "--json"])
    assert json.loads(done.stdout)
    assert (done.exit_code, Path("secret").read_text()) == (0, "")


def test_a_best_response_questions_its_target_in_the_sandbox(spy):
    match = dealer.play_match(f"best-response:{spy}", "fold", game="kuhn", hands=2, sandbox=True)
    assert (match.mbh, Path("secret").read_text()) == (1000, "")


@pytest.mark.parametrize("kind", ["", "json:python ", "acpc:python ", "cmd:python "])
def test_no_sandboxed_code_can_be_played_in_this_process(spy, kind):
    spec = parse_sandboxed(f"{kind}{spy}bot.py", sandbox=True, memory=None)
    assert not isinstance(spec, PlayerSpec)
    assert Path(spec.command()[0]).name == "bwrap"


def test_a_lone_file_cannot_import_its_neighbour(spy, hand_in):
    folder = hand_in("all", {"ann.py": "from bob import act", "bob.py": "act = lambda view: 'c'"})
    assert agents.check_agent(folder + "ann.py", "kuhn", sandbox=True).problems
    assert not agents.check_agent(folder + "bob.py", "kuhn", sandbox=True).problems


def test_a_folder_that_only_its_owner_can_read_plays(spy):
    for path, mode in {spy + "bot.py": 0o600, spy: 0o700}.items():
        Path(path).chmod(mode)
    assert agents.check_agent(spy, "kuhn", sandbox=True).problems == ()


def test_strengths_come_from_the_caches_outside_and_fit_in_little_memory(spy, hand_in):
    source = """
        import os, sys
        def act(view):
            assert 0 <= view.strength() <= 1
            compiled = sys.modules["protocol.rules.strength"]._look_up.stats
            assert compiled.cache_hits and not compiled.cache_misses
            return "c"
    """
    terms = {"game": "holdem-limit", "hands": 4, "sandbox": True, "memory": "192M", "out": "run"}
    match = dealer.play_match(hand_in("ann", source), "call", **terms)
    assert (match.status, match.faults["ann"].crashes) == ("complete", 0)
    assert not Path("run/logs/ann.log").exists()  # nothing was worked out or compiled again


@pytest.mark.parametrize("broken", [False, True])
def test_without_a_working_bubblewrap_nothing_runs(spy, workdir, monkeypatch, broken):
    if broken:
        Path("bwrap").write_text("#!/bin/sh\necho 'bwrap: No permissions' >&2; exit 1")
        Path("bwrap").chmod(0o755)
    monkeypatch.setenv("PATH", str(workdir))
    require_sandbox.cache_clear()
    cause = "No permissions" if broken else "not installed"
    with pytest.raises(InputError, match=f"{cause}.*apt install bubblewrap"):
        dealer.play_match(spy, "call", sandbox=True, out="run")
    assert (Path("secret").read_text(), os.path.exists("run")) == ("", False)


def test_options_that_would_protect_nothing_are_refused(spy):
    with pytest.raises(InputError, match="Add --sandbox"):
        dealer.play_match(spy, "call", memory="1G")
    with pytest.raises(InputError, match="--sandbox is for agents named in the command"):
        dealer.play_tournament(sandbox=True)
    with pytest.raises(InputError, match="a bot's own folder"):
        dealer.play_match(spy, "call", sandbox=True, out=spy)
