"""The loop for plain rows, which is all that most files have: no quotation marks, exponents or blanks.

It gives what `kernel.scan` gives, in half the time, and stops at the first row that is not plain. It is also
much smaller, so a first run on a plain file has less to compile.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from host.jit import Intrinsic, kernel
from host.recordings.text.kernel import (
    CLOCK_MARK,
    COLON,
    DATE,
    END,
    LABEL,
    NEW_LABEL,
    NEW_STAMP,
    NUMBER,
    STAMP,
    Bytes,
)

_LF, _CR, _SPACE, _QUOTE, _HASH, _BACKTICK, _MINUS, _POINT, _ZERO = b'\n\r "#`-.0'
_DIVISORS = np.outer(10.0 ** np.arange(20), [1, -1]).ravel()  # by the number of decimals, and the sign
_MOST_DIGITS = 19  # that fit in 64 bits


def _reader(size: int) -> Any:
    """Reads `size` bytes of an array as one number: a single instruction, which is also quick to compile."""

    def emit(context: Any, builder: Any, kinds: Sequence[Any], values: Sequence[Any]) -> Any:
        from llvmlite import ir
        from numba import types
        from numba.core import cgutils

        array = context.make_array(kinds[0])(context, builder, values[0])
        first = context.cast(builder, values[1], kinds[1], types.int64)
        if context.enable_boundscheck:  # as when it is fuzzed
            for index in (first, builder.add(first, first.type(size - 1))):
                cgutils.do_boundscheck(context, builder, index, array.nitems)
        address = builder.bitcast(builder.gep(array.data, [first]), ir.IntType(8 * size).as_pointer())
        return builder.zext(builder.load(address, align=1), first.type)

    return Intrinsic(emit)


_byte, _eight_bytes = _reader(1), _reader(8)


@kernel
def scan_plain(  # noqa: C901 (one loop, kept in registers)
    text: Bytes,
    kinds: Bytes,
    roles: Bytes,
    marks: int,
    colons: int,
    xyz: NDArray[np.float32],
    seconds: NDArray[np.float64],
    flags: Bytes,
    bounds: NDArray[np.int32],
) -> tuple[int, int]:
    """As `kernel.scan`, where `marks` are the kinds of decimal mark. Returns the rows and the bytes read."""
    at = row = 0
    last_stamp = last_label = -1
    head = head_at = head_length = 0  # the latest timestamp, up to its seconds
    while at < len(text):
        start, stamp, label, time, flag = at, 0, 0, 0.0, 0
        byte = _byte(text, at)
        if (byte == _HASH) | (byte == _BACKTICK):
            return row, start
        at -= 1
        for column in range(len(roles)):
            if (byte == _LF) | (byte == _CR):
                return row, start
            at += 1
            role, byte = _byte(roles, column), _byte(text, at)
            while byte == _SPACE:
                at += 1
                byte = _byte(text, at)
            if role == STAMP:
                differs = (head_length < 8) | (at + head_length >= len(text))
                offset = head_length - 8
                while offset > 0 and not differs:
                    differs = _eight_bytes(text, at + offset) != _eight_bytes(text, head_at + offset)
                    offset -= 8
                if differs or _eight_bytes(text, at) != _eight_bytes(text, head_at):
                    head_at, head_length, head, wanted = at, 0, 0, colons
                    while wanted:
                        byte = _byte(text, at + head_length)
                        kind = _byte(kinds, byte)
                        if (kind & END) | (byte == _QUOTE):
                            return row, start
                        head, head_length = head * 257 + byte, head_length + 1
                        wanted -= (kind & CLOCK_MARK) != 0
                at += head_length
                stamp, byte = stamp * 257 + head, _byte(text, at)
            if role <= STAMP:
                negative = byte == _MINUS
                first = at = at + negative
                digits = decimals = 0
                byte = _byte(text, at)
                while np.uint64(byte - _ZERO) < np.uint64(10):
                    digits, at = digits * 10 + byte - _ZERO, at + 1
                    byte = _byte(text, at)
                if byte == _POINT or _byte(kinds, byte) & (marks | COLON * (role == STAMP)):
                    first, at = first + 1, at + 1
                    decimals, byte = -at, _byte(text, at)
                    while np.uint64(byte - _ZERO) < np.uint64(10):
                        digits, at = digits * 10 + byte - _ZERO, at + 1
                        byte = _byte(text, at)
                    decimals += at
                if np.uint64(at - first - 1) >= np.uint64(_MOST_DIGITS) or digits < 0:
                    return row, start
                value = digits / _DIVISORS[np.uint64(2 * decimals + negative)]
                if role < NUMBER:
                    xyz[np.uint64(role), np.uint64(row)] = value
                elif role == NUMBER or 0 <= value < 61:
                    time = value
                else:
                    return row, start
            if not _byte(kinds, byte) & END:
                code = 0
                while not _byte(kinds, byte) & END:
                    if (role < STAMP) | (byte == _QUOTE):
                        return row, start
                    code, at = code * 257 + byte, at + 1
                    byte = _byte(text, at)
                stamp += code if role <= DATE else 0
                label += code if role == LABEL else 0
        end = at
        if byte != _LF:
            at += 1
            if byte != _CR or _byte(text, at) != _LF:
                return row, start
        flag = NEW_STAMP * (stamp != last_stamp) | NEW_LABEL * (label != last_label)
        last_stamp, last_label = stamp, label
        index = np.uint64(row)
        seconds[index], flags[index], bounds[index, 0], bounds[index, 1] = time, flag, start, end
        row, at = row + 1, at + 1
    return row, at
