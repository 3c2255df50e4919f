"""The live page: read-only views of a running dealer, served from its own event loop.

Viewers ask, and the dealer keeps nothing for them. So one that stalls holds up nothing.
"""

import asyncio
import ipaddress
import logging
import math
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import msgspec
from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler, Middleware

from dealer.report.page import live_page
from dealer.server.live_state import LiveState
from protocol.errors import CroupierError
from protocol.wire.address import LOOPBACK, Address

DEFAULT_PORT = 8180
_MOST_OF_THE_TIME = 0.02  # that the dealer spends on making one route's answers
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

_LOG = logging.getLogger(__name__)  # a viewer's malformed request is no news to the organiser
_LOG.addFilter(
    lambda entry: not (entry.exc_info and isinstance(entry.exc_info[1], HttpProcessingError))
)


@asynccontextmanager
async def serve_page(
    live: LiveState, host: str | None, port: int | None, public_host: str | None
) -> AsyncIterator[str]:
    """Yields the page's URL. With no `port`, it takes the usual one, or else any that is free."""
    wanted = Address.at(host or LOOPBACK, DEFAULT_PORT if port is None else port)
    app = web.Application(middlewares=[_guard(private=_is_loopback(wanted.host))])
    app.router.add_get("/", _route(lambda: live_page().encode(), "text/html"))
    app.router.add_get("/api/status", _route(lambda: msgspec.json.encode(live.status())))
    app.router.add_get("/api/result", _route(lambda: msgspec.json.encode(live.result())))
    runner = web.AppRunner(
        app, logger=_LOG, access_log=None, keepalive_timeout=15, shutdown_timeout=0.1
    )
    await runner.setup()
    try:
        await _listen(runner, wanted, or_any_port=port is None)
        found = Address.at(wanted.host, runner.addresses[0][1])
        if not _is_loopback(found.host):
            found = found.seen_from_outside(public_host)
        yield f"http://{str(found).partition('://')[2]}/"
    finally:
        await runner.cleanup()


async def _listen(runner: web.AppRunner, address: Address, *, or_any_port: bool) -> None:
    for port in (address.port, *[0] * or_any_port):
        try:
            return await web.TCPSite(runner, address.host, port).start()
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or error
    raise CroupierError(
        f"Cannot serve the page on {address.host}, port {address.port}: {reason}. "
        "Give another --page-host or --page-port, or --no-page."
    )


def _route(make: Callable[[], bytes], content_type: str = "application/json") -> Handler:
    """All viewers share one answer, and the longer it took to make, the longer it is kept."""
    body, fresh_until = b"", -math.inf

    async def answer(_: web.Request) -> web.Response:
        nonlocal body, fresh_until
        await asyncio.sleep(0)  # let the matches in, between one viewer's queued requests
        if (now := time.monotonic()) >= fresh_until:
            began = time.thread_time()
            body = make()
            fresh_until = now + (time.thread_time() - began) / _MOST_OF_THE_TIME
        return web.Response(body=body, content_type=content_type, charset="utf-8", headers=_HEADERS)

    return answer


def _guard(*, private: bool) -> Middleware:
    """Another site could read a page on loopback by pointing a name of its own at it."""

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        with suppress(ValueError):
            if not private or _is_loopback(request.url.host or ""):
                return await handler(request)
        raise web.HTTPForbidden(
            text="Ask for this page as localhost, or serve it with --page-host."
        )

    return guard


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
