"""task=pull and task=tables."""

from replicate import paths
from replicate.data import dvc, shipped
from replicate.data import pull as fetching
from replicate.data.catalogue import PULL, downloadable
from replicate.data.recipe import recipe_of
from replicate.errors import DataError, MissingDataError, listing
from replicate.files import staged
from replicate.report import terminal
from replicate.runner import Workspace
from replicate.tasks.job import Job, Outcome


def pull(job: Job) -> Outcome:
    job.task.only("kind", "from", "timeout", "retries")
    pins, folder = downloadable(), paths.data_folder()
    policy = fetching.Policy(job.task["timeout"].number(), job.task["retries"].whole(most=20))
    if not 0 < policy.timeout <= 86_400:
        job.task["timeout"].expected("a positive number of seconds, up to a day")
    with terminal.progress("Pulling", sum(pin.size for pin in pins), in_bytes=True) as progress:
        pulled = fetching.pull(pins, folder, job.task["from"].text("") or None, policy, progress)
    terminal.say(f"{len(pulled.fetched)} files fetched and {len(pulled.present)} already there, in {folder}")
    for kept in pulled.set_aside:
        terminal.say(f"A changed file was replaced. Its former bytes are in {kept}", "yellow")
    if pulled.failed:
        causes: dict[str, list[str]] = {}
        for name, cause in pulled.failed.items():
            causes.setdefault(cause, []).append(name)
        detail = "; ".join(f"{listing(names, 3)}: {cause}" for cause, names in causes.items())
        raise DataError(
            f"{len(pulled.failed)} files were not fetched. {detail}. Run it again, or use task.from=FOLDER."
        )
    root = folder.resolve().parent
    if folder.resolve().name == "data" and (root / "data.dvc").is_file() and (root / ".dvc").is_dir():
        dvc.fill_cache(root, folder, pins)
    return Outcome()


def tables(job: Job) -> Outcome:
    job.task.only("kind")
    workspace, built = Workspace(), {}
    for name in job.names():
        template = job.template(name)
        shipping = [template.overridden(each).study for each in template.study.variants.values() if "ship" in each]
        for study in (each for each in (template.study, *shipping) if each.ship):
            table, _ = workspace.prepare(study)
            if table.origin != "sources":
                raise MissingDataError(f"the tables are built from the sources. Fetch them with: {PULL}")
            built[shipped.table_name(recipe_of(study))] = shipped.to_csv(table, recipe_of(study))
    with staged(job.folder) as scratch:
        shipped.write_tables(built, scratch)
    terminal.written(job.folder)
    return Outcome()
