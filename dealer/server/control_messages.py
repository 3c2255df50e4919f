"""What organiser and dealer say on the control socket: one order, then replies, as JSON lines."""

import json
from typing import Any

import msgspec

from dealer.settings import MatchSettings
from dealer.stats.results import Document, TournamentResult
from protocol.errors import CroupierError


class _ControlMessage(msgspec.Struct, frozen=True, tag=True):
    pass


class AgentStatus(msgspec.Struct, frozen=True):
    """An agent that is connected, or is invited and may connect."""

    name: str
    connected: bool
    invited: bool  # False for one on the dealer's machine, which needs no invitation


class TournamentStatus(msgspec.Struct, frozen=True):
    """How far the tournament in play has come."""

    share_done: float
    note: str
    playing: tuple[tuple[str, ...], ...]  # the agents of each match in play


class DealerStatus(Document, frozen=True):
    """Who is connected to a running dealer, and what is being played."""

    broker: str
    broker_up: bool
    page: str | None
    agents: tuple[AgentStatus, ...]
    tournament: TournamentStatus | None


class Play(_ControlMessage, frozen=True):
    """Play everyone who is connected. Hanging up stops the play."""

    settings: MatchSettings
    out: str | None
    wait_for: int | None
    command: list[str]


class Describe(_ControlMessage, frozen=True):
    """Reply with the status."""


class Stop(_ControlMessage, frozen=True):
    tournament_only: bool


class Progress(_ControlMessage, frozen=True):
    share: float
    note: str


class Note(_ControlMessage, frozen=True):
    text: str


class Failed(_ControlMessage, frozen=True):
    text: str
    bad_input: bool = False


class Done(_ControlMessage, frozen=True):
    result: TournamentResult | None = None
    status: DealerStatus | None = None


Order = Play | Describe | Stop
Reply = Progress | Note | Failed | Done


def encode_line(message: Order | Reply) -> bytes:
    # The standard library's JSON, since it can carry a path that is not valid Unicode.
    return json.dumps(msgspec.to_builtins(message)).encode() + b"\n"


def decode_order(line: bytes) -> Order:
    order: Order = _decode(line, Order)
    return order


def decode_reply(line: bytes) -> Reply:
    reply: Reply = _decode(line, Reply)
    return reply


def _decode(line: bytes, kind: Any) -> Any:
    try:
        return msgspec.convert(json.loads(line), kind)
    except (ValueError, msgspec.ValidationError):
        raise CroupierError(
            "The dealer and this command do not understand each other. If Croupier was upgraded, "
            "start `croupier serve` again."
        ) from None
