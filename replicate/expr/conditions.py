"""Expressions that must be true or false. Any other number would pass for true, and so for a claim upheld."""

import math
from typing import NoReturn

from replicate.errors import StudyError, quote
from replicate.expr.nodes import Expr
from replicate.expr.program import Scope, evaluate_number

_ARITHMETIC = frozenset(["+", "-", "*", "/", "^", "neg"])


def check_condition(expr: Expr) -> Expr:
    """Refuse, without any data, what is plainly a quantity: arithmetic on a number other than 0 or 1.

    A name may stand for a condition, and `(a > 0) * (b > 0)` is one, so the rest waits for its value.
    """
    waiting = [expr.node]
    while waiting:
        node = waiting.pop()
        if node.op == "text" or (node.op == "number" and not _is_truth(node.value)):
            _refuse(expr, "text" if node.op == "text" else "a quantity")
        waiting += node.args if node.op in _ARITHMETIC else ()
    return expr


def evaluate_condition(expr: Expr, scope: Scope) -> float:
    """1 for true, 0 for false, and NaN if it could not be computed."""
    value = evaluate_number(check_condition(expr), scope)
    if not _is_truth(value):
        _refuse(expr, f"{value:.6g}")
    return value


def _is_truth(value: float) -> bool:
    return value in (0, 1) or math.isnan(value)


def _refuse(expr: Expr, found: str) -> NoReturn:
    raise StudyError(
        f"{expr.where}: {quote(expr.text)} is {found}, where true or false is needed. "
        "Compare it with something, by <, > or ==."
    )
