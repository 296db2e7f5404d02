"""The audit's numbers in plain words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from replicate.audit.consistency import Check
from replicate.audit.coverage import METHODS
from replicate.errors import listing
from replicate.result import Computation, prefix
from replicate.study.model.audit import Outside


def _span(numbers: Iterable[float | None], spec: str) -> str:
    known = [number for number in numbers if number is not None]
    if not known:
        return "(not computed)"
    low, high = format(min(known), spec), format(max(known), spec)
    return low if low == high else f"{low} to {high}"


def _ratio(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top is not None and bottom else None


def on_errors(computation: Computation, values: Mapping[str, float | None]) -> Iterator[str]:
    groups = [prefix(group) for group in computation.groups if values.get(f"{prefix(group)}durbin_watson") is not None]
    if not groups:
        return
    names = [group + name for group in groups for name in computation.study.fit.parameters]
    dated = all("date" in frame.columns for frame in computation.table.frames.values())

    def across(keys: Iterable[str], ending: str, spec: str) -> str:
        return _span((values[key + ending] for key in keys), spec)

    def widening(method: str) -> str:
        return _span((_ratio(values[f"{name}_se_{method}"], values[f"{name}_se"]) for name in names), ".1f")

    yield (
        f"{'Across the groups, the' if len(groups) > 1 else 'The'} residuals{'' if dated else ', in file order,'} "
        f"have a Durbin-Watson statistic of {across(groups, 'durbin_watson', '.2f')} (2 if independent) and a lag-1 "
        f"correlation of {across(groups, 'lag1_correlation', '.2f')}."
    )
    yield (
        f"Newey-West errors ({across(groups, 'hac_lags', '.0f')} lags) are {widening('hac')} times the ordinary ones, "
        f"and bootstrap errors (blocks of {across(groups, 'boot_block', '.0f')}) {widening('boot')} times."
    )
    shares = "; ".join(f"{label} {across(names, f'_coverage_{method}', '.0%')}" for method, label in METHODS.items())
    yield (
        f"In data simulated from the fit with {'equally autocorrelated' if dated else 'independent'} errors, intervals "
        f"that should cover the truth 95% of the time do so: {shares}."
    )
    derived = [key.removesuffix("_se_covariance") for key in values if key.endswith("_se_covariance")]
    if derived and computation.study.fit.independent_errors:
        pairs = (
            f"{n} {across([n], '_se_independent', '.2g')} against {across([n], '_se_covariance', '.2g')}"
            for n in derived
        )
        yield f"Standard errors taking the parameters as uncorrelated, against the full covariance: {listing(pairs)}."


def on_holdout(computation: Computation, values: Mapping[str, float | None]) -> Iterator[str]:
    scored = {}
    for group in computation.groups:
        found = [values.get(f"{prefix(group)}holdout_{name}") for name in ("n", "rmse", "naive_rmse")]
        if None not in found:
            scored[group] = [float(each or 0) for each in found]
    if len(scored) > 4:
        wins = sum(model < naive for _, model, naive in scored.values())
        yield f"On held-out rows, the model beats carrying the last value forward in {wins} of {len(scored)} groups."
        return
    for group, (rows, model, naive) in scored.items():
        yield (
            f"On {rows:.0f} held-out rows{' of ' + group if group else ''}, the root mean square error of "
            f"{computation.study.fit.response.text} is {model:.3g}, against {naive:.3g} for carrying the last value "
            "forward."
        )


def on_null(values: Mapping[str, float | None]) -> Iterator[str]:
    if values.get("pooled_null_p") is not None:
        low, high, own, share = (values[f"pooled_{name}"] for name in ("null_q05", "null_q95", "r_squared", "null_p"))
        yield (
            f"Series with the same trends but no link give a pooled R² of {low:.2f} to {high:.2f} (5th to 95th "
            f"percentile). The observed {own:.3f} has a p value of {share:.3f} against them."
        )
    if values.get("pooled_null_n_incomplete"):
        draws, incomplete, empty = (values[f"pooled_null_{name}"] for name in ("n", "n_incomplete", "n_empty"))
        yield (
            f"In {incomplete:,.0f} of the null's {draws:,.0f} draws, a group that the study pools failed its fit or "
            "the pool's rule, and the other groups were pooled without it."
            + (f" In {empty:,.0f} of them nothing was left to pool; the p value rests on the others." if empty else "")
        )


def on_consistency(checks: Sequence[Check]) -> Iterator[str]:
    failed = [check for check in checks if not check.consistent]
    if checks:
        sound = len(checks) - len(failed)
        yield f"{sound} of {len(checks)} relations among the printed numbers hold, allowing for rounding."
    for check in failed:
        yield (
            f"Inconsistent as printed, {check.name}: {check.relation}, but one side is {_span(check.left, '.4g')} "
            f"and the other {_span(check.right, '.4g')}."
        )


def on_outside(outside: Outside, values: Mapping[str, float | None]) -> Iterator[str]:
    known = [each for each in outside.references if values.get(f"outside_{each.name}") is not None]
    if known:
        beside = "; ".join(f"{each.label}, {values[f'outside_{each.name}']:{outside.format}}" for each in known)
        claimed = _span([values["outside_claimed"]], outside.format)
        yield f"{outside.label} is {claimed}. Beside it: {beside}. {outside.caveat}".strip()
