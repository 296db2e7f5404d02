"""Study in, result out. Nothing here prints, writes or knows Hydra."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from replicate.claims import prose
from replicate.claims.verdicts import judge, read_printed
from replicate.data.recipe import recipe_of
from replicate.data.store import Store, upstream_values
from replicate.data.table import Frame, Table
from replicate.errors import FitError, MissingDataError, StudyError, listing, quote, suggest
from replicate.expr import Expr
from replicate.fit.derived import derive, needed
from replicate.fit.pooling import Pooled, pool_groups
from replicate.fit.rows import select_rows
from replicate.fit.shifts import correlate
from replicate.fit.summary import fit_rows
from replicate.result import NOTE, Computation, GroupFit, Result, Values, prefix
from replicate.study.model import Study
from replicate.study.parse_fit import STATISTICS, SUFFIXES
from replicate.study.template import Template


@dataclass
class Workspace:
    """What several runs can share: the tables, and the analyses that others use."""

    store: Store = field(default_factory=Store)
    _used: dict[Study, Computation] = field(default_factory=dict)

    def prepare(self, study: Study) -> tuple[Table, dict[str, Computation]]:
        for used in study.uses.values():
            if used not in self._used:
                self._used[used] = compute(used, self)
        upstream = {alias: self._used[used] for alias, used in study.uses.items()}
        return self.store.table(recipe_of(study), upstream), upstream


def run(template: Template, workspace: Workspace | None = None, exploration: bool = False) -> Result:
    study, workspace = template.study, workspace or Workspace()
    read_printed(study.claims)  # a mistake here should not wait for the data
    computation = compute(study, workspace)
    others, warnings = dict(computation.upstream), list(computation.warnings)
    for name, overrides in study.variants.items():
        template.check_overrides(tuple(overrides), f"{template.path}.variants.{name}")
        if name in _variants_shown(study):
            try:
                others[name] = compute(template.vary(overrides), workspace)
            except (FitError, StudyError, MissingDataError) as error:
                warnings.append(f"the variant {name} could not be run: {error}")
    scope = result_scope(computation, others)
    scope |= _absent(study, scope, others, exploration)
    warnings += _why_null(computation)
    return Result(
        computation.values,
        judge(study.claims, scope),
        tuple(warnings),
        computation,
        others,
        template.config,
        exploration,
    )


def compute(study: Study, workspace: Workspace, only: frozenset[str] | None = None) -> Computation:
    """Fit each group. With `only`, skip the derived quantities that those names do not need."""
    table, upstream = workspace.prepare(study)
    constants = upstream_values(upstream)
    groups, failures, warnings = {}, {}, list(table.notices)
    warnings += [f"{alias}: {message}" for alias, used in upstream.items() for message in used.failures.values()]
    for group in sorted(study.window.groups.keys() - table.frames.keys() - dict(study.fit.labels).keys()):
        raise StudyError(f"analysis.window.groups.{group}: there is no such group. {suggest(group, table.frames)}")
    values: dict[str, float] = {}
    for group, frame in table.frames.items():
        try:
            found = groups[group] = fit_group(study, group, frame, constants, only)
        except FitError as error:
            if not group:
                raise
            failures[group] = f"{group} could not be fitted: {error}"
            own = dict.fromkeys(value_names(study), math.nan)
        else:
            own = found.fit.values | found.derivation.values
            for shifts in found.shifts:
                own |= shifts.values
            warnings += [f"{group}: {text}" if group else text for text in found.fit.warnings]
        _add(values, own, prefix(group))
    if not groups:
        raise FitError(f"no group could be fitted. {next(iter(failures.values()))}")
    pooled = pool(study, groups)
    if pooled and study.pool:
        _add(values, pooled.values, "")
        if pooled.excluded:
            rule = f"{study.pool.only_if.text} is not true, or " if study.pool.only_if else ""
            warnings.append(
                f"left out of the pool, because {rule}the scaling is undefined: {', '.join(pooled.excluded)}."
            )
    return Computation(
        study, table, upstream, groups, failures, pooled, nullable(values), (*warnings, *failures.values())
    )


def fit_group(
    study: Study, group: str, frame: Frame, constants: Mapping[str, Any], only: frozenset[str] | None
) -> GroupFit:
    fit = fit_rows(select_rows(study, group, frame, constants))
    if only is not None and not study.correlations:
        pooling = [expr.names for expr in study.pool.expressions] if study.pool else []
        return GroupFit(fit, derive(fit, needed(study.derived, only.union(*pooling))), ())
    bare = GroupFit(fit, derive(fit, study.derived), ())
    return GroupFit(fit, bare.derivation, tuple(correlate(each, bare.scope) for each in study.correlations))


def pool(study: Study, groups: Mapping[str, GroupFit]) -> Pooled | None:
    if study.pool is None:
        return None
    return pool_groups(
        study.pool, {group: (found.scope, found.scope["in_fit"] == 1) for group, found in groups.items()}
    )


def value_names(study: Study) -> list[str]:
    """The names that a group would have had, had it been fitted."""
    names = [name + suffix for name in study.fit.parameters for suffix in ("", *SUFFIXES)]
    return [*names, *STATISTICS, *(each.name + suffix for each in study.derived for suffix in ("", "_se"))]


def nullable(values: Mapping[str, float]) -> Values:
    return {name: value if math.isfinite(value) else None for name, value in values.items()}


def _add(values: dict[str, float], own: Mapping[str, float], before: str) -> None:
    named = {before + name: value for name, value in own.items()} if before else own
    if values and (clash := values.keys() & named.keys()):
        raise StudyError(
            f"analysis.fit.by: two values would be named {quote(min(clash))}. Rename a group with fit.labels."
        )
    values.update(named)


def result_scope(computation: Computation, others: Mapping[str, Computation]) -> dict[str, Any]:
    """What claims can name: the values, other analyses' as ALIAS.NAME, and an ungrouped study's columns."""
    columns = computation.groups[""].scope if "" in computation.groups else {}
    return {**columns, **upstream_values(others), **computation.values}


def _claim_expressions(study: Study) -> list[Expr]:
    reasons = [expr for claim in study.claims for expr in prose.fields(claim.reason, f"{claim.key}.reason")]
    return [*(claim.value for claim in study.claims if claim.value), *reasons]


def _variants_shown(study: Study) -> set[str | None]:
    named = {name.partition(".")[0] for expr in _claim_expressions(study) for name in expr.names}
    return {*named, *(layer.of for figure in study.figures for panel in figure.panels for layer in panel.layers)}


def _absent(
    study: Study, scope: Mapping[str, Any], others: Mapping[str, Computation], exploration: bool
) -> dict[str, None]:
    """Names with no value that are no mistake: a failed variant's, or those of a group that an override left out."""
    names: Iterable[str] = {name for expr in _claim_expressions(study) for name in expr.names} - scope.keys()
    failed = study.variants.keys() - others.keys()
    return {name: None for name in names if exploration or name.partition(".")[0] in failed}


def _why_null(computation: Computation) -> list[str]:
    errorless, undefined = dict[str, None](), []
    for group, found in computation.groups.items():
        own = found.derivation.values | {name: value for each in found.shifts for name, value in each.values.items()}
        for name in (name for name, value in own.items() if not math.isfinite(value)):
            if name.endswith("_se") and name.removesuffix("_se") not in found.derivation.gradients:
                errorless[name.removesuffix("_se")] = None
            else:
                undefined.append(prefix(group) + name)
    undefined += (
        [name for name, value in computation.pooled.values.items() if math.isnan(value)] if computation.pooled else []
    )
    reasons = {
        "{}: not computed, for an input is missing or the arithmetic is undefined.": undefined,
        NOTE + "{}: no standard error, for they do not vary smoothly with the parameters.": list(errorless),
    }
    return [reason.format(listing(names, 1000)) for reason, names in reasons.items() if names]
