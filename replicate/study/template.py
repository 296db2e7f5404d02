"""A study before its `${...}` references are filled in, from which variants are made quickly.

OmegaConf takes milliseconds to resolve a section, which is longer than a fit. So each section is resolved and
parsed once for each distinct value of the overridden keys that it refers to, and is then reused.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from replicate.errors import StudyError, quote, suggest
from replicate.study.model import Study
from replicate.study.section import Entry
from replicate.study.sections import COMPUTING, COMPUTING_KEYS, DESCRIBING, KEYS, check_names

Path = tuple[str, ...]

_ABSOLUTE = re.compile(r"\banalysis((?:\.[\w-]+)*)")
_RELATIVE = re.compile(r"\$\{(?:[\w.]+:)?\s*(\.+)([\w.-]*)")


class Template:
    def __init__(self, name: str, raw: Any, path: str = "analysis") -> None:
        self.name, self.path, self.raw = name, path, Entry(raw, path).only(*KEYS).value or {}
        self._parsed: dict[tuple[Any, ...], Any] = {}
        self._plans: dict[tuple[str, ...], list[tuple[str, list[int]]]] = {}

    @cached_property
    def config(self) -> dict[str, Any]:
        """The study as plain values, fully resolved."""
        _check_options(self.raw, self.path)
        resolved = _resolve(self.raw, [key for key in self.raw if key != "uses"], self.path)
        return resolved | ({"uses": {name: used.config for name, used in self.uses.items()}} if self.uses else {})

    @cached_property
    def uses(self) -> dict[str, "Template"]:
        return _used(self.raw, self.path)

    @cached_property
    def study(self) -> Study:
        entry = Entry(self.config, self.path)
        fields = {field: parse(entry) for field, (_, parse) in (COMPUTING | DESCRIBING).items()}
        study = Study(name=self.name, uses={name: used.study for name, used in self.uses.items()}, **fields)
        check_names(study, entry)
        return study

    def departs_from(self, original: "Template") -> bool:
        """Whether anything that can move a value differs. An original that cannot stand alone is no standard."""
        try:
            return self._computation() != original._computation()
        except StudyError:
            return False

    def _computation(self) -> dict[str, Any]:
        own = {key: self.config.get(key) for key in COMPUTING_KEYS}
        return own | {"uses": {name: used._computation() for name, used in self.uses.items()}}

    def vary(self, overrides: Mapping[str, Any]) -> Study:
        """The study with dotted keys set, as `analysis.KEY=VALUE` would. Only its computing sections follow."""
        keys, shown = tuple(overrides), list(map(repr, overrides.values()))
        if keys not in self._plans:
            self._plans[keys] = self._plan(keys)
        changed = {}
        for field, relevant in self._plans[keys]:
            token = (field, keys, *[shown[index] for index in relevant])
            if token not in self._parsed:
                self._parsed[token] = self._parse(field, {keys[index]: overrides[keys[index]] for index in relevant})
            changed[field] = self._parsed[token]
        return replace(self.study, **changed)

    def check_overrides(self, keys: tuple[str, ...], where: str) -> None:
        """A key that nothing reads would give a sweep of identical rows, and a false sense of stability."""
        for key in keys:
            if not self._plan((key,)):
                known = [".".join(path) for path, _ in _leaves(self.raw, ()) if path[0] in ("choices", "window")]
                hint = "Use it as ${analysis." + key + "}." if key in known else suggest(key, known)
                raise StudyError(f"{where}: nothing that the study computes reads {quote(key)}. {hint}")

    def shapes_table(self, keys: tuple[str, ...]) -> bool:
        """Whether setting these keys can call for another analysis table."""
        return any(field in ("sources", "columns", "fit", "uses") for field, _ in self._plan(keys))

    def _plan(self, keys: tuple[str, ...]) -> list[tuple[str, list[int]]]:
        """For each section that the keys affect, which of them do."""
        reads = {field: _reach(self.raw, tops) for field, (tops, _) in COMPUTING.items()}
        if self.uses:
            shared = [("choices", key) for used in self.uses.values() for key in used.raw.get("choices") or {}]
            reads["uses"] = {("uses",), *shared}
        plan = [
            (field, [index for index, key in enumerate(keys) if any(_overlap(key.split("."), path) for path in paths)])
            for field, paths in reads.items()
        ]
        return [(field, relevant) for field, relevant in plan if relevant]

    def _parse(self, field: str, overrides: Mapping[str, Any]) -> Any:
        raw = self.raw
        for key, value in overrides.items():
            raw = _with(raw, key.split("."), value)
        _check_options(raw, self.path)
        if field == "uses":
            return {name: used.study for name, used in _used(raw, self.path).items()}
        tops, parse = COMPUTING[field]
        return parse(Entry(_resolve(raw, [top for top in tops if top in raw], self.path), self.path))


def _used(raw: Mapping[str, Any], path: str) -> dict[str, Template]:
    """The analyses in `uses`. Each is its own `analysis`, and a choice that both have takes the outer value."""
    entry, found = Entry(raw, path), {}
    for name, used in entry["uses"].present():
        inner = used.value
        if not used.is_mapping:
            used.fail(f"add the analysis to the defaults list instead, as `- ANALYSIS@uses.{name}`.")
        for choice, _ in used["choices"].items():
            if entry["choices"][choice]:
                inner = _with(inner, ["choices", choice], _resolve(raw, ["choices"], path)["choices"][choice])
        found[name] = Template(name, inner, used.path)
    return found


def _check_options(raw: Mapping[str, Any], path: str) -> None:
    entry = Entry(raw, path)
    for name, options in entry["options"].present():
        if "${" not in entry["choices"][name].text():
            entry["choices"][name].one_of([option for option, _ in options.items()])


def _resolve(raw: Mapping[str, Any], tops: list[str], path: str) -> dict[str, Any]:
    needed = {reached[0] if reached else None for reached in _reach(raw, tuple(tops))}
    dynamic = [top for top in tops if any("${" in str(value) for _, value in _leaves(raw[top], ()))]
    resolved = {top: raw[top] for top in tops}
    if not dynamic:
        return resolved
    try:
        config = OmegaConf.create({"analysis": {key: raw[key] for key in raw if key in needed or None in needed}})
        for top in dynamic:
            value = config.analysis[top]
            resolved[top] = OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
    except OmegaConfBaseException as error:
        where = path + str(error.full_key or "").removeprefix("analysis")
        problem = str(error).splitlines()[0]
        wanted = re.search(r"key '(.*)' not found", problem)
        known = [".".join(("analysis", *leaf)) for leaf, _ in _leaves(raw, ())]
        mend = suggest(wanted[1], known) if wanted else "To write ${ as plain text, put a backslash before it."
        raise StudyError(f"{where}: {problem}. {mend}") from None
    return resolved


def _leaves(value: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if isinstance(value, Mapping | list):
        for key, child in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _leaves(child, (*path, str(key)))
    else:
        yield path, value


def _reach(raw: Mapping[str, Any], tops: Path) -> set[Path]:
    """The paths that these top-level keys read, directly or through references. It errs towards too many."""
    reached: set[Path] = set()
    waiting: list[Path] = [(top,) for top in tops]
    while waiting:
        path = waiting.pop()
        if path in reached:
            continue
        reached.add(path)
        for leaf, text in _leaves({key: raw[key] for key in path[:1] if key in raw} if path else raw, ()):
            if isinstance(text, str) and "${" in text and _overlap(leaf, path):
                waiting += [tuple(filter(None, found.split("."))) for found in _ABSOLUTE.findall(text)]
                waiting += [
                    (*leaf[: -len(dots)], *filter(None, rest.split("."))) for dots, rest in _RELATIVE.findall(text)
                ]
    return reached


def _overlap(one: Path | list[str], other: Path) -> bool:
    return all(left == right for left, right in zip(one, other, strict=False))


def _with(raw: Any, path: list[str], value: Any) -> Any:
    """A copy with one value set. As on the command line, a mapping is merged into a mapping."""
    if not path:
        return {**raw, **value} if isinstance(raw, Mapping) and isinstance(value, Mapping) else value
    if isinstance(raw, list) and path[0].isdecimal():
        return [_with(each, path[1:], value) if index == int(path[0]) else each for index, each in enumerate(raw)]
    mapping = raw if isinstance(raw, Mapping) else {}
    return {**mapping, path[0]: _with(mapping.get(path[0]), path[1:], value)}
