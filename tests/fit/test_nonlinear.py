"""Nonlinear fits as R's users write them."""

from itertools import pairwise

import numpy as np
import pytest
import yaml
from scipy.optimize import minimize_scalar

from replicate import ReplicateError
from support import LINE, MODEL, ROOT, run_study, table


def fault(name, **fit):
    folder = ROOT / "tests/faults" / name
    study = yaml.safe_load((folder / "study.yaml").read_text())
    return run_study(folder / study.pop("data"), **study | {"fit": study["fit"] | fit})


@pytest.mark.parametrize(
    "name", ["breakpoint_corner_not_minimum", "parameter_by_group", "self_starting_model", "zero_dose_log_logistic"]
)
def test_studies_written_for_r_give_its_values(name):
    assert {claim.verdict for claim in fault(name).claims} == {"exact"}


def test_a_flat_start_is_named():
    with pytest.raises(ReplicateError, match=r"start values \(A = 1, m = 1, s = 1\) leave the model flat"):
        fault("flat_start_reports_nan")
    assert fault("flat_start_reports_nan", start_grid={"m": [1, 300, 495, 700], "s": [1, 10]}).as_recorded


def test_a_flat_start_is_named_beside_a_baseline_that_is_not():
    with pytest.raises(ReplicateError, match="A, m, s change nothing"):
        fault(
            "flat_start_reports_nan",
            formula="y ~ c + A * exp(-(x - m)^2 / (2 * s^2))",
            start={"c": 0, "A": 1, "m": 465, "s": 1},
        )


def test_a_mean_over_more_than_the_fitted_rows_is_noticed():
    assert any("fit.summaries: fitted" in text for text in fault("mean_in_formula_with_subset").warnings)
    settled = fault("mean_in_formula_with_subset", summaries="fitted")
    assert settled.counts["exact"] == 3
    assert not any("summaries" in text for text in settled.warnings)


def test_an_empty_column_is_named():
    with pytest.raises(ReplicateError, match=r"y is missing on all 5 row.*starts at 2022-05-06"):
        fault("all_missing_column_unnamed")


SELF_STARTING = {
    "SSlogis(x, a, b, c)": ([20, 6, -1.5], lambda x, a, b, c: a / (1 + np.exp((b - x) / c))),
    "SSfpl(x, a, b, c, d)": ([30, 4, 5, 0.8], lambda x, a, b, c, d: a + (b - a) / (1 + np.exp((c - x) / d))),
    "SSmicmen(x, a, b)": ([200, 0.7], lambda x, a, b: a * x / (b + x)),
    "SSasymp(x, a, b, c)": ([100, -8, -1], lambda x, a, b, c: a + (b - a) * np.exp(-np.exp(c) * x)),
    "SSasympOff(x, a, b, c)": ([40, -0.7, 1], lambda x, a, b, c: a * (1 - np.exp(-np.exp(b) * (x - c)))),
    "SSasympOrig(x, a, b)": ([300, -2], lambda x, a, b: a * (1 - np.exp(-np.exp(b) * x))),
    "SSgompertz(x, a, b, c)": ([5, 6, 0.6], lambda x, a, b, c: a * np.exp(-b * c**x)),
    "SSweibull(x, a, b, c, d)": ([160, 110, -4, 2.3], lambda x, a, b, c, d: a - b * np.exp(-np.exp(c) * x**d)),
    "SSbiexp(x, a, b, c, d)": (
        [3, 0.6, 1, -1.8],
        lambda x, a, b, c, d: a * np.exp(-np.exp(b) * x) + c * np.exp(-np.exp(d) * x),
    ),
    "SSfol(4, x, a, b, c)": (
        [-2.4, 0.5, -3.2],
        lambda x, a, b, c: (
            4 * np.exp(a + b - c) * (np.exp(-np.exp(a) * x) - np.exp(-np.exp(b) * x)) / (np.exp(b) - np.exp(a))
        ),
    ),
}


