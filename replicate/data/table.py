"""The analysis table: sources stacked, split into groups, and joined on the calendar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from replicate import days, limits
from replicate.data.extract import Extract
from replicate.data.inputs import Input
from replicate.data.readers.sheet import label
from replicate.data.recipe import Needs
from replicate.errors import DataError, StudyError, listing, quote, suggest

UNGROUPED = ""


@dataclass(frozen=True, eq=False)
class Frame:
    """One group's columns, in date order. `present` is false for a day that was added only to fill the calendar."""

    columns: Mapping[str, np.ndarray]
    present: np.ndarray
    lines: np.ndarray | None = None
    place: str = ""

    def name_row(self, row: int) -> str:
        names = [days.to_iso(self.columns["date"][row])] if "date" in self.columns else []
        if self.lines is not None and self.present[row]:
            names.append(self.place.replace("{}", str(int(self.lines[row])), 1))
        return ", ".join(names) or f"row {row + 1}"


@dataclass(frozen=True, eq=False)
class Table:
    """`origin` is "sources" or "shipped table"."""

    frames: Mapping[str, Frame]
    inputs: tuple[Input, ...]
    notices: tuple[str, ...]
    origin: str = "sources"


def join(sources: Sequence[Sequence[tuple[Extract, bool]]], needs: Needs) -> Table:
    """`sources` holds each source's parts, each with whether its rows that share a date are to be added up."""
    extracts = [extract for source in sources for extract, _ in source]
    _check_columns([[extract for extract, _ in source] for source in sources], needs)
    notices = [notice for extract in extracts for notice in extract.notices]
    split = [_stack([_split(extract, add_up, needs, notices) for extract, add_up in source]) for source in sources]
    frames, room = {}, limits.TABLE_ROWS
    for group in _groups(split, needs, notices):
        members = [each[key] for each in split for key in {group, UNGROUPED} & each.keys()]
        frames[group] = frame = _align(members, needs, room)
        room -= len(frame.present)
        missing = {
            name: np.full(len(frame.present), np.nan)
            for name in needs.wanted - needs.optional - frame.columns.keys() - {needs.by}
        }
        frames[group] = replace(frame, columns={**frame.columns, **missing})
    inputs = tuple(dict.fromkeys(extract.source for extract in extracts if extract.source))
    return Table(frames, inputs, tuple(dict.fromkeys(notices)))


def _check_columns(sources: list[list[Extract]], needs: Needs) -> None:
    for name in sorted(needs.wanted - needs.optional):
        holders = [source for source in sources if any(name in extract.columns for extract in source)]
        lacking = [extract for source in holders for extract in source if name not in extract.columns]
        if not holders or lacking:
            extracts = lacking or [extract for source in sources for extract in source]
            files = listing(dict.fromkeys(extract.place.partition(" of ")[2] for extract in extracts), 3)
            valid = [each for extract in extracts for each in extract.header]
            raise StudyError(
                f"{needs.asked_at[name]}: {quote(name)} is not a column of {files}, nor a name that the study defines. "
                f"{suggest(name, [*valid, *needs.defined])} A parameter needs a value under fit.start."
            )
        if len(holders) > 1 and name != needs.by:
            raise StudyError(
                f"{needs.asked_at[name]}: several sources have {quote(name)}. Rename it in their `columns`."
            )


def _split(extract: Extract, add_up: bool, needs: Needs, notices: list[str]) -> dict[str, Frame]:
    whole = Frame(extract.columns, np.ones(len(extract.lines), bool), extract.lines, extract.place)
    codes, names = np.zeros(len(extract.lines), int), [UNGROUPED]
    usable = ~np.isnan(extract.columns["date"]) if needs.dated else whole.present
    if needs.by in extract.columns:
        codes, values = pd.factorize(extract.columns[str(needs.by)], use_na_sentinel=False)
        short = {value: name for name, value in needs.labels}
        names = [short.get(label(value), label(value)) for value in values.tolist()]
        usable = usable & np.array([bool(name) for name in names])[codes]
    if not usable.all():
        first = extract.place.replace("{}", str(extract.lines[~usable][0]), 1)
        notices.append(f"{np.sum(~usable)} row(s) without a date or a group were dropped, the first at {first}.")
    rows = np.flatnonzero(usable)
    rows = rows[np.argsort(codes[rows], kind="stable")]
    found = {}
    for members in np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1) if rows.size else ():
        frame = _take(whole, members)
        found[names[codes[members[0]]]] = _add_up(frame) if add_up else frame
    return found


