"""What dealer and agent say to each other. docs/protocol.md is the specification.

Each message is a msgpack map with a `type`. The bulky ones carry many tables at once, as columns:
byte strings of little-endian numbers with one row for each table.
"""

from functools import cache
from typing import Annotated, Any, Self, TypeVar, get_args

import msgspec
import numpy as np

from protocol.arrays import FloatArray
from protocol.errors import CroupierError
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.step import ACTIONS
from protocol.strategies.strategy import Strategy
from protocol.wire.columns import (
    MAX_SIZES,
    AnyDecisions,
    AnyOutcomes,
    Choices,
    Columns,
    Decisions,
    Outcomes,
    TreeDecisions,
    TreeOutcomes,
)

VERSION = 2
"""The newest. Version 1 is the part of it that small games use."""

MAX_TABLES = 65_536
MAX_MESSAGE_BYTES = 2 * 1024 * 1024
PROBABILITIES = np.dtype(("<f4", len(ACTIONS)))
"""One row of an answer: the probabilities of fold, call and raise."""

_Count = Annotated[int, msgspec.Meta(ge=0)]
_Label = Annotated[str, msgspec.Meta(max_length=128)]
_Text = Annotated[str, msgspec.Meta(max_length=20_000)]

_COLUMN_TYPES: dict[str, np.dtype[Any]] = {
    "hand": np.dtype("<u4"),
    "node": np.dtype("<u2"),
    **dict.fromkeys(("seat", "round", "hole", "board", "opponent"), np.dtype("i1")),
    **dict.fromkeys(("stakes", "to_call", "min_raise", "max_raise", "chips"), np.dtype("<i4")),
    "folded": np.dtype("?"),
    "agents": np.dtype("<u2"),
    "winnings": np.dtype("<f8"),
}
_MOST_ROW_BYTES, _MOST_SEAT_BYTES = 42, 13  # a row has the first, the second by seat, and betting
_LARGE_TYPES = _COLUMN_TYPES | {"chips": np.dtype("<f8")}
# In a large game, these have several values a row.
_LISTS = ("hole", "board", "opponent", "stakes", "folded", "agents", "winnings")
_NEWER_COLUMNS = 2  # the last of each message, which a dealer that seats only two does not send
_ROW_OF_LETTER = np.full((256, len(ACTIONS)), np.nan, dtype=np.float32)
_ROW_OF_LETTER[list(ACTIONS.encode())] = np.eye(len(ACTIONS))


class MalformedMessage(CroupierError):
    """Bytes that are not a message of this protocol."""


class _Message(msgspec.Struct, frozen=True, tag_field="type", tag=str.lower, omit_defaults=True):
    pass


class Hello(_Message, frozen=True):
    """The agent is here and idle. A new `session` means a new process."""

    version: int
    tables: Annotated[int, msgspec.Meta(ge=1)] = 1
    observes: bool = False
    session: _Label = ""
    game: Game | None = None  # set if it can play no other
    fingerprint: _Label = ""  # changes when the agent does
    overlaps: bool = False  # it works on all of an ask's rows at once, and times each itself


class Welcome(_Message, frozen=True):
    """The dealer has heard the hello."""

    version: int


class Node(msgspec.Struct, frozen=True):
    """A node of the betting tree, spelled out so that an agent need not implement the rules."""

    betting: str
    seat: int
    legal: str
    pot: int
    to_call: int


class Start(_Message, frozen=True):
    """A match begins or, if `match` is the one in hand, goes on."""

    match: str
    hands: int
    timeout: float
    commitment: str
    game: Game
    deck: tuple[str, ...]
    nodes: tuple[Node, ...] = ()  # in a small game

    @classmethod
    def of(cls, game: Game, match: str, hands: int, timeout: float, commitment: str) -> Self:
        nodes = describe_nodes(game) if game.small else ()
        return cls(match, hands, timeout, commitment, game, game.deck, nodes)


class Ready(_Message, frozen=True):
    """The agent will play. It may declare its strategy, as the content of a strategy file."""

    match: _Label
    strategy: bytes | None = None
    unobserved: _Count | None = None  # rows of `results` still to observe, if it reports on that


class Decline(_Message, frozen=True):
    """The agent cannot play this match."""

    match: _Label
    reason: _Text


class Ask(_Message, frozen=True):
    """The agent's pending decisions, as the columns of `TreeDecisions` or of `Decisions`."""

    request: int
    hand: bytes
    node: bytes | None = None
    hole: bytes | None = None
    board: bytes | None = None
    seat: bytes | None = None
    round: bytes | None = None
    stakes: bytes | None = None
    to_call: bytes | None = None
    min_raise: bytes | None = None
    max_raise: bytes | None = None
    betting: bytes | None = None
    folded: bytes | None = None
    agents: bytes | None = None

    @classmethod
    def of(cls, request: int, decisions: AnyDecisions) -> Self:
        return cls(request, **_pack(decisions))

    def decisions(self) -> AnyDecisions:
        if self.node is not None:
            return _unpack(self, TreeDecisions)
        columns = _unpack(self, Decisions)
        return columns if self.agents else Decisions.of_two(*columns[:-_NEWER_COLUMNS])


