"""The core's interface: runs of samples in, a record of features for each whole window out."""

from device.compat import TYPE_CHECKING, const
from device.core import resampler
from device.core.tables import Words, zeros
from device.core.units import AXES, FULL_SCALE, GAP_US, SAMPLE_WORDS
from device.core.window import BASIC, READY, advance, begin_window, new_stages

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Compiler = Callable[[Any], Any]

WINDOW_LIMITS_S = (5, 60)
RATE_LIMITS_HZ = (10, 100)
INPUT_LIMITS_HZ = (5, 3400)

_EDGE_COPIES = const(12)  # fed at a time, since replay begins hundreds of runs and pays for each call


class Core:
    """Resamples to `rate_hz` and computes `features` over windows of `window_s` seconds.

    `emit(records, count)` is called with up to `capacity` records at a time, in a buffer that is used again;
    `window.py` has their layout. The results do not depend on how the samples are cut into chunks.

    `input_hz` is the sensor's nominal rate, which sets the filter; the samples' own intervals set the time.
    A sample as large as `clip_level` flags its window. `compile` turns a viper function into what is called.
    """

    def __init__(
        self,
        input_hz: int,
        axis: str,
        window_s: int,
        rate_hz: int,
        features: "tuple[str, ...]",
        emit: "Callable[[Words, int], None]",
        *,
        capacity: int = 1,
        ring_room: int = 80,
        keep_samples: bool = False,
        clip_level: int = FULL_SCALE + 1,
        compile: "Compiler | None" = None,
    ) -> None:
        _require("window", window_s, WINDOW_LIMITS_S)
        _require("rate", rate_hz, RATE_LIMITS_HZ)
        _require("input rate", input_hz, INPUT_LIMITS_HZ)
        names: tuple[str, ...] = BASIC
        loop = advance
        self.extras = None
        if keep_samples or any(name not in BASIC for name in features):
            from device.core import extras

            names, loop = extras.NAMES, extras.advance
            self.extras = extras.new_extras(window_s, rate_hz, AXES.index(axis), features, keep_samples)
        self.stages = new_stages(
            window_s=window_s,
            rate_hz=rate_hz,
            input_hz=input_hz,
            axis=AXES.index(axis),
            clip_level=min(clip_level, FULL_SCALE + 1),
            ring_room=ring_room,
            names=names,
            features=features,
            keep_samples=keep_samples,
            capacity=capacity,
        )
        self._reach = resampler.reach(input_hz, rate_hz)
        self._window_us = 1_000_000 * window_s
        self._emit = emit
        self._advance = compile(loop) if compile else loop
        # A run's first or last sample, which stands in for those beyond it.
        self._edge = zeros(SAMPLE_WORDS * _EDGE_COPIES)
        self.start(0)

    def start(self, offset_us: int) -> None:
        """Begin a run whose first sample lies `offset_us` into window 0, whatever its interval says."""
        whole = offset_us <= GAP_US
        begin_window(self.stages, 0 if whole else 1)
        resampler.start(self.stages.resampler, 1 if whole else 1 + self._window_us - offset_us)
        self._first_interval_us = 1 + offset_us if whole else 1
        self._running = False

    def feed(self, samples: Words, count: int) -> None:
        """Take the first `count` samples of `samples`."""
        if not 0 <= SAMPLE_WORDS * count <= len(samples):  # the kernels check no index
            raise ValueError("there are not that many samples")
        if count == 0:
            return
        first = 0
        if not self._running:
            self._running = True
            self._hold(samples, 0)
            self._repeat(self._reach, 1)
            self._repeat(1, self._first_interval_us)
            first = 1
        self._work(samples, first, count)
        self._hold(samples, count - 1)

    def finish(self) -> None:
        """End the run. This brings out a last window that the filter's look-ahead was holding back."""
        if self._running:
            self._repeat(self._reach, GAP_US)
        self.start(0)

    def _hold(self, samples: Words, index: int) -> None:
        for word in range(1, SAMPLE_WORDS):
            self._edge[word] = samples[SAMPLE_WORDS * index + word]

    def _repeat(self, times: int, interval_us: int) -> None:
        self._edge[0] = interval_us
        for word in range(SAMPLE_WORDS, len(self._edge)):
            self._edge[word] = self._edge[word - SAMPLE_WORDS]
        for done in range(0, times, _EDGE_COPIES):
            self._work(self._edge, 0, min(_EDGE_COPIES, times - done))

    def _work(self, samples: Words, first: int, end: int) -> None:
        state = self.stages.state
        while True:
            first = self._advance(self.stages, self.extras, samples, first, end)
            ready = state[READY]
            if ready == 0:
                return
            state[READY] = 0
            self._emit(self.stages.records, ready)


def _require(name: str, value: int, limits: "tuple[int, int]") -> None:
    if not limits[0] <= value <= limits[1]:
        raise ValueError(f"the {name} must be from {limits[0]} to {limits[1]}, not {value}")
