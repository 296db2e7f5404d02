"""The numbering of a grid's specifications."""

import math
from typing import Any

import numpy as np

from replicate.errors import StudyError, quote, suggest
from replicate.study.model import Study
from replicate.study.model.sweeps import Sweep


def find_sweep(study: Study, name: str | None) -> Sweep:
    if not study.sweeps:
        raise StudyError(f"analysis.sweeps: {study.name} declares no grid. docs/sweeps.md shows how to add one.")
    if name is None:
        return study.sweeps.get("default") or next(iter(study.sweeps.values()))
    if name not in study.sweeps:
        raise StudyError(f"task.name: {study.name} has no sweep {quote(name)}. {suggest(name, study.sweeps)}")
    return study.sweeps[name]


def shape(sweep: Sweep) -> tuple[int, ...]:
    return tuple(len(axis.levels) for axis in sweep.axes)


def shard_of(sweep: Sweep, shard: int = 0, shards: int = 1) -> range:
    """Specifications are numbered with the last axis changing fastest."""
    size = math.prod(shape(sweep))
    return range(size * shard // shards, size * (shard + 1) // shards)


def levels_of(sweep: Sweep, numbers: Any) -> np.ndarray:
    """For each specification, its level on each axis."""
    return np.column_stack(np.unravel_index(np.asarray(numbers, int), shape(sweep)))


def overrides_of(sweep: Sweep, levels: Any) -> dict[str, Any]:
    return {
        key: value for axis, level in zip(sweep.axes, levels, strict=True) for key, value in axis.levels[level].items()
    }
