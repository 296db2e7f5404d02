"""The audit's intervals."""

from replicate.audit.coverage import METHODS
from replicate.report.content import number
from replicate.report.content.estimates import parameter_names
from replicate.report.dossier import Dossier
from replicate.result import Values

INTERVALS = ("Parameter", *(label[0].upper() + label[1:] for label in METHODS.values()))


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
