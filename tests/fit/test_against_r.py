"""Agreement with R's summary(nls). r/make.R recorded R's answers, so these tests do not need R."""

from pathlib import Path

import pandas as pd
import pytest

from support import MODEL

FOLDER = Path(__file__).parent / "r"
DATA = str(FOLDER / "simulated.csv")
EXPECTED = pd.read_csv(FOLDER / "expected.csv").set_index(["case", "name"])["value"]
CASES = {
    "plain": {},
    "weights": {"weights": "w"},
    "zero_weights": {"weights": "w0"},
    "weight_expression": {"weights": "1 / rate^2"},
    "missing": {"formula": "gappy ~ Vm * conc / (K + conc)", "weights": "wgappy"},
    "transformed": {"formula": "log(rate) ~ log(Vm * conc / (K + conc))"},
}


def assert_agrees(values, case, before=""):
    for name, expected in EXPECTED[case].items():
        assert values[before + name] == pytest.approx(expected, rel=1e-5 if name.endswith("_p") else 1e-6, abs=0), name


@pytest.mark.parametrize("case", CASES)
def test_summary(fit, case):
    assert_agrees(fit(data=DATA, fit=MODEL | CASES[case]).values, case)


def test_groups(fit):
    values = fit(data=DATA, fit=MODEL | {"by": "lab"}).values
    assert_agrees(values, "north", "north_")
    assert_agrees(values, "south", "south_")


def test_missing_rows_are_counted_and_named(fit):
    result = fit(data=DATA, fit=MODEL | CASES["missing"])
    assert result.values["n_dropped"] == 4
    assert any("4 row(s) with missing values" in text and "line 3" in text for text in result.warnings)


def test_newey_west_and_profile_intervals(cli, own):
    ran = cli(*own(data=DATA, audit={"hac_lags": 3, "replicates": 20}), "task=audit")
    assert_agrees(ran.results["values"], "hac")
    for name, expected in EXPECTED["profile"].items():  # R reads the ends off a spline through a few points
        assert ran.results["values"][name] == pytest.approx(expected, rel=1e-3)
