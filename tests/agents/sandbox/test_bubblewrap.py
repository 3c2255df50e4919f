"""Each promise of the sandbox, tried by a real process. The greedy ones stop by themselves."""

import os
import socket
import subprocess
import sys
import textwrap
from pathlib import Path

import psutil
import pytest

from agents.sandbox import mounts
from agents.sandbox.bubblewrap import Sandbox, memory_bytes
from agents.sandbox.monitor import LIMIT_OF_STATUS
from protocol.errors import InputError

MB = 2**20
PRELUDE = """
import errno, os, sys, time
def failure(action, *arguments):
    try:
        action(*arguments)
    except OSError as error:
        return errno.errorcode[error.errno]
"""


@pytest.fixture(params=sorted({os.geteuid() == 0, False}), ids=lambda root: "root" * root or "user")
def command(request, workdir, installed, monkeypatch):
    """Gives the command for a script that owns `alice/`. Root tries a user's sandbox too."""
    installed("bwrap")
    if not request.param:
        monkeypatch.setattr(os, "geteuid", lambda: 1000)
    (own := workdir / "alice").mkdir()
    (own / "weights").write_text("mine")
    (own / "weights").chmod(0o666)

    def build(script, memory=200 * MB, hidden=()):
        source = f"{PRELUDE}os.chdir({str(own)!r})\n{textwrap.dedent(script)}"
        sandbox = Sandbox(memory, tuple(map(str, hidden)))
        return sandbox.command([sys.executable, "-S", "-c", source], {own: own})

    return build


@pytest.fixture
def run(command):
    def finish(script, **options):
        return subprocess.run(command(script, **options), capture_output=True, text=True, input="")

    return finish


def test_it_reads_its_own_folder_and_writes_only_to_a_private_one(run, workdir):
    script = """
        print(open("weights").read(), os.path.exists("/tmp/scrap"), os.path.exists("/dev/shm/x"))
        for path in ("weights", "new", "/new", "/usr/new", "/dev/new", os.__file__ + ".new"):
            print(failure(open, path, "a"))
        print(failure(open, "/tmp/scrap", "x"), failure(open, "/dev/shm/x", "x"))
    """
    for _ in range(2):
        assert run(script).stdout.split() == [
            "mine",
            "False",
            "False",
            *["EROFS"] * 6,
            *["None"] * 2,
        ]


def test_it_finds_no_other_file_of_the_users(run, workdir, monkeypatch):
    secrets = [workdir / name for name in ("bob/bot.py", "out/results.sqlite", "home/.netrc")]
    for path in secrets:
        path.parent.mkdir()
        path.write_text("secret")
    monkeypatch.setenv("HOME", str(workdir / "home"))
    (workdir / "alice/link").symlink_to(secrets[0])
    paths = [*map(str, secrets), "link", "../bob/bot.py", __file__]
    done = run(f"for path in {paths}: print(failure(open, path))")
    assert done.stdout.split() == ["ENOENT"] * 6


def test_what_is_hidden_stays_so_inside_what_is_shown(run, workdir, monkeypatch):
    """As when the class is kept in /usr/src, or in the folder of the virtual environment."""
    system = workdir / "site-packages"
    for name in (
        "library.py",
        "class/grades",
        "out/seed",
        "home/key",
        "bob.py",
        "../alice/out/seed",
    ):
        (system / name).parent.mkdir(parents=True, exist_ok=True)
        (system / name).write_text("text")
    monkeypatch.syspath_prepend(system)
    monkeypatch.setenv("HOME", str(system / "home"))
    monkeypatch.chdir(system / "class")
    monkeypatch.setattr(sys, "prefix", str(workdir))
    (workdir / "grades").write_text("text")
    script = f"""
        for parent, _, names in os.walk({str(workdir)!r}):
            for name in names:
                if os.path.getsize(os.path.join(parent, name)):
                    print(name)
    """
    done = run(script, hidden=[system / "out", system / "bob.py", workdir / "alice/out"])
    assert sorted(done.stdout.split()) == ["library.py", "weights"]


def test_of_croupiers_clone_it_sees_only_the_packages(run):
    seen = run(f"print(*os.listdir({str(mounts.OUR_ROOT)!r}))").stdout.split()
    on_the_way_to_python = Path(sys.prefix).parts
    assert set(seen).difference(on_the_way_to_python) == {
        "protocol",
        "training",
        "agents",
        "dealer",
        "croupier",
    }


def test_it_has_none_of_the_users_environment(run, monkeypatch):
    monkeypatch.setenv("GRADING_TOKEN", "hunter2")
    script = """
        import glob
        print(os.environ)
        for path in glob.glob("/proc/*/environ"):
            failure(lambda: print(open(path).read()))
    """
    printed = run(script).stdout
    assert "HOME=/tmp" in printed
    assert "hunter2" not in printed


