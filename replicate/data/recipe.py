"""What a study needs from its sources, worked out from its expressions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from replicate.expr import STARTED, WINDOW, Expr
from replicate.expr.functions import CALENDAR
from replicate.expr.nodes import CONSTANTS
from replicate.study.model import Study
from replicate.study.model.data import Definitions, Source
from replicate.study.model.figures import Figure
from replicate.study.model.fit import Correlation, Derived, FitSpec, Pool
from replicate.study.parse_fit import CALENDAR_NAMES, ROW_NAMES, STATISTICS, SUFFIXES


@dataclass(frozen=True)
class Needs:
    """`wanted` are the source columns, and `by` and `labels` make the groups.

    Of the wanted, `text` are read as text, `either` as whatever the file holds, and the rest as numbers. Those in
    `optional` are read only from a column of exactly that name, and are not missed if there is none.
    """

    wanted: frozenset[str]
    text: frozenset[str] = frozenset()
    either: frozenset[str] = frozenset()
    optional: frozenset[str] = frozenset()
    by: str | None = None
    labels: tuple[tuple[str, str], ...] = ()
    groups: tuple[str, ...] | None = None
    dated: bool = False
    daily: bool = False
    asked_at: Mapping[str, str] = field(default_factory=dict, compare=False)
    defined: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Recipe:
    """Everything that the analysis table depends on, and so the key under which it is cached."""

    sources: tuple[Source, ...]
    needs: Needs
    columns: Definitions
    ship: tuple[str, ...] = ()
    unshipped: frozenset[str] = frozenset()  # columns that the model or figures read, and a shipped table lacks


def recipe_of(study: Study) -> Recipe:
    extras = (study.derived, study.pool, study.correlations, _Same(study.figures), tuple(study.uses))
    dated = study.window.needs_dates or study.audit.holdout.start is not None or study.audit.holdout.end is not None
    return _recipe(study.sources, study.columns, study.ship, study.terms, study.fit, dated, *extras)


class _Same:
    """Hashes by identity what would be slow to hash by value."""

    def __init__(self, figures: tuple[Figure, ...]) -> None:
        self.figures = figures

    def __hash__(self) -> int:
        return id(self.figures)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.figures is self.figures


@lru_cache(maxsize=8192)
def _recipe(
    sources: tuple[Source, ...],
    columns: Definitions,
    ship: tuple[str, ...],
    terms: Definitions,
    fit: FitSpec,
    windowed: bool,
    derived: tuple[Derived, ...],
    pool: Pool | None,
    correlations: tuple[Correlation, ...],
    drawn: _Same,
    uses: tuple[str, ...],
) -> Recipe:
    later = [expr for each in derived for expr in each.expressions]
    later += pool.expressions if pool else []
    later += [expr for each in correlations for expr in (each.x, each.y)]
    later += [figure.x for figure in drawn.figures if figure.x]
    later += [layer.y for figure in drawn.figures for panel in figure.panels for layer in panel.layers if not layer.of]
    defined = {*dict(columns), *dict(terms), *fit.parameters}
    estimates = [*fit.parameters, *(each.name for each in derived)]
    results = {*ROW_NAMES, *STATISTICS, *(name + suffix for name in estimates for suffix in ("", *SUFFIXES))}

    asked = {name: expr.where for expr in reversed(later) for name in expr.names - defined - results}
    asked |= {name: expr.where for expr in fit.expressions for name in expr.names - defined}
    asked |= {name: expr.where for _, expr in (*terms, *columns) for name in expr.names - defined}
    asked = {name: where for name, where in asked.items() if name.partition(".")[0] not in uses or name in uses}
    if fit.by:
        asked[fit.by] = fit.response.where.removesuffix("formula") + "by"
    everything = [*later, *fit.expressions, *(expr for _, expr in (*terms, *columns))]
    dated = windowed or bool(correlations) or any(figure.kind == "series" for figure in drawn.figures)
    needs = needs_of(sources, everything, asked, dated)
    daily = needs.daily or bool(correlations)
    text = needs.text | ({fit.by} if fit.by and not any(fit.by in each.names for each in everything) else set())
    grouped = replace(needs, text=text, by=fit.by, labels=fit.labels, groups=fit.groups)
    read = {name for expr in (*later, *fit.expressions, *dict(terms).values()) for name in expr.names}
    unshipped = frozenset(read - set(ship)) & (needs.wanted - needs.optional).union(dict(columns))
    return Recipe(
        sources, replace(grouped, daily=daily, defined=tuple(sorted(defined | results))), columns, ship, unshipped
    )


def needs_of(
    sources: tuple[Source, ...], exprs: Iterable[Expr], asked: Mapping[str, str], dated: bool = False
) -> Needs:
    exprs = list(exprs)
    daily = any(expr.ops & CALENDAR for expr in exprs)
    declared = len(sources) > 1 or any(
        part.date or part.add_up or part.analysis for source in sources for part in source
    )
    wanted = frozenset(asked) - {*CALENDAR_NAMES, WINDOW, STARTED}
    return Needs(
        wanted=wanted,
        text=wanted & {name for expr in exprs for name in expr.text_names},
        optional=wanted.intersection(CONSTANTS),
        dated=dated or daily or declared or any(name in asked for name in CALENDAR_NAMES),
        daily=daily,
        asked_at=asked,
    )
