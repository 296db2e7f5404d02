import pytest
from hypothesis import given
from hypothesis import strategies as st

from replicate.claims.printed import parse_printed
from replicate.claims.verdicts import verdict


@pytest.mark.parametrize(
    ("printed", "value", "error", "expected"),
    [
        ("0.10730", 0.107304, None, "exact"),
        ("0.10730", 0.10734, None, "close"),
        ("0.1073", 0.10734, None, "exact"),
        ("100.0", 100.9, None, "close"),
        ("100.0", 101.1, None, "differs"),
        ("100.0", 104.9, 50, "close"),
        ("100.0", 100.2, 1, "differs"),
        ("<2e-16", 1e-30, None, "exact"),
        ("<0.05", 0.0501, None, "differs"),
        ("0.000%", 1e-4, None, "differs"),
    ],
)
def test_policy(printed, value, error, expected):
    assert verdict(parse_printed(printed), value, error) == expected


@given(st.integers(-9999, 9999), st.floats(-50, 50), st.floats(1, 100), st.none() | st.floats(0.001, 100))
def test_moving_away_never_improves_a_verdict(hundredths, gap, factor, error):
    printed, order = parse_printed(f"{hundredths / 100:.2f}"), ["exact", "close", "differs"]
    near, far = (verdict(printed, hundredths / 100 + each, error) for each in (gap, gap * factor))
    assert order.index(near) <= order.index(far)


def test_a_printed_standard_error_sets_what_is_close(fit):
    values = fit().values
    off = f"{values['Vm'] * 1.02:.2f}"
    assert fit(published={"Vm": off}).claims[0].verdict == "differs"
    claim = fit(published={"Vm": off, "Vm_se": "50"}).claims[0]
    assert (claim.verdict, claim.distance_se) == ("close", pytest.approx((values["Vm"] - float(off)) / 50))


def test_a_recorded_verdict_must_hold_in_both_directions(fit):
    def as_recorded(printed):
        return fit(
            published={"n_obs": {"printed": printed, "verdict": "differs", "reason": "Rows were lost."}}
        ).as_recorded

    assert as_recorded("30")
    assert not as_recorded("24")


def test_calibrated_agreement_is_counted_apart(fit):
    published = {
        "n_obs": {"printed": "24", "caveats": ["calibrated"]},
        "resid_df": "22",
        "saturates": {"statement": "K is small", "value": "K < 1"},
        "lost": {"printed": "3", "verdict": "untestable", "reason": "The data are lost."},
    }
    result = fit(published=published)
    assert result.counts == {"exact": 2, "close": 0, "differs": 0, "untestable": 1, "calibrated": 1}
    assert result.as_recorded
