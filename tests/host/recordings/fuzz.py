"""A seeded fuzz of the readers: every spoiled file must give sound blocks or a clear error.

NUMBA_BOUNDSCHECK=1 python -m tests.host.recordings.fuzz FILES_A_FORMAT
"""

import io
import sys
import tarfile
import tempfile
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from host.errors import WristwiseError
from host.recordings import open_recording
from host.recordings.gt3x import log as gt3x_log
from tests import encoders
from tests.host.recordings.device_files import checked_blocks, counts, write, write_gt3x
from tests.host.recordings.text.files import XYZ, table

_MAX_BLOCKS = 8  # a spoiled date may mean months of sleep


def _sectors(layout):
    size = encoders.CWA_LAYOUTS[layout][1]
    return encoders.cwa_sectors(counts(20 * size), np.arange(20 * size) / 99, layout=layout)


def _records():
    return encoders.gt3x_activity(counts(20 * 25), [*range(10), *range(20, 30)])


def _log(folder, records=None, deflate=False):
    pieces = encoders.gt3x_parameters(25), _records() if records is None else records
    wide = encoders.gt3x_activity(counts(50), [30, 31], packed=False)
    events = encoders.gt3x_record(3, 32, b"\x08"), encoders.gt3x_record(0, 35, b"\x5a")
    return write_gt3x(folder, *pieces, wide, *events, rate_hz=25, end_s=40, deflate=deflate).read_bytes()


def _agdc(folder):
    members = {
        "calibration.json": encoders.agdc_calibration(32, (3, -2, 1), XY=80),
        "log.bin": encoders.gt3x_metadata("LocalTimeLog", UsedUtc=True, UtcOffset="-05:00:00")
        + encoders.gt3x_activity3(counts(20 * 32), range(20)).tobytes(),
        "info.txt": encoders.gt3x_info(32, Acceleration_Scale=1),
    }
    return encoders.write_zip(folder / "recording", members).read_bytes()


def _packets():
    return [encoders.parmay_packet(counts(250), start, start + 10, (9, 2, 1)) for start in range(0, 60, 10)]


def _parquet(_folder):
    time = np.datetime64("2025-01-06T08:00") + np.arange(600) * np.timedelta64(20, "ms")
    x, y, z = (counts(600, limit=50) / 256 + [0, 0, 1]).astype(np.float32).T
    content = pa.BufferOutputStream()
    pq.write_table(pa.table({"time": time, "x": x, "y": y, "z": z}), content, row_group_size=200)
    return content.getvalue().to_pybytes()


def _tar(_folder):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for hour, packet in enumerate(_packets()[:3]):
            part = encoders.parmay_header(1) + packet
            member = tarfile.TarInfo(f"7/hour{hour}.bin")
            member.size = len(part)
            archive.addfile(member, io.BytesIO(part))
    return content.getvalue()


def _old(folder):
    members = {
        "info.txt": encoders.gt3x_info(30),
        "activity.bin": encoders.pack_12_bits(counts(201)[None]).tobytes(),
    }
    return encoders.write_zip(folder / "recording", members).read_bytes()


EXAMPLES = {
    "cwa": lambda _: encoders.cwa_header() + _sectors("packed").tobytes(),
    "ax6": lambda _: encoders.cwa_header(layout="ax6") + _sectors("ax6").tobytes(),
    "gt3x": _log,
    "deflated gt3x": lambda folder: _log(folder, deflate=True),
    "old gt3x": _old,
    "early cwa": lambda _: (
        encoders.cwa_header() + encoders.early_cwa_sectors(counts(1600), np.arange(1600) / 99).tobytes()
    ),
    "agdc": _agdc,
    "parmay": lambda _: b"".join([encoders.parmay_header(6), *_packets()]),
    "parquet": _parquet,
    "tar": _tar,
    "csv": lambda _: table(
        "time,x,y,z,note", "{d:%Y-%m-%d %H:%M:%S.%f}Z,{x},{y},{z},a", xyz=XYZ[:99]
    ).encode(),
    "bin": lambda _: b"".join(
        [encoders.geneactiv_header(100, 6), *encoders.geneactiv_pages(counts(1800), 3 * np.arange(6), 100)]
    ),
}


def _spoil(content, random):
    content = bytearray(content)
    for _ in range(random.integers(1, 5)):
        # Headers and an archive's list of members lie at the ends.
        at = random.choice(
            [random.integers(len(content) + 1), random.integers(4, 1200), -random.integers(400)]
        )
        length, origin = random.choice([1, 2, 4, 30, 600]), random.integers(len(content) + 1)
        match random.integers(6):
            case 0:
                del content[at:]
            case 1:
                del content[at : at + length]
            case 2:
                content[at:at] = content[origin : origin + length]
            case 3:
                content[at : at + length] = random.bytes(length)
            case _:
                content[at : at + length] = [random.choice(list(b"\x00\x01\xff\x1e\n9"))] * length
    return content


def _spoil_fields(rows, width, random):
    """Checksums hide most damage from the code behind them, so these rows are sealed again afterwards."""
    for _ in range(random.integers(1, 30)):
        rows[random.integers(len(rows)), random.integers(width)] = random.choice(
            [0, 255, random.integers(256)]
        )
    return rows


def _spoiled_files(folder, number, random):
    for kind, example in EXAMPLES.items():
        content = example(folder)
        for _ in range(number):
            yield kind, _spoil(content, random)
    for _ in range(number):
        sectors = _spoil_fields(_sectors(random.choice(list(encoders.CWA_LAYOUTS))), 30, random)
        yield "sealed cwa", encoders.cwa_header() + encoders.seal_cwa(sectors).tobytes()
        yield "sealed gt3x", _log(folder, encoders.seal_gt3x(_spoil_fields(_records(), 8, random)))
        early = encoders.early_cwa_sectors(counts(1600), np.arange(1600) / 99)
        yield "sealed early cwa", encoders.cwa_header() + _spoil_fields(early, 30, random).tobytes()
        bodies = np.array([np.frombuffer(packet[12:], np.uint8) for packet in _packets() * 3])
        packets = (encoders.seal_parmay(body.tobytes()) for body in _spoil_fields(bodies, 24, random))
        yield "sealed parmay", b"".join([encoders.parmay_header(18), *packets])


def _bounds_are_checked():
    try:
        data, zero = np.frombuffer(b"a", np.uint8), np.zeros(1, np.int64)
        gt3x_log.unpack(data, zero, zero, 1, 1.0)
    except IndexError:
        return True
    return False


def main(number):
    if not _bounds_are_checked():
        sys.exit(__doc__)
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for index, (kind, content) in enumerate(_spoiled_files(folder, number, np.random.default_rng(0))):
            try:
                recording = open_recording(write(folder, content))
                blocks = list(islice(checked_blocks(recording), _MAX_BLOCKS))
                assert blocks
                outcomes[kind, "read"] += 1
            except WristwiseError:
                outcomes[kind, "refused"] += 1
            except Exception as error:
                error.add_note(f"in spoiled file {index}, a {kind}")
                raise
    for (kind, outcome), files in sorted(outcomes.items()):
        print(f"{kind}: {files} {outcome}")


if __name__ == "__main__":
    main(int(sys.argv[1]))
