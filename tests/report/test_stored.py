import json
from pathlib import Path

import pytest

import replicate

STORED = sorted(Path(__file__).with_name("stored").glob("results_v*.json"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_every_released_format_opens_whole_and_its_study_still_runs(path, here):
    """These files are never regenerated. A new format adds one."""
    written, loaded = json.loads(path.read_text("utf-8")), replicate.load_results(path)
    for key in ("values", "claims", "warnings", "provenance", "audit", "sweeps"):
        assert loaded[key] == written[key]
    values = replicate.run(loaded["provenance"]["config"]).values
    shared = values.keys() & loaded["values"].keys()
    assert {"Vm", "Vm_se", "K", "n_obs", "r_squared"} <= shared
    assert {name: values[name] for name in shared} == pytest.approx(
        {name: loaded["values"][name] for name in shared}, rel=1e-6
    )


def test_todays_format_keeps_every_key_of_its_stored_example(cli, own):
    written, example = replicate.load_results(cli(*own()).folder), json.loads(STORED[-1].read_text("utf-8"))
    assert written["schema_version"] == example["schema_version"]
    assert written.keys() >= example.keys() - {"audit", "sweeps"}


def test_what_cannot_be_computed_is_null_with_a_reason(cli, own):
    results = cli(*own(derived={"broken": "log(-Vm)"})).results
    assert results["values"]["broken"] is None
    assert any("broken" in text and "not computed" in text for text in results["warnings"])


@pytest.mark.parametrize(
    ("text", "message"), [('{"schema_version": 99}', "Upgrade"), ("[]", "no schema"), ("{", "JSON")]
)
def test_what_is_refused(tmp_path, text, message):
    (tmp_path / "results.json").write_text(text)
    with pytest.raises(replicate.ReplicateError, match=message):
        replicate.load_results(tmp_path)
