import socket
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from dealer import AcpcTerms, deal_acpc_match


@pytest.fixture
def connect():
    """Opens a seat on loopback as a binary file, which closes with the test."""
    with ExitStack() as stack:

        def open_seat(port):
            with socket.create_connection(("127.0.0.1", int(port)), timeout=60) as connection:
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return stack.enter_context(connection.makefile("rwb", buffering=0))

        yield open_seat


@pytest.fixture
def threads():
    with ThreadPoolExecutor(12) as pool:
        yield pool


@pytest.fixture
def deal(workdir, threads):
    """Starts a dealer on a thread. Gives its `ports`, what it has `said`, and its `chips` to be."""

    def start(name="match", game="leduc", hands=4, seed=7, players=("Alice", "Bob"), **options):
        options = {"quiet": True, "start_timeout": 60_000, "t_response": 60_000} | options
        terms = AcpcTerms(name, str(game), hands, seed, players, **options)
        ports, said = Future(), []
        chips = threads.submit(deal_acpc_match, terms, ports.set_result, report=said.append)
        chips.add_done_callback(lambda _: ports.done() or ports.set_exception(chips.exception()))
        return SimpleNamespace(ports=ports.result(), said=said, chips=chips)

    return start
