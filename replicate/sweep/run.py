"""Running a study's grid of specifications inside one process tree."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replicate.errors import FitError, ReplicateError, StudyError
from replicate.result import Values
from replicate.runner import Workspace, compute
from replicate.study.model.sweeps import Sweep
from replicate.study.parse_fit import SUFFIXES
from replicate.study.template import Template
from replicate.sweep.grid import levels_of, overrides_of, shape

_CHUNK = 150
# Forked workers inherit the prepared tables for nothing. Elsewhere they are sent a copy.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


@dataclass
class _Grid:
    template: Template
    sweep: Sweep
    workspace: Workspace
    only: frozenset[str]

    def run(self, numbers: range) -> pd.DataFrame:
        values, errors, warnings = zip(*map(self._row, levels_of(self.sweep, numbers).tolist()), strict=True)
        names = {name: None for row in dict.fromkeys(map(tuple, values)) for name in row}
        kept = [name for name in names if not name.endswith(("_t", "_p")) or name.rpartition("_")[0] not in names]
        frame = pd.DataFrame(np.array([list(map(row.get, kept)) for row in values], float), numbers, kept)
        return frame.assign(error=errors, warnings=warnings)

    def _row(self, levels: list[int]) -> tuple[Values, str, str]:
        try:
            found = compute(self.template.vary(overrides_of(self.sweep, levels)), self.workspace, self.only)
        except ReplicateError as error:
            return {}, str(error), ""
        own = [text for text in found.warnings[len(found.table.notices) :] if text not in found.failures.values()]
        return found.values, " ".join(found.failures.values()), " ".join(own)

    def prepare(self, numbers: range) -> None:
        """Read each source and build each distinct table here, once, before the work is shared out."""
        shaping = [self.template.shapes_table(tuple(axis.levels[0])) for axis in self.sweep.axes]
        levels = levels_of(self.sweep, numbers)
        _, firsts = np.unique(np.ravel_multi_index((levels * shaping).T, shape(self.sweep)), return_index=True)
        for first in firsts:
            # A mistake in one specification becomes its row. Absent or altered data stop the whole sweep.
            with suppress(StudyError, FitError):
                self.workspace.prepare(self.template.vary(overrides_of(self.sweep, levels[first])))


def run_sweep(
    template: Template,
    sweep: Sweep,
    workspace: Workspace,
    numbers: range,
    workers: int | None,
    progress: Callable[[int], None],
) -> pd.DataFrame:
    """A row for each specification, indexed by its number: its values, `error` and `warnings`."""
    keys = tuple(key for axis in sweep.axes for key in axis.levels[0])
    template.check_overrides(keys, f"{template.path}.sweeps.{sweep.name}.grid")
    asked = [*sweep.estimates, *(name for names in sweep.targets.values() for name in names)]
    endings = {
        each.name: tuple(f"_{each.name}{suffix}" for suffix in ("", *SUFFIXES)) for each in template.study.derived
    }
    only = frozenset(name for name, ends in endings.items() if any(f"_{each}".endswith(ends) for each in asked))
    grid = _Grid(template, sweep, workspace, only)
    grid.prepare(numbers)
    chunks = [numbers[start : start + _CHUNK] for start in range(0, len(numbers), _CHUNK)]
    frames = []
    for frame in _map(grid, chunks, min(workers or _cores(), len(chunks))):
        frames.append(frame)
        progress(min(len(frames) * _CHUNK, len(numbers)))
    return combine(frames)


def combine(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Pieces of one sweep, in order and with each specification once."""
    table = pd.concat(frames).sort_index() if frames else pd.DataFrame({"error": [], "warnings": []})
    table = table[~table.index.duplicated()]
    return table[[*(name for name in table if name not in ("error", "warnings")), "error", "warnings"]]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _map(grid: _Grid, chunks: list[range], workers: int) -> Iterator[pd.DataFrame]:
    if workers < 2 or multiprocessing.current_process().daemon:
        yield from map(grid.run, chunks)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context(START_METHOD), _adopt, (grid,))
    try:
        yield from pool.map(_run_chunk, chunks)
    except BrokenExecutor:
        raise ReplicateError("a worker of the sweep was killed, perhaps for memory. Try task.workers=1.") from None
    finally:
        pool.shutdown(cancel_futures=True)


_ADOPTED: list[_Grid] = []


def _adopt(grid: _Grid) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    _ADOPTED.append(grid)


def _leave_with_parent() -> None:
    """A parent that is killed outright cannot stop its workers."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_chunk(numbers: range) -> pd.DataFrame:
    return _ADOPTED[0].run(numbers)
