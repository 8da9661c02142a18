import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from host.errors import WristwiseError
from tests import encoders
from tests.host.recordings.device_files import counts, read, write

HEADER = encoders.cwa_header()


@pytest.fixture(autouse=True)
def pieces_of_2048_sectors(monkeypatch):
    """Several tests put a fault where two pieces meet."""
    monkeypatch.setattr("host.recordings.cwa_sectors._PIECE_BYTES", 2048 * 512)


def sectors(number=200, hz=100):
    return encoders.cwa_sectors(counts(120 * number), np.arange(120 * number) / hz)


def restamp(rows, which, by_s):
    seconds = encoders.START_S + np.floor(np.atleast_1d(which) * 120 / 100) + by_s
    rows[which, 14:18] = encoders.cwa_date(seconds).astype("<u4").view(np.uint8).reshape(-1, 4)
    return encoders.seal_cwa(rows)


@given(
    layout=st.sampled_from(list(encoders.CWA_LAYOUTS)),
    rate_hz=st.sampled_from([6.25, 12.5, 25, 100, 400, 3200]),
    error=st.floats(-0.05, 0.05),
    stamps=st.sampled_from(["fraction", "offset"]),
    number=st.integers(1, 300),
)
def test_what_is_written_is_read(tmp_path, layout, rate_hz, error, stamps, number):
    _, size, scale = encoders.CWA_LAYOUTS[layout]
    values = counts(size * number, limit=512 if layout == "packed" else 32768)
    time_s = np.arange(len(values)) / (rate_hz * (1 + error))
    rows = encoders.cwa_sectors(values, time_s, rate_hz, layout, stamps)
    found = read(write(tmp_path, encoders.cwa_header(rate_hz, layout), rows))
    np.testing.assert_array_equal(found.xyz, values / (256 << scale))
    assert (found.recording.rate_hz, found.damage) == (rate_hz, [])
    # A file of a sector or two has too few stamps to show its real rate.
    assert abs(found.time_s - time_s).max() < (0.01 + 3 / rate_hz if number > 20 else 0.06 + 15 / rate_hz)


def test_packed_exponents(tmp_path):
    values = np.tile([[-512, 511, 1], [-1024, 1022, 2], [2044, -2048, -4], [4088, -4096, 8]], (30, 1))
    found = read(write(tmp_path, HEADER, encoders.cwa_sectors(values, np.arange(120) / 100)))
    np.testing.assert_array_equal(found.xyz * 256, values)


@pytest.mark.parametrize(
    ("stamps", "within_s", "jitter"), [("fraction", 0.01, 1e-4), ("offset", 0.02, 3e-4), ("second", 1, 2e-3)]
)
def test_a_wandering_rate_is_followed_smoothly_across_blocks(tmp_path, stamps, within_s, jitter):
    samples = 120 * 4200
    time_s = np.cumsum(1 / (97 + 0.2 * np.sin(np.arange(samples) / 50_000)))
    found = read(write(tmp_path, HEADER, encoders.cwa_sectors(counts(samples), time_s, stamps=stamps)))
    assert abs(found.time_s - time_s).max() < within_s
    assert abs(np.diff(found.time_s, 2))[240:].max() < 0.01 * jitter + 1.5e-6
    assert found.damage == []


