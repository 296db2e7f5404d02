"""The files of a run folder."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path

import pandas as pd

from replicate.claims.verdicts import Judgement
from replicate.report.content import comparison
from replicate.report.csv import write_csv
from replicate.report.dossier import Dossier
from replicate.report.json import describe, rounded, write_json
from replicate.report.latex import latex_table
from replicate.report.markdown import markdown_table
from replicate.result import Result
from replicate.sweep.curve import Curve, with_overrides


def write_run(dossier: Dossier, folder: Path, formats: Sequence[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_json(folder / "results.json", describe(dossier))
    if dossier.result is None:
        return
    write_json(folder / "values.json", rounded(dossier.values, 8))
    _write_tables(dossier.result, folder)
    if formats:
        from replicate.report import figures  # matplotlib is imported only to draw

        figures.save([*figures.of_result(dossier.result), *figures.of_audit(dossier)], folder / "figures", formats)


def _write_tables(result: Result, folder: Path) -> None:
    claims = [asdict(claim) | {"caveats": "; ".join(claim.caveats)} for claim in result.claims]
    write_csv(
        folder / "claims.csv", pd.DataFrame(claims, columns=[each.name for each in fields(Judgement)], dtype=object)
    )
    write_csv(folder / "series.csv", result.computation.series)
    rows = comparison.comparison_rows(result.claims)
    (folder / "claims.md").write_bytes(markdown_table(comparison.COMPARISON, rows).encode())
    (folder / "claims.tex").write_bytes(latex_table(comparison.COMPARISON, rows).encode())
    shifts = [
        pd.DataFrame(
            {
                "group": group,
                "name": each.spec.name,
                "shift": each.spec.shifts,
                "r": each.r,
                "r_squared": each.r**2,
                "pairs": each.pairs,
            }
        )
        for group, found in result.computation.groups.items()
        for each in found.shifts
    ]
    if shifts:
        write_csv(folder / "shifts.csv", pd.concat(shifts))


def write_sweep(dossier: Dossier, curve: Curve, folder: Path, formats: Sequence[str]) -> None:
    write_csv(folder / "sweep.csv", with_overrides(curve.sweep, curve.rows))
    write_json(folder / "sweep.json", {key: value for key, value in describe(dossier).items() if key in _SWEEP_KEYS})
    if formats:
        from replicate.report import figures

        figures.save(figures.of_curve(curve), folder, formats)


_SWEEP_KEYS = ("schema_version", "analysis", "title", "exploration", "sweeps", "provenance")
