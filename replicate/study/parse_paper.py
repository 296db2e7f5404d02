"""The sections that say what the paper printed."""

from replicate.errors import quote
from replicate.expr import Expr, check_condition, nodes
from replicate.study.model.paper import CAVEATS, VERDICTS, Claim, Paper
from replicate.study.section import Entry

_SHARED = ("where", "reason", "caveats", "decimal", "verdict")


def parse_paper(entry: Entry) -> Paper:
    texts = ("citation", "doi", "status", "name", "answer")
    entry.only(*texts, "order")
    order = entry["order"].number() if entry["order"] else None
    return Paper(order=order, **{key: entry[key].line("") for key in texts})


def parse_assumptions(entry: Entry) -> tuple[str, ...]:
    """A list, or a mapping: Hydra merges mappings across shared parts, but replaces lists."""
    return tuple(each.line() for _, each in entry.present()) if entry.is_mapping else entry.lines()


def parse_claims(study: Entry) -> tuple[Claim, ...]:
    defaults = study["claim_defaults"].only(*_SHARED)
    return tuple(_claim(name, entry, defaults) for name, entry in study["published"].items())


def _claim(name: str, entry: Entry, defaults: Entry) -> Claim:
    long = entry if entry.is_mapping else Entry({}, entry.path)
    long.only("printed", "statement", "value", *_SHARED)
    where, reason, caveats, decimal, verdict = (long[key] or defaults[key] for key in _SHARED)
    if long["printed"] and long["statement"]:
        entry.fail("give printed (a number) or statement (words), not both.")
    printed = (long["statement"] or long["printed"]) if entry.is_mapping else entry
    if type(printed.value) in (int, float):
        printed.fail(
            f"the published number {quote(printed.value)} is not in quotes. YAML drops trailing zeros, and the "
            'printed digits decide the verdict. Write it as the paper does, in quotes: "0.10730".'
        )
    recorded = verdict.one_of(VERDICTS) if verdict else None
    if recorded in ("differs", "untestable") and not reason:
        long["reason"].expected(f"the reason why the verdict is {recorded}")
    if long["value"] or (long["statement"] and recorded != "untestable"):
        value: Expr | None = long["value"].expr()
    else:
        value = None if recorded == "untestable" else Expr(name, entry.path, nodes.name(name))
    if value and long["statement"]:
        check_condition(value)
    return Claim(
        id=name,
        key=entry.path,
        printed=printed.text().strip(),
        decimal=decimal.one_of((".", ",")) if decimal else None,
        is_statement=bool(long["statement"]),
        value=value,
        where=where.line(""),
        recorded=recorded,
        reason=reason.line(""),
        caveats=tuple(each.one_of(CAVEATS) for each in caveats.each()),
    )
