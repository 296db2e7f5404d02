"""Every estimator and kind of error against R, on a simulated panel."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from support import run_study

FOLDER = Path(__file__).parent / "regressions"
CASES = yaml.safe_load((FOLDER / "cases.yaml").read_text())
EXPECTED = pd.read_csv(FOLDER / "expected.csv")


def test_r_has_values_for_every_case():
    assert set(EXPECTED["case"]) == set(CASES)


@pytest.mark.parametrize("case", CASES)
def test_against_r(case):
    expected = EXPECTED[EXPECTED["case"] == case].set_index("name")["value"].to_dict()
    values = run_study(FOLDER / "panel.csv", fit=CASES[case]).values
    digits = 1e-4 if case.startswith("mixed") else 1e-6
    assert {name: values.get(name) for name in expected} == pytest.approx(expected, rel=digits, abs=1e-14)


def test_an_ordered_factor_gives_rs_trends():
    values = run_study(FOLDER / "ordered.rds", fit={"formula": "y ~ grade"}).values
    found = [values[name] for name in ("(Intercept)", "grade.L", "grade.Q", "grade.C")]
    assert found == pytest.approx([2.25, -0.6708203932, 0.8333333333, 0.5217491947])
    assert (
        'relevel(grade, ref = "low")mid'
        in run_study(FOLDER / "ordered.rds", fit={"formula": 'y ~ relevel(grade, ref = "low")'}).values
    )
