"""How fast CSV recordings become blocks, against Arrow's reader, which only parses them.

Each reader runs in a process of its own, after a short run that compiles the kernels. The movement is random.
"""

import argparse
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from host.recordings import open_recording
from host.recordings.recording import ReadOptions

START = datetime(2024, 3, 18)


def rows(stamps):
    xyz = np.random.default_rng(0).normal((0, 0, 1), 0.3, (len(stamps), 3))
    return "".join(f"{t}{x:.3f},{y:.3f},{z:.3f}\n" for t, (x, y, z) in zip(stamps, xyz, strict=True))


def without_times(hours):
    yield "x,y,z\n"
    yield from [rows([""] * 6000)] * round(hours * 60)


def unix_seconds(hours):
    yield "time,x,y,z\n"
    part = rows([f"@{row / 100:05.2f}," for row in range(10_000)])
    yield from (part.replace("@", str(17_100_000 + index)) for index in range(round(hours * 36)))


def drifting_stamps(hours):
    """As from an Axivity: a little under 100 Hz, in milliseconds, so that every time has to be smoothed."""
    yield "time,x,y,z\n"
    part = rows([f"@:{row * 60 / 5917:06.3f}," for row in range(5917)])
    for minute in range(round(hours * 60)):
        yield part.replace("@", f"{START + timedelta(minutes=minute):%Y-%m-%d %H:%M}")


def with_wristwise(path, rate_hz):
    return sum(len(block.time_us) for block in open_recording(path, ReadOptions(rate_hz=rate_hz)).blocks())


def with_arrow(path, _rate_hz):
    from pyarrow import csv

    return sum(map(len, csv.open_csv(path, csv.ReadOptions(use_threads=False))))


def measure(read, short, path, rate_hz):
    read(short, rate_hz)
    start = time.process_time()
    count = read(path, rate_hz)
    return count, time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=168, help="the length at 100 Hz (default: a week)")
    hours = parser.parse_args().hours
    print(f"{'file':16} {'MB':>6} {'reader':15} {'rows':>11} {'CPU s':>6} {'MB/s':>5} {'peak MB':>8}")
    with tempfile.TemporaryDirectory() as folder:
        short, path = Path(folder, "short.csv"), Path(folder, "long.csv")
        for form, rate_hz in ((without_times, 100), (unix_seconds, None), (drifting_stamps, None)):
            for target, length in ((short, 0.1), (path, hours)):
                with target.open("w") as file:
                    file.writelines(form(length))
            size = path.stat().st_size / 1e6
            with_wristwise(short, rate_hz)
            for read in (with_wristwise, with_arrow):
                with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
                    count, seconds, peak = pool.submit(measure, read, short, path, rate_hz).result()
                print(
                    f"{form.__name__:16} {size:6.0f} {read.__name__:15} {count:11,} {seconds:6.2f} "
                    f"{size / seconds:5.0f} {peak:8.0f}"
                )


if __name__ == "__main__":
    main()
