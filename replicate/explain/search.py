"""The search: the likeliest kinds of change first, in each column that is still unexplained."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from replicate.explain import conventions, omissions, printing, specification
from replicate.explain.chance import Case, Match, best_cases, matches_among
from replicate.explain.change import Proposals
from replicate.explain.confirm import OFF, Confirmed, confirm
from replicate.explain.refits import Budget, Refitter
from replicate.explain.setting import Setting
from replicate.explain.targets import Column, columns_of, whole_study
from replicate.result import Explanation, Result
from replicate.runner import Workspace
from replicate.study.template import Template


@dataclass(frozen=True)
class Findings:
    """`unexplained` are the ids that are not exact, and that no explanation covers."""

    explanations: tuple[Explanation, ...]
    unexplained: tuple[str, ...]
    tried: int


def explain(template: Template, result: Result, workspace: Workspace, budget: Budget) -> Findings:
    whole = whole_study(result)
    search = _Search(Refitter(template, result, budget), whole, columns_of(whole, result))
    with np.errstate(all="ignore"):
        search.run(workspace)
        found = [each for case in search.refits() if (each := confirm(case, template, result, workspace))]
    slips, slips_tried = search.slips({claim for each in found for claim in each.claims})
    off, tried = [each.id for each in result.claims if each.verdict in OFF], search.tried + slips_tried
    found += [Confirmed(case, {}, tuple(claim for claim in off if claim in case.mended)) for case in slips]
    unexplained = tuple(claim for claim in off if not any(claim in each.claims for each in found))
    return Findings(tuple(each.explanation(template, search.matches, tried) for each in found), unexplained, tried)


@dataclass
class _Search:
    refitter: Refitter
    whole: Column
    columns: list[Column]
    matches: list[Match] = field(default_factory=list)
    tried: int = 0

    def run(self, workspace: Workspace) -> None:
        template, fitted = self.refitter.template, self.refitter.result.computation
        settings = {
            column: Setting(column, fitted.models.get(column.model, fitted), fitted, workspace.store)
            for column in self.columns
        }
        # A slip is no reason to skip the conventions: a small-sample factor can look like truncation.
        self._try(lambda column: conventions.conventions(settings[column]), self.columns, despite_slips=True)
        self._try(lambda column: specification.left_out(settings[column]), self.columns)
        self._try(lambda _: specification.dates(template), [self.whole])
        self._try(lambda _: specification.own_options(template), [self.whole])
        for propose in (omissions.groups, omissions.rows, specification.put_in):
            self._try(lambda column: propose(settings[column]), self.columns)  # noqa: B023 - called at once

    def _try(
        self, propose: Callable[[Column], Proposals], columns: Sequence[Column], despite_slips: bool = False
    ) -> None:
        """What has mended one column is tried first on the next, which spares a table most of its fits."""
        for column in columns:
            if self._is_settled(column, by_slips=not despite_slips) or not self.refitter.budget.spend(0):
                continue
            proposals, earlier = propose(column), self.matches
            leads = {each.reading.change.words for each in earlier if each.reading.is_whole}
            family = list(self.refitter.read(column, [each for each in proposals.changes if each.words in leads]))
            self.matches = earlier + matches_among(family, proposals.unfitted)
            if not self._is_settled(column, by_slips=False):
                family += self.refitter.read(column, [each for each in proposals.changes if each.words not in leads])
                self.matches = earlier + matches_among(family, proposals.unfitted)
                self.tried += proposals.unfitted
            self.tried += len(family)

    def refits(self) -> list[Case]:
        return best_cases(self.matches, sum(bool(column.off) for column in self.columns))

    def slips(self, explained: set[str]) -> tuple[list[Case], int]:
        """Among the other numbers; and how many readings were tried."""
        columns = [column.without(explained) for column in self.columns]
        matches, tried = printing.slips(self.whole.without(explained), columns, self.refitter.result.values)
        return best_cases(matches, sum(bool(column.off) for column in columns)), tried

    def _is_settled(self, column: Column, by_slips: bool) -> bool:
        explained = {claim for case in self.refits() if not case.spoils for claim in case.mended}
        if by_slips:
            explained = explained.union(*(case.mended for case in self.slips(explained)[0]))
        return not column.without(explained).off
