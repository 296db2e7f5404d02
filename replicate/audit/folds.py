"""How a fit does on rows or clusters that it has not seen, when they have no time order."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from replicate.audit.holdout import Misses
from replicate.audit.subject import Subject
from replicate.errors import FitError
from replicate.fit.design import Design
from replicate.fit.estimate import Estimate, Sample

_MOST_PAIRS = 5_000_000  # in one fold


def deal(subject: Subject, random: np.random.Generator) -> np.ndarray:
    """Each row's fold. A cluster goes into one whole."""
    return np.asarray((random.permutation(subject.units.max() + 1) % subject.spec.holdout.folds)[subject.units])


def score(subject: Subject, random: np.random.Generator) -> dict[str, float]:
    """Raises FitError."""
    if subject.spec.holdout.data:
        raise FitError("audit.holdout.data gives later rows, so it needs a time order. Name one with audit.time.")
    folds = deal(subject, random)
    is_cox = subject.sample.spec.estimator == "cox"
    values = concordance(subject, folds) if is_cox else cross_validate(subject, folds).values
    if math.isnan(values["holdout_n"]):
        raise FitError("no fold can be predicted from the others, which cannot be fitted or lack its levels.")
    return values


def absorbed(subject: Subject) -> list[str]:
    """The effects of least squares that are taken out of the errors, since a held-out level would have none."""
    sample = subject.sample
    return (
        [each.label for each in sample.groupings]
        if isinstance(sample, Design) and sample.spec.estimator == "ols"
        else []
    )


def _fits(subject: Subject, folds: np.ndarray) -> Iterator[tuple[np.ndarray, Sample, Estimate]]:
    """For each fold whose rest can be fitted: those of its rows that can be predicted, the rest, and their fit."""
    for fold in np.unique(folds):
        with suppress(FitError):
            rest = subject.sample.take(np.flatnonzero(folds != fold))
            estimate = rest.estimate(subject.estimate.x)
            yield _predictable(subject, np.flatnonzero(folds == fold), rest, estimate), rest, estimate


def _predictable(subject: Subject, rows: np.ndarray, rest: Sample, estimate: Estimate) -> np.ndarray:
    """Not those at a level that the rest lack, which would pass for the base level."""
    lost = set(estimate.dropped) - set(subject.estimate.dropped)
    if not lost or not isinstance(rest, Design) or not isinstance(subject.sample, Design):
        return rows
    kept, gone = (np.isin(rest.layout.names, list(names)) for names in (estimate.names, lost))
    seen, unseen = rest.matrix, subject.sample.matrix[rows]
    recipe = np.linalg.lstsq(np.column_stack([seen[:, kept], np.ones(len(seen))]), seen[:, gone])[0]
    gaps = unseen[:, gone] - unseen[:, kept] @ recipe[:-1] - recipe[-1]
    return np.asarray(rows[(np.abs(gaps) <= 1e-6 * np.abs(subject.sample.matrix[:, gone]).max(axis=0)).all(axis=1)])


def cross_validate(subject: Subject, folds: np.ndarray) -> Misses:
    """The naive forecast is the mean of the other folds, or else the absorbed effects alone."""
    sample, frame = subject.sample, subject.fit.rows
    model, naive = np.full((2, len(folds)), np.nan)
    if absorbed(subject):
        from replicate.fit.estimators.ols import Within

        assert isinstance(sample, Design)
        within = Within.of(sample)(np.column_stack([sample.y - sample.offset, sample.matrix]))
        within /= subject.root_weights[:, None]
        for rows, _, estimate in _fits(subject, folds):
            naive[rows] = within[rows, 0]
            model[rows] = within[rows, 0] - within[rows, 1:] @ sample.coefficients(estimate)
    else:
        for rows, rest, estimate in _fits(subject, folds):
            predicted = rest.predict(estimate, frame.scope, len(frame.response))[subject.index[rows]]
            model[rows], naive[rows] = (
                sample.y[rows] - predicted,
                sample.y[rows] - np.average(rest.y, weights=rest.weights),
            )
    (scored,) = np.isfinite(model).nonzero()
    return Misses(scored, model[scored], naive[scored])


def concordance(subject: Subject, folds: np.ndarray) -> dict[str, float]:
    """Of Cox regression: how often a held-out row with an event is given more risk than one that outlasts it.

    Pairs lie within a fold and a stratum. In a large fold, evenly spaced events stand for all.
    """
    sample, frame, right, pairs, scored = subject.sample, subject.fit.rows, 0.0, 0, 0
    assert isinstance(sample, Design)
    for rows, rest, estimate in _fits(subject, folds):
        risk = rest.predict(estimate, frame.scope, len(frame.response))[subject.index[rows]]
        held, risk = sample.take(rows[np.isfinite(risk)]), risk[np.isfinite(risk)]
        assert held.events is not None
        (events,) = held.events.nonzero()
        events = events[:: 1 + len(events) * len(risk) // _MOST_PAIRS, None]
        outlasts = (held.y > held.y[events]) | ((held.y == held.y[events]) & (held.events == 0))
        outlasts &= True if held.entry is None else held.entry < held.y[events]
        outlasts &= True if held.strata is None else held.strata == held.strata[events]
        right += np.sum(outlasts & (risk[events] > risk)) + np.sum(outlasts & (risk[events] == risk)) / 2
        pairs, scored = pairs + outlasts.sum(), scored + len(risk)
    return {"holdout_n": scored or math.nan, "holdout_concordance": float(right / pairs) if pairs else math.nan}
