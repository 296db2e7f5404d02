"""Tables of a result's numbers, shared by the terminal and the HTML report."""

from replicate.audit.coverage import METHODS
from replicate.report.dossier import Dossier
from replicate.result import Result, Values, prefix

COEFFICIENTS = ("", "Estimate", "Std. Error", "t value", "Pr(>|t|)", "")
INTERVALS = ("Parameter", *(label[0].upper() + label[1:] for label in METHODS.values()))
_STARS = ((0.001, "***"), (0.01, "**"), (0.05, "*"), (0.1, "."))


def number(value: float | None, spec: str = ".5g") -> str:
    return "NA" if value is None else format(value, spec)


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


def audited_names(dossier: Dossier) -> list[str]:
    """The parameters for which the audit has other intervals."""
    values = dossier.values
    return [name for name in parameter_names(dossier.result) if f"{name}_se_hac" in values] if dossier.result else []


def interval_ends(values: Values, name: str, method: str) -> list[float | None]:
    return [values[f"{name}_{side}" + ("" if method == "ordinary" else f"_{method}")] for side in ("lower", "upper")]


def interval_rows(dossier: Dossier) -> list[tuple[str, ...]]:
    """Each parameter's interval by each method, with its simulated coverage."""
    values = dossier.values

    def cell(name: str, method: str) -> str:
        low, high = interval_ends(values, name, method)
        return f"{number(low, '.3g')} to {number(high, '.3g')} ({number(values[f'{name}_coverage_{method}'], '.0%')})"

    return [(name, *(cell(name, method) for method in METHODS)) for name in audited_names(dossier)]
