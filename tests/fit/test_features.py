import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import LINE, MODEL, enzyme, table


@given(st.floats(0.5, 500), st.floats(0.01, 0.2), st.floats(-1, 1))
def test_parameters_are_recovered_from_noiseless_data(fit, size, rate, floor):
    t = np.arange(40.0)
    model = {"formula": "y ~ a * exp(-k * t) + c", "start": {"a": 10, "k": 0.1, "c": 0}}
    values = fit(table(t=t, y=size * np.exp(-rate * t) + floor), fit=model).values
    assert [values["a"], values["k"], values["c"]] == pytest.approx([size, rate, floor], rel=1e-7, abs=1e-7)


@given(st.integers(0, 1000))
def test_a_straight_line_agrees_with_the_closed_form(fit, seed):
    random = np.random.default_rng(seed)
    x, y = random.normal(size=(2, 15))
    values = fit(table(x=x, y=y), fit=LINE).values
    (slope, intercept), covariance = np.polyfit(x, y, 1, cov=True)
    assert [values["a"], values["b"]] == pytest.approx([intercept, slope], abs=1e-10)
    assert values["b_se"] == pytest.approx(np.sqrt(covariance[0, 0]))
    assert values["r_squared"] == pytest.approx(np.corrcoef(x, y)[0, 1] ** 2)


def test_names_that_python_would_refuse(fit):
    csv = table(**{"Solar.R": [1, 2, 3, 4], "ozone level": [3.1, 4.9, 7.2, 8.8]})
    values = fit(csv, fit={"formula": "`ozone level` ~ lambda * Solar.R + in", "start": {"lambda": 1, "in": 0}}).values
    assert values["lambda"] == pytest.approx(1.94)


def test_a_change_point_can_be_a_parameter(fit):
    x = np.arange(30.0)
    model = {"formula": "y ~ b * pmin(x, c)", "start": {"b": 1, "c": 10}}
    values = fit(table(x=x, y=2 * np.minimum(x, 17.5) + 0.01 * np.sin(x)), fit=model).values
    assert values["c"] == pytest.approx(17.5, abs=0.01)


def test_a_zero_dose_raised_to_a_parameter(fit):
    x = np.array([0, 0.5, 1, 2, 4, 8, 16])
    model = {"formula": "y ~ top * x^h / (K^h + x^h)", "start": {"top": 80, "h": 1, "K": 1}}
    values = fit(table(x=x, y=100 * x**1.5 / (3**1.5 + x**1.5)), fit=model).values
    assert values["h"] == pytest.approx(1.5)


def test_derived_errors_use_the_covariance_unless_told_otherwise(fit):
    reparametrised = fit(fit={"formula": "rate ~ e * K * conc / (K + conc)", "start": {"e": 2000, "K": 0.1}}).values
    full = fit(derived={"e": "Vm / K"}).values
    apart = fit(derived={"e": "Vm / K"}, fit=MODEL | {"derived_errors": "independent"}).values
    assert full["e_se"] == pytest.approx(reparametrised["e_se"], rel=1e-6)
    assert apart["e_se"] == pytest.approx(full["e"] * np.hypot(full["Vm_se"] / full["Vm"], full["K_se"] / full["K"]))


def test_each_group_can_have_its_own_window(fit):
    window = {"start": "2021-03-03", "groups": {"south": {"end": "2021-03-20"}}}
    values = fit(fit=MODEL | {"by": "lab"}, window=window).values
    assert (values["north_n_obs"], values["south_n_obs"]) == (10, 8)


def test_sampling_every_n_days(fit):
    series = fit(window={"every": 5, "phase": 2}).series
    assert series["date"][series["in_fit"] == 1].dt.day.tolist() == [3, 8, 13, 18, 23]


def test_pooling_rescales_groups_and_reports_those_left_out(fit):
    x = np.tile([1.0, 2, 3, 4], 3)
    y = np.repeat([2, 5, 1], 4) * x + np.repeat([-1, -4, 3], 4)
    pool = {"x": "x * b / -a", "y": "y / -a", "only_if": "a < 0"}
    result = fit(table(g=np.repeat(["p", "q", "r"], 4), x=x, y=y), fit=LINE | {"by": "g"}, pool=pool)
    found = [result.values[f"pooled_{name}"] for name in ("slope", "intercept", "r_squared", "n_groups")]
    assert found == pytest.approx([1, -1, 1, 2])
    assert result.values["r_a"] == pytest.approx(3)
    assert any("left out of the pool" in text and text.endswith(": r.") for text in result.warnings)


def test_lagged_correlation_finds_the_shift(fit):
    noise = np.random.default_rng(1).normal(size=64)
    csv = table(date=pd.date_range("2021-01-01", periods=60), x=noise[4:], y=noise[:-4])
    values = fit(csv, fit=LINE, correlations={"c": {"x": "x", "y": "y", "shifts": {"from": -7, "to": 7}}}).values
    assert (values["c_best_shift"], values["c_best_r"]) == pytest.approx((4, 1))


def test_one_analysis_uses_the_values_and_series_of_another(cli, own):
    own("first", window={"start": "2021-03-01"})
    second = own(
        "second",
        defaults=["first@uses.base", "_self_"],
        data={"from": "base"},
        fit={"formula": "(rate - fitted0) / base.Vm ~ a", "start": {"a": 0}},
        sources={"again": {"from": "base", "columns": {"fitted0": "fitted"}}},
    )
    first, values = cli(*second[:2], "analysis=first").results["values"], cli(*second).results["values"]
    data = enzyme()
    residuals = data["rate"] - first["Vm"] * data["conc"] / (first["K"] + data["conc"])
    assert values["a"] == pytest.approx(residuals.mean() / first["Vm"])
