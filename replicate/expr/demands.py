"""How an expression needs each of its names: as numbers, as text, or as whichever the file holds."""

from collections.abc import Iterable, Mapping
from typing import Literal

from replicate.expr import nodes
from replicate.expr.nodes import Expr, Node

Demand = Literal["either", "number", "text"]
_STRENGTH = ("either", "number", "text")
# These take anything as their first argument.
_OF_ANYTHING = frozenset(["is.na", "as.numeric", "as.character", "factor", "relevel", "count", "n_distinct"])


def demands(expr: Expr, want: Demand = "number") -> dict[str, Demand]:
    """`want` is how its own value is needed."""
    order = list(nodes.walk(expr.node))
    gives: dict[Node, Demand] = {}
    for node in order:
        gives[node] = _gives(node, gives)
    wanted = {expr.node: want}
    for node in reversed(order):
        for arg, demand in zip(node.args, _of_arguments(node, wanted[node], gives), strict=True):
            wanted[arg] = strongest([demand, wanted.get(arg, "either")])
    return {node.value: wanted[node] for node in order if node.op == "name"}


def strongest(several: Iterable[Demand]) -> Demand:
    """Text can be made numbers by asking, but a column read as numbers has lost its words."""
    return max(several, key=_STRENGTH.index, default="either")


def _choices(node: Node) -> tuple[Node, ...]:
    """The arguments whose values it passes on."""
    passed = {"ifelse": node.args[1:], "coalesce": node.args, "c": node.args, "lag within": node.args[:1]}
    return passed.get(node.op, ())


def _gives(node: Node, gives: Mapping[Node, Demand]) -> Demand:
    """The type of its value, as far as the text shows."""
    if node.op in ("text", "as.character"):
        return "text"
    if node.op in ("name", "null", "factor", "relevel", "cut") or node is nodes.number(float("nan")):
        return "either"
    passed = node.args[2:] if node.op == "recode" else _choices(node)
    return strongest(gives[arg] for arg in passed) if passed else "number"


def _of_arguments(node: Node, want: Demand, gives: Mapping[Node, Demand]) -> list[Demand]:
    if node.op in ("==", "!=", "%in%"):
        return [strongest(gives[arg] for arg in node.args)] * len(node.args)
    if node.op == "recode":
        return [gives[node.args[1]], "either", gives[node], gives[node]]
    found: list[Demand] = ["either" if arg.op == "c" else "number" for arg in node.args]
    if node.op in _OF_ANYTHING:
        found[0] = "either"
    passed = want if node.op == "c" or gives[node] == "either" else gives[node]
    return [passed if arg in _choices(node) else demand for arg, demand in zip(node.args, found, strict=True)]
