"""A million rows with two absorbed effects and clustered errors, beside pyfixest on the same file.

The argument is a Python that has pyfixest, which `make benchmark` keeps apart from the project's own.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import REPLICATE, in_turn, show

_FORMULA = "y ~ x1 + x2 | worker + firm"
_STUDY = f"title: Simulated panel\ndata: panel.csv\nfit:\n  formula: {_FORMULA}\n  cluster: [worker]\n"
_RIVAL = f"""import sys, pandas, pyfixest
fit = pyfixest.feols("{_FORMULA}", pandas.read_csv(sys.argv[1]), vcov={{"CRV1": "worker"}})
print(fit.coef()["x1"], fit.se()["x1"])"""


def simulate(rows: int = 1_000_000, workers: int = 50_000, firms: int = 1_000) -> pd.DataFrame:
    random = np.random.default_rng(1)
    worker, firm = random.integers(workers, size=rows), random.integers(firms, size=rows)
    effect = random.normal(size=workers)[worker] + random.normal(size=firms)[firm]
    x1, x2, noise = random.normal(size=(3, rows))
    x1 += effect / 2
    return pd.DataFrame({"y": x1 - x2 / 2 + effect + noise, "x1": x1, "x2": x2, "worker": worker, "firm": firm})


def main(folder: Path, python: str) -> None:
    (folder / "analysis").mkdir()
    (folder / "analysis/panel.yaml").write_text(_STUDY)
    simulate().to_csv(folder / "panel.csv", index=False)
    rival = [python, "-c", _RIVAL, str(folder / "panel.csv")]
    own = [*REPLICATE, "--config-dir", str(folder), "analysis=panel", f"hydra.run.dir={folder / 'run'}"]
    theirs, ours = in_turn([rival, own])
    show("pyfixest", theirs, theirs)
    show("replicate, with its figures and files", ours, theirs)
    values = json.loads((folder / "run/results.json").read_text())["values"]
    expected = [float(each) for each in subprocess.run(rival, check=True, capture_output=True).stdout.split()[-2:]]
    print(f"x1 and its error: {values['x1']:.9g}, {values['x1_se']:.9g}; pyfixest {expected[0]:.9g}, {expected[1]:.9g}")
    np.testing.assert_allclose([values["x1"], values["x1_se"]], expected, rtol=1e-6)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1])
