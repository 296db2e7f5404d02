"""Summaries in Markdown: the gate's, and the findings that outputs/findings/ keeps."""

from collections.abc import Iterator, Mapping, Sequence

from replicate.report import tables, views
from replicate.report.dossier import Dossier
from replicate.report.tables import escape_markdown, markdown_table

CHECK = ("Analysis", "Gate", "Claims")


def check_summary(rows: Sequence[tuple[str, str, str]], problems: Sequence[str]) -> str:
    listed = "".join(f"- {escape_markdown(problem)}\n" for problem in problems)
    return f"# Replication check\n\n{markdown_table(CHECK, rows)}\n{listed}"


def scoreboard(dossiers: Sequence[Dossier]) -> str:
    rows = [
        (each.study.name, each.reproduces, tables.count_text(each.result.counts) if each.result else "", each.holds)
        for each in dossiers
    ]
    return markdown_table(("Analysis", "Numbers that reproduce", "Verdicts", "Conclusions"), rows)


def findings(dossiers: Sequence[Dossier], pictures: Mapping[str, Sequence[tuple[str, str]]]) -> str:
    """`pictures` gives each analysis's figures, as title and file name."""
    intro = (
        "# Findings\n\n`make findings` generates this page. Every claim and its place in the paper is in a run's "
        "`claims.csv`, and in `report.html`.\n"
    )
    sections = ["\n".join(_section(each, pictures.get(each.study.name, ()))) for each in dossiers]
    credits = sorted({f"{each.publisher} ({each.licence})" for d in dossiers for each in d.inputs if each.publisher})
    data = "## Data\n\n" + "".join(f"- {escape_markdown(credit)}\n" for credit in credits)
    return "\n".join([intro, scoreboard(dossiers), *sections, data])


def _section(dossier: Dossier, pictures: Sequence[tuple[str, str]]) -> Iterator[str]:
    study, result = dossier.study, dossier.result
    yield f"## {escape_markdown(study.name)}\n\n{escape_markdown(f'{study.title}. {study.paper.status}')}\n"
    if result is None:
        yield f"Not run: {escape_markdown(str(dossier.not_run))}\n"
        return
    yield f"{escape_markdown(views.fit_line(result))}.\n"
    headline = set(views.parameter_names(result))
    claims = [each for each in result.claims if each.id in headline or each.reason or len(result.claims) <= 8]
    if claims:
        yield markdown_table(tables.COMPARISON, tables.comparison_rows(claims))
    reasons: dict[str, list[str]] = {}
    for claim in claims:
        reasons.setdefault(claim.reason, []).append(claim.id)
    lines = [f"{', '.join(ids)}: {reason}" for reason, ids in reasons.items() if reason]
    parts = {
        "Reasons": lines,
        "Conclusions": [
            f"{each.outcome.capitalize()}: {each.statement} {each.evidence}" for each in dossier.conclusions
        ],
        "Audit": dossier.audit.sentences if dossier.audit else [],
        **{f"Sweep {name}: {curve.sweep.title}": list(curve.sentences) for name, curve in dossier.curves.items()},
        "Warnings": dossier.shown_warnings,
    }
    for title, items in parts.items():
        if items:
            yield f"**{escape_markdown(title)}**\n\n" + "".join(f"- {escape_markdown(item)}\n" for item in items)
    for title, file in pictures:
        yield f"![{escape_markdown(title)}]({file})\n"
