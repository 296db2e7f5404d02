"""The expected figures come from an independent calculation, made without this package."""

from pathlib import Path

import pytest

import replicate
from replicate.study.compose import Composer

MAIN = "halem_v3_0425"
PLAIN_RATES = Path(__file__).parent / f"release/analysis/{MAIN}.yaml"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (MAIN, {"I0": 0.16863, "kvax": 0.10725, "r0": 0.02028, "r1": -0.00986, "variance": 0.98016}),
        ("halem_v3_0329", {"I0": 0.17017, "kvax": 0.10038, "r0": 0.02110, "r1": -0.00654, "variance": 0.60368}),
        ("halem_v2", {"I0": 0.143021, "r0": 0.029646, "FPR": 0.011608, "kvax": 0.002791, "rGeo": 0.06400}),
        ("halem_v3_fpr", {"FPR": 0.01316}),
        (MAIN, {"rEnd0": 0.04699, "rEnd0_lower": 0.04411, "rEnd1": 0.03590, "rEnd1_upper": 0.04311}),
        ("halem_v2", {"rEnd_lower": 0.13194, "rEnd_upper": 0.16029}),
    ],
)
def test_estimates(name, expected):
    values = replicate.run(name).values
    assert {key: values[key] for key in expected} == pytest.approx(expected, abs=5e-6)


def test_the_audit(no_sources, cli):
    values = cli(f"analysis={MAIN}", "task=audit", "+analysis.audit.replicates=20").results["values"]
    assert values["kvax_se_hac"] == pytest.approx(0.01796, abs=5e-6)
    expected = {"durbin_watson": 0.289, "lag1_correlation": 0.855, "holdout_rmse": 0.064, "holdout_bias": 0.042}
    assert {key: values[key] for key in expected} == pytest.approx(expected, abs=5e-4)
    assert values["rEnd0_se_covariance"] < values["rEnd0_se_independent"] == values["rEnd0_se"]
    expected = {"kvax_lower_gls": 0.036, "kvax_upper_gls": 0.171, "rival_placebo_holdout_rmse": 0.061}
    assert {key: values[key] for key in expected} == pytest.approx(expected, abs=5e-4)
    assert values["rival_placebo_resid_se"] == pytest.approx(0.0493, abs=5e-5)


@pytest.mark.long
def test_only_the_gls_interval_covers(no_sources, cli):
    results = cli(f"analysis={MAIN}", "task=audit", "+analysis.audit.replicates=2000").results
    shares = [results["values"][f"kvax_coverage_{method}"] for method in ("ordinary", "hac", "gls")]
    assert shares == pytest.approx([0.34, 0.59, 0.93], abs=0.04)
    outcomes = {each["name"]: each["outcome"] for each in results["audit"]["conclusions"]}
    assert [outcomes[name] for name in ("vaccination", "precision", "cause")] == [
        "holds",
        "does not hold",
        "inconclusive",
    ]


@pytest.mark.parametrize(("study", "words"), [(PLAIN_RATES, "turns {} verdicts"), (MAIN, "or {} with the calibrated")])
def test_what_the_assumption_says_of_8_march(study, words):
    first, second = (replicate.run(study, [f"analysis.choices.change_date=2021-03-0{day}"]) for day in (7, 8))
    before, after = ({claim.id for claim in each.claims if claim.verdict == "differs"} for each in (first, second))
    assert words.format(len(after - before)) in " ".join(Composer().template(MAIN).study.assumptions)


def test_the_surveys(sources, cli):
    ran = cli("analysis=halem_v3_fpr", "task=audit", "+analysis.audit.replicates=20")
    values = ran.results["values"]
    assert values["outside_react"] == pytest.approx(54 / 162_618)
    assert [values["outside_ons_july"], values["outside_ons_march"]] == pytest.approx([0.0005, 0.0028], abs=5e-5)
    assert "not the routine testing stream" in ran.text


def test_v2_says_that_it_was_withdrawn(cli):
    assert "Withdrawn by its author" in cli("analysis=halem_v2").text


def test_a_floor_that_cannot_be_identified_is_reported(cli):
    assert "FPR is at its lower bound (0), so it cannot be identified" in cli("analysis=halem_v3_fpr_two_periods").text


def test_a_further_change_date_needs_only_yaml(cli, own):
    decay = "r0 * pmin(t, t1) + r1 * pmax(0, pmin(t, t2) - t1) + r2 * pmax(0, t - t2) + kvax * vax * t"
    third = own(
        defaults=["parts/halem_two_periods@_here_", "_self_"],
        data=None,
        window={"end": "2021-04-25"},
        terms={"t2": '"2021-04-11" - window_start'},
        fit={"formula": f"log(pctPCRpos) ~ log(I0) - ({decay})", "start": {"r2": 0}},
    )
    values = cli(*third).results["values"]
    assert values["resid_df"] == 105
    assert values["r_squared"] > replicate.run(MAIN).values["r_squared"]
