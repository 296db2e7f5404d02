"""Evaluation. A tree is flattened once into steps over numbered slots, which a solver can then run many times."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from replicate.errors import StudyError, quote, suggest
from replicate.expr import nodes
from replicate.expr.functions import FUNCTIONS, is_text
from replicate.expr.nodes import Expr, Node

Scope = Mapping[str, Any]
Step = tuple[int, Callable[..., Any], tuple[int, ...]]


class Program:
    """The steps that compute `roots`. Those that need a name in `varying` are left for `run`."""

    def __init__(self, roots: Sequence[Node], varying: Iterable[str] = ()) -> None:
        self.varying = frozenset(varying)
        order = list(nodes.walk(*roots))
        self.slot = {node: index for index, node in enumerate(order)}
        self._blank = [np.float64(node.value) if node.op == "number" else node.value for node in order]
        fixed = [node for node in order if not node.names & self.varying]
        self._inputs = [(self.slot[node], node.value) for node in fixed if node.op == "name"]
        self._fixed = [(node.op, self._step(node)) for node in fixed if node.args]
        self._has_text = any(node.op == "text" for node in order)

    def _step(self, node: Node) -> Step:
        return self.slot[node], FUNCTIONS[node.op].apply, tuple(self.slot[arg] for arg in node.args)

    def varying_steps(self, roots: Sequence[Node], done: Sequence[Node] = ()) -> list[Step]:
        """The steps still to run for `roots`, once those for `done` have been."""
        skip = set(nodes.walk(*done))
        wanted = [node for node in nodes.walk(*roots) if node.args and node.names & self.varying]
        return [self._step(node) for node in wanted if node not in skip]

    def fixed_inputs(self, roots: Sequence[Node]) -> list[int]:
        """The slots, filled by `bind`, that the varying steps of `roots` read."""
        read = [arg for node in nodes.walk(*roots) if node.names & self.varying for arg in node.args]
        return sorted({self.slot[node] for node in [*roots, *read] if not node.names & self.varying})

    def bind(self, scope: Scope, where: str) -> list[Any]:
        """Fresh slots, with everything computed that does not vary."""
        slots = self._blank.copy()
        has_text = self._has_text
        for slot, name in self._inputs:
            if name not in scope:
                raise StudyError(f"{where}: unknown name {quote(name)}. {suggest(name, scope)}")
            value = scope[name]
            slots[slot] = np.float64(np.nan) if value is None else value
            has_text = has_text or is_text(value)
        with np.errstate(all="ignore"):
            for op, (slot, apply, args) in self._fixed:
                values = [slots[arg] for arg in args]
                try:
                    if has_text and not FUNCTIONS[op].takes_text and any(map(is_text, values)):
                        raise ValueError("needs numbers, but was given text")
                    slots[slot] = apply(*values)
                except ValueError as error:
                    raise StudyError(f"{where}: {quote(op)} {error}. Correct its arguments.") from None
        return slots


def run(steps: Sequence[Step], slots: list[Any]) -> None:
    """The solver's inner loop; unpacking by hand is a third faster than a general call."""
    for slot, apply, args in steps:
        if len(args) == 2:
            slots[slot] = apply(slots[args[0]], slots[args[1]])
        elif len(args) == 1:
            slots[slot] = apply(slots[args[0]])
        else:
            slots[slot] = apply(*[slots[arg] for arg in args])


@lru_cache(maxsize=4096)
def _compiled(node: Node) -> Program:
    return Program([node])


def evaluate(expr: Expr, scope: Scope) -> Any:
    """A number, or an array with one entry a row. True and false are 1 and 0; missing is NaN."""
    return _compiled(expr.node).bind(scope, expr.where)[-1]


def evaluate_numeric(expr: Expr, scope: Scope) -> Any:
    value = evaluate(expr, scope)
    if is_text(value):
        raise StudyError(f"{expr.where}: {quote(expr.text)} is text, where a number is needed. Remove the quotes.")
    return value


def evaluate_number(expr: Expr, scope: Scope) -> float:
    value = evaluate_numeric(expr, scope)
    if np.ndim(value):
        raise StudyError(
            f"{expr.where}: {quote(expr.text)} has a value for each row, where one number is needed. "
            "Reduce it with mean(), last() or the like."
        )
    return float(value)


def first_undefined(expr: Expr, scope: Scope, rows: Any) -> tuple[int, str] | None:
    """Among `rows`, the first that a function spoils although its arguments are sound, and the cause.

    Zero divided by zero is not one: as in R, it is a missing value.
    """
    program = _compiled(expr.node)
    slots = program.bind(scope, expr.where)
    spoiled = rows & ~np.isfinite(slots[-1])
    for node, slot in program.slot.items():
        if not node.args or FUNCTIONS[node.op].kind != "row" or FUNCTIONS[node.op].takes_text:
            continue
        args = [np.broadcast_to(slots[program.slot[arg]], np.shape(rows)) for arg in node.args]
        bad = np.isinf(slots[slot]) if node.op == "/" else ~np.isfinite(slots[slot])
        found = np.flatnonzero(spoiled & bad & np.isfinite(args).all(axis=0))
        if found.size:
            return int(found[0]), _cause(node.op, [float(arg[found[0]]) for arg in args])
    return None


def _cause(op: str, args: list[float]) -> str:
    if op in ("log", "log10", "log2"):
        return f"the log of a non-positive value ({args[0]:g})"
    if op == "/" and args[1] == 0:
        return "a division by zero"
    shown = [f"{arg:g}" for arg in args]
    return (f"{op}({', '.join(shown)})" if op[0].isalpha() else f" {op} ".join(shown)) + ", which has no finite value"
