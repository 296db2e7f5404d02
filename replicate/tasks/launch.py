"""From parsed arguments to jobs, through Hydra's run or multirun."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from replicate.errors import ReplicateError, StudyError, shorten
from replicate.report import terminal
from replicate.study.compose import CONFIG, Composer, plain
from replicate.study.section import Entry
from replicate.tasks import perform
from replicate.tasks.job import BAD_INPUT, Job, Outcome, worst
from replicate.tasks.listing import list_analyses


def _formats(config: DictConfig) -> tuple[str, ...]:
    return tuple(each.one_of(("png", "pdf", "svg")) for each in Entry(plain(config, "formats"), "formats").each())


@dataclass(frozen=True)
class _Worker:
    """Hydra's task function. Launchers pickle it into other processes."""

    composer: Composer

    def __call__(self, config: DictConfig) -> Outcome:
        hydra = HydraConfig.get()
        os.chdir(hydra.runtime.cwd)  # under hydra.job.chdir=true too, paths start where the command was run
        if hydra.mode != RunMode.MULTIRUN:
            return self._work(config)
        try:
            outcome = self._work(config)
        except Exception as error:  # Hydra would stop at this job, and report none of the others
            outcome = Outcome(BAD_INPUT, f"unexpected {error!r}. Run this job alone to see where.")
        # Only inside a job does ${now} keep the value that named the folder.
        return replace(outcome, multirun_folder=Path(hydra.sweep.dir).absolute())

    def _work(self, config: DictConfig) -> Outcome:
        hydra = HydraConfig.get()
        overrides = tuple(
            each for each in hydra.overrides.task if each.lstrip("+~").startswith(("analysis.", "analysis/"))
        )
        name, folder = hydra.runtime.choices.get("analysis"), Path(hydra.runtime.output_dir)
        try:
            Entry(dict.fromkeys(config), "config").only("analysis", "task", "formats")
            if name is None and "analysis" in config:
                raise StudyError("analysis: name one, as analysis=NAME. For several, write -m analysis=A,B.")
            task = Entry(plain(config, "task"), "task")
            job = Job(
                self.composer, task, _formats(config), folder, name and str(name), plain(config, "analysis"), overrides
            )
        except (ReplicateError, OmegaConfBaseException) as error:
            return Outcome(BAD_INPUT, str(error).splitlines()[0])
        if job.analysis is None and task.value == {"kind": "run"} and not overrides:
            list_analyses(self.composer)
            outcome = Outcome()
        else:
            outcome = perform(job)
        if folder.is_dir() and not any(folder.iterdir()) and folder.parts[-4:-2] == ("outputs", "runs"):
            folder.rmdir()  # Hydra makes the default folder before it is known whether anything will be written
        return outcome


def launch(composer: Composer, overrides: Sequence[str], multirun: bool) -> int:
    if not overrides:
        list_analyses(composer)
        return 0
    hydra, worker = composer.hydra(), _Worker(composer)
    if not multirun and "hydra.mode=MULTIRUN" not in overrides:
        with composer.explaining(overrides):
            outcome: Outcome = hydra.run(CONFIG, worker, [*overrides, "hydra.mode=RUN"]).return_value
        if outcome.error:
            terminal.complain(outcome.error)
        return outcome.status

    from replicate.tasks.multirun import summarise_jobs

    try:
        with composer.explaining(overrides):
            batches: Any = hydra.multirun(CONFIG, worker, [*overrides, "hydra.mode=MULTIRUN"])
    except RuntimeError as error:  # no Slurm here, or a job that the scheduler or the system killed
        raise ReplicateError(
            f"hydra/launcher: {shorten(' '.join(str(error).split()), 400)} Finished jobs keep their folders. "
            "Check the launcher's settings, or try another."
        ) from None
    jobs = [job for batch in batches for job in batch]
    if not jobs:
        raise StudyError("the multirun has no jobs. Give KEY=A,B,C at least one value.")
    folder = jobs[0].return_value.multirun_folder
    summarise_jobs([(job.overrides, job.return_value) for job in jobs], folder, _formats(jobs[0].cfg))
    return worst([job.return_value.status for job in jobs])
