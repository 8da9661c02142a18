"""Arguments and results reach compiled code as they would through Numba."""

import math

import numpy as np
import pytest

from host.jit import compiler, kernel

TABLE = np.arange(24.0).reshape(4, 6)
LARGE = np.arange(200_000)  # Numba copies no more than a megabyte into the code


def weighted(table):
    total = 0.0
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            total += table[row, column] * (10 * row + column)
    return total


def test_the_installed_numba_is_the_one_that_is_called_directly():
    """If this fails, check `native.py` against the new version's `callconv.py` before allowing it."""
    assert compiler.IS_KNOWN_VERSION


def test_one_kernel_takes_arrays_of_every_layout():
    compiled = kernel(weighted)
    read_only = np.frombuffer(TABLE.tobytes()).reshape(4, 6)
    tables = [TABLE, TABLE.T, TABLE[::-1, 1::2], TABLE[:0], TABLE.astype(np.int16), read_only, TABLE[:1]]
    assert [compiled(table) for table in tables] == [weighted(table) for table in tables]


def test_numbers_of_every_width_go_in_and_out_in_order():
    @kernel
    def echo(table, flag, small, single, whole, double, byte, last):
        return flag, small, single, whole, double, byte, last, table[1, 1]

    numbers = (True, np.int32(-5), np.float32(0.25), -(2**62), 1e300, np.uint8(200), np.False_)
    assert echo(TABLE, *numbers) == (*numbers, 7.0)


def test_a_kernel_writes_in_place_and_may_return_nothing():
    @kernel
    def fill(values, value):
        for index in range(len(values)):
            values[index] = value

    values = np.zeros(6, np.int32)
    assert fill(values[1::2], 9) is None
    assert values.tolist() == [0, 9, 0, 9, 0, 9]


def test_a_failed_check_of_bounds_is_not_lost():
    def item(values, index):
        return values[index]

    checked = kernel(item, boundscheck=True)
    assert checked(np.arange(3), 2) == 2
    with pytest.raises(IndexError, match="in item"):
        checked(np.arange(3), 3)


def test_code_that_holds_an_address_of_this_process_is_not_stored(monkeypatch, tmp_path):
    def item(index):
        return LARGE[index]

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with pytest.warns(Warning, match="dynamic globals"):
        assert kernel(item)(5) == 5
    assert not list(tmp_path.glob("*.kernel"))


def test_a_kernel_that_needs_numba_s_runtime_is_left_to_numba():
    def gamma(value):
        return math.gamma(value)

    def ones(count):
        return np.ones(count)

    assert kernel(gamma)(5.0) == 24
    assert kernel(ones, allocates=True)(2).tolist() == [1, 1]
