"""The sections that run a study again with other settings: variants and sweeps."""

import math
from typing import Any

from replicate import days, limits
from replicate.study.model.sweeps import Axis, Sweep
from replicate.study.section import Entry


def _key(name: str) -> str:
    return name.removeprefix("analysis.")


def _settings(entry: Entry) -> dict[str, Any]:
    return {_key(name): value.value for name, value in entry.items()}


def parse_variants(entry: Entry) -> dict[str, dict[str, Any]]:
    return {name: _settings(item) for name, item in entry.present()}


def parse_sweeps(entry: Entry) -> dict[str, Sweep]:
    return {item.file_name(name): _sweep(name, item) for name, item in entry.present()}


def _sweep(name: str, entry: Entry) -> Sweep:
    entry.only("title", "grid", "estimates", "targets", "within")
    axes = tuple(_axis(key, levels) for key, levels in entry["grid"].present())
    if not axes:
        entry["grid"].expected("keys and their values, such as {choices.lag: [0, 7, 14]}")
    keys = [key for axis in axes for key in axis.levels[0]]
    if len(set(keys)) < len(keys):
        entry["grid"].fail(f"two axes set {max(keys, key=keys.count)}. Keep one.")
    if (size := math.prod(len(axis.levels) for axis in axes)) > limits.SWEEP_SPECIFICATIONS:
        entry["grid"].fail(
            f"{size:,} specifications are past the limit of {limits.SWEEP_SPECIFICATIONS:,}. Thin the grid."
        )
    return Sweep(
        name=name,
        title=entry["title"].line(name),
        axes=axes,
        estimates=entry["estimates"].lines(),
        targets={label: names.lines() for label, names in entry["targets"].present() if names.lines()},
        within=entry["within"].number(0.1),
    )


def _axis(name: str, entry: Entry) -> Axis:
    members = entry.each()
    if not members:
        entry.expected("at least one value")
    if entry.is_mapping:
        return Axis(_key(name), tuple({_key(name): value} for value in _range(entry)))
    if not members[0].is_mapping:
        return Axis(_key(name), tuple({_key(name): member.value} for member in members))
    levels = tuple(_settings(member) for member in members)
    for member, level in zip(members, levels, strict=True):
        if not level or level.keys() != levels[0].keys():
            member.fail("every level of an axis must set the same keys. Add those that are missing.")
    return Axis(name, levels)


def _range(entry: Entry) -> list[Any]:
    entry.only("from", "to", "step")
    dated = isinstance(entry["from"].value, str)
    first, last = (entry[end].date() if dated else entry[end].number() for end in ("from", "to"))
    step = entry["step"].whole(1, least=1) if dated else entry["step"].number(1)
    if first is None or last is None or not 0 < step < math.inf or not 0 <= (last - first) / step < limits.STUDY_NODES:
        entry.fail(f"give from, a later to, and a positive step that makes fewer than {limits.STUDY_NODES:,} values.")
    values = [float(f"{first + index * step:.12g}") for index in range(int((last - first) / step + 1e-9) + 1)]
    return [days.to_iso(value) if dated else int(value) if value.is_integer() else value for value in values]
