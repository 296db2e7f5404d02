"""Wall time and peak memory of a whole command."""

import os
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
# An installed package has its bytecode.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def measure(command: Sequence[str], repeats: int = 3) -> Cost:
    """The median time of `repeats` runs, after one that warms the caches and is watched for its memory.

    With no repeats, that run is the one timed, and it is watched less closely so as not to slow it.
    """
    return in_turn([command], repeats)[0]


def in_turn(commands: Sequence[Sequence[str]], repeats: int = 3) -> list[Cost]:
    """As `measure`, with the commands taking turns, so that a slow spell of the machine falls on them alike."""
    watched = [_watch(command, 0.02 if repeats else 0.25) for command in commands]
    rounds = [[_watch(command, None) for command in commands] for _ in range(repeats)] or [watched]
    times = [statistics.median(costs[at].seconds for costs in rounds) for at in range(len(commands))]
    return [Cost(seconds, first.megabytes) for seconds, first in zip(times, watched, strict=True)]


def _watch(command: Sequence[str], interval: float | None) -> Cost:
    """Memory is of the process and its children together. On Linux, pages that they share count once."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=_ENVIRONMENT)
    waiter = threading.Thread(target=process.wait)
    waiter.start()
    while waiter.is_alive():
        with suppress(psutil.Error):
            found = [each.memory_full_info() for each in (process, *process.children(recursive=True))]
            peak = max(peak, sum(getattr(each, "pss", each.rss) for each in found))
        waiter.join(interval)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - start, peak / 1e6)


def show(label: str, cost: Cost, baseline: Cost) -> None:
    ratio = cost.seconds / baseline.seconds
    relative = f"{ratio:.2f} of the time" if ratio > 0.5 else f"{1 / ratio:.1f} times as fast"
    print(f"{label:44}{cost.seconds:9.2f} s{cost.megabytes:7.0f} MB   {relative}", flush=True)
