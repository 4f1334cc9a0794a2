"""Text to an expression. Nothing is evaluated but arithmetic on its constants.

Python's own parser binds ^ as an exclusive or, and its errors and limits vary by version.
"""

import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple

from sth_qualtran.errors import InputError, brief
from sth_qualtran.formulas.expressions import (
    COMPARISONS,
    FUNCTIONS,
    MAX_DEPTH,
    BadFormula,
    Expression,
    apply,
    constant,
    function_named,
    within_limits,
)

MAX_LENGTH = 2000
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?[ij]?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<symbol>\*\*|[<>=!]=|\S)"
)
_SPELLINGS = {"^": "**", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "π": "pi"}
_CONSTANTS = {"pi": math.pi, "e": math.e, "E": math.e, "I": 1j}
_SUMS = {"+": operator.add, "-": operator.sub}
_PRODUCTS = {"*": operator.mul, "/": operator.truediv, "%": FUNCTIONS["mod"]}


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse(text: str, names: Mapping[str, Expression]) -> Expression:
    """The expression that `text` writes in these names; raises `InputError` with the place."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"The formula {brief(text)} has {len(text):,} characters and the limit is "
            f"{MAX_LENGTH:,}; shorten it, or give a Python function."
        )
    parser = _Parser(text, names)
    try:
        return parser.whole()
    except BadFormula as fault:
        place = parser.blamed.position
        where = f"character {place + 1}" if parser.blamed.text else "its end"
        raise InputError(f"In the formula {brief(text)}, at {where}: {fault}.") from None


class _Parser:
    """Recursive descent, with Python's precedence. `blamed` is where a fault would be."""

    def __init__(self, text: str, names: Mapping[str, Expression]) -> None:
        found = [
            _Token(match.lastgroup or "", _SPELLINGS.get(match[0], match[0]), match.start())
            for match in _TOKEN.finditer(text)
        ]
        self._tokens = [_Token("end", "", len(text)), *reversed(found)]
        self._names, self._depth = names, 0
        self.blamed = self._next

    def whole(self) -> Expression:
        expression = self._comparison()
        self._expect("")
        return expression

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _take(self) -> _Token:
        self.blamed = self._tokens.pop() if self._next.text else self._next
        return self.blamed

    def _expect(self, text: str) -> None:
        if (token := self._take()).text != text:
            wanted = (
                repr(text) if token.kind == "end" else f"an operator such as * or {text or '+'}"
            )
            raise BadFormula(f"expected {wanted}" + f", got {brief(token.text)}" * bool(token.text))

    def _made(
        self, token: _Token, make: Callable[..., Expression], *operands: Expression
    ) -> Expression:
        self.blamed = token
        return within_limits(make(*operands))

    def _comparison(self) -> Expression:
        left, tests = self._sum(), []
        while self._next.text in COMPARISONS:
            token, right = self._take(), self._sum()
            tests.append(self._made(token, COMPARISONS[token.text], left, right))
            left = right
        return within_limits(reduce(operator.mul, tests)) if tests else left

    def _sum(self) -> Expression:
        return self._chain(_SUMS, lambda: self._chain(_PRODUCTS, self._signed))

    def _chain(
        self, operators: Mapping[str, Callable[..., Expression]], operand: Callable[[], Expression]
    ) -> Expression:
        result = operand()
        while self._next.text in operators:
            token = self._take()
            result = self._made(token, operators[token.text], result, operand())
        return result

    def _signed(self) -> Expression:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise BadFormula(f"it nests over {MAX_DEPTH} deep; simplify it")
        if self._next.text in _SUMS:
            sign, result = self._take(), self._signed()
            result = self._made(sign, operator.neg, result) if sign.text == "-" else result
        else:
            result = self._atom()
            if self._next.text == "**":
                result = self._made(self._take(), _power, result, self._signed())
        self._depth -= 1
        return result

    def _atom(self) -> Expression:
        token = self._take()
        if token.kind == "number":
            if math.isinf(size := float(token.text.rstrip("ij"))):
                raise BadFormula(f"{brief(token.text)} is beyond a double; rescale the formula")
            return constant(size * 1j if token.text[-1] in "ij" else size)
        if token.kind == "name":
            return self._call(token) if self._next.text == "(" else self._named(token.text)
        if token.text != "(":
            got = f", got {brief(token.text)}" * bool(token.text)
            raise BadFormula(f"expected a number, a name or '('{got}")
        inside = self._comparison()
        self._expect(")")
        return inside

    def _named(self, name: str) -> Expression:
        if name in self._names:
            return self._names[name]
        if name in _CONSTANTS:
            return constant(_CONSTANTS[name])
        if function_named(name):
            raise BadFormula(f"{name} is a function; put its argument in brackets")
        known = ", ".join([*self._names, "pi", "e"])
        raise BadFormula(f"the name {brief(name)} is unknown; use {known}, and 1j for √−1")

    def _call(self, name: _Token) -> Expression:
        if (function := function_named(name.text)) is None:
            known = ", ".join(sorted(FUNCTIONS))
            raise BadFormula(f"the function {brief(name.text)} is unknown; choose from {known}")
        arguments: list[Expression] = []
        while self._next.text == ("," if arguments else "("):
            self._take()
            arguments.append(self._comparison())
        self._expect(")")
        if len(arguments) != (wanted := function.__code__.co_argcount):
            self.blamed = name
            raise BadFormula(f"{name.text} takes {wanted} argument{'s' * (wanted > 1)}")
        return self._made(name, function, *arguments)


def _power(base: Expression, exponent: Expression) -> Expression:
    return apply("**", base, exponent)
