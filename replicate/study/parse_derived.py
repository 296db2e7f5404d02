"""The sections that follow from a fit: derived, pool and correlations."""

from replicate import limits
from replicate.study.model.fit import Correlation, Derived, Pool
from replicate.study.section import Entry, dependency_order


def parse_derived(entry: Entry) -> tuple[Derived, ...]:
    found = {}
    for name, item in entry.present():
        if item.is_mapping:
            item.only("value", "lower", "upper")
            found[name] = Derived(
                name, item["value"].expr(), item["lower"].optional_expr(), item["upper"].optional_expr()
            )
        else:
            found[name] = Derived(name, item.expr())
    order = dependency_order({name: each.value.names for name, each in found.items()}, entry)
    return tuple(found[name] for name in order)


def parse_pool(entry: Entry) -> Pool | None:
    entry.only("x", "y", "only_if")
    return Pool(entry["x"].expr(), entry["y"].expr(), entry["only_if"].optional_expr()) if entry else None


def parse_correlations(entry: Entry) -> tuple[Correlation, ...]:
    found = []
    for name, item in entry.present():
        shifts = item.only("label", "x", "y", "shifts")["shifts"].only("from", "to")
        first = shifts["from"].whole(least=-limits.DATE_SPAN_DAYS, most=limits.DATE_SPAN_DAYS)
        last = shifts["to"].whole(least=first, most=limits.DATE_SPAN_DAYS)
        found.append(
            Correlation(name, item["label"].line(name), item["x"].expr(), item["y"].expr(), range(first, last + 1))
        )
    return tuple(found)
