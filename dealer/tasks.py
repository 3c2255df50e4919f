"""Running coroutines: several at once, and from code that is not asynchronous."""

import asyncio
import threading
from collections.abc import Coroutine, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

_Value = TypeVar("_Value")


async def together(jobs: Iterable[Coroutine[Any, Any, _Value]]) -> list[_Value]:
    """Each job's value. If one fails, the rest are cancelled and its own error is raised."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        return await asyncio.gather(*tasks)
    except BaseException:
        await cancel(tasks)
        raise


async def cancel(tasks: Iterable["asyncio.Task[Any]"]) -> None:
    """Cancel tasks and let them tidy up, without interrupting any that is already doing so."""
    tasks = list(tasks)
    for task in tasks:
        if not task.cancelling():
            task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)


def run_blocking(job: Coroutine[Any, Any, _Value]) -> _Value:
    """Run a job to its end, even where an event loop is running already, as in a notebook.

    The job gets a thread and a loop of its own. Ctrl-C cancels it, and waits while it tidies up.
    """
    started: Future[asyncio.Task[_Value]] = Future()
    finished = threading.Event()

    async def run() -> _Value:
        task = asyncio.create_task(job)
        started.set_result(task)
        return await task

    with ThreadPoolExecutor(1, thread_name_prefix="croupier") as thread:
        outcome = thread.submit(asyncio.run, run())
        outcome.add_done_callback(lambda _: finished.set())
        try:
            while not finished.wait(0.1):  # a signal that reaches another thread ends no wait
                pass
        except BaseException:
            task = started.result()
            with suppress(RuntimeError):  # the loop has just closed
                task.get_loop().call_soon_threadsafe(task.cancel)
            raise
        return outcome.result()
