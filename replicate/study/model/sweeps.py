"""Grids of specifications."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

MODELS = "models"  # the axis whose levels are the names of the study's models


@dataclass(frozen=True)
class Axis:
    """One choice in a grid. Each level sets one key, or several that go together.

    Levels may have `names`. If they are all the subsets of some `sets`, level i has those whose bits are set in i.
    """

    name: str
    levels: tuple[Mapping[str, Any], ...]
    names: tuple[str, ...] = ()
    sets: tuple[str, ...] = ()


@dataclass(frozen=True)
class JointTest:
    """With nothing to `shuffle`, rows are resampled. Either stays `within` groups, and moves a `cluster` whole."""

    where: str
    shuffle: tuple[str, ...]
    within: tuple[str, ...]
    cluster: tuple[str, ...]
    replicates: int
    seed: int
    no_effect: float | None
    independent_rows: bool


@dataclass(frozen=True)
class Sweep:
    """For an estimate in `tests`, a specification is significant if the first of those terms that it has is."""

    name: str
    title: str
    axes: tuple[Axis, ...]
    estimates: tuple[str, ...]
    targets: Mapping[str, tuple[str, ...]]
    within: float
    tests: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    significance: float = 0.05
    joint_test: JointTest | None = None

    @property
    def where(self) -> str:
        return f"analysis.sweeps.{self.name}"
