"""Words for the study's names, as figures and tables show them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

_SECTION = re.compile(r"^(?:analysis\.)?(?:choices\.)?")
_PLAIN_NAME = re.compile(r"[^\W\d_][\w ]*")
_KEYS = {"window.start": "First day", "window.end": "Last day"}
_VALUES = {"r_squared": "R²", "pooled_r_squared": "Pooled R²", "n_obs": "Rows", "(Intercept)": "Intercept"}
_FLAGS = {True: "yes", False: "no", None: "none"}


def bare(key: str) -> str:
    """A choice goes by its own name, with or without `choices.` in front."""
    return _SECTION.sub("", key)


@dataclass(frozen=True)
class Labels:
    """`given` is the study's `labels`. A name that it lacks is spelt out as well as it can be."""

    given: Mapping[str, str] = field(default_factory=dict)

    def of(self, name: str) -> str:
        """A value, group, model, column, choice or sweep axis. `GROUP_NAME` and `MODEL.NAME` are taken apart."""
        name, known = bare(name), {**_KEYS, **_VALUES, **self.given}
        if name in known:
            return known[name]
        for joint in re.finditer(r"[_.]", name):
            head, tail = name[: joint.start()], name[joint.end() :]
            if head and tail in self.given:
                return f"{self.of(head)}: {known[tail]}"
        return name.replace("_", " ") if _PLAIN_NAME.fullmatch(name) else name

    def term(self, name: str) -> str:
        """A coefficient or an expression, which is better left as the formula has it than guessed at."""
        return self.given.get(name, name)

    def levels(self, axis: str, levels: Sequence[Mapping[str, Any]]) -> list[str]:
        """A label for each level of a sweep's axis, from as few of its keys as tell the levels apart."""
        keys = list(levels[0])
        if len({_spelt(level[keys[0]]) for level in levels}) == len(levels):
            keys = keys[:1]
        return [self._level(bare(axis), {key: _spelt(level[key]) for key in keys}) for level in levels]

    def _level(self, axis: str, settings: Mapping[str, str]) -> str:
        if own := self.given.get(f"{axis}={', '.join(settings.values())}"):
            return own
        words = {
            key: self.given.get(f"{bare(key)}={value}") or self._setting(key, value) for key, value in settings.items()
        }
        if len(words) == 1:
            return next(iter(words.values()))
        return ", ".join(f"{self.of(key)} {value}" for key, value in words.items())

    def _setting(self, key: str, value: str) -> str:
        return self.term(value) if key.startswith(("fit.", "models.")) else self.of(value)


def _spelt(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_spelt(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_spelt, value)) or _FLAGS[None]
    return _FLAGS[value] if value is None or isinstance(value, bool) else str(value)
