import io
import json
import struct
from contextlib import suppress

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocol import LEDUC
from protocol.wire.columns import TreeDecisions, TreeOutcomes
from protocol.wire.messages import (
    MAX_MESSAGE_BYTES,
    Answer,
    Ask,
    Hello,
    MalformedMessage,
    Node,
    ResultsMessage,
    Unknown,
    decode_from_agent,
    decode_from_dealer,
    describe_nodes,
    encode,
)
from protocol.wire.pipe import FrameSplitter, frame, read_frames

pack = msgspec.msgpack.encode


def test_an_ask_is_a_map_of_little_endian_columns():
    decisions = TreeDecisions(*np.array([[7, 4_000_000_000], [0, 300], [5, 2], [-1, 3]]))
    data = encode(Ask.of(9, decisions))
    assert msgspec.msgpack.decode(data) == {
        "type": "ask",
        "request": 9,
        "hand": struct.pack("<2I", 7, 4_000_000_000),
        "node": struct.pack("<2H", 0, 300),
        "hole": b"\x05\x02",
        "board": b"\xff\x03",
    }
    assert np.array_equal(decode_from_dealer(data).decisions(), decisions)


def test_results_keep_their_signs():
    outcomes = TreeOutcomes(*np.array([[3], [84], [1], [0], [-1], [-1], [-1_000_000]]))
    assert np.array_equal(
        decode_from_dealer(encode(ResultsMessage.of(outcomes))).outcomes(), outcomes
    )


def test_columns_of_unequal_length_are_malformed():
    with pytest.raises(MalformedMessage, match="`board` does not have 1 rows"):
        Ask(1, bytes(4), bytes(2), bytes(1), bytes(2)).decisions()


def test_an_answer_is_letters_or_rows_of_probabilities():
    letters = Answer(1, actions="rfxé").choices().probabilities
    assert letters[:2].tolist() == [[0, 0, 1], [1, 0, 0]]
    assert np.isnan(letters[2:]).all()
    assert len(letters) == 4
    odds = Answer(1, probabilities=struct.pack("<3f", 0, 0.25, 0.75))
    assert odds.choices().probabilities.tolist() == [[0, 0.25, 0.75]]


def test_a_field_from_a_later_release_is_ignored():
    assert decode_from_agent(pack({"type": "hello", "version": 1, "hat": "red"})) == Hello(1)


@pytest.mark.parametrize("decode", [decode_from_agent, decode_from_dealer])
def test_a_type_from_a_later_release_is_not_malformed(decode):
    assert decode(pack({"text": [1, None], "type": "chat"})) == Unknown("chat")


def test_nil_stands_for_a_default_and_a_whole_float_for_an_integer():
    game = json.loads(msgspec.json.encode(LEDUC), parse_int=float)
    hello = {"type": "hello", "version": 1.0, "tables": 5.0, "session": None, "game": game}
    decoded = decode_from_agent(pack(hello | {"observes": None}))
    assert encode(decoded) == encode(Hello(1, 5, game=LEDUC))  # bytes, since 5.0 == 5
    rows = bytes(12 * 1000)
    answer = {"type": "answer", "request": 7.0, "first": None, "probabilities": rows}
    assert decode_from_agent(pack(answer)) == Answer(7, probabilities=rows)


@pytest.mark.parametrize(
    ("message", "complaint"),
    [
        ([1, 2], "Expected `object`"),
        ({"version": 1}, "type"),
        ({"type": "ask"}, "Invalid value 'ask'"),
        ({"type": 5}, "`str`"),
        ({"type": "hello"}, "version"),
        ({"type": "hello", "version": None}, "version"),
        ({"type": "hello", "version": 1.5}, "version"),
        ({"type": "hello", "version": 1e300}, "version"),
        ({"type": "hello", "version": "1"}, "version"),
        ({"type": "hello", "version": 1, "tables": 0}, "tables"),
        ({"type": "hello", "version": 1, "session": "x" * 129}, "session"),
        ({"type": "hello", "version": 1, "game": msgspec.to_builtins(LEDUC) | {"suits": 9}}, "4"),
        ({"type": "answer", "request": 1}, "either"),
        ({"type": "answer", "request": 1, "actions": "c", "probabilities": bytes(12)}, "either"),
        ({"type": "answer", "request": 1, "probabilities": bytes(13)}, "three 32-bit floats"),
        ({"type": "answer", "request": 1, "first": -1, "actions": "c"}, "first"),
        ({"type": "answer", "request": 1, "actions": "c" * MAX_MESSAGE_BYTES}, "the limit is"),
    ],
)
def test_a_wrong_message_is_refused_by_its_field(message, complaint):
    with pytest.raises(MalformedMessage, match=complaint):
        decode_from_agent(pack(message))


@given(st.integers(0, 200), st.binary(min_size=1, max_size=4))
def test_a_damaged_message_is_read_or_refused_but_never_crashes(place, noise):
    data = encode(Hello(1, 8, True, "session", LEDUC))
    try:
        assert isinstance(
            decode_from_agent(data[:place] + noise + data[place + 1 :]), Hello | Unknown
        )
    except MalformedMessage as error:
        assert str(error)  # noqa: PT017


_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats() | st.binary(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("ab"), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("sound", [Hello(1, 8, True, "s", LEDUC), Answer(1, 2, "cc")])
@given(data=st.data())
def test_any_value_under_any_key_is_refused_or_read_as_what_can_be_sent_on(sound, data):
    message = msgspec.msgpack.decode(encode(sound))
    place = data.draw(st.sampled_from([message, message.get("game", message)]))
    place[data.draw(st.sampled_from(sorted(place)))] = data.draw(_VALUES)
    with suppress(MalformedMessage):
        decoded = decode_from_agent(pack(message))
        assert encode(decoded) == encode(msgspec.msgpack.decode(encode(decoded), type=type(sound)))


def test_nodes_spell_out_the_rules():
    nodes = {node.betting: node for node in describe_nodes(LEDUC)}
    assert nodes[""] == Node("", 0, "cr", 2, 0)
    assert nodes["rc/r"] == Node("rc/r", 1, "fcr", 10, 4)
    assert nodes["crr"] == Node("crr", 1, "fc", 8, 2)


@given(st.lists(st.binary(max_size=30), max_size=6), st.integers(1, 40))
def test_frames_are_found_however_the_bytes_arrive(messages, piece):
    data, splitter = b"".join(map(frame, messages)), FrameSplitter()
    pieces = [data[start : start + piece] for start in range(0, len(data), piece)]
    assert [message for each in pieces for message in splitter.feed(each)] == messages
    assert list(read_frames(io.BytesIO(data + frame(b"cut off")[:-1]))) == messages


def test_a_frame_begins_with_its_length():
    assert frame(b"abc") == b"\x03\x00\x00\x00abc"


def test_text_on_standard_output_is_named_for_what_it_is():
    with pytest.raises(MalformedMessage, match=r"Loading model.* Only messages may go"):
        list(FrameSplitter().feed(b"Loading model...\n"))


def test_a_hello_cannot_name_a_game_that_takes_minutes_to_size_up():
    by_round = dict.fromkeys(["raise_sizes", "max_raises"], [100] * 100_000)
    by_round |= dict.fromkeys(["first_seats", "board_cards"], [0] * 100_000)
    game = {"blinds": [1, 1], "ranks": 3, "suits": 2, **by_round}
    with pytest.raises(MalformedMessage, match="at most 16 rounds"):
        decode_from_agent(encode({"type": "hello", "version": 1, "game": game}))
