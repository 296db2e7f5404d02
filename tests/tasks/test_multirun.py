import sys

import pandas as pd
import pytest

from support import shell

JOBS = ("-m", "analysis=halem_v3_0425", "analysis.window.end=2021-03-29,2020-01-01,2021-04-25,never")


def test_every_failure_is_reported_and_the_rest_are_kept(cli):
    ran = cli(*JOBS, formats="[png]")
    summary = pd.read_csv(ran.folder / "summary.csv")
    assert ran.status == 2
    assert summary["error"].notna().tolist() == [False, True, False, True]
    assert summary["n_obs"].dropna().tolist() == [83, 110]
    assert summary["exact"][2] > 0
    assert "job 1" in ran.err
    assert "job 3" in ran.err
    assert (ran.folder / "summary.png").is_file()


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_launchers_agree_with_a_serial_run(cli, here, launcher):
    serial = cli(*JOBS).folder
    options = (f"hydra/launcher={launcher}", "formats=[]", "hydra.sweep.dir=launched")
    shell(sys.executable, "-m", "replicate", *JOBS, *options, status=2)
    for name in ("summary.csv", "0/results.json", "2/series.csv"):
        assert (here / "launched" / name).read_bytes() == (serial / name).read_bytes()


@pytest.mark.parametrize("launcher", ["basic", "joblib", "submitit_local"])
def test_shards_merge_into_the_whole_sweep(cli, here, launcher):
    sweep = ("analysis=halem_v3_0425", "task=sweep", "task.name=stability")
    options = (f"hydra/launcher={launcher}", "formats=[]", "hydra.sweep.dir=shards")
    shell(sys.executable, "-m", "replicate", "-m", *sweep, "task.shards=3", "task.shard=range(3)", *options)
    assert (here / "shards/sweep.csv").read_bytes() == (cli(*sweep).folder / "sweep.csv").read_bytes()
