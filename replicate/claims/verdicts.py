"""The verdict policy. It is the same for every claim, and has no settings."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from replicate.claims import prose
from replicate.claims.printed import Printed, parse_printed
from replicate.expr import evaluate_condition, evaluate_number
from replicate.study.model import Study
from replicate.study.model.paper import CALIBRATED, SET_BY_THE_STUDY, VERDICTS, Claim

CLOSE_IN_STANDARD_ERRORS = 0.1
CLOSE_AS_A_SHARE = 0.01
AGREEING = ("exact", "close")


@dataclass(frozen=True)
class Judgement:
    """`distance_se` is in the paper's standard errors, where it printed one; `relative` is a share of its number."""

    id: str
    published: str
    value: float | bool | None
    verdict: str
    recomputed: str
    distance_se: float | None
    relative: float | None
    where: str
    caveats: tuple[str, ...]
    reason: str
    recorded: str | None
    pending: bool = False

    @property
    def as_recorded(self) -> bool:
        return self.pending or (self.verdict == self.recorded if self.recorded else self.verdict in AGREEING)

    @property
    def counted_as(self) -> str:
        """The verdict, except for agreement that the study arranged, which is no reproduction."""
        arranged = [caveat for caveat in (SET_BY_THE_STUDY, CALIBRATED) if caveat in self.caveats]
        return arranged[0] if arranged and self.verdict in AGREEING else self.verdict


def read_printed(claims: Iterable[Claim]) -> dict[str, Printed]:
    return {
        claim.id: parse_printed(claim.printed, claim.key, claim.decimal) for claim in claims if not claim.is_statement
    }


def quantity(claim: Claim) -> str | None:
    """The name in `values` that a claim is about, if it is about just one."""
    return claim.value.node.value if claim.value and claim.value.node.op == "name" else None


def by_quantity(claims: Sequence[Claim]) -> dict[str, Printed]:
    """For each quantity, the number that the paper printed with the most digits."""
    printed, best = read_printed(claims), dict[str, Printed]()
    for claim in claims:
        name, number = quantity(claim), printed.get(claim.id)
        if name and number and not number.relation and (name not in best or number.unit < best[name].unit):
            best[name] = number
    return best


def published_values(claims: Sequence[Claim]) -> dict[str, float]:
    return {name: float(printed.value) for name, printed in by_quantity(claims).items()}


def verdict(printed: Printed, value: float, standard_error: float | None) -> str:
    if printed.admits(value):
        return "exact"
    published = float(printed.value)
    allowed = CLOSE_IN_STANDARD_ERRORS * standard_error if standard_error else CLOSE_AS_A_SHARE * abs(published)
    return "close" if not printed.relation and abs(value - published) <= allowed else "differs"


def judge(
    claims: Sequence[Claim], scope: Mapping[str, Any], pending: Collection[str] = (), study: Study | None = None
) -> tuple[Judgement, ...]:
    """`pending` are the sweeps' values that were not computed."""
    printed, known = read_printed(claims), published_values(claims)
    errors = {name.removesuffix("_se"): value for name, value in known.items() if name.endswith("_se")}
    scope = {**scope, **dict.fromkeys(pending)}
    return tuple(
        _pending(claim, min(waits))
        if claim.value and (waits := claim.value.names.intersection(pending))
        else _judge(claim, printed.get(claim.id), errors.get(quantity(claim) or ""), scope)
        for claim in claims
    )


def _pending(claim: Claim, name: str) -> Judgement:
    reason = f"It needs the sweep {name.partition('.')[0]}, which task=audit and task=report compute."
    return Judgement(
        claim.id,
        claim.printed,
        None,
        "untestable",
        "",
        None,
        None,
        claim.where,
        claim.caveats,
        reason,
        claim.recorded,
        True,
    )


def _judge(claim: Claim, printed: Printed | None, error: float | None, scope: Mapping[str, Any]) -> Judgement:
    evaluate = evaluate_condition if claim.is_statement else evaluate_number
    number = evaluate(claim.value, scope) if claim.value else math.nan
    value: float | bool | None = None
    outcome, shown, distance, relative = "untestable", "", None, None
    if math.isfinite(number) and printed is None:
        value, outcome, shown = bool(number), "exact" if number else "differs", "holds" if number else "does not hold"
    elif math.isfinite(number) and printed:
        value = int(number) if number.is_integer() and abs(number) < 1e15 else number
        outcome, shown = verdict(printed, number, error), printed.alike(value)
        if not printed.relation:
            gap = number - float(printed.value)
            distance, relative = (
                gap / error if error else None,
                gap / abs(float(printed.value)) if printed.value else None,
            )
    # A reason explains the recorded verdict, and may be untrue of any other.
    reason = prose.fill(claim.reason, scope, f"{claim.key}.reason") if claim.recorded in (None, outcome) else ""
    if claim.value and value is None:
        reason = "The value could not be computed; see the warnings."
    return Judgement(
        claim.id,
        claim.printed,
        value,
        outcome,
        shown,
        distance,
        relative,
        claim.where,
        claim.caveats,
        reason,
        claim.recorded,
    )


def count(judgements: Iterable[Judgement]) -> dict[str, int]:
    """How many are counted as each verdict and as calibrated; and as set by the study, if any is."""
    return dict.fromkeys((*VERDICTS, CALIBRATED), 0) | Counter(each.counted_as for each in judgements)
