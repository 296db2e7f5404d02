"""The `tables` section."""

from replicate.study.model.tables import PrintedTable
from replicate.study.section import Entry


def parse_tables(study: Entry) -> tuple[PrintedTable, ...]:
    study["tables"].only()
    return ()
