"""All that is known about one analysis, as every kind of report takes it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from replicate.audit.conclusions import FAILS, HOLDS, UNTESTED, Finding, untested
from replicate.audit.referee import Audit
from replicate.data.inputs import Input
from replicate.report import provenance
from replicate.result import NOTE, Result, Values
from replicate.study.model import Study
from replicate.study.template import Template
from replicate.sweep.curve import Curve


@dataclass(eq=False)
class Dossier:
    """With no `result`, `not_run` says why. `skipped` says why any sweep was not run.

    `further_inputs` are the files that sweeps and the audit read.
    """

    study: Study
    config: Mapping[str, Any]
    command: str
    config_dir: Path | None = None
    exploration: bool = False
    result: Result | None = None
    not_run: str | None = None
    audit: Audit | None = None
    curves: dict[str, Curve] = field(default_factory=dict)
    data_absent: bool = False
    further_inputs: list[Input] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    template: Template | None = None

    @classmethod
    def of(cls, template: Template, overrides: Sequence[str], exploration: bool) -> "Dossier":
        command = provenance.command(template.name, template.home.folder, overrides)
        return cls(template.study, template.config, command, template.home.folder, exploration, template=template)

    @property
    def values(self) -> Values:
        return {**(self.result.values if self.result else {}), **(self.audit.values if self.audit else {})}

    @property
    def warnings(self) -> list[str]:
        return [
            *(self.result.warnings if self.result else ()),
            *(self.audit.warnings if self.audit else ()),
            *self.skipped,
        ]

    @property
    def shown_warnings(self) -> list[str]:
        return [text for text in self.warnings if not text.startswith(NOTE)]

    @property
    def inputs(self) -> list[Input]:
        computations = [self.result.computation, *self.result.others.values()] if self.result else []
        found = [each for computation in computations for each in computation.inputs]
        return list(dict.fromkeys([*found, *self.further_inputs]))

    @property
    def conclusions(self) -> list[Finding]:
        if self.audit and self.result:
            return self.audit.conclusions
        return [untested(each, "The audit was not run.") for each in self.study.conclusions]

    @property
    def reproduces(self) -> str:
        """The first question, in a word or two. Calibrated agreement does not count towards it."""
        if self.result is None:
            return "not run"
        counts = self.result.counts
        agree, tested = counts["exact"] + counts["close"], sum(counts.values()) - counts["untestable"]
        if not tested:
            return "nothing to compare"
        share = "all" if agree == tested else "some" if agree else "none"
        only = " (statements only)" if all(each.is_statement for each in self.study.claims) else ""
        return f"{share}: {agree} of {tested}{only}"

    @property
    def holds(self) -> str:
        """The second question."""
        if self.result is None:
            return "not run"
        counts = Counter(each.outcome for each in self.conclusions)
        words = {HOLDS: "hold", FAILS: "do not hold", UNTESTED: UNTESTED}
        parts = [f"{counts[key]} {key if counts[key] == 1 else plural}" for key, plural in words.items() if counts[key]]
        return ", ".join(parts) or "none stated"
