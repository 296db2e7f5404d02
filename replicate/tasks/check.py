"""task=check: the CI gate."""

from replicate.errors import ReplicateError
from replicate.files import staged
from replicate.report import markdown, terminal
from replicate.report.content import comparison
from replicate.report.folder import write_run
from replicate.runner import Workspace, run
from replicate.tasks.gather import open_dossier, status_of
from replicate.tasks.job import BAD_INPUT, DONE, NOT_AS_RECORDED, Job, Outcome, worst

_GATE = {DONE: "as recorded", NOT_AS_RECORDED: "FAILED", BAD_INPUT: "FAILED to fit"}


def check(job: Job) -> Outcome:
    """The gate does not explore: with overrides, it still holds each claim to its recorded verdict."""
    job.task.only("kind")
    workspace, rows, problems, statuses = Workspace(), [], [], []
    with staged(job.folder) as scratch:
        for name in job.names():
            try:
                template = job.template(name)
                dossier = open_dossier(job, template)
                dossier.result = result = run(template, workspace)
            except ReplicateError as error:
                statuses.append(BAD_INPUT)
                rows.append((name, "not run", ""))
                problems.append(f"{name}: {error}")
                continue
            write_run(dossier, scratch / name, formats=())
            statuses.append(status_of(dossier))
            origin = "" if result.computation.table.origin == "sources" else " (shipped table)"
            rows.append((name, _GATE[statuses[-1]] + origin, comparison.count_text(result.counts)))
            problems += [f"{name}: {message}" for message in result.computation.failures.values()]
            problems += [f"{name}: {notice}" for notice in result.computation.table.notices]
            problems += [
                f"{name}: {claim.id} is {claim.verdict}, not {claim.recorded or 'exact or close'} "
                f"(published {claim.published}, recomputed {claim.recomputed or 'nothing'})."
                for claim in result.claims
                if not claim.as_recorded
            ]
        (scratch / "summary.md").write_bytes(markdown.check_summary(rows, problems).encode("utf-8", "replace"))
    terminal.table(markdown.CHECK, rows, coloured=1)
    for problem in problems:
        terminal.say(problem)
    terminal.say(f"{statuses.count(DONE)} of {len(statuses)} analyses are as recorded.", "bold")
    terminal.written(job.folder)
    return Outcome(worst(statuses))