class Answer(_Message, frozen=True):
    """Actions or probabilities for consecutive rows of an ask, from row `first`."""

    request: _Count
    first: _Count = 0
    actions: str | None = None
    probabilities: bytes | None = None
    mistakes: tuple[tuple[_Count, _Text], ...] = ()  # a row of this part, and what the bot gave
    raise_to: bytes | None = None  # as many sizes for each row; none means the least
    late: tuple[_Count, ...] = ()  # rows of this part that ran out of time, if the agent overlaps

    def __post_init__(self) -> None:
        if bool(self.actions) == bool(self.probabilities):
            raise ValueError("an answer holds either `actions` or `probabilities`")
        given, rows = len(self.raise_to or b""), self.rows
        if self.actions:
            if given not in (0, 4 * rows):
                raise ValueError("`raise_to` holds one 32-bit number for each of `actions`")
        elif not given:
            if len(self.probabilities or b"") % PROBABILITIES.itemsize:
                raise ValueError("`probabilities` holds three 32-bit floats for each row")
        elif rows < 1 or given % (4 * rows) or len(self.probabilities or b"") != given + 8 * rows:
            raise ValueError(
                "each row has two more `probabilities` than it has sizes in `raise_to`"
            )

    @property
    def rows(self) -> int:
        if self.actions:
            return len(self.actions)
        floats, sizes = len(self.probabilities or b"") // 4, len(self.raise_to or b"") // 4
        return (floats - sizes) // 2 if sizes else floats // len(ACTIONS)

    @property
    def sizes(self) -> int:
        """How many each row has."""
        return len(self.raise_to or b"") // (4 * self.rows)

    def choices(self) -> Choices:
        """An unknown action becomes NaN, and so does a row with too many sizes."""
        rows, sizes = self.rows, self.sizes
        if sizes > MAX_SIZES:
            return Choices.unsized(np.full((rows, len(ACTIONS)), np.nan, np.float32))
        if self.actions:
            letters = np.frombuffer(self.actions.encode("ascii", "replace"), dtype=np.uint8)
            probabilities = _ROW_OF_LETTER[letters]
        else:
            probabilities = np.ndarray((rows, 2 + max(sizes, 1)), "<f4", self.probabilities)
        raise_to = np.ndarray((rows, sizes), "<i4", self.raise_to or b"")
        return Choices(probabilities, raise_to)


class Crash(_Message, frozen=True):
    """The bot raised an exception, which its process survived."""

    traceback: _Text


class ResultsMessage(_Message, frozen=True, tag="results"):
    """Finished hands, for an agent that observes: columns of `TreeOutcomes` or of `Outcomes`."""

    hand: bytes
    node: bytes | None = None
    seat: bytes | None = None
    hole: bytes | None = None
    board: bytes | None = None
    opponent: bytes | None = None
    chips: bytes | None = None
    betting: bytes | None = None
    agents: bytes | None = None
    winnings: bytes | None = None

    @classmethod
    def of(cls, outcomes: AnyOutcomes) -> Self:
        return cls(**_pack(outcomes))

    def outcomes(self) -> AnyOutcomes:
        if self.node is not None:
            return _unpack(self, TreeOutcomes)
        columns = _unpack(self, Outcomes)
        return columns if self.agents else Outcomes.of_two(*columns[:-_NEWER_COLUMNS])


class Notice(_Message, frozen=True):
    """Words for the agent's author, about a fault."""

    text: str


class End(_Message, frozen=True):
    """The match is over, and the agent has won `chips`."""

    match: str
    hands: int
    chips: int


class Goodbye(_Message, frozen=True):
    """The sender is leaving. From the dealer, a `reason` means that the agent is turned away."""

    session: _Label = ""
    reason: _Text = ""


class Unknown(_Message, frozen=True):
    """Stands for a message of a type that a later release may add. Its receiver ignores it."""

    name: _Label = ""  # the type that it had


FromAgent = Hello | Ready | Decline | Answer | Crash | Goodbye | Unknown
FromDealer = Welcome | Start | Ask | ResultsMessage | Notice | End | Goodbye | Unknown

encode = msgspec.msgpack.Encoder().encode
_FROM_AGENT: msgspec.msgpack.Decoder[FromAgent] = msgspec.msgpack.Decoder(FromAgent)
_FROM_DEALER: msgspec.msgpack.Decoder[FromDealer] = msgspec.msgpack.Decoder(FromDealer)
_Decoded = TypeVar("_Decoded")
_KEYS_OF_TYPE = {
    kind.__struct_config__.tag: kind.__struct_fields__ for kind in get_args(FromAgent | FromDealer)
}
_NIL = encode(None)
_LONGEST_RESPELLED = 1024  # bytes of one value. Any game fits, and no agent can keep us busy.


