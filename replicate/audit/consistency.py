"""Whether the printed numbers agree among themselves, allowing for rounding. It needs no data."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from replicate.claims.printed import Printed
from replicate.claims.verdicts import by_quantity, quantity, read_printed
from replicate.errors import StudyError, quote, suggest
from replicate.expr import Expr, evaluate_number, parse
from replicate.study.model import Study

Range = tuple[float, float]
_MOST_NAMES = 10


@dataclass(frozen=True)
class Check:
    """Each side is the range that its rounded inputs allow. They are consistent if the ranges meet."""

    name: str
    relation: str
    left: Range
    right: Range

    @property
    def consistent(self) -> bool:
        slack = 1e-12 * max(abs(end) for end in (*self.left, *self.right) if math.isfinite(end))
        return self.left[0] <= self.right[1] + slack and self.right[0] <= self.left[1] + slack


def check_printed(study: Study) -> tuple[Check, ...]:
    best, printed = by_quantity(study.claims), read_printed(study.claims)
    checks = [
        Check(each.name, f"{each.left.text} = {each.right.text}", _range(each.left, best), _range(each.right, best))
        for each in study.audit.identities
    ]
    for claim in study.claims:
        name = quantity(claim)
        if name and claim.id in printed:
            checks += [
                Check(claim.id, relation, printed[claim.id].range, allowed)
                for relation, allowed in _implied(name, study, best)
            ]
            if name in best and best[name] != printed[claim.id]:
                checks.append(
                    Check(
                        claim.id,
                        f"{name} is the same wherever it is printed",
                        printed[claim.id].range,
                        best[name].range,
                    )
                )
    return tuple(checks)


def _implied(name: str, study: Study, best: Mapping[str, Printed]) -> Iterator[tuple[str, Range]]:
    """What a coefficient table's own arithmetic says that this quantity must be."""
    base, _, suffix = name.rpartition("_")
    times = study.fit.interval_se
    rules = {"t": "`{0}` / `{0}_se`"}
    if times and not any(each.name == base and (each.lower or each.upper) for each in study.derived):
        rules |= {"lower": f"`{{0}}` - {times:g} * `{{0}}_se`", "upper": f"`{{0}}` + {times:g} * `{{0}}_se`"}
    if suffix in rules and {base, f"{base}_se"} <= best.keys() and "`" not in base:
        rule = parse(rules[suffix].format(base))
        yield f"{name} = {rule.text.replace('`', '')}", _range(rule, best)
    df = next((each for key, each in best.items() if key.endswith("resid_df") and name.startswith(key[:-8])), None)
    if suffix == "p" and df and f"{base}_t" in best:
        low, high = sorted(2 * float(stdtr(float(df.value), -abs(t))) for t in best[f"{base}_t"].range)
        yield f"{name} follows from {base}_t and the degrees of freedom", (low, high)


def _range(expr: Expr, best: Mapping[str, Printed]) -> Range:
    """From the corners of the rounding box, over which such a small change is monotonic."""
    names = sorted(expr.names)
    for name in names:
        if name not in best:
            raise StudyError(f"{expr.where}: {quote(name)} is not a published number. {suggest(name, best)}")
    if len(names) > _MOST_NAMES:
        raise StudyError(f"{expr.where}: a side can use at most {_MOST_NAMES} published numbers. Move some across.")
    corners = itertools.product(*(map(np.float64, best[name].range) for name in names))
    found = [evaluate_number(expr, dict(zip(names, corner, strict=True))) for corner in corners]
    return min(found), max(found)
