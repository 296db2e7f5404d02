"""The sections that say what is computed: fit, derived, pool and correlations."""

import math

from replicate import limits
from replicate.errors import quote, suggest
from replicate.expr import Expr, nodes, parse_formula
from replicate.expr.functions import FUNCTIONS
from replicate.study.model.fit import Correlation, Derived, FitSpec, Pool
from replicate.study.section import Entry, dependency_order

STATISTICS = ("n_obs", "n_dropped", "resid_se", "resid_df", "r_squared")
SUFFIXES = ("_se", "_t", "_p", "_lower", "_upper")
ROW_NAMES = ("fitted", "residual", "in_fit")
CALENDAR_NAMES = ("date", "window_start", "window_end")
_FIT_KEYS = (
    "formula", "start", "lower", "upper", "weights", "subset", "by", "groups", "labels",
    "interval_se", "derived_errors", "max_evaluations",
)  # fmt: skip


def parse_fit(entry: Entry) -> FitSpec:
    if not entry:
        entry.expected("a formula and start values")
    entry.only(*_FIT_KEYS)
    response, model = parse_formula(entry["formula"].text(), entry["formula"].path)
    start = {name: value.number() for name, value in entry["start"].present()}
    if not start:
        entry["start"].expected("a start value for each parameter, such as {a: 1, b: 0.1}")
    lower, upper = _bounds(entry["lower"], start, -math.inf), _bounds(entry["upper"], start, math.inf)
    for (name, value), low, high in zip(start.items(), lower, upper, strict=True):
        _check_parameter(entry, name, model, list(start))
        if low >= high:
            entry["lower"][name].fail(
                f"{low:g} is not below the upper bound {high:g}. To fix {name}, write it as a number."
            )
        if not low <= value <= high or math.isinf(value):
            entry["start"][name].fail(
                f"the start {value:g} is outside its bounds [{low:g}, {high:g}]. Move the start, or widen the bounds."
            )
    weights, subset = entry["weights"].optional_expr(), entry["subset"].optional_expr()
    for expr in (response, weights, subset):
        if expr and (used := sorted(expr.names & start.keys())):
            Entry(None, expr.where).fail(
                f"{quote(expr.text)} uses the parameter {used[0]}. Parameters go right of '~'."
            )
    if (entry["groups"] or entry["labels"]) and not entry["by"]:
        entry["by"].expected("the column that holds the groups")
    if entry["interval_se"] and not 0 < entry["interval_se"].number() <= 100:
        entry["interval_se"].expected("a positive number of standard errors, up to 100")
    return FitSpec(
        response=response,
        model=model,
        parameters=tuple(start),
        start=tuple(start.values()),
        lower=lower,
        upper=upper,
        weights=weights,
        subset=subset,
        by=entry["by"].line() if entry["by"] else None,
        groups=None if entry["groups"].value in (None, "all") else entry["groups"].lines(),
        labels=tuple((label, value.line()) for label, value in entry["labels"].present()),
        interval_se=entry["interval_se"].number() if entry["interval_se"] else None,
        independent_errors=entry["derived_errors"].one_of(("covariance", "independent"), "covariance") == "independent",
        max_evaluations=entry["max_evaluations"].whole(10_000, least=1),
    )


def _bounds(entry: Entry, start: dict[str, float], default: float) -> tuple[float, ...]:
    given = dict(entry.present())
    for name, bound in given.items():
        if name not in start:
            bound.fail(f"not a parameter. {suggest(name, start)}")
    return tuple(given[name].number() if name in given else default for name in start)


def _check_parameter(entry: Entry, name: str, model: Expr, parameters: list[str]) -> None:
    check_free(entry["start"][name], name, parameters)
    if name not in model.names:
        entry["start"][name].fail(f"the formula has no {quote(name)}. {suggest(name, sorted(model.names))}")
    for node in nodes.walk(model.node):
        if node.args and name in node.names and FUNCTIONS[node.op].kind != "row":
            entry["formula"].fail(
                f"the parameter {name} stands inside {node.op}(), which takes data only. Move it out."
            )


def check_free(entry: Entry, name: str, others: list[str]) -> None:
    """Results share one flat map, so a name must not be one that the runner makes."""
    made = {other + suffix for other in others for suffix in SUFFIXES}
    if name in made or name in (*STATISTICS, *ROW_NAMES, *CALENDAR_NAMES, "resid"):
        entry.fail(f"the results already use the name {quote(name)}. Choose another.")


def parse_derived(entry: Entry) -> tuple[Derived, ...]:
    found = {}
    for name, item in entry.present():
        if item.is_mapping:
            item.only("value", "lower", "upper")
            found[name] = Derived(
                name, item["value"].expr(), item["lower"].optional_expr(), item["upper"].optional_expr()
            )
        else:
            found[name] = Derived(name, item.expr())
    order = dependency_order({name: each.value.names for name, each in found.items()}, entry)
    return tuple(found[name] for name in order)


def parse_pool(entry: Entry) -> Pool | None:
    entry.only("x", "y", "only_if")
    return Pool(entry["x"].expr(), entry["y"].expr(), entry["only_if"].optional_expr()) if entry else None


def parse_correlations(entry: Entry) -> tuple[Correlation, ...]:
    found = []
    for name, item in entry.present():
        shifts = item.only("label", "x", "y", "shifts")["shifts"].only("from", "to")
        first = shifts["from"].whole(least=-limits.DATE_SPAN_DAYS, most=limits.DATE_SPAN_DAYS)
        last = shifts["to"].whole(least=first, most=limits.DATE_SPAN_DAYS)
        found.append(
            Correlation(name, item["label"].line(name), item["x"].expr(), item["y"].expr(), range(first, last + 1))
        )
    return tuple(found)
