"""The records of a `.gt3x` file's `log.bin`, as ActiGraph's GT3X-File-Format describes them.

A record is 0x1E, its type, four bytes of seconds since 1970, two of size, the payload and a checksum.
"""

import json
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.jit import kernel
from host.recordings.packets import Integers

_SEPARATOR = 0x1E
_HEADER_BYTES = 8
_RECORD_START = re.compile(rb"\x1e.{7}", re.DOTALL)
ACTIVITY, _EVENT, _METADATA, _PARAMETERS, ACTIVITY2, ACTIVITY3 = 0, 3, 6, 21, 26, 27
_SLEEP_EVENT, _WAKE_EVENT = 8, 9
DAMAGE, USB, BLANK, FELL_ASLEEP, WOKE = -1, -2, -3, -4, -5  # rows of a scan that are not samples
_LAST_STAMP, _LOST = range(2)  # a scan's state

# Without slices and reference counts a kernel compiles sooner. An unsigned index needs no check for counting
# from the end, which would keep its loop from being vectorised.
_index = np.uint64


@dataclass(frozen=True)
class Parameters:
    rate_hz: int | None = None
    counts_per_g: float | None = None
    may_sleep: bool = True


def read_parameters(head: bytes) -> Parameters:
    """The settings that a device writes among its first records."""
    payload = next(_payloads(head, _PARAMETERS), b"")
    entries = struct.iter_unpack("<HHi", payload[: len(payload) // 8 * 8])
    values = {(space, key): value for space, key, value in entries}
    rate_hz, scale, features = values.get((1, 10), 0), values.get((0, 55), 0), values.get((1, 2), 4)
    counts_per_g = (scale & 0xFFFFFF) * 2.0 ** ((scale >> 24) - 23)  # a fraction under a binary exponent
    return Parameters(
        rate_hz if 5 <= rate_hz <= 3200 else None,
        counts_per_g if 16 <= counts_per_g <= 65536 else None,
        bool(features & 4),
    )


def read_metadata(head: bytes) -> dict[str, dict[str, Any]]:
    """What ActiGraph's software wrote among the first records, by its MetadataType."""
    found = {}
    for payload in _payloads(head, _METADATA):
        with suppress(ValueError, TypeError, KeyError, RecursionError):  # it need not be JSON
            fields = json.loads(payload.rstrip(b"\x00"))
            found[str(fields["MetadataType"])] = fields
            if isinstance(fields.get("JSON"), str):  # the record as it first was, with what was not parsed
                fields.update(json.loads(fields["JSON"]) | fields)
    return found


def _payloads(head: bytes, kind: int) -> Iterator[bytes]:
    """Those of the sound records of one kind. Damage is stepped over."""
    at = 0
    while match := _RECORD_START.search(head, at):
        found, size = struct.unpack("<xB4xH", match[0])
        record = head[match.start() : match.end() + size + 1]
        whole = len(record) == _HEADER_BYTES + size + 1
        sound = whole and np.bitwise_xor.reduce(np.frombuffer(record, np.uint8)) == 0xFF
        at = match.start() + (len(record) if sound else 1)
        if sound and found == kind:
            yield record[_HEADER_BYTES:-1]


class Scanner:
    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._state = np.zeros(2, np.int64)

    @property
    def last_record_s(self) -> int:
        return int(self._state[_LAST_STAMP])

    def scan(self, pieces: Iterator[bytes]) -> Iterator[tuple[NDArray[np.uint8], Integers]]:
        """Parts of the log, each with rows of kind, second and where the payload starts.

        The rows are the seconds of samples and whatever comes between them. For damage, the second is that
        of the last sound record.
        """
        rest = b""
        while True:
            piece = next(pieces, b"")
            data = np.frombuffer(rest + piece, np.uint8)
            rows = np.empty((len(data) // 4 + 2, 3), np.int64)  # a record takes 9 bytes, and damage 1 more
            used, found = _scan(data, not piece, self._rate_hz, self._state, rows)
            rest = data[used:].tobytes()
            yield data, rows[:found]
            if not piece:
                return


@kernel
def _scan(
    data: NDArray[np.uint8], last: bool, rate_hz: int, state: Integers, rows: Integers
) -> tuple[int, int]:
    last_stamp, lost = state[_LAST_STAMP], state[_LOST]
    at = found = 0
    while at < len(data):
        if data[at] == 0:  # padding between records is allowed
            at += 1
            continue
        kind = stamp = size = 0
        if at + _HEADER_BYTES <= len(data):
            kind, size = int(np.int64(data[at + 1])), int(np.int64(data[at + 6] | data[at + 7] << 8))
            stamp = int(np.int64(data[at + 2] | data[at + 3] << 8 | data[at + 4] << 16 | data[at + 5] << 24))
        end = at + _HEADER_BYTES + size + 1
        if end > len(data) and not last:
            break
        activity = (kind == ACTIVITY) | (kind == ACTIVITY2) | (kind == ACTIVITY3)
        samples = activity and size == (6 * rate_hz if kind == ACTIVITY2 else (9 * rate_hz + 1) // 2)
        # One checksum in 256 is right by chance, so after damage only the unmistakable counts as a record.
        likely = samples or (size <= 1 if activity else True)
        likely &= samples or not lost or (0 < size <= 16 and 0 <= stamp - last_stamp < 1 << 20)
        checksum = content = np.uint8(0)
        if likely and data[at] == _SEPARATOR and end <= len(data):
            checksum = data[end - 1]  # the exclusive or of a sound record is 0xFF
            for i in range(_HEADER_BYTES):
                checksum = np.uint8(checksum ^ data[at + i])
            for i in range(size):
                byte = data[_index(at + _HEADER_BYTES + i)]
                checksum, content = np.uint8(checksum ^ byte), np.uint8(content | byte)
        row = DAMAGE if checksum != 0xFF else kind if samples and content else BLANK if samples else USB
        event = (
            row != DAMAGE and kind == _EVENT and size == 1 and _SLEEP_EVENT <= data[end - 2] <= _WAKE_EVENT
        )
        if event:
            row = FELL_ASLEEP if data[end - 2] == _SLEEP_EVENT else WOKE
        if not lost if row == DAMAGE else activity or event:
            rows[found, 0] = row
            rows[found, 1] = last_stamp if row == DAMAGE else stamp
            rows[found, 2] = at + _HEADER_BYTES
            found += 1
        lost = row == DAMAGE
        if lost:
            at += 1
            continue
        last_stamp, at = stamp, end
    state[_LAST_STAMP], state[_LOST] = last_stamp, lost
    return at, found


def unpack(
    data: NDArray[np.uint8], kinds: Integers, starts: Integers, count: int, g: float
) -> NDArray[np.float32]:
    """Decode `count` samples from each of `starts`, at `g` a unit."""
    xyz = np.empty((3, count * len(starts)), np.float32)
    _unpack(data, kinds, starts, count, np.float32(g), np.empty(3 * count + 1, np.int16), *xyz)
    return xyz


@kernel
def _unpack(
    data: NDArray[np.uint8],
    kinds: Integers,
    starts: Integers,
    count: int,
    unit: np.float32,
    values: NDArray[np.int16],
    x: NDArray[np.float32],
    y: NDArray[np.float32],
    z: NDArray[np.float32],
) -> None:
    wanted = 3 * count
    for record in range(len(starts)):
        start = starts[record]
        if kinds[record] == ACTIVITY2:  # little-endian 16-bit x, y, z
            for i in range(wanted):
                values[i] = data[_index(start + 2 * i)] | data[_index(start + 2 * i + 1)] << 8
        else:  # big-endian 12-bit x, y, z, but for the first kind of record, which has y before x
            for i in range(wanted // 2):
                at = start + 3 * i
                middle = data[_index(at + 1)]
                values[2 * i] = np.int16(data[_index(at)] << 8 | middle) >> 4
                values[2 * i + 1] = np.int16(middle << 12 | data[_index(at + 2)] << 4) >> 4
            if wanted % 2:
                at = start + wanted // 2 * 3
                values[wanted - 1] = np.int16(data[at] << 8 | data[at + 1]) >> 4
        first, second = (y, x) if kinds[record] == ACTIVITY else (x, y)
        for i in range(count):
            to = _index(record * count + i)
            first[to] = np.float32(values[3 * i]) * unit
            second[to] = np.float32(values[3 * i + 1]) * unit
            z[to] = np.float32(values[3 * i + 2]) * unit
