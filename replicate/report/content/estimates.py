"""A fit's estimates and statistics."""

from replicate.report.content import number
from replicate.result import Result, prefix

COEFFICIENTS = ("", "Estimate", "Std. Error", "t value", "Pr(>|t|)", "")
_STARS = ((0.001, "***"), (0.01, "**"), (0.05, "*"), (0.1, "."))


def parameter_names(result: Result) -> list[str]:
    return [prefix(group) + name for group in result.computation.groups for name in result.study.fit.parameters]


def coefficient_rows(result: Result) -> list[tuple[str, ...]]:
    """As R's summary(nls) lays them out."""
    rows, values = list[tuple[str, ...]](), result.values
    for name in parameter_names(result):
        p = values[f"{name}_p"]
        stars = next((mark for level, mark in _STARS if p is not None and p < level), "")
        shown = "<2e-16" if p is not None and p < 2e-16 else number(p, ".3g")
        estimate, error, t = (
            number(values[name], "#.5g"),
            number(values[f"{name}_se"], "#.4g"),
            number(values[f"{name}_t"], ".2f"),
        )
        rows.append((name, estimate.rstrip("."), error.rstrip("."), t, shown, stars))
    return rows


def fit_line(result: Result) -> str:
    values, computation = result.values, result.computation
    if "" in computation.groups:
        return (
            f"Residual standard error: {number(values['resid_se'], '.4g')} on {values['resid_df']} degrees of freedom "
            f"({values['n_obs']} rows; R² {number(values['r_squared'], '.4f')})"
        )
    line = f"{len(computation.groups)} groups fitted, {len(computation.failures)} failed"
    if computation.pooled:
        line += (
            f"; pooled R² {number(values['pooled_r_squared'], '.3f')} over {values['pooled_n_obs']} points in "
            f"{values['pooled_n_groups']} groups"
        )
    return line


def derived_rows(result: Result) -> list[tuple[str, str]]:
    """Derived numbers and best shifts."""
    names = [
        prefix(group) + name
        for group, found in result.computation.groups.items()
        for name in (
            *(each.name for each in result.study.derived),
            *(key for each in found.shifts for key in each.values),
        )
    ]
    return [
        (name, number(result.values[name], ",.7g" if abs(result.values[name] or 0) >= 1e4 else ".4g"))
        for name in names
        if name in result.values
    ]
