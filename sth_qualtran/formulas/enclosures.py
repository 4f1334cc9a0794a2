"""Bounds on an expression over boxes of points, and over complex neighbourhoods of them.

A function that is analytic and bounded around a box is close to a polynomial on it, so these bounds
rule out a spike between samples. They are interval arithmetic in floating point, with NaN for no
bound. mpmath's intervals take one box at a time, and know no kinks.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from sth_qualtran.formulas.expressions import OPERATIONS, Expression


class Interval(NamedTuple):
    """Arrays of lower and upper ends."""

    low: Any
    high: Any

    def plus(self, other: Interval) -> Interval:
        return Interval(self.low + other.low, self.high + other.high)

    def negated(self) -> Interval:
        return Interval(-self.high, -self.low)

    def times(self, other: Interval) -> Interval:
        # An infinite end is a limit, which 0 takes to 0.
        ends = [
            np.where(np.isinf(a + b) & ((a == 0) | (b == 0)), 0, a * b) for a in self for b in other
        ]
        return Interval(reduce(np.minimum, ends), reduce(np.maximum, ends))

    def magnitudes(self) -> Interval:
        least = np.maximum(0, np.maximum(self.low, -self.high))
        return Interval(least, np.maximum(-self.low, self.high))

    def mapped(self, monotone: Callable[[Any], Any]) -> Interval:
        ends = monotone(self.low), monotone(self.high)
        return Interval(np.minimum(*ends), np.maximum(*ends))

    def cos(self) -> Interval:
        def reaches(angle: float) -> Any:
            first, last = ((end - angle) / math.tau for end in self)
            return np.ceil(first) <= np.floor(last)

        low, high = self.mapped(np.cos)
        return Interval(np.where(reaches(math.pi), -1, low), np.where(reaches(0), 1, high))


class Rectangle(NamedTuple):
    """Where a value lies. Row 0 of each array is for the box, and the others for neighbourhoods."""

    real: Interval
    imag: Interval

    def magnitudes(self) -> Interval:
        return Interval(*map(np.hypot, self.real.magnitudes(), self.imag.magnitudes()))

    def radius(self) -> Any:
        with np.errstate(over="ignore"):
            return np.hypot(self.real.high - self.real.low, self.imag.high - self.imag.low) / 2

    def on_box(self) -> Interval:
        return Interval(self.real.low[0], self.real.high[0])


def enclosure(expression: Expression, variables: Sequence[Rectangle]) -> Rectangle:
    """The values of an expression with no function in it.

    On a neighbourhood they are those of its analytic continuation from the box, and have no bound
    unless there is one.
    """
    with np.errstate(all="ignore"):
        if expression.operation == "variable":
            return variables[expression.value]
        if expression.is_constant:
            return _point(np.full(variables[0].real.low.shape, expression.value))
        operands = [enclosure(operand, variables) for operand in expression.operands]
        if expression.operation == "**":
            return _power(operands[0], operands[1], *expression.operands)
        if expression.operation in _BINARY:
            return reduce(_BINARY[expression.operation], operands)
        return _where(*operands) if operands[1:] else _UNARY[expression.operation](*operands)


def _point(value: Any) -> Rectangle:
    return Rectangle(Interval(value.real, value.real), Interval(value.imag, value.imag))


def _chosen(test: Any, yes: Rectangle, no: Rectangle) -> Rectangle:
    return Rectangle(*(Interval(*(np.where(test, *e) for e in zip(a, b))) for a, b in zip(yes, no)))


def _on_box_alone(like: Rectangle, real: Interval, imag: Interval | None = None) -> Rectangle:
    """A value with a kink or a jump in the box."""
    is_box = np.arange(len(like.real.low))[:, None] == 0
    parts = real, imag or Interval(0.0, 0.0)
    return Rectangle(*(Interval(*(np.where(is_box, e, np.nan) for e in part)) for part in parts))


def _add(a: Rectangle, b: Rectangle) -> Rectangle:
    return Rectangle(a.real.plus(b.real), a.imag.plus(b.imag))


def _negated(z: Rectangle) -> Rectangle:
    return Rectangle(z.real.negated(), z.imag.negated())


def _multiply(a: Rectangle, b: Rectangle) -> Rectangle:
    real = a.real.times(b.real).plus(a.imag.times(b.imag).negated())
    return Rectangle(real, a.real.times(b.imag).plus(a.imag.times(b.real)))


def _square(z: Rectangle) -> Rectangle:
    real, imag = (part.magnitudes().mapped(np.square) for part in z)
    return Rectangle(real.plus(imag.negated()), z.real.times(z.imag.plus(z.imag)))


def _reciprocal(z: Rectangle) -> Rectangle:
    sizes = z.magnitudes()
    inverse = Interval(1 / sizes.high, np.where(sizes.low > 0, 1 / sizes.low, np.nan))

    def over_size(part: Interval) -> Interval:
        """The part over |z|: at most 1 in size, and exactly ±1 for a real number."""
        low, high = part.times(inverse).mapped(lambda ratio: np.clip(ratio, -1, 1))
        is_whole = (z.imag.low == 0) & (z.imag.high == 0) & (part is z.real)
        sign = np.sign(part.low)
        return Interval(np.where(is_whole, sign, low), np.where(is_whole, sign, high))

    return Rectangle(over_size(z.real).times(inverse), over_size(z.imag.negated()).times(inverse))


def _sin(angle: Interval) -> Interval:
    is_zero = (angle.low == 0) & (angle.high == 0)
    shifted = angle.mapped(lambda end: end - math.pi / 2).cos()
    return Interval(*(np.where(is_zero, 0, end) for end in shifted))


def _exp(z: Rectangle) -> Rectangle:
    size = z.real.mapped(np.exp)
    return Rectangle(size.times(z.imag.cos()), size.times(_sin(z.imag)))


def _wave(value: Interval, slope: Interval, imag: Interval) -> Rectangle:
    """sin or cos of x + iy, from its value and its slope at x."""
    cosh, sinh = imag.magnitudes().mapped(np.cosh), imag.mapped(np.sinh)
    return Rectangle(value.times(cosh), slope.times(sinh))


# For functions that are monotone on the real line: a bound on the slope at x + iy, from the
# range of x, that of |x|, and the largest |y|.
_SLOPES: dict[str, Callable[[Interval, Interval, Any], Any]] = {
    "log": lambda x, size, y: 1 / np.maximum(x.low, 0),
    "sqrt": lambda x, size, y: 0.5 / np.sqrt(x.low),
    "sinh": lambda x, size, y: np.cosh(size.high),
    "tanh": lambda x, size, y: 1 / (np.sinh(size.low) ** 2 + np.where(y < 1.5, np.cos(y), 0) ** 2),
    "asin": lambda x, size, y: 1 / np.sqrt(1 - size.high**2),
    "atan": lambda x, size, y: 1 / (size.low**2 + np.maximum(1 - y, 0) ** 2),
    "erf": lambda x, size, y: 1.2 * np.exp(y**2 - size.low**2),
    "erfc": lambda x, size, y: 1.2 * np.exp(y**2 - size.low**2),
}


def _monotone(name: str, z: Rectangle) -> Rectangle:
    height = z.imag.magnitudes().high
    slope = _SLOPES[name](z.real, z.real.magnitudes(), height)
    spread = np.where(height == 0, 0, height * np.where(np.isfinite(slope), slope, np.nan))
    around = Interval(-spread, spread)
    return Rectangle(z.real.mapped(OPERATIONS[name]).plus(around), around)


def _power(z: Rectangle, w: Rectangle, base: Expression, exponent: Expression) -> Rectangle:
    if exponent.is_constant and exponent.is_real and exponent.value.is_integer():
        result = _point(np.ones_like(z.real.low))
        for digit in format(abs(int(exponent.value)), "b"):
            result = _multiply(_square(result), z) if digit == "1" else _square(result)
        return _reciprocal(result) if exponent.value < 0 else result
    if base.is_constant and not (base.is_real and base.value < 0):
        return _exp(_multiply(w, _point(np.log(np.full(z.real.low.shape, base.value + 0j)))))
    if base.is_constant and exponent.is_real:
        # The sign alternates, where the exponent is whole; elsewhere a sample is not finite.
        most = w.on_box().mapped(lambda end: np.power(-base.value, end)).high
        return _on_box_alone(z, Interval(-most, most))
    return _exp(_multiply(w, _monotone("log", z)))


def _abs(z: Rectangle) -> Rectangle:
    low, high = box = z.on_box()
    return _chosen(low >= 0, z, _chosen(high <= 0, _negated(z), _on_box_alone(z, box.magnitudes())))


def _steps(like: Rectangle, values: Interval) -> Rectangle:
    """Whole numbers: a constant if there is only one."""
    steady = _point(np.broadcast_to(values.low, like.real.low.shape))
    return _chosen(values.low == values.high, steady, _on_box_alone(like, values))


def _ordered(name: str, a: Rectangle, b: Rectangle) -> Rectangle:
    left, right, test = a.on_box(), b.on_box(), OPERATIONS[name]
    return _steps(a, Interval(test(left.high, right.low), test(left.low, right.high)))


def _where(test: Rectangle, yes: Rectangle, no: Rectangle) -> Rectangle:
    low, high = test.on_box()
    hull = [
        Interval(np.minimum(a.low, b.low) + 0 * low, np.maximum(a.high, b.high))
        for a, b in zip(yes, no)
    ]
    return _chosen(low == 1, yes, _chosen(high == 0, no, _on_box_alone(test, *hull)))


def _real(z: Rectangle) -> Rectangle:
    """Of a value that is real on the box, so that it is its own continuation."""
    is_box = np.arange(len(z.real.low))[:, None] == 0
    return Rectangle(z.real, Interval(*(np.where(is_box, 0, end) for end in z.imag)))


def _equal(a: Rectangle, b: Rectangle) -> Rectangle:
    return _steps(a, _ordered("<=", a, b).on_box().times(_ordered("<=", b, a).on_box()))


_UNARY: dict[str, Callable[[Rectangle], Rectangle]] = {
    "real": _real,
    "abs": _abs,
    "floor": lambda z: _steps(z, z.on_box().mapped(np.floor)),
    "exp": _exp,
    "sin": lambda z: _wave(_sin(z.real), z.real.cos(), z.imag),
    "cos": lambda z: _wave(z.real.cos(), _sin(z.real).negated(), z.imag),
    **{name: partial(_monotone, name) for name in _SLOPES},
}
_BINARY: dict[str, Callable[[Rectangle, Rectangle], Rectangle]] = {
    "+": _add,
    "*": _multiply,
    "/": lambda a, b: _multiply(a, _reciprocal(b)),
    "<": partial(_ordered, "<"),
    "<=": partial(_ordered, "<="),
    "==": _equal,
}
