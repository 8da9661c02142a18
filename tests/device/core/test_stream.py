"""Resampling, chunks, runs and flags."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from device.core.resampler import reach
from device.core.stream import Core
from device.core.tables import low_pass, quarter_sine
from device.core.window import CLIPPED, SPARSE
from host.jit.viper import compile_viper
from tests.device.core.rig import EVERY_FEATURE, compile_strictly, records, words

NOISE = np.random.default_rng(1).normal(0, 1, (3, 1600))


def resampled_tone(hz, input_hz):
    x = np.sin(2 * np.pi * hz * np.arange(15 * input_hz) / input_hz)
    middle = records(np.tile(x, (3, 1)), input_hz, window_s=5, features=(), keep_samples=True)[1]
    return np.array(middle[2:402]) / 2**16


@pytest.mark.parametrize(
    ("input_hz", "hz"), [(100, 1), (100, 17), (100, 32), (125, 30), (400, 32), (90, 32), (30, 12), (20, 8)]
)
def test_the_passband_is_flat_and_has_no_delay(input_hz, hz):
    expected = np.sin(2 * np.pi * hz * (5 + np.arange(400) / 80))
    assert np.abs(resampled_tone(hz, input_hz) - expected).max() < 0.006


@pytest.mark.parametrize(("input_hz", "hz"), [(100, 47), (125, 50), (125, 61), (400, 79), (400, 161)])
def test_what_would_alias_is_removed(input_hz, hz):
    assert np.abs(resampled_tone(hz, input_hz)).max() < 0.005


def test_samples_at_the_core_s_own_rate_pass_unchanged():
    (record,) = records(NOISE[:, :1200], features=(), keep_samples=True)
    assert record[2:] == (8 * np.rint(NOISE[:, :1200] * 8192)).ravel().tolist()


@given(st.integers(5, 400), st.integers(10, 100))
def test_the_filter_keeps_constants_and_the_bound_that_the_kernels_rely_on(input_hz, rate_hz):
    taps = 2 * reach(input_hz, rate_hz)
    weights = np.reshape(low_pass(taps, 8, input_hz, min(input_hz, rate_hz)), (9, taps))
    assert (weights.sum(axis=1) == 4096).all()
    assert np.abs(weights).sum(axis=1).max() < 2.4 * 4096


def test_the_sine_table_is_rounded_correctly():
    assert np.abs(quarter_sine(1200) - 32768 * np.sin(np.linspace(0, np.pi / 2, 1201))).max() < 0.501


@given(cuts=st.lists(st.integers(0, 1600), max_size=30), offset_us=st.integers(0, 4_999_999))
def test_chunks_of_any_size_give_the_same_integers(cuts, offset_us):
    settings = {"window_s": 5, "features": EVERY_FEATURE, "offset_us": offset_us}
    whole = records(NOISE, 100, **settings)
    assert len(whole) >= 2
    assert records(NOISE, 100, cuts=cuts, **settings) == whole


@given(st.integers(0, 2000), st.sampled_from([30, 100, 320]), st.integers(0, 4_999_999))
def test_a_ring_of_any_size_gives_the_same_integers(room, input_hz, offset_us):
    signal = np.tile(5 * NOISE, 2)[:, : 10 * input_hz]  # loud enough to clip now and then
    settings = {"window_s": 5, "keep_samples": True, "offset_us": offset_us}
    never_wrapped = records(signal, input_hz, ring_room=4000, **settings)
    assert records(signal, input_hz, ring_room=room, **settings) == never_wrapped != []


def test_one_sample_at_a_time_in_plain_python_gives_the_compiled_integers():
    assert records(NOISE, 100, cuts=range(1600), compile=None) == records(NOISE, 100) != []


@pytest.mark.parametrize(
    ("offset_us", "count", "windows"),
    [
        (0, 1000, [0, 1]),
        (0, 976, [0, 1]),
        (0, 970, [0]),
        (250_000, 975, [0, 1]),
        (260_000, 974, [1]),
        (0, 1, []),
    ],
)
def test_a_window_may_lack_only_a_quarter_second_at_either_end(offset_us, count, windows):
    found = records(NOISE[:, :count], 100, window_s=5, features=(), offset_us=offset_us)
    assert found == [[window, 0] for window in windows]


@pytest.mark.parametrize("value", [16.001, -16.001, 30, -200])
def test_a_sample_beyond_16_g_is_clipped_and_flags_only_its_window(value):
    beyond, limit = NOISE.copy(), NOISE.copy()
    beyond[1, 700], limit[1, 700] = value, 16 * np.sign(value)
    clipped, within = records(beyond, 100, window_s=5), records(limit, 100, window_s=5)
    assert [record.pop() for record in clipped] == [0, CLIPPED, 0]
    assert [record.pop() for record in within] == [0, 0, 0]
    assert clipped == within


def test_a_window_full_of_small_holes_is_sparse():
    flags = []
    core = Core(100, "x", 5, 80, (), lambda record, _: flags.append(record[1]), compile=compile_viper)
    samples = words(NOISE, 100)
    for index in range(550, 750, 50):
        samples[4 * index] = 200_000
    core.feed(samples, 1600)
    assert flags == [0, SPARSE, 0]


@pytest.mark.parametrize("interval_us", [0, -1, -(2**30), 60_000_000, 2**31 - 1])
def test_an_impossible_interval_reads_nothing_out_of_bounds(interval_us):
    flags = []
    core = Core(20, "x", 5, 80, (), lambda record, _: flags.append(record[1]), compile=compile_strictly)
    samples = words(NOISE, 20)
    samples[4 * 50] = interval_us
    core.feed(samples, 130)
    assert flags == [0]
    with pytest.raises(ValueError, match="not that many"):
        core.feed(samples, 1601)


def test_a_new_run_owes_nothing_to_the_last():
    found = []
    core = Core(100, "x", 5, 80, EVERY_FEATURE, lambda r, _: found.append(list(r)), compile=compile_viper)
    core.feed(words(9 * NOISE, 100), 333)
    core.start(0)
    core.feed(words(NOISE, 100), 1600)
    assert found == records(NOISE, 100, window_s=5, features=EVERY_FEATURE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((100, "x", 4, 80, ()), "window must be from 5 to 60"),
        ((100, "x", 15, 101, ()), "rate must be from 10 to 100"),
        ((1, "x", 15, 80, ()), "input rate"),
        ((100, "x", 15, 80, ("pulse",)), "no feature pulse"),
    ],
)
def test_refuses_settings_that_its_bounds_do_not_cover(arguments, message):
    with pytest.raises(ValueError, match=message):
        Core(*arguments, print)
