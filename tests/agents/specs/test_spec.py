import subprocess
import sys
from pathlib import Path

import pytest

from agents import check_agent, strategy_of
from agents.specs.parse import choose_game, parse_spec, parse_specs
from protocol import KUHN, LEDUC, InputError, save_strategy
from training import head_to_head

pytestmark = pytest.mark.usefixtures("workdir")
CALLER = "def act(view): return 'c'"


@pytest.mark.parametrize(
    ("spec", "unopened", "facing_a_bet", "capped"),
    [
        ("random", [0, 1 / 2, 1 / 2], [1 / 3] * 3, [1 / 2, 1 / 2, 0]),
        ("call", [0, 1, 0], [0, 1, 0], [0, 1, 0]),
        ("raise", [0, 0, 1], [0, 0, 1], [0, 1, 0]),
        ("fold", [0, 1, 0], [1, 0, 0], [1, 0, 0]),
    ],
)
def test_built_in_players_do_what_their_names_say(spec, unopened, facing_a_bet, capped):
    table = strategy_of(spec).to_dict()
    rows = [list(table[key].values()) for key in ("Q:", "Q:r", "Q:rr")]
    assert rows == [unopened, facing_a_bet, capped]


def test_a_best_response_wins_the_exploitability_of_a_player_or_a_bot(write):
    for target in ("call", write(CALLER)):
        won = head_to_head(strategy_of(f"best-response:{target}"), strategy_of("call"))
        assert won == pytest.approx(1466.6666667)


@pytest.mark.parametrize(
    ("spec", "name"),
    [
        ("J.Q.K.strategy", "J.Q.K"),
        ("~/J.Q.K.strategy", "J.Q.K"),
        ("Zoë=J.Q.K.strategy", "Zoë"),
        ("mes stratégies/très bon.strategy", "très bon"),
        ("=sum.strategy", "=sum"),
        ("lr=0.1.strategy", "lr=0.1"),
        ("a==sum.strategy", "a"),
        ("best-response:lr=0.1.strategy", "best-response:lr=0.1"),
        ("bot.py", "bot"),
        ("bot.py:act", "act"),
        ("cmd:python bot.py --rate=3", "bot"),
        ("cmd:/usr/bin/python3.11 -u bot.py", "bot"),
        ("acpc:player bot.py", "player"),
        ("x=acpc:./player leduc.game", "x"),
    ],
)
def test_an_agent_is_named_after_its_file_unless_given_a_name(spec, name, write, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    write(CALLER)
    for stem in ("J.Q.K", "mes stratégies/très bon", "=sum", "lr=0.1"):
        save_strategy(strategy_of("call", KUHN), f"{stem}.strategy")
    assert parse_spec(spec).name == name


def test_agents_with_one_default_name_are_told_apart(write):
    specs = [write(CALLER, "a/bot.py"), write(CALLER, "b/bot.py"), "call", "call=fold"]
    assert [spec.name for spec in parse_specs(specs)] == ["bot", "bot-2", "call-2", "call"]
    with pytest.raises(InputError, match="Two agents are named a"):
        parse_specs(["a=call", "a=fold"])


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("randon", "Did you mean random"),
        ("", "neither a file nor"),
        ("bot.pl", "bot.pl is not a strategy. To run a program"),
        ("json:./bot.pl", r"Run `chmod \+x ./bot.pl`"),
        ("perl bot.pl", "put json:, cmd: or acpc: before"),
        ("x" * 300, "neither a file nor"),
        ("a\tb=call", "cannot be an agent's name"),
        ("=gone.strategy", "'=gone.strategy' is neither"),
        ("gone.py", "Cannot read gone.py"),
        ("bot.py:Act", "does not define Act. Did you mean act"),
        ("broken.py", "not valid Python.*line 1"),
        ("cmd:", "names no program"),
        ("acpc:./gone", "Cannot run ./gone"),
        ("cmd:echo 'a", "No closing quotation"),
        ("kuhn.strategy", "strategy for kuhn, but the game is leduc"),
    ],
)
def test_a_wrong_spec_is_refused_before_anything_runs(spec, complaint, write):
    write(CALLER), write("def act(:", "broken.py"), write("use JSON::PP;", "bot.pl")
    save_strategy(strategy_of("call", KUHN), "kuhn.strategy")
    with pytest.raises(InputError, match=complaint):
        parse_spec(spec).check(LEDUC)


def test_the_game_is_a_strategy_files_own_unless_one_is_given():
    save_strategy(strategy_of("call", KUHN), "kuhn.strategy")
    specs = parse_specs(["random", "best-response:kuhn.strategy"])
    assert choose_game(None, specs) == KUHN
    assert choose_game("leduc", specs) == choose_game(None, specs[:1]) == LEDUC


@pytest.mark.parametrize("kind", ["", "cmd:python ", "acpc:./"])
def test_a_fingerprint_follows_the_content(kind, write):
    first = parse_spec(kind + write(CALLER)).fingerprint()
    assert parse_spec(kind + write(CALLER)).fingerprint() == first
    assert parse_spec(kind + write(CALLER + " # changed")).fingerprint() != first


def test_a_users_own_agents_module_is_theirs_and_breaks_nothing(write):
    write("ACTION = 'c'", "agents.py"), write("", "training/__init__.py")
    assert not check_agent("random", KUHN).problems
    bot = write("import agents, training\ndef act(view): return agents.ACTION")
    assert not check_agent(bot, KUHN).problems


def test_a_strategy_agent_imports_no_heavy_library():
    save_strategy(strategy_of("call"), "call.strategy")
    python, *arguments = parse_spec("call.strategy").command()
    assert python == sys.executable
    done = subprocess.run([python, "-X", "importtime", *arguments], input=b"", capture_output=True)
    imported = {line.split()[-1] for line in done.stderr.decode().splitlines()}
    assert b"hello" in done.stdout
    assert "numpy" in imported
    assert not imported & {"numba", "scipy", "sklearn", "matplotlib", "typer", "rich"}