@given(bad=st.sets(st.integers(0, 199), min_size=1, max_size=30), byte=st.integers(0, 511))
def test_a_bad_checksum_costs_its_sector(tmp_path, bad, byte):
    rows = sectors(hz=101)
    rows[list(bad), byte] ^= 0x10
    found = read(write(tmp_path, HEADER, rows))
    kept = ~np.isin(np.arange(24_000) // 120, list(bad))
    np.testing.assert_array_equal(found.xyz * 256, counts(24_000)[kept])
    assert abs(found.time_s - np.flatnonzero(kept) / 101).max() < 0.03
    assert found.damage == [
        f"Damaged or cut-off blocks were left out ({len(bad)} of 200). Missing: {len(bad) * 12 / 10:g} s."
    ]


def test_a_cut_off_sector_is_missing(tmp_path):
    found = read(write(tmp_path, HEADER, sectors(10).tobytes()[:-100]))
    assert len(found.xyz) == 9 * 120
    assert found.extent_s == pytest.approx([0, 11.99])
    assert found.damage == ["Damaged or cut-off blocks were left out (1 of 10). Missing: 1.2 s."]


@pytest.mark.parametrize("sector", [3, 2045])  # the last of the first megabyte
@pytest.mark.parametrize(
    ("byte", "removed", "added", "lost"),
    [(100, 0, 1, 1), (100, 1, 0, 1), (100, 400, 0, 1), (100, 5000, 0, 10), (100, 0, 3000, 1), (0, 0, 7, 0)],
)
def test_bytes_that_come_or_go_cost_only_their_sectors(tmp_path, sector, byte, removed, added, lost):
    data, at = sectors(2100).tobytes(), 512 * sector + byte
    found = read(write(tmp_path, HEADER, data[:at], b"\r" * added, data[at + removed :]))
    kept = ~np.isin(np.arange(252_000) // 120, range(sector, sector + lost))
    np.testing.assert_array_equal(found.xyz * 256, counts(252_000)[kept])
    assert abs(found.time_s - np.flatnonzero(kept) / 100).max() < 0.002
    assert found.extent_s == pytest.approx([0, 2519.99], abs=0.002)
    sentence = f"Damaged or cut-off blocks were left out ({lost} of 2,100). Missing: {lost * 12 / 10:g} s."
    assert found.damage == [sentence][:lost]


def test_part_filled_sectors_and_a_pause(tmp_path):
    time_s = np.arange(1200) / 100
    rows = encoders.cwa_sectors(counts(1200), time_s + 3 * 86_400 * (time_s >= 6))
    rows[4, 28], rows[9, 28] = 7, 0
    found = read(write(tmp_path, HEADER, encoders.seal_cwa(rows)))
    np.testing.assert_allclose(
        found.time_s, [*time_s[:487], *time_s[600:1080] + 3 * 86_400], rtol=0, atol=1e-6
    )
    assert found.damage == []


@pytest.mark.parametrize("by_s", [-20 * 365 * 86_400, -3600, 3600, 30 * 365 * 86_400])
@pytest.mark.parametrize("which", [[0], [1], [100], [*range(2040, 2060)], [2047], [2048]])
def test_wild_stamps_are_replaced(tmp_path, which, by_s):
    found = read(write(tmp_path, HEADER, restamp(sectors(2100), np.array(which), by_s)))
    if (which, by_s) == ([0], -3600):  # as when a device pauses after its first second
        assert (found.time_s[0], found.time_s[120], found.damage) == (-3600, 1.2, [])
        return
    np.testing.assert_allclose(found.time_s, np.arange(2100 * 120) / 100, rtol=0, atol=0.002)
    assert found.damage == [f"Wild time stamps were replaced from their neighbours: {len(which)}."]


def test_a_wild_last_stamp_is_replaced(tmp_path):
    found = read(write(tmp_path, HEADER, restamp(sectors(), np.array([199]), 10**8)))
    assert found.time_s[-1] == pytest.approx(239.99)


def test_repeated_sectors_are_left_out(tmp_path):
    rows = sectors()
    found = read(write(tmp_path, HEADER, rows[:100], rows[90:]))
    np.testing.assert_array_equal(found.xyz * 256, counts(24_000))
    np.testing.assert_allclose(found.time_s, np.arange(24_000) / 100, atol=0.002)
    assert found.damage == ["The clock goes back. Left out for repeating earlier times: 12 s."]


def test_years_of_span_are_refused(tmp_path):
    with pytest.raises(WristwiseError, match=r"span 3,650 days, and the limit is 400"):
        read(write(tmp_path, HEADER, restamp(sectors(), np.arange(100, 200), 3650 * 86_400)))


@pytest.mark.parametrize("content", [HEADER[:30], HEADER, HEADER + bytes(2048)], ids=len)
def test_no_samples(tmp_path, content):
    with pytest.raises(WristwiseError, match="no readable raw acceleration"):
        read(write(tmp_path, content))


def test_the_header_gives_wrist_and_serial_but_not_the_rate(tmp_path):
    header = encoders.cwa_header(rate_hz=800, annotation=b"_sc=7&_p=right+wrist")
    recording = read(write(tmp_path, header, sectors(2))).recording
    assert (recording.rate_hz, recording.serial, recording.arm_axis) == (100, "12345", "-x")


@pytest.mark.parametrize(("rate_hz", "error", "within_s"), [(100, 0, 0), (40, 0, 0), (100, -0.013, 0.15)])
def test_early_sectors(tmp_path, rate_hz, error, within_s):
    values = counts(80 * 2500, limit=4096)
    time_s = np.arange(len(values)) / (rate_hz * (1 + error))
    found = read(write(tmp_path, HEADER, encoders.early_cwa_sectors(values, time_s, rate_hz)))
    np.testing.assert_array_equal(found.xyz * 256, values)
    assert abs(found.time_s - time_s).max() <= within_s + 1e-6
    assert (found.recording.rate_hz, found.damage) == (rate_hz, [])


def test_an_early_sector_that_has_lost_bytes_is_left_out(tmp_path):
    data = encoders.early_cwa_sectors(counts(8000), np.arange(8000) / 100).tobytes()
    found = read(write(tmp_path, HEADER, data[: 512 * 50 + 99], data[512 * 50 + 100 :]))
    kept = np.arange(8000) // 80 != 50
    np.testing.assert_array_equal(found.xyz * 256, counts(8000)[kept])
    assert abs(found.time_s - np.flatnonzero(kept) / 100).max() < 0.01


@pytest.mark.parametrize("sector", [0, 7])
def test_a_zeroed_rate_byte_does_not_excuse_a_sector_from_its_checksum(tmp_path, sector):
    rows = sectors(20)
    rows[sector, 24], rows[sector, 26:28] = 0, (100, 0)
    found = read(write(tmp_path, HEADER, rows))
    np.testing.assert_array_equal(found.xyz * 256, counts(2400)[np.arange(2400) // 120 != sector])
