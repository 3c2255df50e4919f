"""The README and the docs: their examples run, and what they name exists.

A page's `sh` and `python` blocks run in order, in one directory. A block that begins with a comment
such as `# bot.py` is saved under that name instead.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import typer

from croupier.commands.app import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def as_script(text):
    for language, body in re.findall(r"^```(\w*)\n(.*?)^```$", text, re.M | re.S):
        if name := re.match(r"# ([\w-]+\.\w+)\n", body):
            yield f"printf %s {shlex.quote(body)} > {name[1]}"
        elif language == "python":
            yield f"python -c {shlex.quote(body)}"
        elif language == "sh":
            yield body
        elif language == "console" and body.startswith("croupier check"):  # shown as it fails
            yield f"! {body}"


@pytest.mark.release
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(as_script(page.read_text()))], ids=lambda page: page.stem
)
def test_every_example_runs(page, workdir):
    shutil.copytree(ROOT / "examples", "examples")
    script = "\n".join(["set -ex -o pipefail", *as_script(page.read_text())])
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin"
    with (workdir / "output").open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-c", script],
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            status = shell.wait(280)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)  # and whatever it left in the background
    printed = (workdir / "output").read_text()
    assert status == 0, printed[-3000:]
    if page.stem in ("README", "tutorial"):  # they promise the very figures
        shown = "".join(re.findall(r"^```text\n(.*?)^```$", page.read_text(), re.M | re.S))
        assert set(shown.splitlines()) <= set(map(str.rstrip, printed.splitlines()))


@each_page
def test_every_command_and_option_exists(page):
    commands = typer.main.get_command(app).commands
    uses = re.findall(r"(?:^\s*|`|exec )croupier ([a-z][\w-]*)([^`\n|#]*)", page.read_text(), re.M)
    for name, rest in uses:
        known = {option for each in commands[name].params for option in each.opts} | {"--help"}
        used = set(re.findall(r"(?<![\w-])--[a-z][\w-]*", re.sub(r"'[^']*'", "", rest)))
        assert used <= known, f"croupier {name}"


@each_page
def test_every_link_within_the_project_leads_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!http)([^)#]*)(#([^)]*))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_no_install_line_names_the_project_on_pypi():
    sources = [*PAGES, *(path for path in ROOT.glob("[a-z]*/**/*.py") if "build" not in path.parts)]
    by_name = re.compile(r"(pipx?|tool) install +['\"]?croupier\b")
    assert [path for path in sources if by_name.search(path.read_text())] == []
