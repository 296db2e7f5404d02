"""task=report and task=findings."""

from replicate.errors import MissingDataError
from replicate.files import staged
from replicate.report import figures, markdown, terminal
from replicate.report.folder import write_run
from replicate.report.html import render_report
from replicate.tasks.gather import gather, status_of
from replicate.tasks.job import DONE, Job, Outcome, worst

_FINDINGS_DPI = 110


def report(job: Job) -> Outcome:
    """An analysis whose sources have not been pulled is shown as not run, and does not fail the report."""
    job.task.only("kind", "audit", "sweeps", "workers")
    with_audit, all_sweeps = job.task["audit"].flag(), job.task["sweeps"].flag()
    dossiers = [gather(job, name, with_audit=with_audit, all_sweeps=all_sweeps) for name in job.names()]
    with staged(job.folder) as scratch:
        (scratch / "report.html").write_bytes(render_report(dossiers).encode("utf-8", "replace"))
        for dossier in dossiers:
            # The page holds the PNG figures already.
            write_run(dossier, scratch / dossier.study.name, [kind for kind in job.formats if kind != "png"])
    terminal.table(
        ("Analysis", "Numbers that reproduce", "Conclusions"), [(d.study.name, d.reproduces, d.holds) for d in dossiers]
    )
    for dossier in dossiers:
        if dossier.not_run:
            terminal.say(f"{dossier.study.name} was not run: {dossier.not_run}", "yellow")
    terminal.written(job.folder / "report.html")
    return Outcome(worst([DONE if dossier.data_absent else status_of(dossier) for dossier in dossiers]))


def findings(job: Job) -> Outcome:
    """Each analysis's first figure is drawn, with its default sweep's curve."""
    job.task.only("kind", "workers")
    dossiers = []
    for name in job.names():
        dossiers.append(dossier := gather(job, name, with_audit=True, all_sweeps=True))
        if dossier.not_run or dossier.skipped:
            raise MissingDataError(f"the findings would be incomplete. {name}: {dossier.not_run or dossier.skipped[0]}")
    pictures: dict[str, list[tuple[str, str]]] = {}
    with staged(job.folder) as scratch:
        for dossier in dossiers:
            name, drawings = dossier.study.name, figures.of_result(dossier.result)[:1] if dossier.result else []
            for drawing in drawings + (
                figures.of_curve(dossier.curves["default"])[:1] if "default" in dossier.curves else []
            ):
                file = f"{name}_{drawing.name}.png"
                (scratch / file).write_bytes(*drawing.render(["png"], _FINDINGS_DPI))
                pictures.setdefault(name, []).append((drawing.title, file))
        (scratch / "README.md").write_bytes(markdown.findings(dossiers, pictures).encode())
    terminal.written(job.folder)
    return Outcome(worst([status_of(dossier) for dossier in dossiers]))
