"""What the form of an expression shows: a symmetry, terms that separate by axis, plane waves."""

from __future__ import annotations

import cmath
import math
import operator
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

from sth_qualtran.formulas.expressions import Expression, apply, constant

_MAX_TERMS = 16
_ODD = ("sin", "sinh", "tanh", "asin", "atan", "erf")


def mirror_sign(expression: Expression) -> int:
    """1 or −1 if f(−k) is surely that times the conjugate of f(k), at whole k; else 0."""
    operation, operands = expression.operation, expression.operands
    if expression.is_constant:
        return 1 if expression.is_real else 0 if expression.value.real else -1
    if operation in ("variable", "function"):
        return -1 if operation == "variable" else 0
    signs = list(map(mirror_sign, operands))
    if operation in ("*", "/") or set(signs) == {1}:
        return math.prod(signs)
    if operation in ("+", "==", "where"):
        branches = zip(signs[operation == "where" :], operands[operation == "where" :])
        # 0 has either sign.
        found = {sign for sign, operand in branches if operand != constant(0)} or {1}
        common = found.pop() if len(found) == 1 else 0
        return {"+": common, "==": abs(common), "where": common * (signs[0] == 1)}[operation]
    if operation == "**":
        base, exponent = operands
        if exponent.is_constant and exponent.is_real and exponent.value.is_integer():
            return signs[0] and int(signs[0] ** int(exponent.value))
        return abs(signs[1]) if base == constant(-1) and exponent.is_real else 0
    return signs[0] if operation in _ODD else abs(signs[0]) if operation in ("cos", "abs") else 0


class Term(NamedTuple):
    """A weight times one factor for each of some axes."""

    weight: complex
    factors: dict[int, Expression]

    def times(self, other: Term) -> Term:
        shared = {a: f * other.factors[a] for a, f in self.factors.items() if a in other.factors}
        return Term(self.weight * other.weight, self.factors | other.factors | shared)

    @property
    def expression(self) -> Expression:
        return reduce(operator.mul, self.factors.values(), constant(self.weight))


class _Inseparable(Exception):
    pass


def separated(expression: Expression) -> list[Term] | None:
    """A few products over the axes that add up to the expression, if its form shows any."""
    try:
        return _terms(expression)
    except (_Inseparable, ArithmeticError):
        return None


def _terms(expression: Expression) -> list[Term]:
    operation, operands = expression.operation, expression.operands
    if len(expression.axes) < 2 and not expression.functions:
        if not expression.axes:
            return [Term(complex(expression.evaluated(())), {})]
        return [Term(1, dict.fromkeys(expression.axes, expression))]
    if operation == "+":
        return _merged([term for operand in operands for term in _terms(operand)])
    if operation == "*":
        return reduce(_product, map(_terms, operands))
    if operation == "/":
        ((weight, factors),) = _single(_terms(operands[1]))
        inverse = Term(1 / weight, {axis: apply("/", 1, f) for axis, f in factors.items()})
        return _product(_terms(operands[0]), [inverse])
    if operation == "**" and operands[1].is_constant and operands[1].value in range(1, 9):
        return reduce(_product, [_terms(operands[0])] * int(operands[1].value))
    if operation not in ("exp", "sin", "cos"):
        raise _Inseparable
    first, *others = summands = _terms(operands[0])
    if not others or any(len(term.factors) > 1 for term in summands):
        raise _Inseparable
    a, b = first.expression, reduce(operator.add, (term.expression for term in others))
    if operation == "exp":
        return _terms(apply("exp", a) * apply("exp", b))
    turned = apply("cos", a) if operation == "sin" else -apply("sin", a)
    return _terms(apply(operation, a) * apply("cos", b) + turned * apply("sin", b))


def _single(terms: list[Term]) -> list[Term]:
    if len(terms) != 1:
        raise _Inseparable
    return terms


def _product(left: list[Term], right: list[Term]) -> list[Term]:
    return _merged([a.times(b) for a in left for b in right])


def _merged(terms: list[Term]) -> list[Term]:
    """Those on one axis alone are added up, and so are the constants."""
    merged: dict[object, Term] = {}
    for position, term in enumerate(terms):
        key = tuple(term.factors) if len(term.factors) < 2 else position
        if key in merged:
            (term,) = _terms(merged[key].expression + term.expression)
        merged[key] = term
    if len(merged) > _MAX_TERMS:
        raise _Inseparable
    return list(merged.values())


