"""Splits the core's work into jobs that can run side by side and still give the band's integers.

A window depends only on its own samples, on the `MEMORY_S` seconds before it, and on the samples within the
filter's reach of those. So a job first feeds the end of the previous one and ignores what comes out, which
leaves its core as one core would have been.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from device.core.resampler import reach
from device.core.stream import Core
from device.core.tables import Words, zeros
from device.core.units import SAMPLE_WORDS
from device.core.window import MEMORY_S
from host.features.runs import Chunk
from host.jit.viper import compile_viper

JOB_SAMPLES = 400_000
_RECORDS_AT_A_TIME = 256
_RING_ROOM = 1024  # long enough for vector loops, and small enough for the processor's nearest cache
_SAMPLES_AT_A_TIME = 131_072  # each call costs as much as a thousand samples

Completed = tuple[NDArray[np.int64], NDArray[np.int32]]  # windows' numbers on the clock, and their records


@dataclass(frozen=True)
class CoreSettings:
    window_s: int
    rate_hz: int
    axis: str
    features: tuple[str, ...]
    keep_samples: bool
    clip_level: int

    @property
    def window_us(self) -> int:
        return 1_000_000 * self.window_s

    @property
    def record_words(self) -> int:
        return len(self.features) + 2 + (3 * self.window_s * self.rate_hz if self.keep_samples else 0)


@dataclass(frozen=True)
class CoreJob:
    lead_in: list[Chunk]
    chunks: list[Chunk]
    is_last: bool


def plan_jobs(chunks: Iterable[Chunk], settings: CoreSettings) -> Iterator[CoreJob]:
    lead_in: list[Chunk] = []
    gathered: list[Chunk] = []
    count = 0
    for chunk in chunks:
        if count >= JOB_SAMPLES:
            yield CoreJob(lead_in, gathered, is_last=False)
            lead_in, gathered, count = _unfinished_part(lead_in + gathered, settings), [], 0
        gathered.append(chunk)
        count += len(chunk) + 100  # a chunk has a cost of its own, however short it is
    if gathered:
        yield CoreJob(lead_in, gathered, is_last=True)


def run_job(job: CoreJob, settings: CoreSettings) -> Completed:
    """The windows that the job completes."""
    found = [(np.empty(0, np.int64), np.empty((0, settings.record_words), np.int32))]
    runner: _Runner | None = None
    for position, chunk in enumerate(job.lead_in + job.chunks):
        if runner and chunk.starts_run:
            found += runner.finish()
            runner.release()
        if not runner or chunk.starts_run:
            runner = _Runner.acquire(settings, chunk)
        completed = runner.feed(chunk)
        if position >= len(job.lead_in):
            found += completed
    if runner:
        found += runner.finish() if job.is_last else []
        runner.release()
    numbers, records = zip(*found, strict=True)
    return np.concatenate(numbers), np.concatenate(records)


def _unfinished_part(chunks: list[Chunk], settings: CoreSettings) -> list[Chunk]:
    """The end of the last run, from far enough back to hold all that its unfinished window depends on."""
    margin = reach(chunks[-1].input_hz, settings.rate_hz) + 2
    # A run begins with its first whole window, so the memory has to be filled by whole windows.
    span_us = (1 + math.ceil(MEMORY_S / settings.window_s)) * settings.window_us
    kept: list[Chunk] = []
    for chunk in reversed(chunks):
        kept.insert(0, chunk)
        time_us = np.concatenate([each.time_us for each in kept]) if len(kept) > 1 else chunk.time_us
        if len(time_us) > margin:
            first = int(np.searchsorted(time_us, time_us[-margin] - span_us)) - margin
            if first >= 0:
                return [chunk.after(first), *kept[1:]]
        if chunk.starts_run:
            break
    return kept


class _Runner:
    """A core at work on one run. Building its tables takes longer than a short run, so it is used again."""

    def __init__(self, settings: CoreSettings, input_hz: int) -> None:
        self._settings = settings
        self._spares = _spare_runners(settings, input_hz)
        self._first_window = 0
        self._completed: list[Completed] = []
        self._samples = zeros(SAMPLE_WORDS * _SAMPLES_AT_A_TIME)
        self._core = Core(
            input_hz,
            settings.axis,
            settings.window_s,
            settings.rate_hz,
            settings.features,
            self._keep,
            capacity=_RECORDS_AT_A_TIME,
            ring_room=_RING_ROOM,
            keep_samples=settings.keep_samples,
            clip_level=settings.clip_level,
            compile=compile_viper,
        )

    @classmethod
    def acquire(cls, settings: CoreSettings, first: Chunk) -> "_Runner":
        try:
            runner = _spare_runners(settings, first.input_hz).pop()
        except IndexError:
            runner = cls(settings, first.input_hz)
        runner._first_window, offset_us = divmod(first.start_us, settings.window_us)
        runner._core.start(offset_us)
        return runner

    def release(self) -> None:
        self._spares.append(self)

    def feed(self, chunk: Chunk) -> list[Completed]:
        self._completed = []
        for first in range(0, len(chunk), _SAMPLES_AT_A_TIME):
            self._core.feed(self._samples, chunk.write_samples(self._samples, first))
        return self._completed

    def finish(self) -> list[Completed]:
        self._completed = []
        self._core.finish()
        return self._completed

    def _keep(self, words: Words, count: int) -> None:
        records = np.frombuffer(words, np.int32).reshape(_RECORDS_AT_A_TIME, -1)[:count].copy()
        numbers = records[:, len(self._settings.features)].astype(np.int64) + self._first_window
        self._completed.append((numbers, records))


@lru_cache(maxsize=32)
def _spare_runners(_settings: CoreSettings, _input_hz: int) -> list[_Runner]:
    return []