def decode_from_agent(data: bytes) -> FromAgent:
    return _decode(_FROM_AGENT, data)


def decode_from_dealer(data: bytes) -> FromDealer:
    return _decode(_FROM_DEALER, data)


def keep_buffers_warm() -> None:
    """Spare this process a page fault for every page of every large message.

    glibc returns freed memory to the system at once, unless it has seen a larger block freed.
    """
    np.empty(8 * MAX_MESSAGE_BYTES, dtype=np.uint8)


def rows_in_a_message(columns: AnyDecisions | AnyOutcomes) -> int:
    """How many rows of these columns fit. Only long betting makes that fewer than are in play."""
    if isinstance(columns, TreeDecisions | TreeOutcomes):
        return MAX_TABLES
    seats: int = columns.agents.shape[1]
    row = _MOST_ROW_BYTES + _MOST_SEAT_BYTES * seats + columns.betting.itemsize
    return (MAX_MESSAGE_BYTES - 1024) // row


def rows_by_cards(strategy: Strategy) -> FloatArray:
    """(decision nodes, hole card, board card + 1, 3): a strategy's answer to every decision."""
    rows = np.roll(strategy.infosets.row_of_cards, 1, axis=2)
    return np.ascontiguousarray(strategy.probabilities.astype(PROBABILITIES.base)[rows])


def describe_nodes(game: Game) -> tuple[Node, ...]:
    """The betting tree in the form that a `Start` carries."""
    tree = betting_tree(game)
    legal = [point.legal for point in tree.points]
    chips = tree.pot.tolist(), tree.to_call.tolist()
    return tuple(map(Node, tree.betting, tree.actor.tolist(), legal, *chips))


def _decode(decoder: msgspec.msgpack.Decoder[_Decoded], data: bytes) -> _Decoded:
    if len(data) > MAX_MESSAGE_BYTES:
        raise MalformedMessage(f"it has {len(data):,} bytes and the limit is {MAX_MESSAGE_BYTES:,}")
    try:
        try:
            return decoder.decode(data)
        except msgspec.ValidationError:
            return decoder.decode(_respelled(data))
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError, CroupierError) as error:
        raise MalformedMessage(str(error)[:200]) from None


def _respelled(data: bytes) -> bytes:
    """A message as we would write it. Many languages write nil for no value, and 5.0 for 5."""
    given = msgspec.msgpack.decode(data, type=dict[str, msgspec.Raw])
    if "type" not in given:
        return data
    name = msgspec.msgpack.decode(given["type"], type=str)
    if name not in _KEYS_OF_TYPE:
        return encode(Unknown(name[:128]))
    fields: dict[str, object] = {"type": name}
    for key in _KEYS_OF_TYPE[name]:
        if key in given and (value := given[key]) != msgspec.Raw(_NIL):
            is_short = len(value) <= _LONGEST_RESPELLED
            fields[key] = _with_integers(msgspec.msgpack.decode(value)) if is_short else value
    return encode(fields)


def _with_integers(value: object) -> object:
    match value:
        case float() if value.is_integer() and abs(value) <= 2**53:
            return int(value)
        case list():
            return list(map(_with_integers, value))
        case dict():
            return {key: _with_integers(item) for key, item in value.items()}
    return value


def _pack(columns: AnyDecisions | AnyOutcomes) -> dict[str, bytes]:
    kind: Any = type(columns)
    return {
        name: np.asarray(column, dtype).tobytes()
        for (name, dtype, _), column in zip(_layout(kind), columns, strict=True)
    }


def _unpack(message: Ask | ResultsMessage, kind: type[Columns]) -> Columns:
    rows, columns = len(message.hand) // 4, []
    for name, dtype, is_list in _layout(kind):
        data = getattr(message, name) or b""
        size = 1 if dtype is None else dtype.itemsize
        width, rest = divmod(len(data), rows * size) if rows else (0, 1)
        if rest or not (is_list or width == 1 or (width and dtype is None)):
            raise MalformedMessage(f"column `{name}` does not have {rows} rows")
        shape = (rows, width) if is_list else rows
        columns.append(np.ndarray(shape, f"S{width}" if dtype is None else dtype, data))
    return kind(*columns)


@cache
def _layout(kind: Any) -> list[tuple[str, "np.dtype[Any] | None", bool]]:
    """Each column's name, its type unless it is text, and whether it has several values a row."""
    large = kind in (Decisions, Outcomes)
    types = _LARGE_TYPES if large else _COLUMN_TYPES
    return [(name, types.get(name), large and name in _LISTS) for name in kind._fields]