@pytest.mark.parametrize("call", SELF_STARTING)
def test_self_starting_models_need_no_start(fit, call):
    (truth, curve), x = SELF_STARTING[call], np.linspace(0, 12, 40)
    y = curve(x, *truth)
    values = fit(table(x=x, y=y + np.ptp(y) * 1e-3 * np.sin(x * 50)), fit={"formula": f"y ~ {call}"}).values
    assert [values[name] for name in "abcd"[: len(truth)]] == pytest.approx(truth, rel=0.03)


def test_an_indexed_parameter_needs_a_start_for_each_level(fit):
    with pytest.raises(ReplicateError, match=r"3 start values, but lab has 2 level\(s\): north, south"):
        fit(fit={"formula": "rate ~ Vm[lab] * conc / (K + conc)", "start": {"Vm": [1, 2, 3], "K": 0.1}})


def profile(x, y, columns):
    """The least sum of squares over every breakpoint, on the rows and between them."""

    def sse(k):
        design = np.column_stack(columns(x, k))
        return np.sum((y - design @ np.linalg.lstsq(design, y)[0]) ** 2)

    knots = np.unique(x)
    gaps = (minimize_scalar(sse, bounds=ends, options={"xatol": 1e-9}).fun for ends in pairwise(knots))
    return min(*map(sse, knots[1:-1]), *gaps)


def bent(x, k):
    return [np.ones(len(x)), x, np.maximum(x - k, 0)]


def plateau(x, k):
    return [np.ones(len(x)), np.minimum(x, k)]


START = {"a": 1, "b": 1, "c": -1, "k": 5.5}
SPELLINGS = [
    ("a + b * x + c * pmax(x - k, 0)", START, bent),
    ("a + b * x + c * (x > k) * (x - k)", START, bent),
    ("ifelse(x < k, a + b * x, a + b * k + c * (x - k))", START, bent),
    ("a + b * x + c * abs(x - k)", START | {"k": 3}, bent),
    ("a + b * pmin(x, k) + c * (x >= k) * (x - k)", START, bent),
    ("a + b * x + c * pmax(0, x - exp(k))", START | {"k": 1.5}, bent),
    ("pmin(a + b * x, c + k * x)", {"a": 1, "b": 1, "c": 10, "k": -0.5}, bent),
    ("a + b * pmin(x, k)", {"a": 1, "b": 1, "k": 5.5}, plateau),
    ("pmin(a + b * x, c)", {"a": 1, "b": 1, "c": 6}, plateau),
]


@pytest.mark.parametrize(("formula", "start", "columns"), SPELLINGS)
@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 12), marks=pytest.mark.long)])
def test_a_breakpoint_reaches_the_profiles_minimum(here, formula, start, columns, seeds):
    for seed in seeds:
        random = np.random.default_rng(seed)
        x = np.arange(1.0, 13) if seed % 2 else np.round(random.uniform(1, 12, 30), 1)
        y = 1.5 + x - (1.6 if columns is bent else 1) * np.maximum(x - 6, 0) + random.normal(0, 0.5, len(x))
        (here / "d.csv").write_text(table(x=x, y=y))
        found = run_study("d.csv", fit={"formula": f"y ~ {formula}", "start": start}).values["deviance"]
        assert found == pytest.approx(profile(x, y, columns), rel=1e-7), seed


def test_two_breakpoints_on_rows(fit):
    x = np.arange(20.0)
    y = np.maximum(x - 6, 0) - 2 * np.maximum(x - 13, 0) - 0.3 * (x == 6) + 0.3 * (x == 13)
    model = {"formula": "y ~ a + b * pmax(x - j, 0) + c * pmax(x - k, 0)"}
    values = fit(table(x=x, y=y), fit=model | {"start": {"a": 0, "b": 1, "c": -1, "j": 4.5, "k": 11.5}}).values
    design = np.column_stack([np.ones(20), np.maximum(x - values["j"], 0), np.maximum(x - 13, 0)])
    assert values["k"] == pytest.approx(13)
    assert values["deviance"] == pytest.approx(np.linalg.lstsq(design, y)[1][0])


