"""CSV, Markdown and LaTeX, in which a user's text stays text."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from replicate.claims.verdicts import Judgement

_NUMBER = re.compile(r"[-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)?%?")
_MARKDOWN = re.compile(r"[\\`*\[\]|~$#]|(?<![0-9A-Za-z])_|_(?![0-9A-Za-z])")
_HTML = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "\u2212": "$-$",
        "\u00d7": r"$\times$",
    }
    | {"≤": r"$\le$", "≥": r"$\ge$", "≈": r"$\approx$", "Σ": r"$\Sigma$", "⁻": "$^{-}$", "⁺": "$^{+}$"}
    | {raised: f"$^{{{digit}}}$" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
)
_CHUNK = 20_000
COMPARISON = ("Claim", "Where", "Published", "Recomputed", "Distance", "Verdict")


def inert(cell: Any) -> Any:
    """An apostrophe before text that a spreadsheet would run as a formula. Numbers are left alone."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return "'" + cell if risky else cell


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Floats keep every digit; a missing value is an empty cell."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(inert, frame.columns))
        for start in range(0, len(frame), _CHUNK):
            part = frame.iloc[start : start + _CHUNK]
            writer.writerows(zip(*(_cells(part.iloc[:, at]) for at in range(part.shape[1])), strict=True))


def _cells(column: pd.Series) -> list[Any]:
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.to_numpy().astype("datetime64[D]").astype(str).tolist()
    cells = column.to_numpy(object, na_value="").tolist()
    return cells if pd.api.types.is_numeric_dtype(column) else list(map(inert, cells))


def escape_markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda found: "\\" + found[0], " ".join(text.split())).translate(_HTML)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [[escape_markdown(str(cell)) for cell in row] for row in (header, *rows)]
    lines.insert(1, ["---"] * len(header))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def latex_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A longtable, which needs the longtable and booktabs packages."""
    top, *body = (
        " & ".join(" ".join(str(cell).split()).translate(_LATEX) for cell in row) + r" \\" for row in (header, *rows)
    )
    columns = r"p{0.22\linewidth}p{0.12\linewidth}p{0.16\linewidth}rrp{0.1\linewidth}"
    lines = [r"% Needs \usepackage{longtable,booktabs}", rf"\begingroup\footnotesize\begin{{longtable}}{{{columns}}}"]
    return "\n".join(
        [*lines, r"\toprule", top, r"\midrule\endhead", *body, r"\bottomrule", r"\end{longtable}\endgroup", ""]
    )


def distance(claim: Judgement) -> str:
    if claim.distance_se is not None:
        return f"{claim.distance_se:+z.2f} SE"
    return "" if claim.relative is None else f"{claim.relative:+z.1%}"


def verdict_text(claim: Judgement) -> str:
    return claim.verdict + (f" ({', '.join(claim.caveats)})" if claim.caveats else "")


def comparison_rows(claims: Iterable[Judgement]) -> list[tuple[str, ...]]:
    return [
        (each.id, each.where, each.published, each.recomputed, distance(each), verdict_text(each)) for each in claims
    ]


def count_text(counts: dict[str, int]) -> str:
    words = {"calibrated": "agree after calibration"}
    return ", ".join(f"{number} {words.get(kind, kind)}" for kind, number in counts.items() if number) or "no claims"
