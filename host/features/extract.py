"""The features of every window of a recording, on all processors and in bounded memory."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from multiprocessing.pool import AsyncResult, ThreadPool

import numpy as np
from numpy.typing import NDArray

from device.core.units import FULL_SCALE, ONE_G
from device.core.window import CLIPPED, SPARSE
from host.features.jobs import Completed, CoreJob, CoreSettings, plan_jobs, run_job
from host.features.runs import runs
from host.recordings.recording import Block
from host.results.rows import Status

_MOST_THREADS = 4  # one thread decodes the file, and cannot keep more busy
_BATCH_WORDS = 1 << 17


@dataclass(frozen=True)
class Windows:
    """Consecutive windows. All but `start_us` and `status` is zero for a missing one."""

    start_us: NDArray[np.int64]
    status: NDArray[np.uint8]  # IDLE if the device slept for most of the window
    clipped: NDArray[np.bool_]
    features: dict[str, NDArray[np.int32]]  # the core's integers: see `FRACTION_BITS`
    samples: NDArray[np.float32] | None = None  # (windows, 3, N) in g, after resampling

    def __len__(self) -> int:
        return len(self.start_us)


def extract(
    blocks: Iterable[Block],
    *,
    window_s: int,
    rate_hz: int,
    axis: str,
    features: Sequence[str],
    keep_samples: bool = False,
    clip_g: float | None = None,
) -> Iterator[Windows]:
    """Every window from that of the first sample to that of the last, on multiples of `window_s`.

    A window is `clipped` if a sample is beyond 16 g, or reaches `clip_g`.
    """
    clip_level = FULL_SCALE + 1 if clip_g is None else round(clip_g * ONE_G)
    settings = CoreSettings(window_s, rate_hz, axis, tuple(features), keep_samples, clip_level)
    batch = max(1, _BATCH_WORDS // settings.record_words)
    done = None
    for job, (numbers, records) in _completed_jobs(plan_jobs(runs(blocks), settings), settings):
        if done is None:
            done = job.chunks[0].start_us // settings.window_us
        if job.is_last:
            end = int(job.chunks[-1].time_us[-1]) // settings.window_us + 1
        else:
            end = int(numbers[-1]) + 1 if len(numbers) else done
        for first in range(done, end, batch):
            yield _windows(np.arange(first, min(first + batch, end)), numbers, records, job, settings)
        done = end


def _completed_jobs(jobs: Iterable[CoreJob], settings: CoreSettings) -> Iterator[tuple[CoreJob, Completed]]:
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    pending: deque[tuple[CoreJob, AsyncResult[Completed]]] = deque()
    with ThreadPool(threads) as pool:  # unlike an executor, it lets Ctrl-C leave a thread that is compiling
        for job in jobs:
            pending.append((job, pool.apply_async(run_job, (job, settings))))
            if len(pending) > threads + 1:  # so that none waits while a day's rows are judged and written
                oldest, result = pending.popleft()
                yield oldest, result.get()
        for job, result in pending:
            yield job, result.get()


def _windows(
    wanted: NDArray[np.int64],
    numbers: NDArray[np.int64],
    records: NDArray[np.int32],
    job: CoreJob,
    settings: CoreSettings,
) -> Windows:
    flags_at = len(settings.features) + 1
    whole = (numbers >= wanted[0]) & (numbers <= wanted[-1]) & (records[:, flags_at] & SPARSE == 0)
    places = numbers[whole] - wanted[0]
    table = np.zeros((len(wanted), settings.record_words), np.int32)
    table[places] = records[whole]
    start_us = wanted * settings.window_us
    status = np.full(len(wanted), Status.MISSING, np.uint8)
    status[places] = Status.OK
    if any(chunk.idle for chunk in job.lead_in + job.chunks):
        slept = _idle_us(job, start_us[places] + settings.window_us) - _idle_us(job, start_us[places])
        status[places[2 * slept > settings.window_us]] = Status.IDLE
    samples = None
    if settings.keep_samples:
        in_q16 = table[:, flags_at + 1 :].reshape(len(wanted), 3, -1)
        samples = in_q16.astype(np.float32) / np.float32(1 << 16)
    features = {name: table[:, column].copy() for column, name in enumerate(settings.features)}
    return Windows(start_us, status, table[:, flags_at] & CLIPPED != 0, features, samples)


def _idle_us(job: CoreJob, until_us: NDArray[np.int64]) -> NDArray[np.int64]:
    """How much of the job's time before each moment was idle."""
    idle = [(chunk.start_us, chunk.time_us[-1]) for chunk in job.lead_in + job.chunks if chunk.idle]
    starts, ends = np.array(idle, np.int64).reshape(-1, 2).T
    total: NDArray[np.int64] = np.clip(until_us[:, None] - starts, 0, ends - starts).sum(axis=1)
    return total
