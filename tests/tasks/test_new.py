import re

import pytest

from support import ROOT, shell


def test_the_scaffold_runs_from_anywhere(cli, here, monkeypatch):
    assert cli("task=new", "task.name=first").status == 0
    (here / "elsewhere").mkdir()
    monkeypatch.chdir(here / "elsewhere")
    ran = cli("--config-dir", "../studies", "analysis=first")
    assert ran.status == 0
    assert "3 claims: 3 exact" in ran.out
    assert "simulated" in ran.out


def test_it_overwrites_nothing(cli, here):
    cli("task=new")
    (study := here / "studies/analysis/my_study.yaml").write_text("mine")
    assert cli("task=new").status == 2
    assert study.read_text() == "mine"


@pytest.mark.long
def test_the_tutorial(here):
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.DOTALL)
    output = "".join(shell(*(["bash", "-e"] if kind == "sh" else ["python"]), "-c", code) for kind, code in blocks)
    assert "3 claims: 3 exact" in output
    assert "1 of 1 analyses are as recorded" in output
    assert list(here.rglob("report.html"))
