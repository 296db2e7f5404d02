"""Figures from other data, to set beside one of the paper's."""

from replicate.data.recipe import Recipe, needs_of
from replicate.data.store import Store, whole_scope
from replicate.data.table import UNGROUPED
from replicate.expr import evaluate_number
from replicate.study.model.audit import Reference


def measure(reference: Reference, store: Store) -> float:
    value = reference.value
    needs = needs_of(reference.sources, [value], dict.fromkeys(value.names, value.where))
    table = store.table(Recipe(reference.sources, needs, ()), {})
    return evaluate_number(value, whole_scope(table.frames[UNGROUPED]))
