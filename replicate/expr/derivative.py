"""Exact derivatives, as new syntax trees."""

from functools import cache, reduce

from replicate.expr import nodes
from replicate.expr.nodes import Node, call, number
from replicate.expr.parser import parse

ZERO, ONE = number(0), number(1)
_TILT = "tanh((a - b) / (2 * c))"
_STEP = 2e-4  # as a share of the argument

# The derivative of each function with respect to its arguments a, b, c and d in turn. `f` is its own value.
# One that has no closed form is marked ?, and is taken by differences, to about ten digits.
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
    "asinh": ("1 / sqrt(a^2 + 1)",),
    "acosh": ("1 / sqrt(a^2 - 1)",),
    "atanh": ("1 / (1 - a^2)",),
    "logb": ("1 / (a * log(b))", "-f / (b * log(b))"),
    "as.numeric": ("1",),
    "erf": ("exp(-a^2) / sqrt(atan(1))",),
    "erfc": ("-exp(-a^2) / sqrt(atan(1))",),
    "gamma": ("f * digamma(a)",),
    "lgamma": ("digamma(a)",),
    "digamma": ("?",),
    "dnorm": ("f * (b - a) / c^2", "f * (a - b) / c^2", "f * (((a - b) / c)^2 - 1) / c"),
    "dlogis": tuple(f"f * ({each}) / c" for each in (f"-{_TILT}", _TILT, f"{_TILT} * (a - b) / c - 1")),
    "dlnorm": ("f * ((b - log(a)) / c^2 - 1) / a", "f * (log(a) - b) / c^2", "f * (((log(a) - b) / c)^2 - 1) / c"),
    "dt": ("-f * a * (1 + 1 / b) / (1 + a^2 / b)", "?"),
    "dpois": ("0", "dpois(a - 1, b) - f"),
    "dbinom": ("0", "0", "b * (dbinom(a - 1, b - 1, c) - dbinom(a, b - 1, c))"),
    "ppois": ("0", "(1 - 2 * c) * dpois(floor(a), b)"),
    "pbinom": ("0", "0", "(1 - 2 * d) * b * dbinom(floor(a), b - 1, c)"),
    "pmin": ("a <= b", "a > b"),
    "pmax": ("a >= b", "a < b"),
    "test_positivity": ("b + c - 1", "a", "a - 1"),
    "true_prevalence": ("1 / (b + c - 1)", "-(a + c - 1) / (b + c - 1)^2", "(b - a) / (b + c - 1)^2"),
}

# How x moves with each parameter of a distribution while its probability stays the same.
_DRIFTS = {
    "norm": ("1", "(X - b) / c"),
    "logis": ("1", "(X - b) / c"),
    "lnorm": ("X", "X * (log(X) - b) / c"),
    "t": ("?",),
    "f": ("?", "?"),
    "gamma": ("?", "-X / c"),
    "chisq": ("?",),
    "weibull": ("-X * log(X / c) / b", "X / c"),
    "exp": ("-X / b",),
    "beta": ("?", "?"),
}


def _distribution_partials(name: str, drifts: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    """The argument after the parameters is lower.tail, which sets the sign."""
    slope = f"((2 * {'abcd'[len(drifts) + 1]} - 1) * d{name}(X, {', '.join('bc'[: len(drifts)])}))"
    of_probability = [slope, *(each if each == "?" else f"-{slope} * ({each})" for each in drifts)]
    return {
        f"d{name}": _PARTIALS.get(f"d{name}", ("?",) * (len(drifts) + 1)),
        f"p{name}": tuple(each.replace("X", "a") for each in of_probability),
        f"q{name}": tuple(each.replace("X", "f") for each in (f"1 / {slope}", *drifts)),
    }


for _name, _drifts in _DRIFTS.items():
    _PARTIALS |= _distribution_partials(_name, _drifts)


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
    terms = [
        _times(_partial(node, at, rule), slope)
        for at, (rule, slope) in enumerate(zip(_PARTIALS.get(node.op, ()), slopes, strict=False))
        if slope is not ZERO
    ]
    return reduce(lambda left, right: call("+", left, right), terms) if terms else ZERO


def _partial(node: Node, at: int, rule: str) -> Node:
    if rule != "?":
        return _filled(rule, f=node, **dict(zip("abcd", node.args, strict=False)))
    step = _filled(f"{_STEP} * (abs(a) + (a == 0))", a=node.args[at])

    def moved(steps: int) -> Node:
        argument = _filled(f"a + {steps} * h", a=node.args[at], h=step)
        return call(node.op, *node.args[:at], argument, *node.args[at + 1 :])

    return _filled("(8 * (b - c) - (a - d)) / (12 * h)", a=moved(2), b=moved(1), c=moved(-1), d=moved(-2), h=step)


@cache
def _rule(text: str) -> Node:
    return parse(text).node


def _filled(rule: str, **arguments: Node) -> Node:
    return nodes.substitute(_rule(rule), {nodes.name(name): node for name, node in arguments.items()})


def _times(left: Node, right: Node) -> Node:
    if left is ONE or right is ONE:
        return right if left is ONE else left
    return call("*", left, right)
