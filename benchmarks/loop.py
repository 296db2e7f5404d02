"""Each specification through lmfit at its defaults. The argument is the folder that sweep.py filled."""

import sys
from pathlib import Path
from typing import Any

import lmfit
import numpy as np
import pandas as pd


def residual(p: Any, y: np.ndarray, t: np.ndarray, t1: float, vax: np.ndarray) -> np.ndarray:
    decay = p["r0"].value * np.minimum(t, t1) + p["r1"].value * np.maximum(0, t - t1) + p["kvax"].value * vax * t
    return np.log(p["I0"].value * np.exp(-decay)) - y


def main(folder: Path) -> None:
    tables = {
        number: each[["date", "pctPCRpos", "v"]].to_numpy().T
        for number, each in pd.read_csv(folder / "tables.csv").groupby("table")
    }
    start, found = lmfit.Parameters(), []
    for name, *numbers in (
        ("I0", 0.15, 1e-8, 1),
        ("kvax", 0.05, 0, 5),
        ("r0", 0.03, -0.1, 0.5),
        ("r1", 0.01, -0.5, 0.5),
    ):
        start.add(name, numbers[0], min=numbers[1], max=numbers[2])
    for spec in pd.read_csv(folder / "specifications.csv").itertuples():
        table = tables[spec.table]
        date, y, v = table[:, (table[0] >= spec.start) & (table[0] <= spec.end)]
        t = date - spec.start
        fit = lmfit.minimize(residual, start, args=(np.log(y), t, spec.change - spec.start, np.cumsum(v) / (t + 1)))
        errors = {f"{name}_se": each.stderr for name, each in fit.params.items()}
        found.append(fit.params.valuesdict() | errors | {"deviance": fit.chisqr})
    pd.DataFrame(found).to_csv(folder / "lmfit.csv", index=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
