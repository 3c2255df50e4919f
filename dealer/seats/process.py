"""The link to an agent that the dealer starts: a process, and its standard input and output."""

import asyncio
import errno
import fcntl
import os
import signal
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, closing, suppress
from pathlib import Path
from typing import cast

from agents.sandbox.monitor import LIMIT_OF_STATUS
from agents.specs.in_memory import InMemorySpec
from agents.specs.parse import parse_unnamed
from agents.specs.spec_types import Memory, Spec
from dealer.seats.agent_log import AgentLog
from dealer.seats.peer import Entrant, Peer
from dealer.seats.reaper import Reaper
from dealer.seats.thread_link import ThreadLink
from dealer.tasks import together
from protocol.errors import CroupierError, InputError
from protocol.wire.messages import MAX_MESSAGE_BYTES, Goodbye, MalformedMessage, encode
from protocol.wire.pipe import FrameSplitter, frame

_STDIN, _STDOUT = 0, 1
_OUR_OWN_LACK = {errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EAGAIN}
_SECONDS_TO_EXIT = 2.0
_UNREAD_BYTES = 4 * MAX_MESSAGE_BYTES
_PIPE_BYTES = 512 * 1024  # holds a whole ask or answer, so that neither side waits halfway


@asynccontextmanager
async def started_agents(
    agents: Iterable[tuple[Spec, Path | None]], logs: Path
) -> AsyncIterator[list[Entrant]]:
    """Agents, each with the directory to run it in, whose processes end with the context."""
    links: list[ThreadLink | ProcessLink] = []

    def peer_of(link: ThreadLink | ProcessLink) -> Peer:
        links.append(link)
        return link.peer

    def in_memory(spec: InMemorySpec) -> Entrant:
        """A class has an object and a thread for each copy. No other bot is asked twice at once."""
        return Entrant(
            peer=peer_of(ThreadLink(spec)),
            spec=spec.text,
            fingerprint=spec.fingerprint(),
            memory=spec.memory,
            another=lambda: peer_of(ThreadLink(spec.another())),
            apart=spec.is_class,
        )

    def started(spec: Spec, cwd: Path | None) -> Entrant:
        code = spec.code_fingerprint()

        def new_peer() -> Peer:
            return peer_of(ProcessLink(spec, code, AgentLog(logs, spec.name), reaper, cwd))

        return Entrant(
            peer=new_peer(),
            spec=spec.text,
            fingerprint=spec.fingerprint(),
            memory=spec.memory,
            another=new_peer,
            apart=spec.memory != Memory.NONE,
            policy=spec.policy,
        )

    with closing(Reaper()) as reaper:
        try:
            yield [
                in_memory(spec) if isinstance(spec, InMemorySpec) else started(spec, cwd)
                for spec, cwd in agents
            ]
        finally:
            await together(link.release() for link in links)


class ProcessLink:
    """Starts an agent when it is first needed, and again whenever it has crashed or hangs."""

    def __init__(
        self, spec: Spec, code: str, log: AgentLog, reaper: Reaper, cwd: Path | None
    ) -> None:
        """`code` is the spec's `code_fingerprint` when play began."""
        self.peer = Peer(spec.name, self)
        self._spec, self._log, self._reaper, self._cwd = spec, log, reaper, cwd
        self._code = code
        self._process: _Process | None = None

    def send(self, message: bytes) -> None:
        if self._process:
            self._process.write(frame(message))

    async def revive(self) -> None:
        await self._stop()
        if self._has_changed():
            self.peer.left(f"was not started: {self._spec.text} has changed since play began.")
            return
        starting = asyncio.create_task(self._start())
        try:
            await asyncio.shield(starting)
        finally:  # asyncio cannot cleanly abandon a process whose pipes it is still connecting
            await asyncio.gather(starting, return_exceptions=True)

    async def release(self) -> None:
        """Let the agent finish, so that a bot can save what it has learned."""
        if self._process:
            self.send(encode(Goodbye()))
            await self._process.let_exit()
        await self._stop()

    def cut_off(self) -> None:
        if self._process:
            self._process.leave("sent a flood of messages, and was cut off.")

    async def excuse(self, since: float) -> bool:
        return False

    def _has_changed(self) -> bool:
        try:
            return parse_unnamed(self._spec.text).code_fingerprint() != self._code
        except InputError:  # starting it will tell the cause, and whose fault it is
            return False

    async def _start(self) -> None:
        process = _Process(self.peer, self._log, self._reaper)
        try:
            await asyncio.get_running_loop().subprocess_exec(
                lambda: process,
                *self._spec.command(),
                start_new_session=True,  # a group of its own, which takes its children with it
                cwd=self._cwd,
                env=os.environ | {"PYTHONUNBUFFERED": "1"},
            )
        except OSError as error:
            if error.errno in _OUR_OWN_LACK:
                raise CroupierError(
                    f"The dealer cannot start {self.peer.name}: {error.strerror}. Raise the limit "
                    "(see `ulimit -a`) or free some memory, and run the same command."
                ) from None
            self.peer.left(f"could not be started: {error.strerror}.")
        else:
            self._process = process

    async def _stop(self) -> None:
        self.peer.hello = None
        if self._process:
            self._process.kill()
            await self._process.exited.wait()
            self._process = None


