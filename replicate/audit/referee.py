"""The whole audit of one result."""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from replicate.audit import sentences
from replicate.audit.conclusions import Finding, prefixes_used, weigh
from replicate.audit.consistency import Check, check_printed
from replicate.audit.curve import Curve
from replicate.audit.holdout import Forecast, forecast
from replicate.audit.null import pooled_null
from replicate.audit.outside import measure
from replicate.audit.robustness import examine_errors
from replicate.errors import FitError, MissingDataError, listing
from replicate.expr import evaluate_number
from replicate.result import Computation, Result, Values, prefix
from replicate.runner import Workspace, compute, nullable, result_scope
from replicate.study.template import Template

_HOLDOUT = ("holdout_n", "holdout_rmse", "holdout_bias", "holdout_naive_rmse")


@dataclass(eq=False)
class Audit:
    """`values` are in addition to the result's. A check that could not be made says why under `warnings`."""

    checks: tuple[Check, ...]
    values: Values = field(default_factory=dict)
    sentences: list[str] = field(default_factory=list)
    conclusions: list[Finding] = field(default_factory=list)
    forecasts: dict[str, Forecast] = field(default_factory=dict)
    null: np.ndarray | None = None
    warnings: list[str] = field(default_factory=list)

    def add(self, values: Mapping[str, float], group: str = "") -> None:
        self.values |= nullable({prefix(group) + name: value for name, value in values.items()})


def audit(template: Template, result: Result, workspace: Workspace, curves: Mapping[str, Curve]) -> Audit:
    """`curves` are the sweeps that have been run; the conclusions may name their values."""
    study, computation = result.study, result.computation
    found = Audit(check_printed(study))
    others = _variants(template, result, workspace, found)
    complete = _errors(computation, found)
    _holdout(computation, others, found)
    _null(computation, found)
    scope = result_scope(computation, others)
    _outside(result, scope, workspace, found)
    found.add(
        {"printed_checks": len(found.checks), "printed_inconsistent": sum(not each.consistent for each in found.checks)}
    )

    values = result.values | found.values
    found.sentences += [*sentences.on_errors(computation, values), *sentences.on_holdout(computation, values)]
    found.sentences += [*sentences.on_null(values), *sentences.on_consistency(found.checks)]
    found.sentences += sentences.on_outside(study.audit.outside, values) if study.audit.outside else []
    scope |= found.values | {
        f"{name}.{key}": value for name, curve in curves.items() for key, value in curve.values.items()
    }
    unavailable = (study.sweeps.keys() - curves.keys()) | (study.variants.keys() - others.keys())
    lenient = result.exploration or not complete or bool(computation.failures)
    found.conclusions = [weigh(each, scope, curves, unavailable, lenient) for each in study.conclusions]
    return found


def _random(computation: Computation, purpose: str) -> np.random.Generator:
    """A stream for each purpose, so that one group's results do not depend on which others are run."""
    return np.random.default_rng([computation.study.audit.seed, zlib.crc32(purpose.encode())])


def _variants(template: Template, result: Result, workspace: Workspace, found: Audit) -> dict[str, Computation]:
    study, others = result.study, dict(result.others)
    for name in sorted({*prefixes_used(study), study.audit.holdout.data or ""} & study.variants.keys() - others.keys()):
        try:
            others[name] = compute(template.vary(study.variants[name]), workspace)
        except (FitError, MissingDataError) as error:
            found.warnings.append(f"the variant {name} could not be run: {error}")
    return others


def _errors(computation: Computation, found: Audit) -> bool:
    """Returns whether every group could be examined."""
    perfect = [group for group, each in computation.groups.items() if not each.fit.values["resid_se"] > 0]
    for group, each in computation.groups.items():
        if group not in perfect:
            found.add(examine_errors(each, computation.study.audit, _random(computation, f"errors {group}")), group)
    if perfect:
        found.warnings.append(
            f"no residuals to examine: the fit is perfect{''.join(f' for {g}' for g in perfect if g)}."
        )
    if undefined := [name for name, value in found.values.items() if value is None]:
        found.warnings.append(
            f"{listing(undefined, 1000)}: not computed, for the refits failed or the interval has no end."
        )
    return not perfect


def _holdout(computation: Computation, others: Mapping[str, Computation], found: Audit) -> None:
    spec = computation.study.audit.holdout
    later = others.get(spec.data) if spec.data else computation
    for group, each in computation.groups.items():
        scored, why = None, "no later row can be scored."
        if later is None or "date" not in each.fit.rows.frame.columns:
            why = "its data are absent." if later is None else "it needs dates. Set audit.holdout.start."
        else:
            try:
                scored = forecast(computation, later, group, spec)
            except FitError as error:
                why = str(error)
        if scored:
            found.forecasts[group] = scored
        else:
            found.warnings.append(f"no hold-out{' for ' + group if group else ''}: {why}")
        found.add(scored.values if scored else dict.fromkeys(_HOLDOUT, math.nan), group)


def _null(computation: Computation, found: Audit) -> None:
    if computation.pooled is None:
        return
    null = pooled_null(computation, computation.study.audit.replicates // 2, _random(computation, "null"))
    found.add(null.values(computation.values["pooled_r_squared"]))
    if found.values["pooled_null_p"] is None:
        found.warnings.append("no null for the pooled R-squared: too few groups could be pooled.")
    else:
        found.null = null.sample


def _outside(result: Result, scope: Mapping[str, object], workspace: Workspace, found: Audit) -> None:
    outside = result.study.audit.outside
    if outside is None:
        return
    absent = dict.fromkeys(outside.claimed.names if result.exploration else ())
    found.add({"outside_claimed": evaluate_number(outside.claimed, {**absent, **scope})})
    for reference in outside.references:
        value = math.nan
        try:
            value = measure(reference, workspace.store)
        except MissingDataError as error:
            found.warnings.append(f"{reference.label} was not measured: {error}")
        found.add({f"outside_{reference.name}": value})
