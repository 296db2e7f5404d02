"""NIST's certified nonlinear regressions, through the ordinary runner at its defaults."""

import os
import re
from functools import cache
from pathlib import Path

import pytest

import replicate

PROBLEMS = """Bennett5 BoxBOD Chwirut1 Chwirut2 DanWood ENSO Eckerle4 Gauss1 Gauss2 Gauss3 Hahn1 Kirby2 Lanczos1
Lanczos2 Lanczos3 MGH09 MGH10 MGH17 Misra1a Misra1b Misra1c Misra1d Nelson Rat42 Rat43 Roszman1 Thurber"""
# Its residuals are rounding noise, so double precision cannot give four digits of its standard errors.
NOISELESS = "Lanczos1"


@cache
def read_problem(path):
    text = path.read_text()
    model = re.search(r"^\s*((?:y|log\[y\])\s*=.*?)\+\s*e\s*$", text, re.MULTILINE | re.DOTALL)[1]
    formula = " ".join(model.translate(str.maketrans("[]=", "()~")).split())
    rows = re.findall(r"^\s*(b\d+)\s*=" + r"\s+(\S+)" * 4, text, re.MULTILINE)
    data = "\n".join(",".join(line.split()) for line in text.rpartition("Data:")[2].splitlines())
    return formula, {name: list(map(float, numbers)) for name, *numbers in rows}, data


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("name", PROBLEMS.split())
def test_certified_values(name, start, tmp_path):
    path = Path(os.environ.get("REPLICATE_NIST", "absent"), f"{name}.dat")
    if not path.is_file():
        pytest.skip("needs NIST's StRD nonlinear regression files. Name their folder in REPLICATE_NIST.")
    formula, parameters, data = read_problem(path)
    (tmp_path / "data.csv").write_text(data)
    fit = {"formula": formula, "start": {key: row[start] for key, row in parameters.items()}}

    values = replicate.run({"title": name, "data": str(tmp_path / "data.csv"), "fit": fit}).values

    for key, (_, _, estimate, error) in parameters.items():
        assert values[key] == pytest.approx(estimate, rel=1e-6, abs=0)
        assert values[f"{key}_se"] == pytest.approx(error, rel=1e-2 if name == NOISELESS else 1e-4, abs=0)
