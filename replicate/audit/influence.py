"""How far each estimate moves when one row, or one cluster, is left out."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from replicate.audit.effort import Effort, batches
from replicate.audit.subject import Subject
from replicate.fit.batch.refit import refit_many

_MOST_REFITS = 2000


@dataclass(frozen=True)
class Move:
    name: str
    estimate: float
    range: tuple[float, float]
    farthest: float
    shift: float
    unit: str


@dataclass(frozen=True, eq=False)
class Influence:
    """For each coefficient: its range, its `farthest` value, and the unit whose absence gives that.

    Of the `count` units, `exact` have their exact estimates, `failed` have none, and the rest have a first-order one.
    """

    subject: Subject
    low: np.ndarray
    high: np.ndarray
    farthest: np.ndarray
    units: np.ndarray
    count: int
    exact: int
    failed: int

    @cached_property
    def shifts(self) -> np.ndarray:
        """The largest moves, in the study's standard errors."""
        with np.errstate(all="ignore"):
            return np.asarray(np.abs(self.farthest - self.subject.x) / np.sqrt(self.subject.fit.covariance.diagonal()))

    @property
    def values(self) -> dict[str, float]:
        columns = {"min": self.low, "max": self.high, "shift": self.shifts}
        names = enumerate(self.subject.estimate.names)
        return {f"{name}_{what}_loo": float(column[at]) for at, name in names for what, column in columns.items()}

    @cached_property
    def moves(self) -> list[Move]:
        """Of the coefficients that are shown."""
        subject = self.subject
        return [
            Move(name, subject.x[at], (self.low[at], self.high[at]), self.farthest[at], self.shifts[at], unit)
            for at, name in zip(subject.focus, subject.focus_names, strict=True)
            if np.isfinite(self.farthest[at]) and (unit := subject.name_unit(self.units[at]))
        ]


def leave_one_out(subject: Subject, effort: Effort) -> Influence:
    """A formula gives ordinary least squares exactly. Otherwise it finds the units that matter most to the
    coefficients that are shown, and as many as can be afforded are refitted."""
    estimate = subject.estimate
    if subject.cluster:
        left = subject.x - subject.by_unit(estimate.influence)
    else:
        left = subject.x - subject.by_unit(estimate.influence / subject.room[:, None])
    count, failed = len(left), 0
    if not subject.cluster and subject.is_least_squares and subject.sample.spec.estimator == "ols":
        exact, refitted = count, []
    else:
        exact = max(effort.affords(min(count, _MOST_REFITS), effort.refit), min(count, 2))
        refitted = _most_telling(left[:, subject.focus or slice(None)], exact)
    remaining = iter(refitted)
    for size in batches(len(refitted), estimate.influence.size):
        lot = list(islice(remaining, size))
        found = refit_many(subject.sample, estimate, rows=[np.flatnonzero(subject.units != unit) for unit in lot]).x
        left[lot], failed = found + 0 * subject.x, failed + int(np.isnan(found).all(axis=1).sum())
    units = np.nan_to_num(np.abs(left - subject.x), nan=-1).argmax(axis=0)
    low, high = np.fmin.reduce(left, axis=0), np.fmax.reduce(left, axis=0)
    return Influence(subject, low, high, left[units, np.arange(len(units))], units, count, exact - failed, failed)


def _most_telling(left: np.ndarray, most: int) -> list[int]:
    """The units at either end of each column first, and then inwards."""
    order = np.argsort(left, axis=0)
    from_the_ends = np.hstack([order[:most], order[::-1][:most]]).ravel()
    return list(dict.fromkeys(from_the_ends.tolist()))[:most]
