"""The link over standard input and output: each message follows its length, in four bytes."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from protocol.wire.messages import MAX_MESSAGE_BYTES, MalformedMessage

_LENGTH = struct.Struct("<I")


def frame(message: bytes) -> bytes:
    return _LENGTH.pack(len(message)) + message


def read_frames(stream: BinaryIO) -> Iterator[bytes]:
    """Each message of a blocking stream, until the stream ends."""
    while len(prefix := stream.read(_LENGTH.size)) == _LENGTH.size:
        length = _length(prefix)
        if len(message := stream.read(length)) < length:
            return
        yield message


class FrameSplitter:
    """Finds the messages in bytes that arrive in pieces of any size."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[bytes]:
        whole = (
            len(data) >= _LENGTH.size and _LENGTH.unpack_from(data)[0] == len(data) - _LENGTH.size
        )
        if whole and not self._buffer:  # the usual case, which needs one copy instead of two
            yield data[_LENGTH.size : _LENGTH.size + _length(data)]
            return
        self._buffer += data
        while len(self._buffer) >= _LENGTH.size:
            end = _LENGTH.size + _length(self._buffer)
            if len(self._buffer) < end:
                return
            message = bytes(memoryview(self._buffer)[_LENGTH.size : end])
            del self._buffer[:end]
            yield message


def _length(data: bytes | bytearray) -> int:
    length: int = _LENGTH.unpack_from(data)[0]
    if length > MAX_MESSAGE_BYTES:
        raise MalformedMessage(
            f"{bytes(data[:40])!r} does not begin with a length of at most "
            f"{MAX_MESSAGE_BYTES:,} bytes. Only messages may go to standard output"
        )
    return length