class _Process(asyncio.SubprocessProtocol):
    """One run of an agent. Once killed, it says nothing more to its peer."""

    def __init__(self, peer: Peer, log: AgentLog, reaper: Reaper) -> None:
        self.exited = asyncio.Event()
        self._peer, self._log, self._reaper = peer, log, reaper
        self._frames = FrameSplitter()
        self._killed = False
        self._closed = asyncio.Event()
        self._ending: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.SubprocessTransport, transport)
        self._reaper.watch(self._transport.get_pid())
        self._stdin = cast(asyncio.WriteTransport, self._transport.get_pipe_transport(_STDIN))
        for pipe in filter(None, map(self._transport.get_pipe_transport, (_STDIN, _STDOUT))):
            with suppress(AttributeError, OSError):  # only Linux can, and within a quota
                fcntl.fcntl(pipe.get_extra_info("pipe"), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._log.take_tail()

    def write(self, data: bytes) -> None:
        if not self._stdin.is_closing() and self._stdin.get_write_buffer_size() < _UNREAD_BYTES:
            self._stdin.write(data)

    def pipe_data_received(self, fd: int, data: bytes) -> None:
        if fd != _STDOUT:
            self._log.write_lines(data)
            return
        try:
            for message in self._frames.feed(data):
                if not self._killed:
                    self._peer.receive(message)
        except MalformedMessage as error:
            self.leave(f"wrote something that is not a message: {error}.")

    def pipe_connection_lost(self, fd: int, exc: Exception | None) -> None:
        if fd == _STDOUT:
            self._end_soon()
        elif fd != _STDIN:
            self._log.flush()

    def process_exited(self) -> None:
        self.exited.set()
        if self._killed:
            self._transport.close()
        self._end_soon()

    def connection_lost(self, exc: Exception | None) -> None:
        self._closed.set()
        self._end()

    async def let_exit(self) -> None:
        self._stdin.close()
        with suppress(TimeoutError):
            async with asyncio.timeout(_SECONDS_TO_EXIT):
                await self._closed.wait()

    def kill(self) -> None:
        if not self._killed:
            self._killed = True
            self._reaper.kill(self._transport.get_pid())
            if self.exited.is_set():
                self._transport.close()

    def leave(self, reason: str) -> None:
        if not self._killed:
            self.kill()
            self._peer.left(reason)

    def _end_soon(self) -> None:
        """Wait a moment for its last words. A child of its own may hold the pipes open."""
        if self._ending is None:
            self._ending = asyncio.get_running_loop().call_later(0.5, self._end)

    def _end(self) -> None:
        status = self._transport.get_returncode()
        if status is None:
            how = "closed its standard output"
        elif status < 0:
            how = f"was ended by signal {-status} ({signal.strsignal(-status)})"
        else:
            how = LIMIT_OF_STATUS.get(status, f"exited with status {status}")
        tail = self._log.take_tail() if not self._killed else ""
        self.leave(f"{how}. Its last output:\n{tail}" if tail else f"{how}.")
