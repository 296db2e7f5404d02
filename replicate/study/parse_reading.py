"""The keys that say how a file is read."""

import codecs
from dataclasses import fields

from replicate.study.model.reading import Reading
from replicate.study.section import Entry

READING_KEYS = tuple(each.name for each in fields(Reading))


def parse_reading(entry: Entry) -> Reading:
    encoding, delimiter, date_format, sheet, member = (
        entry[key].text() if entry[key] else None for key in ("encoding", "delimiter", "date_format", "sheet", "member")
    )
    try:
        codecs.lookup(encoding or "utf-8")
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        entry["encoding"].expected("the name of an encoding, such as cp1251 or shift_jis")
    if delimiter in ("tab", "\\t"):
        delimiter = "\t"
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        entry["delimiter"].expected('one character, such as ";", or tab')
    return Reading(
        encoding=encoding,
        delimiter=delimiter,
        decimal=entry["decimal"].one_of((".", ",")) if entry["decimal"] else None,
        percent=entry["percent"].one_of(("fraction", "number")) if entry["percent"] else None,
        date_format=date_format,
        origin=entry["origin"].date(),
        sheet=sheet,
        member=member,
        missing=entry["missing"].lines(),
        skip_lines=tuple(line.whole(least=1) for line in entry["skip_lines"].each()),
    )
