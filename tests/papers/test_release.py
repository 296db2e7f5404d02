"""Studies copied from the first release keep their values. release/ holds its YAML, and the values that it gave."""

import json
import shutil
from pathlib import Path

import pytest

import replicate
from replicate.study.compose import Composer
from support import known

pytestmark = pytest.mark.long

RELEASE = Path(__file__).parent / "release"
VALUES = json.loads((RELEASE / "values.json").read_text("utf-8"))
BUILT_ON_OTHERS = ["johnson_combined", "johnson_real_cases", "johnson_zoe", "johnson_excess_deaths"]
# What the shipped analyses compute differently on purpose, and the overrides that bring the rest back.
CORRECTED = {"halem_v2": ("rEnd_lower", "rEnd_upper"), "halem_v3_0425": ("rEnd",), "halem_v3_0329": ("rEnd",)}
AS_RELEASED = {"johnson_excess_deaths": ["analysis.choices.deaths=economist"]}


def run_copy(name, folder, with_parts=False):
    """Copy one study to a user's folder, where it meets today's parts and today's other analyses."""
    (folder / "analysis").mkdir()
    if with_parts:
        shutil.copytree(RELEASE / "analysis/parts", folder / "analysis/parts")
    return replicate.run(shutil.copy(RELEASE / f"analysis/{name}.yaml", folder / "analysis"))


def assert_as_released(name, result, but=()):
    expected = {key: value for key, value in known(VALUES[name]).items() if not key.startswith(but)}
    assert {key: result.values[key] for key in expected} == pytest.approx(expected, rel=1e-5, abs=1e-10)


@pytest.mark.parametrize("name", VALUES)
def test_a_copy_gives_the_same_values(name, sources, tmp_path):
    assert_as_released(name, run_copy(name, tmp_path))


@pytest.mark.parametrize("name", BUILT_ON_OTHERS)
def test_so_does_a_copy_whose_own_parts_reach_todays_analyses(name, sources, tmp_path):
    assert_as_released(name, run_copy(name, tmp_path, with_parts=True))


@pytest.mark.parametrize("name", [name for name in VALUES if name.startswith("halem")])
def test_a_copy_still_finds_its_shipped_table(name, no_sources, tmp_path):
    assert_as_released(name, run_copy(name, tmp_path))


@pytest.mark.parametrize("name", VALUES)
def test_the_shipped_analysis_keeps_its_names_and_values(name, sources):
    result, released = replicate.run(name, AS_RELEASED.get(name, [])), Composer(RELEASE).template(name)
    assert_as_released(name, result, but=CORRECTED.get(name, ()))
    assert VALUES[name].keys() <= result.values.keys()
    assert {claim.id for claim in released.study.claims} <= {claim.id for claim in result.claims}
    today = Composer().template(name).config
    for section in ("sweeps", "conclusions", "figures", "variants"):
        assert released.config.get(section, {}).keys() <= today.get(section, {}).keys()
    assert released.config.get("choices", {}).items() <= today.get("choices", {}).items()
