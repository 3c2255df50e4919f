"""The private directory through which dealer, agents and organiser meet on one machine."""

import hashlib
import hmac
import os
import secrets
from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
from filelock import BaseFileLock, FileLock, Timeout

from protocol.errors import CroupierError
from protocol.files import StrPath, user_path, write_atomically
from protocol.wire.address import Address
from protocol.wire.names import check_login

VERSION = 1
MAX_STATE_BYTES = 64 * 1024 * 1024  # room for 250,000 invitations
_HASH_ROUNDS = 101  # Mosquitto's default. A token is 128 random bits, so the hash need not be slow.


class Invitation(msgspec.Struct, frozen=True):
    token_hash: str
    local: bool = False  # taken by `croupier agent` on this machine, not given out by `invite`


class RunningDealer(msgspec.Struct, frozen=True):
    """How to reach the dealer."""

    broker: Address  # for agents on this machine
    public_url: str  # for agents elsewhere
    control_socket: str


class Mosquitto(msgspec.Struct, frozen=True):
    """The configuration that `croupier mosquitto` wrote. The dealer keeps its passwords current."""

    directory: str
    url: str
    dealer_token_hash: str


class HomeState(msgspec.Struct):
    """The content of state.json."""

    version: int = VERSION
    invitations: dict[str, Invitation] = {}
    dealer: RunningDealer | None = None
    mosquitto: Mosquitto | None = None


class Home:
    """`CROUPIER_HOME`, or `~/.croupier`. Whoever can read it is the organiser."""

    def __init__(self, path: StrPath | None = None) -> None:
        self.path = user_path(path or os.environ.get("CROUPIER_HOME") or "~/.croupier").absolute()
        self._file = self.path / "state.json"
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.path / "private").mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise CroupierError(
                f"Cannot use {self.path}: {error.strerror}. Set CROUPIER_HOME to another directory."
            ) from None

    def private(self, name: str) -> Path:
        """A place for a lock or a socket, which only this user can reach."""
        return self.path / "private" / name

    def lock(self, name: str) -> BaseFileLock:
        """A lock that the system releases however its holder ends."""
        return FileLock(self.private(f"{name}.lock"), thread_local=False)

    def is_locked(self, name: str) -> bool:
        """Whether a live process holds that lock. Asking takes it for an instant."""
        try:
            with self.lock(name).acquire(blocking=False):
                return False
        except Timeout:
            return True

    def running_dealer(self) -> RunningDealer | None:
        """The dealer of this home. One that was killed leaves its entry, but not its lock."""
        dealer = self.read().dealer
        return dealer if dealer and self.is_locked("dealer") else None

    def revision(self) -> object:
        """A value that changes whenever the state does, and costs much less to get."""
        try:
            found = self._file.stat()
        except OSError:
            return None
        return found.st_ino, found.st_mtime_ns, found.st_size

    def read(self) -> HomeState:
        try:
            with self._file.open("rb") as file:
                data = file.read(MAX_STATE_BYTES + 1)
            if len(data) > MAX_STATE_BYTES:
                raise ValueError(f"it is over {MAX_STATE_BYTES >> 20} MiB")
            state = msgspec.json.decode(data, type=HomeState)
        except FileNotFoundError:
            return HomeState()
        except (OSError, ValueError, RecursionError, msgspec.DecodeError) as error:
            raise CroupierError(
                f"Cannot read {self._file} ({error}). Restore it, or delete it and invite again."
            ) from None
        if state.version != VERSION:
            raise CroupierError(f"{self._file} has version {state.version}. Upgrade Croupier.")
        return state

    @contextmanager
    def edit(self) -> Iterator[HomeState]:
        """Change the state, with no other process changing it meanwhile."""
        with self.lock("state"):
            state = self.read()
            yield state
            text = msgspec.json.format(msgspec.json.encode(state))
            write_atomically(self._file, text, private=True)

    def issue_token(self, name: str, *, local: bool = False) -> str:
        """A new token for `name`, which ends any earlier one. Only its hash is kept."""
        token = new_token()
        with self.edit() as state:
            state.invitations[check_login(name)] = Invitation(hash_token(token), local)
        return token


def new_token() -> str:
    return secrets.token_hex(16)


def hash_token(token: str, salt: bytes | None = None) -> str:
    """In Mosquitto's format, so that both brokers can check it."""
    salt = salt or secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", token.encode(), salt, _HASH_ROUNDS)
    return f"$7${_HASH_ROUNDS}${b64encode(salt).decode()}${b64encode(digest).decode()}"


def token_matches(token: str, hashed: str) -> bool:
    salt = b64decode(hashed.split("$")[3])
    return hmac.compare_digest(hash_token(token, salt), hashed)
