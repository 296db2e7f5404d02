"""Which figures each kind of result gets. Importing this imports matplotlib."""

import re
from collections.abc import Sized
from functools import partial

from replicate.report.content import intervals
from replicate.report.dossier import Dossier
from replicate.report.figures import checks, sweeps
from replicate.report.figures.kinds import KINDS
from replicate.report.figures.style import Drawing, save
from replicate.result import Result
from replicate.study.model.figures import Figure, Panel
from replicate.sweep.curve import Curve

__all__ = ["Drawing", "of_audit", "of_claims", "of_curve", "of_result", "save", "sweeps"]

_MOST_CLAIMS = 60


def _first(most: int, items: Sized) -> str:
    return f" (the first {most} of {len(items)})" if len(items) > most else ""


def of_result(result: Result) -> list[Drawing]:
    """The declared figures, or else the fit; and always the residuals."""
    declared = list(result.study.figures) or [Figure("fit", "fit", result.study.title, (Panel(()),))]
    if not any("residuals" in (figure.kind, figure.name) for figure in declared):
        declared.append(Figure("residuals", "residuals", "Residuals of the fitted rows", (Panel(()),)))
    return [Drawing(each.name, each.title, partial(KINDS[each.kind], figure=each, result=result)) for each in declared]


def of_claims(result: Result) -> list[Drawing]:
    """In standard errors where the paper printed any, and else in per cent."""
    in_errors = [claim for claim in result.claims if claim.distance_se is not None]
    claims = in_errors or [claim for claim in result.claims if claim.relative is not None]
    draw = partial(checks.distances, claims=claims[:_MOST_CLAIMS], in_errors=bool(in_errors))
    title = "How far the recomputed values lie from the published" + _first(_MOST_CLAIMS, claims)
    return [Drawing("distances", title, draw)] if claims else []


def of_audit(dossier: Dossier) -> list[Drawing]:
    audit, result, values = dossier.audit, dossier.result, dossier.values
    if audit is None or result is None:
        return []
    found = []
    if names := intervals.audited_names(dossier):
        found.append(
            Drawing(
                "audit_intervals",
                "95% intervals by four methods" + _first(checks.MOST_INTERVALS, names),
                partial(checks.intervals, names=names, values=values),
            )
        )
        found.append(
            Drawing(
                "audit_autocorrelation", "Autocorrelation of the residuals", partial(checks.correlogram, result=result)
            )
        )
    if audit.forecasts:
        draw = partial(checks.holdout, forecasts=audit.forecasts, response=result.study.fit.response.text)
        title = "The model on rows that it was not fitted to" + _first(checks.MOST_FORECASTS, audit.forecasts)
        found.append(Drawing("audit_holdout", title, draw))
    if audit.null is not None:
        draw = partial(checks.null, sample=audit.null, observed=values["pooled_r_squared"] or 0.0)
        found.append(Drawing("audit_null", "The pooled R² beside that of unrelated series", draw))
    return found


def of_curve(curve: Curve) -> list[Drawing]:
    """The first is named specification_curve; further estimates add their names."""
    varying = [at for at, axis in enumerate(curve.sweep.axes) if len(axis.levels) > 1] or [0]
    if len(varying) == 1:
        return [Drawing("specification_curve", curve.sweep.title, partial(sweeps.trend, curve=curve, at=varying[0]))]
    return [
        Drawing(
            "specification_curve" + ("_" + re.sub(r"\W", "_", name) if place else ""),
            f"{curve.sweep.title}: {name}",
            partial(sweeps.specification_curve, curve=curve, name=name),
        )
        for place, name in enumerate(curve.estimates)
        if curve.rows[name].notna().any()
    ]
