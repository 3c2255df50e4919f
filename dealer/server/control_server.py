"""The dealer's side of the control socket, which only the organiser's account can reach."""

import asyncio
import os
import tempfile
import traceback
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, suppress
from pathlib import Path

from dealer.server.control_messages import (
    Describe,
    Done,
    Failed,
    Order,
    Play,
    Progress,
    Reply,
    Stop,
    decode_order,
    encode_line,
)
from dealer.server.hosting import host_tournament
from dealer.server.live_state import LiveState
from dealer.stats.results import TournamentResult
from protocol.errors import CroupierError, InputError
from protocol.wire.home import Home

_LONGEST_SOCKET_PATH = 100  # bytes; systems allow 104 to 108


class ControlServer:
    """Takes the organiser's orders. One tournament is played at a time."""

    def __init__(self, live: LiveState, report: Callable[[str], None]) -> None:
        self.told_to_stop = asyncio.Event()
        self._live = live
        self._report = report
        self._play: asyncio.Task[TournamentResult] | None = None

    @asynccontextmanager
    async def open(self, home: Home) -> AsyncIterator[Path]:
        """Listen on a Unix socket in a private directory. Closing stops any tournament."""
        with ExitStack() as stack:
            path = home.private("control")
            if len(os.fsencode(path)) > _LONGEST_SOCKET_PATH:
                folder = stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp"))
                path = Path(folder, "control")
            try:
                server = await asyncio.start_unix_server(self._attend, path)
                stack.callback(path.unlink, missing_ok=True)
                path.chmod(0o600)
            except OSError as error:
                raise CroupierError(
                    f"Cannot make the socket {path}: {error.strerror}. "
                    "Set CROUPIER_HOME to a directory on a local disk."
                ) from None
            try:
                yield path
            finally:
                server.close()
                await self._stop_play()

    async def _attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        def reply(message: Reply) -> None:
            is_behind = writer.transport.get_write_buffer_size() > 0
            if not writer.is_closing() and not (is_behind and isinstance(message, Progress)):
                writer.write(encode_line(message))

        try:
            reply(await self._obey(decode_order(await reader.readline()), reader, reply))
        except CroupierError as error:
            reply(Failed(str(error), isinstance(error, InputError)))
        except Exception as error:  # a bug must not cost the agents their dealer
            self._report(traceback.format_exc())
            reply(Failed(f"The dealer failed with {error!r}. Its own output has the traceback."))
        finally:
            writer.close()

    async def _obey(
        self, order: Order, reader: asyncio.StreamReader, reply: Callable[[Reply], None]
    ) -> Done:
        match order:
            case Describe():
                return Done(status=self._live.status())
            case Stop(tournament_only):
                if not await self._stop_play() and tournament_only:
                    raise CroupierError("No tournament is being played.")
                if not tournament_only:
                    self.told_to_stop.set()
                return Done()
            case Play():
                return await self._play_until_hang_up(order, reader, reply)

    async def _play_until_hang_up(
        self, order: Play, reader: asyncio.StreamReader, reply: Callable[[Reply], None]
    ) -> Done:
        if self._play and not self._play.done():
            raise CroupierError(
                "The dealer is busy with another tournament. Wait for it, or end it with "
                "`croupier stop --tournament`."
            )
        self._play = play = asyncio.create_task(
            host_tournament(self._live, order, reply, self._report)
        )
        watch = asyncio.create_task(self._stop_play_at_end_of(reader))
        await asyncio.wait([play])
        watch.cancel()
        if play.cancelled():
            resume = " Repeat this command to resume." if order.out else ""
            raise CroupierError(f"The tournament was stopped at the dealer.{resume}")
        return Done(result=play.result())

    async def _stop_play_at_end_of(self, reader: asyncio.StreamReader) -> None:
        with suppress(OSError):
            await reader.read(1)
        await self._stop_play()

    async def _stop_play(self) -> bool:
        """Whether there was a tournament to stop. It has been saved by the time this returns."""
        play = self._play
        if play is None or play.done():
            return False
        if not play.cancelling():
            play.cancel()
        await asyncio.wait([play])
        return True
