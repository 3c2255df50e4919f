"""The first process of a sandbox: it starts the bot, and ends it at the first limit that it passes.

Run as a script, with the bytes of memory and then the bot's command. It needs only the standard
library. As process 1 it cannot be stopped from inside, and everything inside ends when it does.

Memory is measured, since a resource limit would count what each process reserves, and not what all
of them use. The kernel enforces the other limits, and they are measured so as to name them.
"""

import errno
import os
import signal
import sys
import threading
from contextlib import suppress

MB = 1 << 20
PROCESSES = 128  # threads count too
TEMPORARY_BYTES, TEMPORARY_FILES = 256 * MB, 10_000
TEMPORARY_FOLDERS = ("/tmp", "/dev/shm")
INSIDE = "CROUPIER_SANDBOX"  # an environment variable that only a sandboxed bot has

PASSED = "passed the sandbox's limit on"
_MEMORY, _PROCESSES, _TEMPORARY = 211, 212, 213
LIMIT_OF_STATUS = {
    _MEMORY: f"{PASSED} memory (--memory)",
    _PROCESSES: f"{PASSED} processes and threads ({PROCESSES})",
    _TEMPORARY: f"{PASSED} temporary files ({TEMPORARY_BYTES // MB} MB, {TEMPORARY_FILES:,} files)",
}
"""This process's exit statuses, each with the rest of a sentence about the bot."""

_FASTEST_GROWTH = 4096 * MB  # a second: the nearer a bot is to its limit, the more often we look
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.01, 0.25
_PR_SET_DUMPABLE = 4


def sandbox_advice(error: BaseException) -> str:
    """A sentence, with a leading full stop, if the sandbox may have caused a bot's exception."""
    code = getattr(error, "errno", None)
    if INSIDE not in os.environ:
        return ""
    if code == errno.ENOSPC:
        return f". It {LIMIT_OF_STATUS[_TEMPORARY]}."
    if code == errno.EAGAIN or error.args == ("can't start new thread",):
        return f". It may have {LIMIT_OF_STATUS[_PROCESSES]}."
    if isinstance(error, MemoryError):
        return f". The sandbox allows {os.environ[INSIDE]} of memory (--memory)."
    if code == errno.EROFS:
        return ". In the sandbox, a bot can write only in /tmp."
    if code in (errno.ENETUNREACH, errno.ECONNREFUSED):
        return ". The sandbox has no network."
    if isinstance(error, FileNotFoundError | ModuleNotFoundError):
        return ". In the sandbox, a bot has only installed libraries and the folder or file named."
    return ""


def _run(memory: int, command: list[str]) -> int:
    import ctypes

    with suppress(OSError), open("/proc/self/oom_score_adj", "w") as file:
        file.write("1000")  # should the machine run out of memory, bots go first
    if os.getpid() != 1 or ctypes.CDLL(None).prctl(_PR_SET_DUMPABLE, 0, 0, 0, 0):
        sys.exit("The monitor must be process 1 of a sandbox, and closed to debuggers.")
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD])
    log, to_log = os.pipe()
    os.fchmod(to_log, 0o666)  # so that a bot that runs as another user can open /dev/stderr
    bot = os.posix_spawnp(
        command[0],
        command,
        os.environ,
        file_actions=[(os.POSIX_SPAWN_DUP2, to_log, 2)],
        setsigmask=(),
        setsigdef=[signal.SIGPIPE],
    )
    os.close(to_log)
    copying = threading.Thread(target=_copy_log, args=[log], daemon=True)
    copying.start()
    status = _watch(bot, memory)
    with suppress(ProcessLookupError):
        os.kill(-1, signal.SIGKILL)  # every other process of this sandbox
    copying.join()
    if status in LIMIT_OF_STATUS:
        amount = f", which is {os.environ[INSIDE]}" if status == _MEMORY else ""
        print(f"The bot {LIMIT_OF_STATUS[status]}{amount}.", file=sys.stderr)
    elif status - 128 in signal.valid_signals():
        print(f"The bot was ended by a signal: {signal.strsignal(status - 128)}.", file=sys.stderr)
    return status


def _copy_log(pipe: int) -> None:
    """Our standard error may be the user's terminal or file, so the bot never holds it."""
    with open(pipe, encoding="utf-8", errors="replace") as log:
        while line := log.readline(1 << 16):
            if not line.rstrip("\n").isprintable():
                line = "".join(c if c.isprintable() or c in "\t\n" else "\ufffd" for c in line)
            with suppress(OSError):
                os.write(2, line.encode())


def _watch(bot: int, memory: int) -> int:
    """Wait until the bot ends or passes a limit. Returns the status to exit with."""
    while True:
        status, threads = _reap(bot), _threads()
        used = _memory(threads, "status", (b"RssAnon:", b"RssShmem:", b"VmSwap:"))
        if used > memory and len(threads) > 1:  # a page that they share was counted for each
            used = _memory(threads, "smaps_rollup", (b"Pss_Anon:", b"Pss_Shmem:", b"SwapPss:"))
        if sum(map(len, threads)) > PROCESSES:
            return _PROCESSES
        if used > memory:
            return _MEMORY
        if _temporary_folders_are_full():
            return _TEMPORARY
        if status is not None:
            return 1 if status in LIMIT_OF_STATUS else status
        pause = min(max((memory - used) / _FASTEST_GROWTH, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        signal.sigtimedwait([signal.SIGCHLD], pause)


def _reap(bot: int) -> int | None:
    """Collect orphans that have ended. Returns the bot's status, as a shell gives it, if it has."""
    for _ in range(PROCESSES):
        process, how = os.waitpid(-1, os.WNOHANG)
        if process == bot:
            status = os.waitstatus_to_exitcode(how)
            return status if status >= 0 else 128 - status
        if not process:
            break
    return None


def _threads() -> list[list[str]]:
    """For each process but this one, its threads' folders in /proc."""
    found = []
    for process in filter(str.isdigit, os.listdir("/proc")):
        with suppress(FileNotFoundError, ProcessLookupError):
            if process != "1":
                folder = f"/proc/{process}/task"
                found.append([f"{folder}/{thread}" for thread in os.listdir(folder)])
    return found


def _memory(threads: list[list[str]], file: str, fields: tuple[bytes, ...]) -> int:
    """Bytes in all. Any thread that is still alive tells of its whole process."""
    total = 0
    for process in threads:
        for thread in process:
            try:
                with open(f"{thread}/{file}", "rb") as lines:
                    sizes = [int(line.split()[1]) for line in lines if line.startswith(fields)]
            except (FileNotFoundError, ProcessLookupError):
                continue
            except PermissionError:  # it has closed itself to debuggers, so assume the worst
                return sys.maxsize
            if sizes:
                total += 1024 * sum(sizes)
                break
    return total


def _temporary_folders_are_full() -> bool:
    disks = [os.statvfs(folder) for folder in TEMPORARY_FOLDERS]
    size = sum((disk.f_blocks - disk.f_bfree) * disk.f_frsize for disk in disks)
    files = sum(disk.f_files - disk.f_ffree for disk in disks)
    return size >= TEMPORARY_BYTES or files > TEMPORARY_FILES


if __name__ == "__main__":
    sys.exit(_run(int(sys.argv[1]), sys.argv[2:]))
