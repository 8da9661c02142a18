"""Cuts a recording into the runs that the core takes: stretches with no gap and one rate."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from device.core.stream import INPUT_LIMITS_HZ
from device.core.tables import Words
from device.core.units import FULL_SCALE, GAP_US, ONE_G, SAMPLE_WORDS
from host.errors import WristwiseError
from host.jit import kernel
from host.recordings.recording import Block

_USUAL_RATES_HZ = (20, 25, 30, 40, 50, 60, 80, 100, 125, 200, 400, 800, 1600, 3200)
_SAME_RATE = 0.07  # a sensor's clock wanders by less; a larger step is a new setting and needs a new filter


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples of one run."""

    time_us: NDArray[np.int64]
    xyz: NDArray[np.float32]
    input_hz: int
    previous_us: int | None  # the time of the sample before, or None at the start of a run
    idle: bool

    def __len__(self) -> int:
        return len(self.time_us)

    @property
    def starts_run(self) -> bool:
        return self.previous_us is None

    @property
    def start_us(self) -> int:
        return int(self.time_us[0])

    def samples(self) -> Words:
        """The samples as the core takes them."""
        words = array("i", (0,)) * (SAMPLE_WORDS * len(self))
        self.write_samples(words, 0)
        return words

    def write_samples(self, words: Words, first: int) -> int:
        """Fill `words` with as many samples as fit, from index `first` on. Returns how many that is."""
        end = min(len(self), first + len(words) // SAMPLE_WORDS)
        time_us, x, y, z = (np.ascontiguousarray(each[first:end]) for each in (self.time_us, *self.xyz))
        _interleave(time_us, x, y, z, np.frombuffer(words, np.int32))
        previous_us = int(self.time_us[first - 1]) if first else self.previous_us
        words[0] = 0 if previous_us is None else int(time_us[0]) - previous_us
        return end - first

    def after(self, skipped: int) -> "Chunk":
        """The chunk less its first samples, as the start of a run."""
        return replace(self, time_us=self.time_us[skipped:], xyz=self.xyz[:, skipped:], previous_us=None)


def runs(blocks: Iterable[Block]) -> Iterator[Chunk]:
    previous_us = None
    run_rate_hz = 0.0
    for block in blocks:
        time_us = block.time_us
        if abs(block.rate_hz - run_rate_hz) > _SAME_RATE * run_rate_hz:
            previous_us = None
        if previous_us is not None and time_us[0] - previous_us > GAP_US:
            previous_us = None
        gaps = np.flatnonzero(np.diff(time_us) > GAP_US) + 1 if _has_gap(time_us) else ()
        for first, end in pairwise((0, *gaps, len(time_us))):
            if first > 0 or previous_us is None:
                previous_us, run_rate_hz = None, block.rate_hz
            input_hz = nominal_rate(run_rate_hz)
            yield Chunk(time_us[first:end], block.xyz[:, first:end], input_hz, previous_us, block.idle)
        previous_us = int(time_us[-1])


def nominal_rate(rate_hz: float) -> int:
    """The rate to design the filter for. A sensor that runs a little off gets the filter that a band uses."""
    for usual in _USUAL_RATES_HZ:
        if abs(rate_hz - usual) <= 0.025 * usual:
            return usual
    lowest, highest = INPUT_LIMITS_HZ
    if not lowest <= rate_hz + 0.25 <= highest:
        raise WristwiseError(
            f"The samples come at {rate_hz:.4g} Hz, and {lowest} to {highest} Hz is needed. "
            "Check the time column or --rate, and export raw data rather than epochs."
        )
    return int(rate_hz + 0.25)


@kernel
def _has_gap(time_us: NDArray[np.int64]) -> bool:
    longest = 0
    for index in range(len(time_us) - 1):
        longest = max(longest, time_us[index + 1] - time_us[index])
    return longest > GAP_US


@kernel
def _interleave(
    time_us: NDArray[np.int64],
    x: NDArray[np.float32],
    y: NDArray[np.float32],
    z: NDArray[np.float32],
    words: NDArray[np.int32],
) -> None:
    """The first interval is left to the caller."""
    words[1], words[2], words[3] = _in_core_units(x[0]), _in_core_units(y[0]), _in_core_units(z[0])
    for index in range(1, len(x)):  # carrying the time from turn to turn would stop this being vectorised
        words[4 * index] = time_us[index] - time_us[index - 1]
        words[4 * index + 1] = _in_core_units(x[index])
        words[4 * index + 2] = _in_core_units(y[index])
        words[4 * index + 3] = _in_core_units(z[index])


@kernel
def _in_core_units(g: np.float32) -> np.int32:
    beyond = np.float32(2 * FULL_SCALE)  # far enough out for the core to flag, and safe to convert
    return np.int32(np.rint(min(max(g * np.float32(ONE_G), -beyond), beyond)))
