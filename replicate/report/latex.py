"""LaTeX tables, in which a user's text stays text."""

from collections.abc import Iterable, Sequence
from typing import Any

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
