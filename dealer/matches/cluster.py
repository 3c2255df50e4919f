"""A Dask cluster, as an executor for pairings and training runs."""

import asyncio
import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from dataclasses import dataclass

from dealer.tasks import run_blocking
from protocol.errors import CroupierError, InputError
from protocol.text import tell

_CONNECT_SECONDS = 5


@dataclass(frozen=True, slots=True)
class Cluster:
    executor: Executor
    threads: int  # that its workers had when we connected


@contextmanager
def open_cluster(address: str) -> Iterator[Cluster]:
    """Connect to a scheduler. Leaving the context withdraws every job that is not done."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In Croupier's clone, run: pip install '.[dask]'"
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we explain its failures
    try:
        run_blocking(_check_scheduler(address))
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # each of Dask's transports fails in ways of its own
        cause = str(error).partition("\n")[0].rstrip(".")
        if isinstance(error, CommClosedError | MemoryError) or not cause:
            cause = "what is there is another service, or wants another scheme"
        raise InputError(
            f"No Dask scheduler answers at {address}: {cause}. Give the address that "
            "`dask scheduler` printed, such as tcp://127.0.0.1:8786."
        ) from None
    try:
        threads = sum(client.nthreads().values())
        if not threads:
            tell(f"Waiting for a worker. Start one with `dask worker {address}`.")
        yield Cluster(client.get_executor(pure=False), threads)
    except (KilledWorker, CancelledError, ImportError) as error:
        raise CroupierError(
            f"The cluster could not finish a job ({type(error).__name__}: {error}). Check that "
            "the scheduler runs and that it and each worker have this version of Croupier, "
            "and run the same command."
        ) from None
    finally:
        client.close()


async def _check_scheduler(address: str) -> None:
    """Ask who is there. A `Client` that fails to start hangs at exit, and prints a traceback."""
    from distributed import Security, rpc
    from distributed.comm.addressing import get_address_host_port

    try:
        _, port = get_address_host_port(address)
    except ValueError:
        port = 0
    if not 0 < port <= 65_535:
        raise ValueError("that is not a scheme that Dask knows, a host and a port")
    security = Security().get_connection_args("client")
    if address.startswith(("tls://", "wss://")) and not security["ssl_context"]:
        raise ValueError("TLS needs certificates in Dask's configuration (see docs/cluster.md)")
    async with (
        asyncio.timeout(_CONNECT_SECONDS + 1),
        rpc(address, timeout=_CONNECT_SECONDS, connection_args=security) as there,
    ):
        kind = (await there.identity())["type"]
    if kind != "Scheduler":
        raise ValueError(f"a {kind} does")


def job_is_withdrawn() -> bool:
    """On a worker's own thread: whether nobody waits any longer for the job that it runs."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"
