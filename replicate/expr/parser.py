"""Text to syntax tree, with R's precedence. Nothing here or later hands text to Python."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import reduce
from typing import NoReturn

from replicate import days, limits
from replicate.errors import StudyError, quote, suggest
from replicate.expr import nodes
from replicate.expr.functions import FUNCTIONS
from replicate.expr.nodes import Expr, Node, call
from replicate.text import tidy

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d][\w.]*)
      | `(?P<quoted>[^`]+)`
      | (?P<text>"[^"]*"|'[^']*')
      | (?P<op>\*\*|%in%|%%|[<>=!]=|&&|\|\||[-+*/^<>&|!(),~=])
      | (?P<other>\S)
    )""",
    re.VERBOSE,
)
_SYNONYMS = {
    "**": "^", "&&": "&", "||": "|", "ln": "log", "arctan": "atan", "arcsin": "asin", "arccos": "acos",
}  # fmt: skip
_TYPOGRAPHY = {
    "\u2212": "-",
    "\u2013": "-",
    "\u00d7": "*",
    "\u00b7": "*",
    "\u22c5": "*",
    "\u2264": "<=",
    "\u2265": ">=",
}
_CONSTANTS = {"pi": math.pi, "NA": math.nan, "Inf": math.inf, "TRUE": 1.0, "FALSE": 0.0}
_PRECEDENCE = {
    "|": 1, "&": 2, "==": 4, "!=": 4, "<": 4, "<=": 4, ">": 4, ">=": 4,
    "+": 5, "-": 5, "*": 6, "/": 6, "%%": 7, "%in%": 7, "^": 9,
}  # fmt: skip
_NOT, _COMPARISON, _SIGN = 3, 4, 8


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    position: int


def parse(text: str, where: str = "expression") -> Expr:
    parser = _Parser(text, where)
    node = parser.expression()
    parser.expect_end()
    return Expr(" ".join(text.split()), where, node)


def parse_formula(text: str, where: str = "formula") -> tuple[Expr, Expr]:
    """The two sides of `response ~ model`."""
    parser = _Parser(text, where)
    response = parser.expression()
    tilde = parser.peek()
    if not parser.accept("~"):
        parser.fail("expected '~'", "Write the formula as response ~ model, with * between factors.")
    model = parser.expression()
    parser.expect_end()
    left, right = parser.text[: tilde.position], parser.text[tilde.position + 1 :]
    return Expr(" ".join(left.split()), where, response), Expr(" ".join(right.split()), where, model)


