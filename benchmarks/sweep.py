"""The default grid of halem_v3_0425 through R's nlsLM, a plain lmfit loop and task=sweep.

The two loops are handed prepared tables, and draw nothing. task=sweep starts from the sources.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import REPLICATE, measure, show
from replicate import days
from replicate.claims.tolerance import CLOSE_AS_A_SHARE, CLOSE_IN_STANDARD_ERRORS
from replicate.data.table import UNGROUPED, Table
from replicate.runner import Workspace
from replicate.study.compose import Composer
from replicate.sweep.grid import levels_of, overrides_of, shard_of

ANALYSIS = "halem_v3_0425"
PARAMETERS = ["I0", "kvax", "r0", "r1"]
AGREEMENT = 1e-3  # in standard errors, and as a share of each standard error
TEN_TIMES = "analysis.sweeps.default.grid={choices.lag:[" + ",".join(map(str, range(50))) + "]}"


def export(folder: Path) -> int:
    """Write specifications.csv and tables.csv, with dates as days."""
    template, workspace = Composer().template(ANALYSIS), Workspace()
    sweep, tables, rows = template.study.sweeps["default"], dict[Table, int](), []
    for levels in levels_of(sweep, shard_of(sweep)):
        chosen = overrides_of(sweep, levels)
        study = template.vary(chosen)
        table = tables.setdefault(workspace.prepare(study)[0], len(tables))
        rows.append((table, study.window.start, study.window.end, days.from_iso(chosen["choices.change_date"])))
    pd.DataFrame(rows, columns=["table", "start", "end", "change"]).to_csv(folder / "specifications.csv", index=False)
    frames = [pd.DataFrame(table.frames[UNGROUPED].columns).assign(table=number) for table, number in tables.items()]
    pd.concat(frames)[["table", "date", "pctPCRpos", "v"]].dropna().to_csv(folder / "tables.csv", index=False)
    return len(rows)


def compare(label: str, ours: pd.DataFrame, theirs: pd.DataFrame) -> bool:
    """Prints how many agree tightly. Returns whether all are `close` under the verdict policy."""
    errors = [f"{name}_se" for name in PARAMETERS]
    gaps = (theirs[PARAMETERS] - ours[PARAMETERS]).abs() / ours[errors].to_numpy()
    error_gaps = (theirs[errors] / ours[errors] - 1).abs()
    agree = (gaps < AGREEMENT).all(axis=1) & (error_gaps < AGREEMENT).all(axis=1)
    print(
        f"{label}: {agree.sum():,} of {len(agree):,} agree to {AGREEMENT:g}. Largest gap in an estimate, "
        f"{gaps.max().max():.1e} standard errors; in a standard error, {error_gaps.max().max():.1e} of it."
    )
    return bool((gaps < CLOSE_IN_STANDARD_ERRORS).all(axis=None) and (error_gaps < CLOSE_AS_A_SHARE).all(axis=None))


def main(folder: Path) -> int:
    count, here = export(folder), Path(__file__).parent
    sweep = [*REPLICATE, f"analysis={ANALYSIS}", "task=sweep", f"hydra.run.dir={folder}"]
    r = measure(["Rscript", str(here / "loop.R"), str(folder)])
    show(f"R nlsLM, {count:,}", r, r)
    show(f"lmfit loop, {count:,}", measure([sys.executable, str(here / "loop.py"), str(folder)], repeats=1), r)
    show(f"task=sweep, one worker, {count:,}", measure([*sweep, "task.workers=1"]), r)
    show(f"task=sweep, {count:,}", measure(sweep), r)
    ours = pd.read_csv(folder / "sweep.csv")
    agreed = [compare(name, ours, pd.read_csv(folder / f"{name}.csv")) for name in ("R", "lmfit")]
    show(f"task=sweep, {10 * count:,}", measure([*sweep, TEN_TIMES], repeats=1), r)
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
