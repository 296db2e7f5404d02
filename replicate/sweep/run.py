"""Running a study's grid of specifications inside one process tree."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from typing import TYPE_CHECKING

import numpy as np

from replicate.errors import FitError, StudyError
from replicate.sweep.grid import distinct, fields_set, levels_of, picks_model, specification
from replicate.sweep.parts import Part, Shelf, combine, stack_rows
from replicate.sweep.rows import Grid, Row, as_frame
from replicate.sweep.stacked_rows import stacked_rows
from replicate.sweep.stacks import is_worth_stacking
from replicate.sweep.workers import share_out

if TYPE_CHECKING:
    from replicate.sweep.null import Null

# Specifications in a part, which is a fraction of a second's work: when run alone, and when stacked.
_CHUNK, _STACKED_CHUNK = 100, 1200
_REFITS = 2000  # and a joint test's replicates in one


@dataclass(frozen=True, eq=False)
class _Work:
    grid: Grid
    is_stacked: bool
    null: "Null | None"

    def __call__(self, numbers: range) -> Part:
        frames = list(stacked_rows(self.grid, numbers)) if self.is_stacked else []
        left = sorted(set(numbers).difference(*(frame.index.tolist() for frame in frames)))
        rows, nulls = [], []
        for number, levels in zip(left, levels_of(self.grid.sweep, left).tolist(), strict=True):
            rows.append(Row.of(self.grid.sweep, number, found := self.grid.compute(levels)))
            nulls += [self.null.replicate(found)] if self.null else []
        return Part(stack_rows([*frames, as_frame(rows)]), np.array(nulls) if nulls else None)


def run_sweep(
    grid: Grid,
    numbers: range,
    workers: int | None = None,
    progress: Callable[[int], None] = lambda _: None,
    shelf: Shelf | None = None,
) -> Part:
    """With a `shelf`, each part is put there when it is finished, and those already there are not run again."""
    template, sweep = grid.template, grid.sweep
    for axis in (axis for axis in sweep.axes if not picks_model(axis.levels[0])):
        template.check_overrides(axis.levels[0], f"{template.path}.sweeps.{sweep.name}.grid")
    _keep_freed_memory()
    grid.workspace.store.reuses_columns = True
    _read_sources(grid, numbers)
    work, size = _plan(grid)
    chunks = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    done: dict[range, Part] = {}
    if shelf:
        shelf.open((template.raw, template.config), grid.workspace.store.inputs, (sweep.name, numbers, _version()))
        done = {chunk: part for chunk in chunks if (part := shelf.get(chunk))}
    left, count = [chunk for chunk in chunks if chunk not in done], sum(map(len, done))
    for chunk, part in zip(left, share_out(work, left, workers), strict=True):
        done[chunk], count = part, count + len(chunk)
        if shelf:
            shelf.put(chunk, part)
        progress(count)
    return combine(done.values())


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, at a quarter of a sweep's time, until it has freed a larger."""
    np.empty(30_000_000, np.uint8)


def _version() -> str:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version("paper-replicate")
    return ""


def _plan(grid: Grid) -> tuple[_Work, int]:
    if test := grid.sweep.joint_test:
        from replicate.sweep.null import Null

        return _Work(grid, False, Null.of(grid, test)), min(_CHUNK, -(-_REFITS // test.replicates))
    is_stacked = is_worth_stacking(grid)
    return _Work(grid, is_stacked, None), _STACKED_CHUNK if is_stacked else _CHUNK


def _read_sources(grid: Grid, numbers: range) -> None:
    """Read each file here, once, before the work is shared out. A mistake in one specification becomes its row."""
    template, sweep, levels = grid.template, grid.sweep, levels_of(grid.sweep, numbers)

    def prepare(fields: set[str]) -> bool:
        """Whether any table was a shipped one."""
        origins = set()
        for first in distinct(sweep, levels, [bool(fields_set(template, axis) & fields) for axis in sweep.axes])[0]:
            with suppress(StudyError, FitError):
                origins.add(grid.workspace.prepare(specification(template, sweep, levels[first]))[0].origin)
        return bool(origins - {"sources"})

    reading = {"sources", "uses", "ship"}
    has_own_data = any(model.sources for model in template.study.models.values())
    sets_models = any(key.startswith("models.") for axis in sweep.axes for key in axis.levels[0])
    if prepare(reading | {"models"} if has_own_data or sets_models else reading) or not grid.workspace.store.inputs:
        prepare({*reading, "columns", "fit", "terms", "window"})