class _Parser:
    def __init__(self, text: str, where: str) -> None:
        if len(text) > limits.EXPRESSION_CHARACTERS:
            raise StudyError(
                f"{where}: the expression is longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters. "
                "Split it into named columns."
            )
        self.text, self.where = unicodedata.normalize("NFC", text).rstrip(), where
        self.tokens = [self._token(match) for match in _TOKEN.finditer(self.text)]
        self.tokens.append(_Token("end", "", len(self.text)))
        self.index = self.nesting = 0

    @staticmethod
    def _token(match: re.Match[str]) -> _Token:
        kind = str(match.lastgroup)
        found, position = match[kind], match.start(kind)
        if kind == "op" or (kind == "other" and found in _TYPOGRAPHY):
            return _Token("op", (_SYNONYMS | _TYPOGRAPHY).get(found, found), position)
        return _Token(kind, found, position)

    def peek(self, ahead: int = 0) -> _Token:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)]

    def accept(self, op: str) -> bool:
        found = self.peek().kind == "op" and self.peek().text == op
        self.index += found
        return found

    def expect(self, op: str) -> None:
        if not self.accept(op):
            self.fail(f"expected '{op}'", "Check the brackets, and write * between factors.")

    def expect_end(self) -> None:
        if self.peek().kind != "end":
            self.fail(
                f"unexpected {quote(self.peek().text)}",
                "Write * between factors, == to compare, and back-quotes around an unusual name.",
            )

    def fail(self, problem: str, mend: str) -> NoReturn:
        token = self.peek()
        place = "at the end" if token.kind == "end" else f"at character {token.position + 1}"
        raise StudyError(f"{self.where}: {problem} {place} of {quote(self.text)}. {mend}")

    def _check_depth(self, depth: int) -> None:
        if depth > limits.EXPRESSION_DEPTH:
            self.fail(f"nested past the limit of {limits.EXPRESSION_DEPTH} levels", "Split it into named columns.")

    def expression(self, weakest: int = 1) -> Node:
        self.nesting += 1
        self._check_depth(self.nesting)
        left, compared = self._operand(), False
        self._check_depth(left.depth)
        while self.peek().kind == "op" and (strength := _PRECEDENCE.get(self.peek().text, 0)) >= weakest:
            if strength == _COMPARISON and compared:
                self.fail("comparisons cannot be chained", "Write a < b & b < c.")
            op, compared = self.peek().text, strength == _COMPARISON
            self.index += 1
            if op == "%in%":
                left = call(op, left, *self._options())
            else:
                left = call(op, left, self.expression(strength if op == "^" else strength + 1))
            self._check_depth(left.depth)
        self.nesting -= 1
        return left

    def _options(self) -> list[Node]:
        if self.peek().text != "c":
            self.fail("expected c(...)", 'Write x %in% c("a", "b").')
        self.index += 1
        self.expect("(")
        return self._arguments(())[0]

    def _operand(self) -> Node:
        if self.accept("-"):
            return call("neg", self.expression(_SIGN))
        if self.accept("+"):
            return self.expression(_SIGN)
        if self.accept("!"):
            return call("!", self.expression(_NOT))
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        token = self.peek()
        if token.kind in ("op", "other", "end"):
            self.fail("expected a number, a name or '('", "Put back-quotes around an unusual name.")
        self.index += 1
        if token.kind == "number":
            return nodes.number(float(token.text))
        if token.kind == "text":
            return self._literal(token.text[1:-1])
        if token.kind == "name" and token.text == "coef" and self.accept("("):
            return self._coefficient()
        if token.kind == "name" and self.accept("("):
            return self._call(_SYNONYMS.get(token.text, token.text))
        if token.kind == "name" and token.text in _CONSTANTS:
            return nodes.number(_CONSTANTS[token.text])
        return nodes.name(tidy(token.text))

    def _coefficient(self) -> Node:
        """`coef(log(x):z)` holds a coefficient's name, which need not be an expression."""
        start, depth = self.tokens[self.index - 1].position + 1, 1
        while depth:
            token = self.peek()
            if token.kind == "end":
                self.expect(")")
            depth += {"(": 1, ")": -1}.get(token.text, 0) if token.kind == "op" else 0
            self.index += 1
        return nodes.name(nodes.coefficient(self.text[start : token.position]))

    def _literal(self, text: str) -> Node:
        if not days.ISO.fullmatch(text):
            return nodes.text(tidy(text))
        try:
            return nodes.number(days.from_iso(text))
        except ValueError:
            raise StudyError(f"{self.where}: {quote(text)} is not a date. Write YYYY-MM-DD.") from None

    def _arguments(self, keywords: tuple[str, ...]) -> tuple[list[Node], dict[str, Node]]:
        args: list[Node] = []
        named: dict[str, Node] = {}
        while True:
            if self.peek().text in keywords and self.peek(1).text == "=":
                keyword = self.peek().text
                self.index += 2
                named[keyword] = self.expression()
            else:
                args.append(self.expression())
            if not self.accept(","):
                self.expect(")")
                return args, named

    def _call(self, name: str) -> Node:
        function = FUNCTIONS.get(name)
        if function is None:
            known = sorted(each for each in FUNCTIONS if each[0].isalpha())
            raise StudyError(f"{self.where}: unknown function {quote(name)}. {suggest(name, known)}")
        args, named = self._arguments(("from", "to") if function.kind == "summary" else ())
        if not function.fewest <= len(args) <= function.most:
            hint = f"For a row-by-row {name}imum use p{name}." if name in ("min", "max") else "See docs/expressions.md."
            least = "at least " if len(args) < function.fewest < function.most else ""
            expected = function.fewest if len(args) < function.fewest else function.most
            raise StudyError(f"{self.where}: {name} takes {least}{expected} argument(s), not {len(args)}. {hint}")
        if name == "log" and len(args) == 2:
            return call("/", call("log", args[0]), call("log", args[1]))
        if name in ("pmin", "pmax"):
            return reduce(lambda left, right: call(name, left, right), args)
        if function.kind == "row":
            return call(name, *args)
        return call(name, *args, _hidden_argument(function.kind, named))


def _hidden_argument(kind: str, named: dict[str, Node]) -> Node:
    date = nodes.name("date")
    if kind == "series":
        return date
    if kind == "running":
        return nodes.name(nodes.STARTED)
    if not named:
        return nodes.name(nodes.WINDOW)
    first, last = named.get("from", nodes.name("window_start")), named.get("to", nodes.name("window_end"))
    return call("&", call(">=", date, first), call("<=", date, last))
