"""task=sweep, and the merging of its shards."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from replicate.data.inputs import Input
from replicate.errors import listing
from replicate.files import staged
from replicate.report import terminal
from replicate.report.csv import write_csv
from replicate.report.folder import write_sweep
from replicate.report.terminal.sweep import show_sweep
from replicate.runner import Workspace
from replicate.study.model.sweeps import Sweep
from replicate.study.template import Template
from replicate.sweep.curve import summarise, with_overrides
from replicate.sweep.grid import find_sweep, shard_of
from replicate.sweep.run import combine
from replicate.tasks.gather import open_dossier, sweep_rows
from replicate.tasks.job import Job, Outcome


@dataclass(frozen=True)
class Shard:
    job: Job
    rows: pd.DataFrame
    inputs: Sequence[Input]


def sweep(job: Job) -> Outcome:
    job.task.only("kind", "name", "shards", "shard", "workers")
    template, shards = job.template(job.named()), job.task["shards"].whole(least=1)
    grid, workspace = find_sweep(template.study, job.task["name"].line("") or None), Workspace()
    rows = sweep_rows(job, template, grid, workspace, shard_of(grid, job.task["shard"].whole(most=shards - 1), shards))
    if shards == 1:
        return _finish(job, template, grid, rows, workspace.store.inputs)
    with staged(job.folder) as scratch:
        write_csv(scratch / "sweep.csv", with_overrides(grid, rows))
    terminal.written(job.folder)
    return Outcome(
        values={"n": len(rows), "n_failed": int((rows["error"] != "").sum())},
        shard=Shard(job, rows, workspace.store.inputs),
    )


def merge_shards(shards: Sequence[Shard], folder: Path) -> None:
    """Shards of one grid become the sweep that a single job would have written."""
    first = shards[0].job
    identities = {
        (each.job.analysis, each.job.overrides, each.job.task["name"].value, each.job.task["shards"].value)
        for each in shards
    }
    if len(identities) > 1:
        terminal.say("The shards belong to different grids, so each stays in its own folder.")
        return
    absent = set(range(first.task["shards"].whole())) - {each.job.task["shard"].whole() for each in shards}
    if absent:
        terminal.say(f"Shards {listing(sorted(absent))} are not here, so the merged sweep is partial.", "yellow")
    template = first.template(first.named())
    rows = combine([each.rows for each in shards])
    inputs = list(dict.fromkeys(found for each in shards for found in each.inputs))
    _finish(
        replace(first, folder=folder),
        template,
        find_sweep(template.study, first.task["name"].line("") or None),
        rows,
        inputs,
    )


def _finish(job: Job, template: Template, grid: Sweep, rows: pd.DataFrame, inputs: Sequence[Input]) -> Outcome:
    dossier = open_dossier(job, template)
    dossier.curves[grid.name] = curve = summarise(template.study, grid, rows)
    dossier.further_inputs += inputs
    with staged(job.folder) as scratch:
        write_sweep(dossier, curve, scratch, job.formats)
    show_sweep(dossier, curve)
    terminal.written(job.folder)
    return Outcome(values=curve.values)