def test_it_has_no_network_and_reaches_no_local_socket(run, workdir):
    with socket.create_server(("127.0.0.1", 0)) as server, socket.socket(socket.AF_UNIX) as local:
        local.bind(f"\0croupier-test-{os.getpid()}")
        local.listen()
        script = f"""
            import socket
            print(failure(socket.create_connection, {server.getsockname()}))
            print(failure(socket.socket(socket.AF_UNIX).connect, {local.getsockname()}))
            print(*[name for _, name in socket.if_nameindex() if name.startswith(("lo", "e", "w"))])
        """
        assert run(script).stdout.split() == ["ECONNREFUSED", "ECONNREFUSED", "lo"]


def test_it_neither_sees_nor_signals_another_process(run):
    script = f"""
        print(failure(os.kill, {os.getpid()}, 0), sum(map(str.isdigit, os.listdir("/proc"))) <= 4)
        print(failure(open, "/proc/1/mem", "rb"), failure(os.readlink, "/proc/1/fd/2"))
    """
    assert run(script).stdout.split() == ["ESRCH", "True", "EACCES", "EACCES"]


def test_it_has_no_privilege_and_cannot_make_a_namespace_to_gain_one(run):
    script = """
        print(*[line.split()[1] for line in open("/proc/self/status") if line.startswith("CapPrm")])
        print(os.system("unshare --user true") != 0)
    """
    assert run(script).stdout.split() == ["0" * 16, "True"]


def test_it_is_never_root(workdir, installed):
    installed("bwrap")
    user = subprocess.check_output(Sandbox().command(["id", "-u"], {}))
    assert int(user) == (os.geteuid() or 65_534)


def test_it_sends_no_control_character_to_the_terminal(run):
    assert run(r"os.write(2, b'\x1b[2J\tok\n')").stderr == "\ufffd[2J\tok\n"


GREEDY = {
    "memory": ("kept = b'x' * (150 << 20)", "memory (--memory), which is 100M"),
    "memory in all": ("os.fork(); kept = b'x' * (60 << 20)", "memory (--memory), which is 100M"),
    "processes": (
        "for _ in range(200): failure(os.posix_spawnp, 'sleep', ['sleep', '20'], {})",
        "processes and threads (128)",
    ),
    "bytes": (
        "failure(os.posix_fallocate, os.open('/tmp/x', os.O_CREAT | os.O_RDWR), 0, 200 << 20)\n"
        "failure(os.posix_fallocate, os.open('/dev/shm/x', os.O_CREAT | os.O_RDWR), 0, 60 << 20)",
        "temporary files (256 MB, 10,000 files)",
    ),
    "files": (
        "for number in range(10_001): os.mknod(f'/tmp/{number}')",
        "temporary files (256 MB, 10,000 files)",
    ),
}


@pytest.mark.parametrize("kind", GREEDY)
def test_one_that_passes_a_limit_is_ended_and_told_which(run, kind):
    script, limit = GREEDY[kind]
    done = run(f"{script}\ntime.sleep(20)", memory=100 * MB)
    assert done.stderr == f"The bot passed the sandbox's limit on {limit}.\n"
    assert LIMIT_OF_STATUS[done.returncode] in done.stderr


def test_memory_that_is_shared_or_only_reserved_is_not_held_against_it(run):
    script = """
        import mmap
        reserved, kept = mmap.mmap(-1, 500 << 20, mmap.MAP_PRIVATE), b"x" * (60 << 20)
        os.fork()
        time.sleep(0.1)
    """
    assert run(script, memory=100 * MB).returncode == 0


def test_the_kernel_holds_it_to_the_limits_between_two_measurements(workdir, installed):
    installed("bwrap")
    script = f"""{PRELUDE}
print(failure(os.posix_fallocate, os.open("/tmp/x", os.O_CREAT | os.O_RDWR), 0, 300 << 20))
import resource
print(resource.getrlimit(resource.RLIMIT_NPROC)[1])
resource.setrlimit(resource.RLIMIT_NPROC, (1, 1))
print(failure(os.posix_spawnp, "true", ["true"], {{}}))
"""
    printed = subprocess.check_output(Sandbox().command([sys.executable, "-S", "-c", script], {}))
    assert printed.split() == [b"ENOSPC", b"136", b"EAGAIN"]


def test_nothing_outlives_the_sandbox(command, eventually, all_ended):
    script = "os.fork() or os.setsid(); print(); time.sleep(30)"
    with subprocess.Popen(command(script), stdout=subprocess.PIPE) as sandbox:
        assert sandbox.stdout.read(2) == b"\n\n"
        inside = psutil.Process(sandbox.pid).children(recursive=True)
        sandbox.kill()
        eventually(lambda: all_ended(inside), seconds=10)


@pytest.mark.parametrize(
    ("given", "amount"), [("2G", 2**31), ("512 MiB", 2**29), ("1.5gb", 3 * 2**29), (2**28, 2**28)]
)
def test_memory_is_read_in_the_usual_spellings(given, amount):
    assert memory_bytes(given) == amount


@pytest.mark.parametrize("given", ["512", "0", "-1G", "lots", "", "1e99G"])
def test_a_senseless_amount_is_refused(given):
    with pytest.raises(InputError, match="Give at least 64M, with its unit"):
        memory_bytes(given)