def test_a_jump_is_placed_between_two_rows_and_has_no_error(fit):
    x = np.arange(400.0)
    result = fit(
        table(x=x, y=2 + 3 * (x > 271) + np.sin(x * x) / 3),
        fit={"formula": "y ~ ifelse(x < k, a, b)", "start": {"a": 1, "b": 2, "k": 100}},
    )
    assert 271 < result.values["k"] <= 272
    assert (result.values["k_se"], result.values["b_se"] > 0) == (None, True)
    assert any("the model jumps at k" in text for text in result.warnings)


def test_hubers_loss_balances_the_clipped_residuals(fit):
    x = np.arange(30.0)
    y = 2 + 0.5 * x + np.sin(x * x) + 40 * (x % 9 == 8)
    values = fit(table(x=x, y=y), fit=LINE | {"loss": "huber", "huber": 0.5}).values
    residual = y - values["a"] - values["b"] * x
    pull = np.clip(residual, -0.5, 0.5)
    assert [pull.sum(), pull @ x] == pytest.approx([0, 0], abs=1e-6)
    assert values["huber_loss"] == pytest.approx(np.sum(pull * (residual - pull / 2)))
    assert values["b"] == pytest.approx(0.5, abs=2 * values["b_se"])


def test_the_best_of_a_grid_of_starts(fit):
    x = np.linspace(0, 10, 60)
    csv, model = table(x=x, y=np.sin(3 * x) + np.cos(x * x * 9) / 20), {"formula": "y ~ a * sin(w * x)"}
    values = fit(csv, fit=model | {"start": {"a": 1}, "start_grid": {"w": [0.5, 1, 2, 2.9, 3.1, 5]}}).values
    assert (values["w"], values["n_starts"], values["n_starts_at_best"]) == (pytest.approx(3, abs=0.01), 6, 2)


def test_a_random_effect_points_to_mixed_models(fit):
    with pytest.raises(ReplicateError, match="estimator: mixed"):
        fit(fit=MODEL | {"formula": MODEL["formula"] + " + (1 | lab)"})


def test_terms_without_a_parameter_are_named(fit):
    csv = table(x=[1, 2, 3, 4], z=[1, 0, 1, 1], w=[2, 2, 1, 0], y=[3, 5, 8, 8])
    warned = fit(csv, fit=LINE | {"formula": "y ~ a + b * x + z - log(w + 1)"}).warnings
    assert any("no parameter multiplies z, w" in text for text in warned)
    assert not any("multiplies" in text for text in fit(csv, fit=LINE | {"formula": "y ~ a + b * x + 1 * z"}).warnings)


def test_a_variant_ignores_the_starts_and_quantities_that_its_formula_lacks(fit):
    result = fit(
        derived={"e": "Vm / K"},
        variants={"flat": {"fit.formula": "rate ~ Vm"}},
        published={"flat.Vm": "145"},
    )
    assert result.claims[0].value == pytest.approx(result.series["response"].mean())
    with pytest.raises(ReplicateError, match="the formula has no 'K'"):
        fit(fit=MODEL | {"formula": "rate ~ Vm * conc"})


def test_a_subset_that_empties_a_group_leaves_it_out(fit):
    result = fit(fit=MODEL | {"by": "lab", "subset": 'date < "2021-03-13"'})
    assert (result.values["north_n_obs"], "south_n_obs" in result.values) == (12, False)
    assert not result.computation.failures
    assert any(text.startswith("left out") and "south" in text for text in result.warnings)


def test_a_studys_own_names_win_over_further_statistics(fit):
    csv = table(x=[1, 2, 3, 4], y=[3, 5, 8, 8], deviance=[1, 2, 3, 6])
    values = fit(csv, fit=LINE, derived={"aic": "2 * b", "typical": "mean(deviance)"}).values
    assert (values["aic"], values["typical"]) == (pytest.approx(3.6), 3)
