"""Summaries in Markdown: the gate's, and the findings that outputs/findings/ keeps."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from replicate.report.content import comparison, estimates
from replicate.report.dossier import Dossier

_MARKDOWN = re.compile(r"[\\`*\[\]|~$#]|(?<![0-9A-Za-z])_|_(?![0-9A-Za-z])")
_HTML = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
CHECK = ("Analysis", "Gate", "Claims")


def escape_markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda found: "\\" + found[0], " ".join(text.split())).translate(_HTML)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [[escape_markdown(str(cell)) for cell in row] for row in (header, *rows)]
    lines.insert(1, ["---"] * len(header))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def check_summary(rows: Sequence[tuple[str, str, str]], problems: Sequence[str]) -> str:
    listed = "".join(f"- {escape_markdown(problem)}\n" for problem in problems)
    return f"# Replication check\n\n{markdown_table(CHECK, rows)}\n{listed}"


def scoreboard(dossiers: Sequence[Dossier]) -> str:
    rows = [
        (each.study.name, each.reproduces, comparison.count_text(each.result.counts) if each.result else "", each.holds)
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
    yield f"{escape_markdown(estimates.fit_line(result))}.\n"
    headline = set(estimates.parameter_names(result))
    claims = [each for each in result.claims if each.id in headline or each.reason or len(result.claims) <= 8]
    if claims:
        yield markdown_table(comparison.COMPARISON, comparison.comparison_rows(claims))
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
