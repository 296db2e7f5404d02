"""The pooled R-squared of series that have the same trends, but no link."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from replicate.data.store import upstream_values
from replicate.errors import FitError
from replicate.result import Computation
from replicate.runner import fit_group, pool


def surrogates(time: np.ndarray, values: np.ndarray, random: np.random.Generator) -> Callable[[], np.ndarray]:
    """Each draw keeps the straight-line trend, and the spread and autocorrelation about it, with new random phases."""
    centred = time - time.mean()
    trend = values.mean() + centred * (centred @ values / (centred @ centred or 1.0))
    spectrum = np.fft.rfft(values - trend)

    def draw() -> np.ndarray:
        turns = np.exp(2j * np.pi * random.random(len(spectrum)))
        if len(values) % 2 == 0:
            turns[-1] = np.sign(turns[-1].real)  # the highest frequency has a sign, but no phase
        return trend + np.fft.irfft(spectrum * turns, len(values))

    return draw


def pooled_null(computation: Computation, replicates: int, random: np.random.Generator) -> np.ndarray:
    """Every column that the fit reads is drawn independently; then each group is refitted, rescaled and pooled."""
    study, constants = computation.study, upstream_values(computation.upstream)
    read = {name for expr in (study.fit.response, study.fit.model, *dict(study.terms).values()) for name in expr.names}
    draws = {}
    for group, found in computation.groups.items():
        columns, index = found.fit.rows.frame.columns, found.fit.rows.index
        time = columns["date"][index] if "date" in columns else index.astype(float)
        numeric = [
            name for name in sorted(read - {"date"}) if np.ndim(columns.get(name, 0)) and columns[name].dtype == float
        ]
        draws[group] = {name: surrogates(time, columns[name][index], random) for name in numeric}
    found_values = []
    for _ in range(replicates):
        groups = {}
        for group, found in computation.groups.items():
            frame, drawn = found.fit.rows.frame, {}
            for name, draw in draws[group].items():
                drawn[name] = frame.columns[name].copy()
                drawn[name][found.fit.rows.index] = draw()
            with suppress(FitError):
                groups[group] = fit_group(
                    study, group, replace(frame, columns={**frame.columns, **drawn}), constants, frozenset()
                )
        pooled = pool(study, groups)
        found_values.append(pooled.values["pooled_r_squared"] if pooled else np.nan)
    return np.array(found_values)[np.isfinite(found_values)]
