"""The syntax tree."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

# Masks that every table puts in scope: the window's rows, and the rows from its first day on.
WINDOW = ".window"
STARTED = ".started"
# A scope may hold, under this name, the columns that its other values hide. Summaries see those.
COLUMNS = ".columns"
# What a name means if nothing in scope has it.
CONSTANTS = {"pi": math.pi}


@dataclass(frozen=True, eq=False)
class Node:
    """A `number`, `text`, `name` or `null` leaf, or a call. Equal trees are one object, so shared parts run once."""

    op: str
    args: tuple["Node", ...]
    value: Any
    names: frozenset[str]

    def __reduce__(self) -> tuple[Any, ...]:
        """As a flat list, for a long sum is deeper than pickle can recurse."""
        place = {node: at for at, node in enumerate(walk(self))}
        return _rebuild, ([(node.op, [place[arg] for arg in node.args], node.value) for node in place],)


class Day(float):
    """The value of a date in quotes: a number, which also says that what it is compared with is a date."""

    def __repr__(self) -> str:
        return f"Day({float(self)})"


_INTERNED: "WeakValueDictionary[tuple[Any, ...], Node]" = WeakValueDictionary()


def _intern(op: str, args: tuple[Node, ...], value: Any) -> Node:
    key = (op, args, repr(value))
    node = _INTERNED.get(key)
    if node is None:
        names = frozenset([value]) if op == "name" else frozenset().union(*(arg.names for arg in args))
        node = _INTERNED[key] = Node(op, args, value, names)
    return node


def _rebuild(steps: list[tuple[str, list[int], Any]]) -> Node:
    made: list[Node] = []
    for op, places, value in steps:
        made.append(_intern(op, tuple(made[place] for place in places), value))
    return made[-1]


NULL = _intern("null", (), None)  # an argument that was left out


def is_hidden(name: str) -> bool:
    """Whether the program, and no file, supplies this name: a mask, or one such as ".level g"."""
    return name in (WINDOW, STARTED) or (name.startswith(".") and " " in name)


def number(value: float) -> Node:
    return _intern("number", (), float(value))


def day(value: float) -> Node:
    return _intern("number", (), Day(value))


def text(value: str) -> Node:
    return _intern("text", (), value)


def name(value: str) -> Node:
    return _intern("name", (), value)


def coefficient(term: str) -> str:
    """The name in scope of a coefficient, as `coef(term)` finds it: spaces and back-quotes do not count."""
    return f"coef({''.join(term.replace('`', '').split())})"


def call(op: str, *args: Node) -> Node:
    return _intern(op, args, None)


def walk(*roots: Node) -> Iterator[Node]:
    """Each distinct node once, after its arguments."""
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))


def substitute(root: Node, replacements: Mapping[Node, Node]) -> Node:
    """The tree with these parts replaced, all at once: a replacement is not searched again."""
    made: dict[Node, Node] = {}
    for node in walk(root):
        made[node] = replacements.get(node) or _intern(node.op, tuple(made[arg] for arg in node.args), node.value)
    return made[root]


@dataclass(frozen=True, eq=False)
class Expr:
    """A parsed expression, with its text and the key that holds it, for messages."""

    text: str
    where: str
    node: Node

    @property
    def names(self) -> frozenset[str]:
        return self.node.names

    @cached_property
    def required(self) -> frozenset[str]:
        """The names that the study or its data must supply."""
        return frozenset(name for name in self.names if name not in CONSTANTS and not is_hidden(name))

    @cached_property
    def ops(self) -> frozenset[str]:
        return frozenset(node.op for node in walk(self.node))

    def parts_without(self, names: Iterable[str]) -> list["Expr"]:
        """Its largest parts that use none of `names`."""
        avoided = frozenset(names)
        inside = [arg for node in walk(self.node) if node.names & avoided for arg in node.args]
        return [self.part(node) for node in [self.node, *inside] if not node.names & avoided]

    def part(self, node: Node) -> "Expr":
        return Expr(self.text, self.where, node)
