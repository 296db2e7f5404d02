"""A fit made again on other responses, or on resampled rows."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from replicate.audit.subject import Subject
from replicate.errors import FitError
from replicate.fit.covariance import resamples


def block_length(subject: Subject) -> int:
    """By default, the cube-root rule."""
    size = len(subject.places)
    return min(subject.spec.block or math.ceil(size ** (1 / 3)), max(size // 2, 1))


def block_rows(subject: Subject, draws: int, random: np.random.Generator) -> np.ndarray:
    """Row numbers for a circular block bootstrap, a line a draw."""
    size, block = len(subject.places), block_length(subject)
    starts = random.integers(size, size=(draws, -(-size // block), 1))
    return (starts + np.arange(block)).reshape(draws, -1)[:, :size] % size


def on_errors(subject: Subject, errors: np.ndarray) -> Iterator[Subject]:
    """For each line of weighted errors that can be fitted, once they are added to the fitted values."""
    for response in subject.estimate.fitted + errors / subject.root_weights:
        with suppress(FitError):
            sample = subject.sample.with_response(response)
            yield replace(subject, sample=sample, estimate=sample.estimate(subject.estimate.x))


def on_resamples(subject: Subject, draws: int, random: np.random.Generator) -> Iterator[Subject]:
    """For each draw of whole rows, blocks or clusters that can be fitted."""
    singly = resamples(len(subject.places), [subject.units] if subject.cluster else [], random)
    for _ in range(draws):
        with suppress(FitError):
            yield subject.take(block_rows(subject, 1, random)[0] if subject.timeline else next(singly))
