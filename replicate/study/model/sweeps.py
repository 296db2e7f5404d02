"""Grids of specifications."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Axis:
    """One choice in a grid. Each level sets one key, or several that go together."""

    name: str
    levels: tuple[Mapping[str, Any], ...]


@dataclass(frozen=True)
class Sweep:
    name: str
    title: str
    axes: tuple[Axis, ...]
    estimates: tuple[str, ...]
    targets: Mapping[str, tuple[str, ...]]
    within: float
