"""What a sweep shows: the spread of each estimate, the choice that moves it most, and nearness to the paper."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from replicate.claims.verdicts import published_values
from replicate.errors import FitError, StudyError, quote, suggest
from replicate.result import Values
from replicate.runner import nullable
from replicate.study.model import Study
from replicate.study.model.sweeps import Axis, Sweep
from replicate.sweep.grid import levels_of, overrides_of

_QUANTILES = {"min": 0.0, "q05": 0.05, "median": 0.5, "q95": 0.95, "max": 1.0}


@dataclass(frozen=True, eq=False)
class Curve:
    """`influence` gives, for each estimate and axis, the gap between the highest and lowest of its levels' medians."""

    sweep: Sweep
    rows: pd.DataFrame
    estimates: tuple[str, ...]
    published: Mapping[str, float]
    influence: Mapping[str, Mapping[str, float]]
    values: Values
    sentences: tuple[str, ...]


def shown(value: Any) -> str:
    """A value as the command line would spell it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def level_labels(axis: Axis) -> list[str]:
    """The first key's values if they tell the levels apart, else all the values."""
    labels = [shown(next(iter(level.values()))) for level in axis.levels]
    return labels if len(set(labels)) == len(labels) else [", ".join(map(shown, each.values())) for each in axis.levels]


def with_overrides(sweep: Sweep, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows behind their numbers and the overrides that give each as a single run."""
    levels, columns = levels_of(sweep, rows.index), {"specification": rows.index.to_numpy()}
    for at, axis in enumerate(sweep.axes):
        for key in axis.levels[0]:
            columns[f"analysis.{key}"] = np.array([shown(level[key]) for level in axis.levels], object)[levels[:, at]]
    return pd.concat([pd.DataFrame(columns, index=rows.index), rows], axis=1)


def summarise(study: Study, sweep: Sweep, rows: pd.DataFrame) -> Curve:
    names = [name for name in rows if name not in ("error", "warnings")]
    if not names:
        raise FitError(f"every specification of the sweep {sweep.name} failed. The first: {rows['error'].iloc[0]}")
    estimates = sweep.estimates or (names[0],)
    published = published_values(study.claims)
    _check_names(sweep, estimates, names, published)
    failed, levels = int((rows["error"] != "").sum()), levels_of(sweep, rows.index)
    values: dict[str, float] = {"n": len(rows), "n_failed": failed}
    sentences, influence = [f"Of {len(rows):,} specifications, {failed:,} had a failed fit."], {}
    for name in estimates:
        column = rows[name]
        values |= {f"{name}_{label}": float(column.quantile(share)) for label, share in _QUANTILES.items()}
        medians = {axis.name: column.groupby(levels[:, at]).median() for at, axis in enumerate(sweep.axes)}
        influence[name] = {axis: float(each.max() - each.min()) for axis, each in medians.items() if each.count() > 1}
        if column.notna().any():
            sentences.append(_spread(name, values, published.get(name), influence[name]))
    for label, targets in sweep.targets.items():
        gaps = pd.concat([(rows[name] / published[name] - 1).abs() for name in targets], axis=1)
        distance = gaps.mean(axis=1, skipna=False)
        rows = rows.assign(**{f"{label}_distance": distance})
        values[f"{label}_near_share"] = float((gaps <= sweep.within).all(axis=1).mean())
        values[f"{label}_nearest"] = float(distance.min())
        if distance.notna().any():
            sentences.append(_nearness(sweep, label, rows.loc[distance.idxmin()], values[f"{label}_near_share"]))
    return Curve(sweep, rows, estimates, published, influence, nullable(values), tuple(sentences))


def _check_names(sweep: Sweep, estimates: tuple[str, ...], names: list[str], published: Mapping[str, float]) -> None:
    targets = [name for each in sweep.targets.values() for name in each]
    for name in (*estimates, *targets):
        if name not in names:
            raise StudyError(f"analysis.sweeps.{sweep.name}: there is no value {quote(name)}. {suggest(name, names)}")
        if name in targets and not published.get(name):
            raise StudyError(f"analysis.sweeps.{sweep.name}.targets: {name} needs a non-zero number under `published`.")


def _spread(name: str, values: Mapping[str, float], published: float | None, influence: Mapping[str, float]) -> str:
    low, q05, median, q95, high = (f"{values[f'{name}_{label}']:.4g}" for label in _QUANTILES)
    paper = "" if published is None else f"; the paper has {published:.4g}"
    text = f"{name} runs from {low} to {high} (median {median}; nine in ten from {q05} to {q95}){paper}."
    if len(influence) > 1:
        most = max(influence, key=lambda axis: influence[axis])
        text += (
            f" The choice that moves it most is {most}, whose levels' medians differ by up to {influence[most]:.3g}."
        )
    return text


def _nearness(sweep: Sweep, label: str, nearest: pd.Series, share: float) -> str:
    settings = overrides_of(sweep, levels_of(sweep, [nearest.name])[0])
    found = ", ".join(f"{name} {nearest[name]:.3g}" for name in sweep.targets[label])
    chosen = " ".join(f"{key}={shown(value)}" for key, value in settings.items())
    return (
        f"{label}: {share:.1%} of specifications come within {sweep.within:.0%} of the paper on every value. "
        f"The nearest, {nearest[f'{label}_distance']:.1%} away on average, has {chosen} and gives {found}."
    )