def waves(expression: Expression) -> dict[float, complex] | None:
    """The weight of each frequency ω, if an expression in one variable is Σ weight · exp(iωx)."""
    try:
        return {frequency: weight for frequency, weight in _waves(expression).items() if weight}
    except (_Inseparable, ArithmeticError):
        return None


def _waves(expression: Expression) -> dict[float, complex]:
    operation, operands = expression.operation, expression.operands
    if expression.is_constant:
        return {0.0: expression.value}
    if operation == "+":
        return _collected([item for operand in operands for item in _waves(operand).items()])
    if operation == "*":
        return reduce(_convolved, map(_waves, operands))
    if operation == "/" and operands[1].is_constant:
        return _convolved(_waves(operands[0]), {0.0: 1 / operands[1].value})
    if operation == "**" and operands[1].is_constant and operands[1].value in range(1, 9):
        return reduce(_convolved, [_waves(operands[0])] * int(operands[1].value))
    if operation == "**" and operands[0] == constant(-1):
        return _waves(apply("cos", operands[1] * math.pi))
    if operation not in ("exp", "sin", "cos"):
        raise _Inseparable
    phase, frequency = (z * (-1j if operation == "exp" else 1) for z in _affine(operands[0]))
    if frequency.imag:
        raise _Inseparable
    forward, backward = {"exp": (1, 0), "cos": (0.5, 0.5), "sin": (-0.5j, 0.5j)}[operation]
    pairs = [(frequency.real, forward * cmath.exp(1j * phase))]
    return _collected(
        pairs + [(-frequency.real, backward * cmath.exp(-1j * phase))] * bool(backward)
    )


def exponential(expression: Expression) -> tuple[complex, complex] | None:
    """(weight, rate), if an expression in one variable is weight · exp(rate·x)."""
    with suppress(_Inseparable, ArithmeticError):
        return _exponential(expression)
    return None


def _exponential(expression: Expression) -> tuple[complex, complex]:
    if expression.is_constant:
        return expression.value, 0
    if expression.operation == "exp":
        offset, rate = _affine(expression.operands[0])
        return cmath.exp(offset), rate
    if expression.operation not in ("*", "/"):
        raise _Inseparable
    weights, rates = zip(*map(_exponential, expression.operands))
    if expression.operation == "*":
        return math.prod(weights), sum(rates)
    return weights[0] / weights[1], rates[0] - rates[1]


def square_root(expression: Expression) -> Expression:
    """An expression whose square is this one, which is not negative; with no kink if it shows."""
    operation, operands = expression.operation, expression.operands
    if operation == "exp":
        return apply("exp", operands[0] / 2)
    if operation == "**" and operands[1].is_constant and operands[1].value in range(2, 1025, 2):
        half = operands[1].value / 2
        return operands[0] if half == 1 else apply("**", operands[0], half)
    if operation in ("*", "/") and all(map(is_square, operands)):
        return apply(operation, *map(square_root, operands))
    return apply("sqrt", expression)


def is_square(expression: Expression) -> bool:
    """Whether its form shows that it is the square of a smooth, real expression."""
    if expression.is_constant:
        return expression.is_real and expression.value > 0
    return expression.is_real and square_root(expression).operation != "sqrt"


def _affine(expression: Expression) -> tuple[complex, complex]:
    """(a, b) of a + b·x."""
    operation, operands = expression.operation, expression.operands
    if operation in ("constant", "variable"):
        return (expression.value, 0) if expression.is_constant else (0, 1)
    if operation not in ("+", "*", "/"):
        raise _Inseparable
    (a, b), *others = map(_affine, operands)
    for c, d in others:
        if operation != "+" and d and (b or operation == "/"):
            raise _Inseparable
        if operation == "+":
            a, b = a + c, b + d
        else:
            a, b = (a * c, a * d + b * c) if operation == "*" else (a / c, b / c)
    return a, b


def _convolved(left: dict[float, complex], right: dict[float, complex]) -> dict[float, complex]:
    return _collected([(f + g, v * w) for f, v in left.items() for g, w in right.items()])


def _collected(pairs: list[tuple[float, complex]]) -> dict[float, complex]:
    totals: dict[float, complex] = {}
    for frequency, weight in pairs:
        totals[frequency] = totals.get(frequency, 0) + weight
    if len(totals) > _MAX_TERMS:
        raise _Inseparable
    return totals
