"""Where a broker is, and who we are to it."""

import re
import socket
from dataclasses import dataclass, field, replace
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from protocol.errors import InputError
from protocol.files import StrPath, user_path

LOOPBACK = "127.0.0.1"
DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_EVERY_INTERFACE = {"0.0.0.0": LOOPBACK, "::": "::1"}
_HOST = re.compile(r"[\w.:%-]+")


@dataclass(frozen=True, slots=True)
class Address:
    """A broker's URL in parts. Printing it leaves out the token; only `url` has that."""

    host: str = LOOPBACK
    port: int = DEFAULT_PORTS["mqtt"]
    tls: bool = False
    user: str | None = None
    token: str | None = field(default=None, repr=False)
    cafile: str | None = None  # certificates to trust in place of the system's

    @classmethod
    def parse(cls, url: str, cafile: StrPath | None = None) -> Self:
        complaint = InputError(
            "That is not a broker's URL. One looks like mqtt://NAME:TOKEN@HOST:1883, "
            "or mqtts://... for TLS."
        )
        try:
            parts = urlsplit(url.strip())
            port = parts.port or DEFAULT_PORTS[parts.scheme]
            (parts.hostname or "").encode("idna")
        except (KeyError, ValueError):
            raise complaint from None
        if not parts.hostname:
            raise complaint
        if cafile and parts.scheme != "mqtts":
            raise InputError("--cafile is for TLS, so the URL must begin with mqtts://.")
        trusted = str(user_path(cafile).absolute()) if cafile else None
        user, token = (part and unquote(part) for part in (parts.username, parts.password))
        return cls(parts.hostname, port, parts.scheme == "mqtts", user, token, trusted)

    @classmethod
    def at(cls, host: str, port: int, *, tls: bool = False) -> Self:
        """The address for a `--host` and a `--port`."""
        if not _HOST.fullmatch(host) or host.count(":") == 1:
            raise InputError(f"{host!r} is not a host. Give a name or an IP address, with no port.")
        if not 0 <= port <= 65_535:
            raise InputError(f"{port} is not a port. Give a number from 0 to 65535.")
        return cls(host, port, tls)

    def seen_from_inside(self) -> Self:
        """Where a client on this machine finds a broker that listens at this address."""
        return replace(self, host=_EVERY_INTERFACE.get(self.host, self.host))

    def seen_from_outside(self, public_host: str | None = None) -> Self:
        """Where a client on another machine finds it."""
        host = socket.gethostname() if self.host in _EVERY_INTERFACE else self.host
        return self.at(public_host or host, self.port, tls=self.tls)

    def signed_in(self, user: str | None, token: str | None) -> Self:
        return replace(self, user=user, token=token)

    @property
    def url(self) -> str:
        login = f"{quote(self.user or '', safe='')}:{quote(self.token or '', safe='')}"
        return str(self).replace("://", f"://{login}@")

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"
