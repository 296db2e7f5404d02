"""Wall time and peak memory of a whole command."""

import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import psutil

REPLICATE = (sys.executable, "-m", "replicate")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def measure(command: Sequence[str], repeats: int = 3) -> Cost:
    """The median time of `repeats` runs. Memory is sampled in a run of its own, which also warms the caches."""
    megabytes, times = _peak_memory(command), []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return Cost(statistics.median(times), megabytes)


def _peak_memory(command: Sequence[str]) -> float:
    """Of the process and its children together. On Linux, pages that they share count once."""
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    waiter = threading.Thread(target=process.wait)
    waiter.start()
    while waiter.is_alive():
        with suppress(psutil.Error):
            found = [each.memory_full_info() for each in (process, *process.children(recursive=True))]
            peak = max(peak, sum(getattr(each, "pss", each.rss) for each in found))
        waiter.join(0.02)
    return peak / 1e6


def show(label: str, cost: Cost, baseline: Cost) -> None:
    print(f"{label:44}{cost.seconds:8.2f} s{cost.seconds / baseline.seconds:7.2f}x{cost.megabytes:7.0f} MB", flush=True)
