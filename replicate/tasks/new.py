"""task=new: a commented study, with simulated data so that it runs as it stands."""

import hashlib
import json
import random
import shlex
from importlib import resources
from pathlib import Path
from string import Template

from replicate.errors import StudyError
from replicate.report import terminal
from replicate.tasks.job import Job, Outcome


def simulated_data() -> bytes:
    """Michaelis-Menten rates with Vm = 210 and K = 0.07, plus noise. Python keeps random() the same across versions."""
    draw = random.Random(1).random
    concentrations = [conc for conc in (0.02, 0.04, 0.06, 0.1, 0.2, 0.4, 0.7, 1.1) for _ in range(3)]
    rows = [
        f"{conc},{210 * conc / (0.07 + conc) + 16 * (draw() + draw() + draw() - 1.5):.1f}" for conc in concentrations
    ]
    return "\n".join(["# Simulated by replicate: not measurements", "conc,rate", *rows, ""]).encode()


def new(job: Job) -> Outcome:
    job.task.only("kind", "name", "dir")
    name, folder = job.task["name"].file_name(job.task["name"].text()), Path(job.task["dir"].text()).expanduser()
    study, data = folder / "analysis" / f"{name}.yaml", folder / "data" / f"{name}_simulated.csv"
    content, skeleton = simulated_data(), resources.files("replicate.tasks").joinpath("templates/study.yaml")
    text = Template(skeleton.read_text("utf-8")).safe_substitute(
        file=json.dumps(data.resolve().as_posix(), ensure_ascii=False).replace("${", "\\\\${"),
        sha256=hashlib.sha256(content).hexdigest(),
    )
    files = {data: content, study: text.encode()}
    for path in files:
        if path.exists() or path.is_symlink():
            raise StudyError(f"{path} is already there, and was left alone. Choose another task.name or task.dir.")
    for path, body in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(body)
        terminal.say(f"Wrote {path}")
    terminal.say(
        f"Run it with: {shlex.join(['python', '-m', 'replicate', '--config-dir', str(folder), f'analysis={name}'])}"
    )
    return Outcome()
