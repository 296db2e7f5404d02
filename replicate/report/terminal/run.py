"""A run and an audit, each on about one screen."""

from collections.abc import Sequence

from replicate.claims.verdicts import AGREEING, Judgement
from replicate.errors import listing, shorten
from replicate.report import terminal
from replicate.report.content import comparison, estimates, intervals
from replicate.report.dossier import Dossier
from replicate.result import Result

_MOST_CLAIMS = 18
_MOST_ROWS = 10
EXPLORATION = (
    "Exploration: the overrides change the analysis, so these are distances from the paper, not verdicts on it."
)


def show_run(dossier: Dossier, result: Result) -> None:
    _heading(dossier)
    terminal.paragraph(f"Formula: {result.study.fit.formula}")
    terminal.say()
    rows = estimates.coefficient_rows(result)
    terminal.table(estimates.COEFFICIENTS, rows[:_MOST_ROWS], right=(1, 2, 3, 4))
    _more(len(rows) - _MOST_ROWS, "results.json")
    terminal.say(estimates.fit_line(result))
    claimed = {claim.id for claim in result.claims}
    if derived := [f"{name} {value}" for name, value in estimates.derived_rows(result) if name not in claimed]:
        terminal.paragraph(f"Derived: {listing(derived, 6 if not result.study.correlations else 20)}")
    terminal.say()
    if result.claims:
        shown = _worth_showing(result)
        rows = [
            (
                claim.id,
                shorten(claim.published, 36),
                claim.recomputed,
                comparison.distance(claim),
                _verdict(claim, result),
            )
            for claim in shown
        ]
        terminal.table(("Claim", "Published", "Recomputed", "Distance", "Verdict"), rows, right=(1, 2, 3), coloured=4)
        _more(len(result.claims) - len(shown), "claims.csv, with the reasons")
    _warnings(dossier)
    changed = sum(not claim.as_recorded for claim in result.claims)
    ending = f"{changed} not as recorded." if changed else "All as recorded."
    if result.claims:
        count = f"{len(result.claims)} claim{'s' * (len(result.claims) > 1)}: {comparison.count_text(result.counts)}."
        terminal.say(count if result.exploration else f"{count} {ending}", "bold")
    if result.exploration:
        terminal.say(EXPLORATION, "bold")


def _heading(dossier: Dossier) -> None:
    terminal.say(dossier.study.title, "bold")
    if dossier.study.paper.status:
        terminal.paragraph(dossier.study.paper.status)
    if dossier.result:
        computation = dossier.result.computation
        files = listing((each.file for each in computation.inputs), 4)
        shipped = computation.table.origin != "sources"
        terminal.paragraph(
            "Data: the shipped table, because the sources are absent" if shipped else f"Data: the sources ({files})"
        )


def _worth_showing(result: Result) -> Sequence[Judgement]:
    """Every verdict that is not as recorded; then estimates and their errors; then those that do not agree."""
    headline = {name + suffix for name in estimates.parameter_names(result) for suffix in ("", "_se")}
    changed = [] if result.exploration else [claim for claim in result.claims if not claim.as_recorded]
    statements = {claim.id for claim in result.study.claims if claim.is_statement}
    ranked = sorted(
        result.claims,
        key=lambda c: (c not in changed, c.id not in headline, c.verdict in AGREEING and c.id not in statements),
    )
    kept = ranked[: max(_MOST_CLAIMS, len(changed))]
    return [claim for claim in result.claims if claim in kept]


def _verdict(claim: Judgement, result: Result) -> str:
    unexpected = "" if claim.as_recorded or result.exploration else f" (expected {claim.recorded or 'exact or close'})"
    return comparison.verdict_text(claim) + unexpected


def _more(count: int, file: str) -> None:
    if count > 0:
        terminal.say(f"... and {count} more in {file}", "dim")


def _warnings(dossier: Dossier) -> None:
    for text in dossier.shown_warnings[:_MOST_ROWS]:
        terminal.say(f"Warning: {text}", "yellow")
    _more(len(dossier.shown_warnings) - _MOST_ROWS, "results.json")


def show_audit(dossier: Dossier) -> None:
    _heading(dossier)
    terminal.say()
    if rows := intervals.interval_rows(dossier):
        terminal.say("95% intervals, with their coverage in simulation")
        terminal.table(intervals.INTERVALS, rows[:_MOST_ROWS], right=(1, 2, 3, 4))
        _more(len(rows) - _MOST_ROWS, "results.json")
        terminal.say()
    for sentence in dossier.audit.sentences if dossier.audit else ():
        terminal.paragraph(f"- {sentence}")
    if dossier.conclusions:
        terminal.say()
        rows = [(each.outcome, f"{each.statement} {each.evidence}") for each in dossier.conclusions]
        terminal.table(("Outcome      ", "Conclusion"), rows, coloured=0)
    _warnings(dossier)
    if dossier.exploration:
        terminal.say(EXPLORATION, "bold")
