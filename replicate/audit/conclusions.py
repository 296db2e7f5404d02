"""A study's conclusions, each put to the test that its YAML states."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from replicate.claims import prose
from replicate.expr import evaluate_number
from replicate.study.model import Study
from replicate.study.model.audit import Conclusion

HOLDS, FAILS, UNTESTED = "holds", "does not hold", "not tested"


@dataclass(frozen=True)
class Finding:
    name: str
    statement: str
    outcome: str
    test: str
    evidence: str


def _names(conclusion: Conclusion) -> set[str]:
    exprs = [conclusion.holds_if, *prose.fields(conclusion.evidence, conclusion.holds_if.where)]
    return {name for expr in exprs for name in expr.names}


def prefixes_used(study: Study) -> set[str]:
    """The sweeps and variants that the conclusions name, as in `default.slope_max`."""
    return {name.partition(".")[0] for each in study.conclusions for name in _names(each) if "." in name}


def weigh(conclusion: Conclusion, scope: Mapping[str, Any], unavailable: Collection[str], lenient: bool) -> Finding:
    """`unavailable` are the sweeps and variants that were not run. If `lenient`, no absent name is a mistake."""
    absent = {
        name: None for name in _names(conclusion) - scope.keys() if lenient or name.partition(".")[0] in unavailable
    }
    scope = {**scope, **absent}
    outcome = evaluate_number(conclusion.holds_if, scope)
    if math.isnan(outcome):
        return untested(conclusion, "What the test needs could not be computed.")
    evidence = prose.fill(conclusion.evidence, scope, conclusion.holds_if.where.removesuffix("holds_if") + "evidence")
    return Finding(
        conclusion.name, conclusion.statement, HOLDS if outcome else FAILS, conclusion.holds_if.text, evidence
    )


def untested(conclusion: Conclusion, why: str) -> Finding:
    return Finding(conclusion.name, conclusion.statement, UNTESTED, conclusion.holds_if.text, why)
