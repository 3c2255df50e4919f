"""The command that runs another in a sandbox. docs/class.md says what that promises.

bubblewrap gives the bot namespaces of its own, and `monitor` holds it to its limits. When root
starts it, the bot also becomes the user `nobody`. Root in a user namespace would still own the
machine's devices and its settings in /proc, and would be exempt from the limit on processes.
"""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

from agents.sandbox import monitor
from agents.sandbox.mounts import OUR_ROOT, PROGRAM_FOLDERS, libraries, mounts
from protocol.errors import InputError
from protocol.files import MB, cache_folder

DEFAULT_MEMORY = 2048 * MB
_LEAST_MEMORY = 64 * MB
_UNITS = {"": 1, "k": 1024, "m": MB, "g": 1024 * MB}
_NOBODY = 65_534
_SPARE_PROCESSES = 8  # the kernel's limit is a little higher, so that the monitor sees ours passed
_OPEN_FILES = 1024
_OLDEST_LINUX = (5, 14)  # the first that counts processes for each user namespace apart
_CACHE = "/tmp/.cache"
_REMEDY = (
    "It needs Linux 5.14 with user namespaces, and bubblewrap 0.8 or later: on Debian or Ubuntu, "
    "`sudo apt install bubblewrap`. See docs/class.md."
)


@dataclass(frozen=True, slots=True)
class Sandbox:
    """What all the bots of one command are held to."""

    memory: int = DEFAULT_MEMORY  # bytes, for each bot
    hidden: tuple[str, ...] = ()  # absolute paths that no bot sees, unless one is the bot itself

    @classmethod
    def of(cls, wanted: bool, memory: str | int | None) -> Self | None:
        """What `--sandbox` and `--memory` ask for."""
        if not wanted and memory is not None:
            raise InputError("--memory is a limit of the sandbox. Add --sandbox.")
        return cls(DEFAULT_MEMORY if memory is None else memory_bytes(memory)) if wanted else None

    def command(self, command: list[str], own: Mapping[Path, Path]) -> list[str]:
        """`own` has the bot's files or folder: for each path that it sees, the source."""
        from protocol.compiled import KEPT_KERNELS, kernel_folders

        bwrap, kernels = _bwrap(), kernel_folders("protocol")
        privileges = ["--unshare-user", "--disable-userns", "--cap-drop", "ALL"]
        processes = monitor.PROCESSES + _SPARE_PROCESSES
        limited = ["prlimit", f"--nproc={processes}", f"--nofile={_OPEN_FILES}", "--core=0", "--"]
        if os.geteuid() == 0:
            nobody = ["setpriv", f"--reuid={_NOBODY}", f"--regid={_NOBODY}", "--clear-groups"]
            limited = [*nobody, bwrap, *privileges, "--dev-bind", "/", "/", *limited]
            privileges = ["--cap-drop", "ALL"]
            for capability in ("SETUID", "SETGID", "KILL", "SYS_PTRACE"):  # for the monitor
                privileges += ["--cap-add", f"CAP_{capability}"]

        arguments = [bwrap, *privileges, "--die-with-parent", "--new-session", "--as-pid-1"]
        arguments += [f"--unshare-{kind}" for kind in ("ipc", "pid", "net", "uts", "cgroup-try")]
        arguments += ["--hostname", "sandbox", "--proc", "/proc", "--dev", "/dev", "--clearenv"]
        for name, value in (self._environment() | {KEPT_KERNELS: json.dumps(kernels)}).items():
            arguments += ["--setenv", name, value]
        for folder in monitor.TEMPORARY_FOLDERS:
            size = str(monitor.TEMPORARY_BYTES)
            arguments += ["--perms", "1777", "--size", size, "--tmpfs", folder]
        arguments += ["--perms", "1777", "--dir", _CACHE, "--dir", f"{_CACHE}/croupier"]
        for table in cache_folder().glob("strength-*.npy"):
            arguments += ["--ro-bind", str(table), f"{_CACHE}/croupier/{table.name}"]
        arguments += mounts(own, map(Path, [bwrap, *kernels.values()]), map(Path, self.hidden))
        arguments += ["--remount-ro", "/dev", "--remount-ro", "/", "--chdir", "/tmp"]
        watched = [sys.executable, "-I", "-S", monitor.__file__, str(self.memory)]
        return [*arguments, *watched, *limited, *command]

    def _environment(self) -> dict[str, str]:
        return {
            "PATH": os.pathsep.join(PROGRAM_FOLDERS),
            "HOME": "/tmp",
            "LANG": "C.UTF-8",
            "PYTHONPATH": os.pathsep.join([*libraries(), str(OUR_ROOT)]),
            "PYTHONUNBUFFERED": "1",
            "XDG_CACHE_HOME": _CACHE,
            "NUMBA_CACHE_DIR": f"{_CACHE}/numba",
            "OMP_NUM_THREADS": "1",  # a thread for each core could use up the limit
            monitor.INSIDE: memory_words(self.memory),
        }


@cache
def require_sandbox() -> None:
    """Try a sandbox out. If it failed later, the bots would be blamed."""
    _bwrap()
    release = platform.release()
    if tuple(map(int, re.findall(r"\d+", release)[:2])) < _OLDEST_LINUX:
        raise InputError(f"The sandbox cannot work on Linux {release}. {_REMEDY}")
    command = Sandbox().command([sys.executable, "-P", "-c", "import agents.client.stdio"], {})
    trial = subprocess.run(command, input=b"", capture_output=True, check=False)
    if trial.returncode:
        cause = trial.stderr.decode(errors="replace").strip().rpartition("\n")[2].rstrip(".")
        raise InputError(f"The sandbox cannot work here: {cause or 'bwrap failed'}. {_REMEDY}")


def memory_bytes(memory: str | int) -> int:
    found = re.fullmatch(r"(\d{1,15}(?:\.\d{1,9})?) ?([kmg]?)(?:i?b)?", str(memory).strip().lower())
    if not found or (amount := int(float(found[1]) * _UNITS[found[2]])) < _LEAST_MEMORY:
        raise InputError(
            f"--memory is {memory!r}. Give at least {memory_words(_LEAST_MEMORY)}, with its unit, "
            "as in 512M or 2G."
        )
    return min(amount, 1 << 60)


def memory_words(memory: int) -> str:
    """An amount as `--memory` takes it."""
    unit = next(unit for unit in reversed(_UNITS) if memory % _UNITS[unit] == 0)
    return f"{memory // _UNITS[unit]}{unit.upper()}"


def _bwrap() -> str:
    if not (path := shutil.which("bwrap")):
        raise InputError(f"The sandbox cannot work here: bubblewrap is not installed. {_REMEDY}")
    return os.path.realpath(path)
