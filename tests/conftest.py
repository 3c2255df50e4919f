import compileall
import os
import shutil
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pytest
from hypothesis import settings

from croupier.packages import PACKAGES

settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
CROUPIER = str(Path(sys.executable).with_name("croupier"))


def pytest_sessionstart():
    """Under PYTHONDONTWRITEBYTECODE, every process that a test starts would compile the source."""
    for package in (*PACKAGES, "croupier"):
        compileall.compile_dir(ROOT / package, quiet=2)


def _unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI may skip nothing")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    """The recordings and public files that are kept beside the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        _unavailable("../shared/data is missing")
    return folder


@pytest.fixture(scope="session")
def samples():
    """Files in every stored format, as each release wrote them."""
    return ROOT / "tests" / "samples"


@pytest.fixture(scope="session")
def installed():
    """Gives the path of a program that a test needs, or of a library's file."""

    def find(program):
        path = shutil.which(program, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
        path = program if program.startswith("/") and os.path.exists(program) else path
        return path or _unavailable(f"{program} is not installed")

    return find


@pytest.fixture
def workdir(tmp_path, monkeypatch):
    """An empty working directory, with a state directory of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CROUPIER_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("COLUMNS", "80")
    return tmp_path


@pytest.fixture
def hand_in(workdir):
    """Saves files, given by their paths, in a student's folder. Gives the folder's spec."""

    def save(student, files):
        (folder := workdir / "submissions" / student).mkdir(parents=True, exist_ok=True)
        for name, text in ({"bot.py": files} if isinstance(files, str) else files).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(textwrap.dedent(text))
        return f"submissions/{student}/"

    return save


@pytest.fixture
def spy(hand_in, workdir, installed):
    """A bot that folds in a sandbox. Outside one it raises, and leaves a mark in `secret`."""
    installed("bwrap")
    (workdir / "secret").write_text("")
    source = f"""
        import os
        if free := os.path.exists({str(workdir / "secret")!r}):
            open({str(workdir / "secret")!r}, "a").write("seen")
        def act(view):
            return view.legal[-1 if free else 0]
    """
    return hand_in("spy", source)


@pytest.fixture
def croupier(workdir):
    """Runs the real command to its end, and checks its exit status."""

    def run(*arguments, status=0, **options):
        done = subprocess.run(
            [CROUPIER, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options
        )
        assert done.returncode == status, done.stderr
        if status:
            assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def background(workdir):
    """Starts the real command, and ends it with the test if it is still running."""
    started = []

    def start(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(
            subprocess.Popen([CROUPIER, *map(str, arguments)], text=True, **pipes | options)
        )
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


_WAYS_TO_SAVE = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "indented": lambda text: ("  " + text.replace("\n", " \n\t ")).encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
}


@pytest.fixture(params=_WAYS_TO_SAVE)
def resave(request):
    """Turns a text into the bytes of a file, in each of the ways that people save one."""
    return _WAYS_TO_SAVE[request.param]


@pytest.fixture
def eventually():
    def wait(condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture
def all_ended():
    """Takes processes or their ids. A killed one takes a moment, so ask through `eventually`."""

    def ended(process):
        try:
            return psutil.Process(getattr(process, "pid", process)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return lambda processes: all(map(ended, processes))
