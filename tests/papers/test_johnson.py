"""The expected figures come from an independent calculation, made without this package."""

import pandas as pd
import pytest

import replicate

COUNTRIES = {
    "GB": (1.754, -2.608, 0.789, 211),
    "AT": (6.746, -5.012, 0.816, 211),
    "SE": (3.753, -2.582, 0.788, 155),
    "DE": (4.032, -3.378, 0.567, 29),
}


def test_table_1(sources):
    values = replicate.run("johnson_countries").values
    for country, expected in COUNTRIES.items():
        found = [values[f"{country}_{name}"] for name in ("gradient", "P0", "r_squared", "n_obs")]
        assert found == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("name", "expected"), [("countries", 0.809), ("regions", 0.674), ("authorities", 0.868)])
def test_pooled(sources, name, expected):
    assert replicate.run(f"johnson_{name}").values["pooled_r_squared"] == pytest.approx(expected, abs=5e-4)


def test_table_1_disagrees_with_itself_and_no_data_are_needed_to_see_it(no_sources, cli):
    checks = cli("analysis=johnson_countries", "task=audit").results["audit"]["consistency"]
    assert {each["name"]: each["consistent"] for each in checks} == {
        "GB_row": False,
        "AT_row": True,
        "SE_row": False,
        "DE_row": True,
    }


def test_another_country_by_an_override(sources, cli):
    ran = cli("analysis=johnson_countries", "analysis.choices.countries=[France]", formats="[png]")
    assert ran.status == 0
    assert ran.results["values"]["France_n_obs"] > 100


def test_all_authorities_by_an_override(sources):
    result = replicate.run("johnson_authorities", ["analysis.choices.authorities=all"])
    intercepts = {name[:-3]: value for name, value in result.values.items() if name.endswith("_P0")}
    (left_out,) = (text for text in result.warnings if "left out of the pool" in text)
    assert len(intercepts) > 300
    assert all(name in left_out for name, value in intercepts.items() if value >= 0)
    assert (result.series["positivity"].dropna() > 0).all()  # a suppressed count is not a zero


def test_the_calibrated_windows_are_the_sweeps_nearest(sources, cli):
    rows = pd.read_csv(cli("analysis=johnson_countries", "task=sweep", "task.name=calibration").folder / "sweep.csv")
    calibrated = cli("analysis=johnson_countries_calibrated").results
    for country in COUNTRIES:
        assert calibrated["values"][f"{country}_gradient"] == pytest.approx(
            rows[f"{country}_gradient"][rows[f"{country}_distance"].idxmin()]
        )
    assert all("calibrated" in claim["caveats"] for claim in calibrated["claims"])


def test_each_reading_of_the_gb_row_reaches_the_analyses_downstream(sources):
    laws = ("printed_sigma0", "printed_gradient", "refitted")
    assert len({replicate.run("johnson_zoe", [f"analysis.choices.law={law}"]).values["r_squared"] for law in laws}) == 3


def test_the_subtraction_after_the_fitted_period(sources):
    assert replicate.run("johnson_real_cases").values["lowest_uncorrected"] == pytest.approx(-92_000, abs=500)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "overrides", "expected"),
    [
        ("regions", ["window.end=2020-12-24"], {"pooled_r_squared": 0.892}),
        ("real_cases", ["choices.tests=pcr"], {"peak_share": 0.459, "r_squared": 0.002}),
        ("real_cases", ["choices.autumn_troughs=drop"], {"r_squared": 0.894}),
        ("real_cases", ["choices.autumn_troughs=drop", "choices.values=daily"], {"r_squared": 0.932}),
        ("zoe", ["choices.tests=pcr"], {"r_squared": 0.807}),
        ("excess_deaths", [], {"England_r_squared": 0.123}),
    ],
)
def test_other_readings(sources, name, overrides, expected):
    values = replicate.run(f"johnson_{name}", [f"analysis.{each}" for each in overrides]).values
    assert {key: values[key] for key in expected} == pytest.approx(expected, abs=5e-4)


def audit_countries(cli, *overrides):
    results = cli("analysis=johnson_countries", "task=audit", "+analysis.audit.replicates=100", *overrides).results
    return results["values"], {each["name"]: each["outcome"] for each in results["audit"]["conclusions"]}


@pytest.mark.long
def test_the_rise_is_real_but_prevalence_accounts_for_it(sources, cli):
    values, outcomes = audit_countries(cli)
    rival = [values[f"GB_rival_prevalence_{name}"] for name in ("n", "r_squared", "gradient")]
    assert rival == pytest.approx([211, 0.950, -0.233], abs=5e-4)
    assert outcomes == {"scaling": "holds", "later_months": "holds", "false_positives": "does not hold"}


@pytest.mark.long
def test_the_law_would_pass_if_it_were_true(sources, cli):
    _, outcomes = audit_countries(cli, "analysis.columns.positivity='2 * tests - 4 + sin(date / 9)'")
    assert outcomes["false_positives"] == "holds"
