"""Exact derivatives, as new syntax trees."""

from functools import cache, reduce

from replicate.expr import nodes
from replicate.expr.nodes import Node, call, number
from replicate.expr.parser import parse

ZERO, ONE = number(0), number(1)

# The derivative of each function with respect to its first, second and third argument: a, b and c.
# Functions that are flat between jumps (comparisons, sign, floor) are absent, and count as zero.
_PARTIALS: dict[str, tuple[str, ...]] = {
    "+": ("1", "1"),
    "-": ("1", "-1"),
    "*": ("b", "a"),
    "/": ("1 / b", "-(a / b) / b"),
    "^": ("b * a^(b - 1)", "a^b * log(a)"),
    "%%": ("1", "-floor(a / b)"),
    "neg": ("-1",),
    "exp": ("exp(a)",),
    "expm1": ("exp(a)",),
    "log": ("1 / a",),
    "log10": ("1 / (a * log(10))",),
    "log2": ("1 / (a * log(2))",),
    "log1p": ("1 / (1 + a)",),
    "sqrt": ("0.5 / sqrt(a)",),
    "abs": ("sign(a)",),
    "sin": ("cos(a)",),
    "cos": ("-sin(a)",),
    "tan": ("1 + tan(a)^2",),
    "asin": ("1 / sqrt(1 - a^2)",),
    "acos": ("-1 / sqrt(1 - a^2)",),
    "atan": ("1 / (1 + a^2)",),
    "atan2": ("b / (a^2 + b^2)", "-a / (a^2 + b^2)"),
    "sinh": ("cosh(a)",),
    "cosh": ("sinh(a)",),
    "tanh": ("1 - tanh(a)^2",),
    "pmin": ("a <= b", "a > b"),
    "pmax": ("a >= b", "a < b"),
    "test_positivity": ("b + c - 1", "a", "a - 1"),
    "true_prevalence": ("1 / (b + c - 1)", "-(a + c - 1) / (b + c - 1)^2", "(b - a) / (b + c - 1)^2"),
}


def differentiate(root: Node, variable: str) -> Node:
    """The derivative of a row-by-row expression. The parts that do not hold `variable` may be of any kind."""
    slopes: dict[Node, Node] = {}
    for node in nodes.walk(root):
        if variable not in node.names:
            slopes[node] = ZERO
        elif node.op == "name":
            slopes[node] = ONE
        else:
            slopes[node] = _chain_rule(node, [slopes[arg] for arg in node.args])
    return slopes[root]


def _chain_rule(node: Node, slopes: list[Node]) -> Node:
    if node.op == "ifelse":
        return call("ifelse", node.args[0], slopes[1], slopes[2])
    if node.op == "coalesce":
        total = slopes[-1]
        for arg, slope in zip(node.args[-2::-1], slopes[-2::-1], strict=True):
            total = call("ifelse", call("is.na", arg), total, slope)
        return total
    arguments = dict(zip("abc", node.args, strict=False))
    terms = [
        _times(_substitute(_rule(partial), arguments), slope)
        for partial, slope in zip(_PARTIALS.get(node.op, ()), slopes, strict=False)
        if slope is not ZERO
    ]
    return reduce(lambda left, right: call("+", left, right), terms) if terms else ZERO


@cache
def _rule(partial: str) -> Node:
    return parse(partial).node


def _substitute(node: Node, arguments: dict[str, Node]) -> Node:
    if node.op == "name":
        return arguments[node.value]
    return call(node.op, *(_substitute(arg, arguments) for arg in node.args)) if node.args else node


def _times(left: Node, right: Node) -> Node:
    if left is ONE or right is ONE:
        return right if left is ONE else left
    return call("*", left, right)
