"""Running a bot's coroutines. All the bots of a process share one event loop, on its own thread.

The loop outlasts a match, since a bot's connections and semaphores belong to the loop that first
used them.
"""

import asyncio
import inspect
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from typing import Any, NamedTuple

_SECONDS_TO_RESPOND = 2.0
_lock = threading.Lock()
_loops: list[asyncio.AbstractEventLoop] = []  # the last is in use


class Returned(NamedTuple):
    """What came of a call."""

    value: Any = None
    error: BaseException | None = None


def is_async(function: Callable[..., Any] | None) -> bool:
    """Whether it is an `async def`, or an object whose `__call__` is."""
    called = type(function).__call__ if callable(function) else None
    return inspect.iscoroutinefunction(function) or inspect.iscoroutinefunction(called)


def begin(function: Callable[..., Coroutine[Any, Any, Any]], *arguments: Any) -> Future[Returned]:
    """Start a call. Cancelling the future cancels it."""

    async def call() -> Returned:
        try:
            return Returned(await function(*arguments))
        except (Exception, SystemExit, asyncio.CancelledError) as error:
            return Returned(error=error)

    return asyncio.run_coroutine_threadsafe(call(), _loops[-1] if _loops else working_loop())


def awaited(value: Any) -> Any:
    """What a bot's function gave. If that is a coroutine, it is first run to its end."""
    if not inspect.iscoroutine(value):
        return value
    returned = begin(lambda: value).result()
    if isinstance(returned.error, asyncio.CancelledError):
        raise RuntimeError("The call was cancelled.") from returned.error
    if returned.error:
        raise returned.error
    return returned.value


def working_loop() -> asyncio.AbstractEventLoop:
    """The shared loop. One that a call has blocked, by never awaiting, is left for another."""
    with _lock:
        if _loops:
            responded = threading.Event()
            _loops[-1].call_soon_threadsafe(responded.set)
            if responded.wait(_SECONDS_TO_RESPOND):
                return _loops[-1]
        _loops.append(loop := asyncio.new_event_loop())
        threading.Thread(target=loop.run_forever, name="bots", daemon=True).start()
        return loop
