import numpy as np
import pandas as pd
import pytest

from replicate.audit.autoregression import Timeline
from support import LINE, table

METHODS = ("ordinary", "hac", "gls", "boot", "profile")
DAYS = pd.date_range("2021-01-01", periods=200)


@pytest.fixture
def audit(audited):
    return lambda csv=None, **sections: audited(csv, **sections).results


def trend(correlation, **audit):
    x = np.arange(200.0)
    csv = table(
        date=DAYS, x=x, y=x + Timeline(x).series(correlation, np.random.default_rng(1).normal(size=(1, 200)))[0]
    )
    return {"csv": csv, "fit": LINE, "window": {"start": "2021-01-01"}, "audit": audit}


def test_with_independent_errors_the_methods_agree_and_cover(audit):
    values = audit(**trend(0, replicates=600))["values"]
    assert values["durbin_watson"] == pytest.approx(2, abs=0.3)
    assert [values["b_se_hac"], values["b_se_boot"]] == pytest.approx([values["b_se"]] * 2, rel=0.25)
    assert values["b_lower_profile"] == pytest.approx(values["b_lower"])  # the model is linear
    assert [values[f"b_coverage_{method}"] for method in METHODS] == pytest.approx([0.95] * 5, abs=0.06)


def test_with_correlated_errors_poor_coverage_is_reported(audit):
    values = audit(**trend(0.9, replicates=400, hac_lags=14))["values"]
    assert values["lag1_correlation"] > 0.7
    assert values["b_se_hac"] > 1.5 * values["b_se"]
    assert values["b_coverage_ordinary"] < values["b_coverage_hac"] < 0.9


def test_the_seed_decides_the_draws(audit):
    first, again, other = (audit(audit={"replicates": 40, "seed": seed})["values"] for seed in (1, 1, 2))
    assert first == again
    assert first["K_se_boot"] != other["K_se_boot"]


def test_the_holdout_never_sees_its_own_rows(audit):
    x = np.arange(20.0)
    csv = table(date=DAYS[:20], x=x, y=np.where(x < 15, x, x + 3))
    values = audit(csv, fit=LINE, audit={"replicates": 20, "holdout": {"start": "2021-01-16"}})["values"]
    assert [values[f"holdout_{name}"] for name in ("n", "rmse", "bias")] == pytest.approx([5, 3, 3])
    assert values["holdout_naive_rmse"] == pytest.approx(np.sqrt(np.mean(np.arange(4, 9) ** 2)))


def test_printed_numbers_are_checked_among_themselves_without_data(cli, own):
    published = {"Vm": "210", "Vm_se": "7", "Vm_t": "32", "K": "0.070", "K_se": "0.010", "K_t": "9.0"}
    checks = cli(*own(data="lost.csv", published=published), "task=audit").results["audit"]["consistency"]
    assert {each["name"]: each["consistent"] for each in checks} == {"Vm_t": True, "K_t": False}


@pytest.mark.parametrize("linked", [True, False])
def test_the_null_tells_a_link_from_a_shared_trend(audit, linked):
    random, t = np.random.default_rng(3), np.tile(np.linspace(1, 4, 40), 3)
    wiggle, other = random.normal(0, 0.5, (2, 120))
    y = 2 * (t + (wiggle if linked else other)) - 3 + random.normal(0, 0.05, 120)
    csv = table(g=np.repeat(list("pqr"), 40), x=t + wiggle, y=y)
    pool = {"x": "x * b / -a", "y": "y / -a", "only_if": "a < 0"}
    values = audit(csv, fit=LINE | {"by": "g"}, pool=pool, audit={"replicates": 100})["values"]
    assert (values["pooled_null_p"] < 0.05) == linked


def test_conclusions_and_their_evidence(audit):
    conclusions = {
        "small": {"statement": "K is small.", "holds_if": "K_upper_boot < 1", "evidence": "{n_obs:.0f} rows."},
        "large": {"statement": "K is large.", "holds_if": "K > 1"},
        "unknown": {"statement": "Who knows.", "holds_if": "K > NA"},
    }
    found = audit(conclusions=conclusions)["audit"]["conclusions"]
    assert [each["outcome"] for each in found] == ["holds", "does not hold", "not tested"]
    assert found[0]["evidence"] == "24 rows."


def test_a_changed_verdict_is_named(cli, own):
    ran = cli(*own(published={"Vm": "150"}, audit={"replicates": 20}), "task=audit")
    assert ran.status == 1
    assert "Not as recorded in mine: Vm is differs" in ran.text


def test_a_number_quoted_from_elsewhere_is_no_inconsistency(cli, own):
    published = {"Vm": "210", "again": {"printed": "250", "value": "Vm"}}
    ran = cli(*own(data="lost.csv", published=published), "task=audit")
    assert [each["consistent"] for each in ran.results["audit"]["consistency"]].count(False) == 1
    published["again"]["caveats"] = ["second-hand"]
    assert not cli(*own(data="lost.csv", published=published), "task=audit", into="b").results["audit"]["consistency"]


def test_a_series_with_no_dates_needs_its_order_named(audited):
    x = np.arange(120.0)
    errors = Timeline(x).series(0.9, np.random.default_rng(2).normal(size=(1, 120)))[0]
    csv = table(year=1900 + x, x=x, y=0.05 * x + errors)
    ran = audited(csv, fit=LINE)
    assert ran.results["values"]["b_coverage_ordinary"] is None
    assert "Name a time order with audit.time" in ran.text
    values = audited(csv, fit=LINE, audit={"time": "year", "replicates": 300}).results["values"]
    assert values["b_coverage_ordinary"] < 0.55
    assert values["b_coverage_gls"] > 0.85


def test_rows_with_no_order_keep_their_unequal_variances(audit):
    random = np.random.default_rng(1)
    x = random.exponential(size=200)
    values = audit(table(x=x, y=x + x * random.normal(size=200)), fit=LINE, audit={"replicates": 300})["values"]
    assert values["b_coverage_ordinary"] < 0.75
    assert values["b_coverage_hc3"] > 0.85
    assert values["holdout_n"] == 200
    assert not {"durbin_watson", "b_se_hac", "b_lower_gls"} & values.keys()


def test_errors_that_wander_are_pointed_out(audited):
    x = np.arange(200.0)
    y = x + np.cumsum(np.cumsum(np.random.default_rng(1).normal(size=200)))
    assert (
        "GLS then rests on the changes"
        in audited(table(date=DAYS, x=x, y=y), fit=LINE, window={"start": "2021-01-01"}).text
    )
