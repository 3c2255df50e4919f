"""What dealer and agent say to each other. docs/protocol.md is the specification.

Each message is a msgpack map with a `type`. The bulky ones carry many tables at once, as columns:
byte strings of little-endian numbers with one row for each table.
"""

from typing import Annotated, Any, NamedTuple, Self, TypeVar, get_args

import msgspec
import numpy as np

from protocol.arrays import FloatArray, IntArray
from protocol.errors import CroupierError
from protocol.rules.betting_tree import betting_tree
from protocol.rules.game import Game
from protocol.rules.information_sets import NO_BOARD
from protocol.rules.step import ACTIONS
from protocol.strategies.strategy import Strategy

VERSION = 1
MAX_TABLES = 65_536
MAX_MESSAGE_BYTES = 2 * 1024 * 1024
PROBABILITIES = np.dtype(("<f4", len(ACTIONS)))
"""One row of an answer: the probabilities of fold, call and raise."""

_Count = Annotated[int, msgspec.Meta(ge=0)]
_Label = Annotated[str, msgspec.Meta(max_length=128)]
_Text = Annotated[str, msgspec.Meta(max_length=20_000)]
_Columns = TypeVar("_Columns", "Decisions", "Outcomes")

_COLUMN_TYPES: dict[str, np.dtype[Any]] = {
    "hand": np.dtype("<u4"),
    "node": np.dtype("<u2"),
    "seat": np.dtype("i1"),
    "hole": np.dtype("i1"),
    "board": np.dtype("i1"),
    "opponent": np.dtype("i1"),
    "chips": np.dtype("<i4"),
}
_ROW_OF_LETTER = np.full((256, len(ACTIONS)), np.nan, dtype=np.float32)
_ROW_OF_LETTER[list(ACTIONS.encode())] = np.eye(len(ACTIONS))


class MalformedMessage(CroupierError):
    """Bytes that are not a message of this protocol."""


class Decisions(NamedTuple):
    """What a player sees at each table where it is their turn. A hidden card is -1."""

    hand: IntArray
    node: IntArray
    hole: IntArray
    board: IntArray

    def rows(self, start: int, stop: int) -> "Decisions":
        return Decisions(*(column[start:stop] for column in self))


class Outcomes(NamedTuple):
    """What a player has seen of each finished hand. A hidden card is -1."""

    hand: IntArray
    node: IntArray
    seat: IntArray
    hole: IntArray
    board: IntArray
    opponent: IntArray
    chips: IntArray

    @classmethod
    def of(
        cls, game: Game, hand: IntArray, node: IntArray, seat: IntArray, cards: IntArray
    ) -> Self:
        """Hands as `seat` saw them. `cards` is (hands, 3): seat 0's, seat 1's and the board."""
        tree, rows = betting_tree(game), np.arange(len(hand))
        board = np.where(tree.board_shown[node], cards[:, 2], NO_BOARD)
        opponent = np.where(tree.showdown[node], cards[rows, 1 - seat], NO_BOARD)
        chips = tree.payoffs[node, *cards.T // game.suits] * (1 - 2 * seat)
        return cls(hand, node, seat, cards[rows, seat], board, opponent, chips)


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
    nodes: tuple[Node, ...]

    @classmethod
    def of(cls, game: Game, match: str, hands: int, timeout: float, commitment: str) -> Self:
        return cls(match, hands, timeout, commitment, game, game.deck, describe_nodes(game))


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
    """The agent's pending decisions."""

    request: int
    hand: bytes
    node: bytes
    hole: bytes
    board: bytes

    @classmethod
    def of(cls, request: int, decisions: Decisions) -> Self:
        return cls(request, *_pack(decisions))

    def decisions(self) -> Decisions:
        return _unpack(self, Decisions)


class Answer(_Message, frozen=True):
    """Actions or probabilities for consecutive rows of an ask, from row `first`."""

    request: _Count
    first: _Count = 0
    actions: str | None = None
    probabilities: bytes | None = None
    mistakes: tuple[tuple[_Count, _Text], ...] = ()  # a row of this part, and what the bot gave

    def __post_init__(self) -> None:
        if bool(self.actions) == bool(self.probabilities):
            raise ValueError("an answer holds either `actions` or `probabilities`")
        if len(self.probabilities or b"") % PROBABILITIES.itemsize:
            raise ValueError("`probabilities` holds three 32-bit floats for each row")

    def rows(self) -> FloatArray:
        """(rows, 3): the answer as probabilities. An unknown action becomes NaN."""
        if self.actions:
            letters = np.frombuffer(self.actions.encode("ascii", "replace"), dtype=np.uint8)
            return _ROW_OF_LETTER[letters]
        return np.frombuffer(self.probabilities or b"", dtype=PROBABILITIES)


class Crash(_Message, frozen=True):
    """The bot raised an exception, which its process survived."""

    traceback: _Text


class ResultsMessage(_Message, frozen=True, tag="results"):
    """Finished hands, for an agent that observes."""

    hand: bytes
    node: bytes
    seat: bytes
    hole: bytes
    board: bytes
    opponent: bytes
    chips: bytes

    @classmethod
    def of(cls, outcomes: Outcomes) -> Self:
        return cls(*_pack(outcomes))

    def outcomes(self) -> Outcomes:
        return _unpack(self, Outcomes)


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


def _pack(columns: Decisions | Outcomes) -> list[bytes]:
    return [
        column.astype(_COLUMN_TYPES[name], copy=False).tobytes()
        for name, column in zip(columns._fields, columns, strict=True)
    ]


def _unpack(message: Ask | ResultsMessage, kind: type[_Columns]) -> _Columns:
    rows = len(message.hand) // _COLUMN_TYPES["hand"].itemsize
    columns = []
    for name in kind._fields:
        data, dtype = getattr(message, name), _COLUMN_TYPES[name]
        if len(data) != rows * dtype.itemsize:
            raise MalformedMessage(f"column `{name}` does not have {rows} rows")
        columns.append(np.frombuffer(data, dtype))
    return kind(*columns)