def _take(frame: Frame, rows: Any) -> Frame:
    lines = None if frame.lines is None else frame.lines[rows]
    return Frame(
        {name: column[rows] for name, column in frame.columns.items()}, frame.present[rows], lines, frame.place
    )


def _add_up(frame: Frame) -> Frame:
    """One row a date. A missing value makes the sum missing."""
    _, first, codes = np.unique(frame.columns["date"], return_index=True, return_inverse=True)
    kept = _take(frame, first)
    sums = {name: np.bincount(codes, each) for name, each in frame.columns.items() if each.dtype != object}
    return replace(kept, columns={**kept.columns, **sums, "date": kept.columns["date"]})


def _stack(parts: list[dict[str, Frame]]) -> dict[str, Frame]:
    stacked = {}
    for group in dict.fromkeys(group for part in parts for group in part):
        frame, *others = members = [part[group] for part in parts if group in part]
        if others:
            columns = {name: np.concatenate([each.columns[name] for each in members]) for name in frame.columns}
            frame = Frame(columns, np.concatenate([each.present for each in members]))
        stacked[group] = (
            _take(frame, np.argsort(frame.columns["date"], kind="stable")) if "date" in frame.columns else frame
        )
    return stacked


def _groups(split: list[dict[str, Frame]], needs: Needs, notices: list[str]) -> list[str]:
    found = sorted({group for source in split for group in source} - ({UNGROUPED} if needs.by else set()))
    if not found:
        raise DataError("no row has both a date and a group. Check the columns named by `date` and `fit.by`.")
    short = {value: name for name, value in needs.labels}
    chosen = found if needs.groups is None else list(dict.fromkeys(short.get(name, name) for name in needs.groups))
    where = needs.asked_at.get(needs.by or "", "").removesuffix("by") + "groups"
    for group in set(chosen) - set(found) or ([] if chosen else [""]):
        raise StudyError(f"{where}: the data have no {needs.by} {quote(group)}. {suggest(group, [*found, *short])}")
    if len({group.casefold() for group in chosen}) < len(chosen):
        notices.append(f"some values of {needs.by} differ only in letter case. They were fitted as separate groups.")
    return chosen


def _align(members: list[Frame], needs: Needs, room: int) -> Frame:
    if len(members) == 1 and not needs.daily:
        return members[0]
    for frame in members:
        if (twice := np.flatnonzero(np.diff(frame.columns["date"]) == 0)).size:
            raise DataError(
                f"a date has two rows ({frame.name_row(twice[0])}; {frame.name_row(twice[0] + 1)}), but joins and "
                "series functions need one a day. Remove one, set fit.by, or give the source `keep` or `add_up: true`."
            )
    known = np.unique(np.concatenate([frame.columns["date"] for frame in members]))
    if needs.daily and not (span := known[-1] - known[0]) < min(limits.DATE_SPAN_DAYS, room):
        raise DataError(
            f"the dates run from {days.to_iso(known[0])} to {days.to_iso(known[-1])} ({span:,.0f} days), past the "
            f"limit of {limits.DATE_SPAN_DAYS:,} days a group or {limits.TABLE_ROWS:,} in all. "
            "Look for a mistyped year."
        )
    dates = np.arange(known[0], known[-1] + 1) if needs.daily else known

    def spread(frame: Frame, column: np.ndarray) -> np.ndarray:
        out = np.full(len(dates), "", object) if column.dtype == object else np.full(len(dates), np.nan)
        out[np.searchsorted(dates, frame.columns["date"])] = column
        return out

    columns = {name: spread(frame, column) for frame in members for name, column in frame.columns.items()}
    only = members[0]
    lines = spread(only, only.lines) if len(members) == 1 and only.lines is not None else None
    return Frame({**columns, "date": dates}, np.isin(dates, known), lines, only.place)
