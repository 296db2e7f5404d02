"""Running an analysis, its sweeps and its audit into one dossier."""

from collections.abc import Iterable
from importlib import import_module

import pandas as pd

from replicate.audit.conclusions import prefixes_used
from replicate.audit.consistency import check_printed
from replicate.audit.referee import Audit, audit
from replicate.audit.sentences import on_consistency
from replicate.errors import DataError, FitError, MissingDataError
from replicate.report import provenance, terminal
from replicate.report.dossier import Dossier
from replicate.runner import Workspace, run
from replicate.study.model.sweeps import Sweep
from replicate.study.template import Template
from replicate.sweep.curve import summarise
from replicate.sweep.grid import shard_of
from replicate.sweep.run import run_sweep
from replicate.tasks.job import BAD_INPUT, DONE, NOT_AS_RECORDED, Job


def open_dossier(job: Job, template: Template) -> Dossier:
    command = provenance.command(template.name, job.composer.config_dir, job.overrides)
    return Dossier(template.study, template.config, command, job.composer.config_dir, job.explores(template))


def sweep_rows(job: Job, template: Template, sweep: Sweep, workspace: Workspace, numbers: range) -> pd.DataFrame:
    workers = job.task["workers"].whole(least=1, most=1024) if job.task["workers"] else None
    with terminal.progress(f"{template.name}, sweep {sweep.name}", len(numbers)) as show:

        def progress(done: int) -> None:
            show(done)
            if job.formats:
                import_module("replicate.report.figures")  # now, while the workers keep the other cores busy

        return run_sweep(template, sweep, workspace, numbers, workers, progress)


def gather(job: Job, name: str, *, with_audit: bool, all_sweeps: bool | None) -> Dossier:
    """`all_sweeps`: True runs every sweep, False none, and None those that the conclusions name.

    Absent or altered data, or a failed fit, give a dossier that says so. The printed numbers are still checked.
    """
    template, workspace = job.template(name), Workspace()
    dossier, study = open_dossier(job, template), template.study
    try:
        dossier.result = run(template, workspace, dossier.exploration)
    except (DataError, FitError) as error:
        dossier.not_run, dossier.data_absent = str(error), isinstance(error, MissingDataError)
        if with_audit:
            checks = check_printed(study)
            dossier.audit = Audit(checks, sentences=list(on_consistency(checks)))
        return dossier
    wanted: Iterable[str] = prefixes_used(study) if all_sweeps is None else study.sweeps if all_sweeps else ()
    for sweep in (each for each in study.sweeps.values() if each.name in wanted):
        try:
            dossier.curves[sweep.name] = summarise(
                study, sweep, sweep_rows(job, template, sweep, workspace, shard_of(sweep))
            )
        except (MissingDataError, FitError) as error:
            dossier.skipped.append(f"the sweep {sweep.name} was not run: {error}")
    if with_audit:
        dossier.audit = audit(template, dossier.result, workspace, dossier.curves)
    dossier.further_inputs += workspace.store.inputs
    return dossier


def status_of(dossier: Dossier) -> int:
    result = dossier.result
    if result is None or result.computation.failures:
        return BAD_INPUT
    return DONE if result.as_recorded or result.exploration else NOT_AS_RECORDED
