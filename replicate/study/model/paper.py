"""What the paper printed."""

from dataclasses import dataclass

from replicate.expr import Expr

VERDICTS = ("exact", "close", "differs", "untestable")
CALIBRATED, SET_BY_THE_STUDY = "calibrated", "set by the study"
CAVEATS = ("substitute data", CALIBRATED, "second-hand", SET_BY_THE_STUDY)


@dataclass(frozen=True)
class Claim:
    """A `tentative` one is from a table, and stands only if the results have its value.

    Stars are a statement about the P value that `stars_of` names.
    """

    id: str
    key: str
    printed: str
    decimal: str | None
    is_statement: bool
    value: Expr | None
    where: str
    recorded: str | None
    reason: str
    caveats: tuple[str, ...]
    tentative: bool = False
    stars_of: str | None = None


@dataclass(frozen=True)
class Paper:
    """Analyses with the same `name` are one paper. The lowest `order` is its main one, which gives the `answer`."""

    citation: str
    doi: str
    status: str
    name: str = ""
    order: float | None = None
    answer: str = ""
