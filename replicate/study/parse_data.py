"""The sections that say which rows and columns there are: sources, columns, terms and the window."""

import json
import re
from dataclasses import replace

from replicate import days, limits
from replicate.expr import Expr
from replicate.study.model.data import Definitions, Part, Source, Window
from replicate.study.parse_reading import READING_KEYS, parse_reading
from replicate.study.section import Entry, dependency_order

_ORIGINS = ("file", "pinned", "from")
_CHECKSUMS = {"md5": 32, "sha256": 64}
_PART_KEYS = (*_ORIGINS, *_CHECKSUMS, "url", "date", "columns", "keep", "add_up", *READING_KEYS)


def parse_sources(study: Entry) -> tuple[Source, ...]:
    entries = [entry for entry in (study["data"], *(entry for _, entry in study["sources"].present())) if entry]
    if not entries:
        study["data"].expected("the path of a data file")
    for entry in entries:
        if not entry.each():
            entry.expected("a file, or a list of files to stack")
    return tuple(tuple(_part(part) for part in entry.each()) for entry in entries)


def _part(entry: Entry) -> Part:
    if not entry.is_mapping:
        entry = replace(entry, value={"file": entry.text()})
    entry.only(*_PART_KEYS)
    if sum(bool(entry[key]) for key in _ORIGINS) != 1:
        entry.fail("give exactly one of file (your own), pinned (from the catalogue) and from (an analysis in uses).")
    pinned, analysis, url = (entry[key].text() if entry[key] else None for key in ("pinned", "from", "url"))
    return Part(
        recipe=json.dumps(entry.value, default=str),
        where=entry.path,
        file=entry["file"].file() if entry["file"] else None,
        url=url,
        pinned=pinned,
        analysis=analysis,
        checksums={kind: _checksum(entry[kind], length) for kind, length in _CHECKSUMS.items() if entry[kind]},
        date=entry["date"].lines(),
        columns={name: _alternatives(column) for name, column in entry["columns"].present()},
        keep=entry["keep"].optional_expr(),
        add_up=entry["add_up"].flag(),
        reading=parse_reading(entry),
    )


def _alternatives(entry: Entry) -> tuple[Expr, ...]:
    if not entry.each():
        entry.expected("an expression, or a list of them to try in turn")
    return tuple(option.expr() for option in entry.each())


def _checksum(entry: Entry, length: int) -> str:
    found = entry.line().lower()
    if not re.fullmatch(f"[0-9a-f]{{{length}}}", found):
        entry.expected(f"{length} hexadecimal digits, in quotes")
    return found


def parse_definitions(entry: Entry) -> Definitions:
    exprs = {name: definition.expr() for name, definition in entry.present()}
    if "date" in exprs:
        entry["date"].fail("the name 'date' is kept for the calendar. Choose another.")
    order = dependency_order({name: expr.names for name, expr in exprs.items()}, entry)
    return tuple((name, exprs[name]) for name in order)


def parse_window(entry: Entry) -> Window:
    entry.only("start", "end", "every", "phase", "groups")
    every = entry["every"].whole(1, least=1, most=limits.DATE_SPAN_DAYS)
    shared = _dates(entry, Window(every=every, phase=entry["phase"].whole(0, most=every - 1)))
    own = {name: _dates(group.only("start", "end"), shared) for name, group in entry["groups"].present()}
    return replace(shared, groups=own)


def _dates(entry: Entry, inherited: Window) -> Window:
    start = entry["start"].date() if entry["start"] else inherited.start
    end = entry["end"].date() if entry["end"] else inherited.end
    if start is not None and end is not None and end < start:
        entry.fail(
            f"the window is empty: it ends ({days.to_iso(end)}) before it starts ({days.to_iso(start)}). Move one."
        )
    return replace(inherited, start=start, end=end)
