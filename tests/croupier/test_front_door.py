"""`import croupier`, `python -m croupier` and the command's own options, in real processes."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer

import croupier as library
from croupier.commands.app import app
from croupier.packages import PACKAGES

ROOT = Path(__file__).parents[2]
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)


def test_the_version_is_the_projects(croupier):
    assert library.__version__ == VERSION
    assert croupier("--version").stdout == f"croupier {VERSION}\n"


@pytest.mark.parametrize("arguments", [[], ["-h"], ["--help"]])
def test_help_lists_every_command_in_its_group(croupier, arguments):
    text = croupier(*arguments).stdout.partition("Playing:")[2]
    assert re.findall(r"^  (\S+)  ", text, re.M) == [*typer.main.get_command(app).commands]
    assert re.search(r"^Training:\n  train ", text, re.M)


def test_the_shell_completes_commands_and_flags(croupier):
    def complete(words):
        asked = {"COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
        env = os.environ | asked | {"_CROUPIER_COMPLETE": "complete_bash"}
        return croupier(env=env).stdout.split()

    assert complete("croupier tou") == ["tournament"]
    assert complete("croupier match --han") == ["--hands"]


def test_importing_loads_no_library():
    loaded = python("-c", "import croupier, sys; print(*sys.modules)").stdout.split()
    assert "croupier" in loaded
    assert not {"numpy", "typer", "msgspec", *PACKAGES} & set(loaded)


@pytest.mark.parametrize("own", ["agents.py", "training/__init__.py"])
def test_a_users_own_module_is_named_and_never_run(workdir, own):
    Path(own).parent.mkdir(exist_ok=True)
    Path(own).write_text("raise SystemExit('the wrong one')")
    said = python("-c", "import croupier; croupier.play_match").stderr.splitlines()[-1]
    assert f"{workdir / Path(own).parts[0]} hides Croupier's package" in said
    assert "Rename it" in said
    assert "2373.6111" in python("-m", "croupier", "evaluate", "random").stdout


def test_a_folder_of_data_hides_nothing(workdir):
    Path("training").mkdir()
    assert python("-c", "import croupier; croupier.train").returncode == 0


def test_a_package_that_overwrote_ours_is_explained_in_one_line(workdir, monkeypatch):
    for package in (*PACKAGES, "croupier"):
        shutil.copytree(ROOT / package, f"site/{package}", ignore=lambda *_: ["__pycache__"])
    Path("site/agents/__init__.py").write_text("from .agent import Agent")
    monkeypatch.setenv("PYTHONPATH", str(workdir / "site"))
    (said,) = python("-m", "croupier", "match", "call", "call").stderr.splitlines()
    assert "openai-agents" in said
    assert "an environment of its own" in said


def test_every_path_may_begin_with_a_tilde(workdir, monkeypatch):
    monkeypatch.setenv("HOME", str(workdir))
    Path("kuhn.game").write_text(
        "numPlayers 2\nnumRounds 1\nblind 1 1\nraiseSize 1\nmaxRaises 1\nnumSuits 1\nnumRanks 3\n"
        "numHoleCards 1\nnumBoardCards 0"
    )
    library.train("lp", "~/kuhn.game", out="~/a.strategy")
    result = library.play_tournament(["~/a.strategy", "call", "fold"], hands=100, out="~/run")
    assert library.read_tournament("~/run") == result
    assert library.verify_tournament("~/run").ok
    assert library.read_hand("~/run", 0, "a", "call").number == 0
    Path("a.log").write_text("\n".join([*library.acpc_log_lines("~/run", "a", "call"), ""]))
    assert library.score_logs(["~/a.log"]).matches[0].chips == result.match("a", "call").chips
    assert library.withdraw("~/run", "fold", erase=True).agents == ("a", "call")
    library.configure_mosquitto("~/broker", home="~/state")
    assert {"a.strategy", "run", "broker", "state"} <= set(os.listdir())  # noqa: PTH208
    assert not Path("~").exists()


def test_output_survives_an_ascii_locale(croupier):
    Path("named.py").write_text("def act(view): raise ValueError('Zo\\xeb')")
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = croupier("tournament", "random", "named.py", "--hands", 20, "--out", "é", env=plain)
    assert done.stdout.isascii()
    assert "é/report.html" in done.stderr  # the very bytes that it was given
    assert "+/- is the 95% interval" in done.stdout
    assert "Zo\\xeb" in done.stderr


def test_on_windows_one_line_says_to_use_wsl():
    as_windows = "import croupier.__main__ as command, sys; sys.platform = 'win32'; "
    done = python("-c", as_windows + "command.main()")
    (said,) = done.stderr.splitlines()
    assert "WSL" in said
    assert done.returncode == 1
    assert "WSL" in python("-c", as_windows + "from croupier import train").stderr.splitlines()[-1]
