"""A Mosquitto configuration that keeps agents apart, and its passwords as invitations change."""

import getpass
import signal
import socket
import ssl
from contextlib import suppress
from pathlib import Path

import psutil
from msgspec.structs import replace

from protocol.errors import InputError
from protocol.files import StrPath, check_writable, user_path, write_atomically
from protocol.wire.address import DEFAULT_PORTS, LOOPBACK, Address
from protocol.wire.home import Home, HomeState, Mosquitto, hash_token, new_token
from protocol.wire.mqtt import MAX_PACKET_BYTES, PREFIX, inbox_topic, outbox_topic, read_pem
from protocol.wire.names import DEALER

CONFIGURATION = "mosquitto.conf"
_PASSWORDS, _PERMISSIONS, _PID = "passwords", "permissions", "mosquitto.pid"
_HEADING = "# Written by `croupier mosquitto`.\n"

_PERMISSIONS_TEXT = f"""\
{_HEADING}pattern read {inbox_topic("%u")}
pattern write {outbox_topic("%u")}

user {DEALER}
topic readwrite {PREFIX}/#
"""


def configure_mosquitto(
    directory: StrPath,
    *,
    host: str | None = None,
    port: int | None = None,
    public_host: str | None = None,
    certfile: StrPath | None = None,
    keyfile: StrPath | None = None,
    home: StrPath | None = None,
) -> str:
    """Write mosquitto.conf, permissions and passwords. Returns the URL to give to `serve`.

    Mosquitto listens on `host` (loopback), and agents reach it as `public_host`. With `certfile`
    and `keyfile` it speaks only TLS.
    """
    folder = user_path(directory).absolute()
    _check_ours(folder)
    tls = _tls_settings(certfile, keyfile)
    if port is None:
        port = DEFAULT_PORTS["mqtts" if tls else "mqtt"]
    listener = Address.at(host or LOOPBACK, port or _free_port(), tls=bool(tls))
    address = listener.seen_from_outside(public_host)
    settings: dict[str, object] = {
        "user": getpass.getuser(),  # started as root, it would change user and lose these files
        "pid_file": folder / _PID,
        "allow_anonymous": "false",
        "password_file": folder / _PASSWORDS,
        "acl_file": folder / _PERMISSIONS,
        "retain_available": "false",
        "max_packet_size": MAX_PACKET_BYTES,
        # For a client that does not read. At QoS 0 Mosquitto counts no bytes, and the limit holds
        # for the dealer too, so a low one would lose the answers of many agents at once.
        "max_queued_messages": 1000,
        "set_tcp_nodelay": "true",
        "listener": f"{listener.port} {listener.host}",
        "use_username_as_clientid": "true",
    } | tls
    for value in map(str, settings.values()):
        if not value.isprintable():
            raise InputError(f"Mosquitto cannot be told the path {value!r}. Choose a plainer one.")
    text = _HEADING + "".join(f"{key} {value}\n" for key, value in settings.items())
    place = Home(home)
    if place.running_dealer():
        raise InputError("A dealer is running. End it with `croupier stop` first.")
    with place.edit() as state:
        state.mosquitto = Mosquitto(str(folder), str(address), hash_token(new_token()))
        write_atomically(folder / CONFIGURATION, text.encode())
        write_atomically(folder / _PERMISSIONS, _PERMISSIONS_TEXT.encode(), private=True)
        update_passwords(state)
    return str(address)


def sign_dealer_in(address: Address, home: Home) -> Address:
    """`address` with a new token for the dealer, if it is the Mosquitto that we configured."""
    with home.edit() as state:
        if address.user or not state.mosquitto:
            return address
        ours = Address.parse(state.mosquitto.url)
        if address.port != ours.port or address.host not in (ours.host, LOOPBACK, "localhost"):
            return address
        token = new_token()
        state.mosquitto = replace(state.mosquitto, dealer_token_hash=hash_token(token))
        update_passwords(state)
    return address.signed_in(DEALER, token)


def update_passwords(state: HomeState) -> None:
    """Make Mosquitto's passwords those of the invitations, and have it read them again."""
    if state.mosquitto is None:
        return
    hashes = {name: invitation.token_hash for name, invitation in state.invitations.items()}
    hashes[DEALER] = state.mosquitto.dealer_token_hash
    text = "".join(f"{name}:{hashed}\n" for name, hashed in hashes.items())
    folder = Path(state.mosquitto.directory)
    write_atomically(folder / _PASSWORDS, text.encode(), private=True)
    with suppress(OSError, ValueError, psutil.Error):  # not running, so it reads them as it starts
        pid_file = folder / _PID
        process = psutil.Process(int(pid_file.read_text()))
        # A pid file outlives a killed broker, and its number may since have gone to another.
        if process.name() == "mosquitto" and _was_given(process, folder / CONFIGURATION):
            process.send_signal(signal.SIGHUP)


def _was_given(process: psutil.Process, path: Path) -> bool:
    return any(Path(process.cwd(), word).resolve() == path.resolve() for word in process.cmdline())


def _check_ours(folder: Path) -> None:
    configuration = folder / CONFIGURATION
    check_writable(configuration)
    with suppress(OSError), configuration.open("rb") as file:
        if file.read(len(_HEADING)) == _HEADING.encode():
            return
    for name in (CONFIGURATION, _PASSWORDS, _PERMISSIONS):
        if (folder / name).exists():
            raise InputError(f"{folder / name} is not Croupier's to replace. Name a new directory.")


def _tls_settings(certfile: StrPath | None, keyfile: StrPath | None) -> dict[str, object]:
    if not certfile and not keyfile:
        return {}
    if not certfile or not keyfile:
        raise InputError("TLS needs both --certfile and --keyfile.")
    certfile, keyfile = user_path(certfile).absolute(), user_path(keyfile).absolute()
    for path in (certfile, keyfile):
        read_pem(path)  # OpenSSL would read any size, and not say which file it cannot find
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certfile, keyfile, password="")
    except OSError as error:
        raise InputError(
            f"Cannot use {certfile} with {keyfile}: {error.strerror}. "
            "Give a PEM certificate and its key, with no passphrase."
        ) from None
    return {"certfile": certfile, "keyfile": keyfile}


def _free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])
