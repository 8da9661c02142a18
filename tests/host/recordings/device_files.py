"""What the tests of the binary readers share."""

from dataclasses import dataclass

import numpy as np

from host.recordings import open_recording
from host.recordings.recording import ReadOptions, Recording
from tests import encoders


@dataclass
class Read:
    recording: Recording
    time_us: np.ndarray
    xyz: np.ndarray  # (n, 3)
    idle: np.ndarray

    @property
    def time_s(self):
        return (self.time_us - encoders.START_S * 1_000_000) / 1e6

    @property
    def start(self):
        return str(self.time_us[0].astype("M8[us]").astype("M8[ms]"))

    @property
    def damage(self):
        return self.recording.damage

    @property
    def extent_s(self):
        extent = self.recording.extent
        return [
            (time_us - encoders.START_S * 1_000_000) / 1e6 for time_us in (extent.first_us, extent.last_us)
        ]


def checked_blocks(recording):
    """The blocks, each held to what `Block` promises."""
    last_us, progress = -np.inf, 0
    for block in recording.blocks():
        assert 0 < len(block.time_us) <= 500_000
        assert (block.time_us.dtype, block.xyz.dtype) == (np.int64, np.float32)
        assert block.xyz.shape == (3, len(block.time_us))
        assert block.xyz.flags.c_contiguous
        assert np.isfinite(block.xyz).all()
        assert block.time_us[0] > last_us
        assert (np.diff(block.time_us) > 0).all()
        assert progress <= block.progress <= 1
        last_us, progress = block.time_us[-1], block.progress
        yield block


def read(path, **options):
    recording = open_recording(path, ReadOptions(**options))
    blocks = list(checked_blocks(recording))
    return Read(
        recording,
        np.concatenate([block.time_us for block in blocks]),
        np.hstack([block.xyz for block in blocks]).T,
        np.concatenate([np.full(len(block.time_us), block.idle) for block in blocks]),
    )


def counts(samples, seed=0, limit=512):
    """Random samples, none of them zero."""
    return np.random.default_rng(seed).integers(-limit, limit, (samples, 3)) | [0, 0, 1]


def write(folder, *pieces):
    """Under a name that says nothing of the format."""
    path = folder / "recording"
    path.write_bytes(b"".join(map(bytes, pieces)))
    return path


def write_gt3x(folder, *records, rate_hz=30, end_s=None, deflate=False, **info):
    members = {
        "log.bin": b"".join(map(bytes, records)),
        "info.txt": encoders.gt3x_info(rate_hz, end_s, **info),
    }
    return encoders.write_zip(folder / "recording", members, deflate)
