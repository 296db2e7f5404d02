"""A fit never fails silently."""

import numpy as np
import pytest

from replicate import ReplicateError
from support import LINE, MODEL, enzyme_csv, table


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_evaluations": 2, "start": {"Vm": 1, "K": 5}}, "no convergence after 2 evaluations"),
        (
            {"formula": "rate ~ Vm * c * conc / (K + conc)", "start": {"Vm": 200, "K": 0.1, "c": 1}},
            "singular model: Vm, c cannot be identified separately",
        ),
        (
            {"formula": "rate ~ Vm * conc / (K + conc) + c * (conc > 9)", "start": {"Vm": 200, "K": 0.1, "c": 1}},
            "singular model: c cannot be identified, having no effect",
        ),
        ({"subset": 'date == "2021-03-01"'}, "fewer rows than parameters: 1 usable"),
        ({"lower": {"K": 0.2}}, r"analysis.fit.start.K: the start 0.1 is outside its bounds \[0.2, inf\]"),
        ({"weights": "conc - 0.1"}, "the weight is negative at line 2 of enzyme.csv"),
        ({"formula": "rate ~ Vm * log(conc - K)"}, "at the start values.*log of a non-positive value.*line 2"),
        ({"subset": "conc > 99"}, "analysis.fit.subset: no row"),
    ],
)
def test_each_failure_has_its_own_message(fit, change, message):
    with pytest.raises(ReplicateError, match=message):
        fit(fit=MODEL | change)


@pytest.mark.parametrize("bad", [0, -3])
@pytest.mark.parametrize(
    "sections",
    [
        {"fit": LINE | {"formula": "log(y) ~ a + b * x"}},
        {"columns": {"z": "log(y)"}, "fit": LINE | {"formula": "z ~ a + b * x"}},
    ],
)
def test_log_of_a_non_positive_value_names_the_row(fit, sections, bad):
    with pytest.raises(ReplicateError, match=rf"log of a non-positive value \({bad}\) at line 4 of enzyme.csv"):
        fit(table(x=[1, 2, 3, 4, 5], y=[2, 3, bad, 5, 7]), **sections)


def test_a_minimum_at_infinity_is_not_a_result(fit):
    x = np.arange(1.0, 11)
    with pytest.raises(ReplicateError, match=r"no convergence|singular"):
        fit(table(conc=x, rate=x**2))


def test_parameter_at_its_bound(fit):
    result = fit(fit=MODEL | {"lower": {"K": 0.09}})
    held = fit(fit={"formula": "rate ~ Vm * conc / (0.09 + conc)", "start": {"Vm": 200}})
    assert result.values["K"] == 0.09
    assert result.values["Vm"] == pytest.approx(held.values["Vm"], rel=1e-9)
    assert any("K is at its lower bound" in text for text in result.warnings)


def test_no_degrees_of_freedom_gives_null_errors_and_a_reason(fit):
    result = fit(table(x=[1, 2], y=[3, 5]), fit=LINE)
    assert result.values["b"] == pytest.approx(2)
    assert result.values["b_se"] is None
    assert any("as many parameters as rows" in text for text in result.warnings)


def test_one_failing_group_leaves_the_others_intact(fit, cli, own, here):
    sound = fit(fit=MODEL | {"by": "lab"}).values
    (here / "enzyme.csv").write_text(enzyme_csv() + "2021-04-01,east,0.5,100\n")

    ran = cli(*own(fit=MODEL | {"by": "lab"}))

    assert ran.status == 2
    assert "east could not be fitted: fewer rows than parameters" in ran.text
    assert ran.results["values"]["east_Vm"] is None
    assert sound.items() <= ran.results["values"].items()
