import sys

import pytest

import replicate
from replicate.cli import main
from replicate.report import figures
from support import shell

MAIN = "analysis=halem_v3_0425"


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.long
def test_the_main_job(cli):
    ran = cli(MAIN, formats="[png,pdf,svg]")
    assert ran.status == 0
    assert len(ran.out.splitlines()) <= 42
    assert all(text in ran.out for text in ("Std. Error", "Pr(>|t|)", "on 106 degrees of freedom", "All as recorded"))
    drawn = {f"figures/{name}.{kind}" for name in ("positivity", "residuals") for kind in ("png", "pdf", "svg")}
    tables = {"claims.csv", "claims.md", "claims.tex", "series.csv"}
    assert files(ran.folder).keys() == {"results.json", "values.json", "study.yaml", *tables, *drawn}
    provenance = ran.results["provenance"]
    assert provenance["config"]["choices"]["lag"] == 7
    assert all(len(each["sha256"]) == 64 for each in provenance["inputs"])


@pytest.mark.long
def test_two_runs_are_the_same_byte_for_byte(here):
    for seed in "12":
        command = (sys.executable, "-m", "replicate", MAIN, "formats=[png,pdf,svg]", f"hydra.run.dir={seed}")
        shell(*command, PYTHONHASHSEED=seed)
    assert files(here / "1") == files(here / "2")


@pytest.mark.long
def test_listing_imports_nothing_heavy(here):
    output = shell(sys.executable, "-X", "importtime", "-m", "replicate")
    imported = {line.rpartition("|")[2].strip() for line in output.splitlines() if line.startswith("import time")}
    assert "johnson_zoe" in output
    assert "hydra" in imported
    assert not imported & {"lmfit", "matplotlib", "scipy", "pandas", "dvc"}


def test_help_describes_this_program(capsys):
    assert main(["--help"]) == 0
    assert "task=check" in capsys.readouterr().out


@pytest.mark.long
def test_an_override_that_changes_the_analysis_is_exploration(cli):
    ran = cli(MAIN, "analysis.window.end=2021-04-10")
    assert (ran.status, ran.results["exploration"]) == (0, True)
    assert "Exploration" in ran.out
    assert not cli(MAIN, "analysis.window.end=2021-04-25").results["exploration"]


@pytest.mark.long
def test_a_wrong_published_value_fails_the_run_and_the_gate(cli, own):
    wrong = own(defaults=["halem_v3_0425", "_self_"], data=None, fit={}, published={"kvax": "0.20730"})
    assert cli(*wrong).status == 1
    gate = cli(*wrong[:2], "task=check")
    assert gate.status == 1
    assert "kvax is differs" in (gate.folder / "summary.md").read_text()


@pytest.mark.long
def test_the_gate_does_not_explore(cli):
    assert cli(MAIN, "task=check").status == 0
    assert cli(MAIN, "task=check", "analysis.window.end=2021-04-10").status == 1


def test_an_audit_names_the_claim_whose_verdict_changed(cli, own):
    ran = cli(*own(published={"n_obs": "24", "Vm": "150.0"}, audit={"replicates": 20}), "task=audit")
    assert ran.status == 1
    assert "Not as recorded in mine: Vm is differs, not exact or close (published 150.0" in ran.text
    assert "n_obs is" not in ran.text


def test_a_runs_flat_study_runs_again(cli, own):
    ran = cli(
        *own(choices={"last": "2021-03-24"}, window={"end": "${analysis.choices.last}"}),
        "analysis.choices.last=2021-03-20",
    )
    assert replicate.run(ran.folder / "study.yaml").values == ran.results["values"]


def test_the_gate_covers_all_of_a_users_studies_and_passes_none_that_did_not_run(cli, own):
    arguments = (*own("sound", published={"n_obs": "24"})[:2], "task=check")
    assert cli(*arguments).status == 0
    own("dataless", data="lost.csv")
    ran = cli(*arguments)
    assert ran.status == 2
    assert "1 of 2 analyses are as recorded" in ran.out


def test_an_interrupted_run_harms_nothing(cli, own, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = files(cli(*own()).folder)
    monkeypatch.setattr(figures, "save", interrupt)
    ran = cli(*own(window={"end": "2021-03-10"}), formats="[png]")
    assert ran.status == 130
    assert files(ran.folder) == before


def test_the_python_api(own, here):
    own(choices={"last": "2021-03-24"}, window={"end": "${analysis.choices.last}"}, published={"n_obs": "24"})
    assert replicate.__all__ == ["ReplicateError", "Result", "load_results", "run"]
    by_name = replicate.run("mine", config_dir="conf")
    by_path = replicate.run(here / "conf/analysis/mine.yaml", ["analysis.choices.last=2021-03-10"])
    assert isinstance(by_name, replicate.Result)
    assert (by_name.as_recorded, by_path.values["n_obs"], len(by_path.series)) == (True, 10, 24)
    with pytest.raises(replicate.ReplicateError, match="Did you mean 'mine'"):
        replicate.run("mien", config_dir="conf")


def test_only_a_new_mismatch_points_to_explain(cli, own):
    assert "analysis=mine task=explain" in cli(*own(published={"Vm": "150"})).text
    recorded = {"printed": "150", "verdict": "differs", "reason": "Unknown."}
    assert "task=explain" not in cli(*own(published={"Vm": recorded})).text
