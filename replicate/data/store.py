"""Preparing analysis tables, reading each source and building each distinct table once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from replicate import paths
from replicate.data import shipped
from replicate.data.catalogue import PULL
from replicate.data.extract import Extract, extract_file, extract_series
from replicate.data.inputs import Input, read_pinned
from replicate.data.recipe import Needs, Recipe
from replicate.data.table import Frame, Table, join
from replicate.errors import MissingDataError, quote
from replicate.expr import STARTED, WINDOW, evaluate_numeric
from replicate.study.model.data import Definitions, Part


class Upstream(Protocol):
    """What a study can take from an analysis that it uses."""

    @property
    def values(self) -> Mapping[str, Any]: ...

    @property
    def series(self) -> pd.DataFrame: ...


def upstream_values(upstream: Mapping[str, Upstream]) -> dict[str, Any]:
    return {f"{alias}.{name}": value for alias, used in upstream.items() for name, value in used.values.items()}


def define(definitions: Definitions, scope: dict[str, Any]) -> None:
    for name, expr in definitions:
        scope[name] = evaluate_numeric(expr, scope)


@dataclass
class Store:
    folder: Path = field(default_factory=paths.data_folder)
    _extracts: dict[Any, Extract] = field(default_factory=dict)
    _joined: dict[Any, Table] = field(default_factory=dict)
    _tables: dict[Any, Table] = field(default_factory=dict)

    @property
    def inputs(self) -> list[Input]:
        """Every file behind the tables so far."""
        return list(dict.fromkeys(each for table in self._tables.values() for each in table.inputs))

    def table(self, recipe: Recipe, upstream: Mapping[str, Upstream]) -> Table:
        key = (recipe, *upstream.values())
        found = self._tables.get(key)
        if found is None:
            found = self._tables[key] = self._shipped(recipe) or self._prepare(recipe, upstream)
        return found

    def _shipped(self, recipe: Recipe) -> Table | None:
        """The shipped table, if every source to be pulled is absent. One that is present is never passed over."""
        if not recipe.ship:
            return None
        pins = shipped.pins_of(recipe)
        pulled = [pin for pin in pins if pin.url]
        if not pulled or any(pin.path(self.folder).exists() for pin in pulled):
            return None
        for pin in pins:
            if not pin.url:
                read_pinned(pin, self.folder)
        table = shipped.load_shipped(recipe)
        if table is None or recipe.unshipped:
            lack = f"the column {quote(min(recipe.unshipped))}" if table else "these sources, choices and columns"
            raise MissingDataError(f"no shipped table has {lack}, so the sources are needed. Fetch them with: {PULL}")
        return table

    def _prepare(self, recipe: Recipe, upstream: Mapping[str, Upstream]) -> Table:
        key = (recipe.sources, recipe.needs, *upstream.values())
        if key not in self._joined:
            parts = [
                [(self._extract(p, recipe.needs, upstream), p.add_up) for p in source] for source in recipe.sources
            ]
            self._joined[key] = join(parts, recipe.needs)
        table, constants = self._joined[key], upstream_values(upstream)
        return replace(
            table, frames={group: _with_columns(f, recipe.columns, constants) for group, f in table.frames.items()}
        )

    def _extract(self, part: Part, needs: Needs, upstream: Mapping[str, Upstream]) -> Extract:
        if part.analysis:
            return extract_series(part, needs, upstream[part.analysis].series)
        wanted = needs.wanted.intersection(part.columns) if part.columns else needs.wanted
        key = (part, wanted, needs.text & wanted, needs.either & wanted, needs.optional & wanted, needs.dated)
        if key not in self._extracts:
            self._extracts[key] = extract_file(part, needs, self.folder)
        return self._extracts[key]


def whole_scope(frame: Frame) -> dict[str, Any]:
    """A frame's columns, with the whole of it as the window."""
    scope = {**frame.columns, WINDOW: frame.present, STARTED: np.ones(len(frame.present), bool)}
    if "date" in frame.columns:
        scope |= {"window_start": frame.columns["date"][0], "window_end": frame.columns["date"][-1]}
    return scope


def _with_columns(frame: Frame, columns: Definitions, constants: Mapping[str, Any]) -> Frame:
    scope = {**constants, **whole_scope(frame)}
    define(columns, scope)
    return replace(frame, columns={**frame.columns, **{name: scope[name] for name, _ in columns}})
