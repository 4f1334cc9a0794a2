"""A formula as a tree of a few operations, evaluated on arrays of doubles."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import Any

import attrs
import numpy as np

from sth_qualtran.errors import InputError

MAX_DEPTH, MAX_NODES, MAX_EXPONENT = 64, 4000, 1024


def _special(name: str) -> Callable[[Any], Any]:
    def applied(values: Any) -> Any:
        # Imported late, so that describing a matrix does not wait for SciPy.
        import scipy.special

        return getattr(scipy.special, name)(values)

    return applied


def _indicator(test: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: reduce(np.add, terms),
    "*": lambda *factors: reduce(np.multiply, factors),
    "/": np.divide,
    "**": np.power,
    "<": _indicator(np.less),
    "<=": _indicator(np.less_equal),
    "==": _indicator(np.equal),
    "where": lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test, yes, no)),
    "real": np.real,
    "conj": np.conj,
    "abs": np.abs,
    "floor": np.floor,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "sinh": np.sinh,
    "tanh": np.tanh,
    "asin": np.arcsin,
    "atan": np.arctan,
    "erf": _special("erf"),
    "erfc": _special("erfc"),
}
_TAKE_REALS = ("<", "<=", "==", "floor")


class BadFormula(InputError):
    """A clause on what is wrong with a formula. Whoever knows the place adds it."""


@attrs.frozen(slots=False, cache_hash=True)
class Expression:
    """An operation on `operands`, or a leaf.

    Attributes:
        operation: One of `OPERATIONS`, or "constant", "variable" or "function".
        value: The constant, the variable's axis, or the function of the operands' arrays.
    """

    operation: str
    operands: tuple[Expression, ...] = ()
    value: Any = None

    @cached_property
    def axes(self) -> frozenset[int]:
        """Those of its variables."""
        own = [self.value] if self.operation == "variable" else []
        return frozenset(own).union(*(operand.axes for operand in self.operands))

    @cached_property
    def depth(self) -> int:
        return 1 + max((operand.depth for operand in self.operands), default=0)

    @cached_property
    def nodes(self) -> int:
        return 1 + sum(operand.nodes for operand in self.operands)

    @cached_property
    def operations(self) -> frozenset[str]:
        return frozenset([self.operation]).union(*(o.operations for o in self.operands))

    @cached_property
    def functions(self) -> frozenset[Any]:
        """The callables in it, of which nothing is known but their values."""
        own = [self.value] if self.operation == "function" else []
        return frozenset(own).union(*(operand.functions for operand in self.operands))

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"

    @cached_property
    def is_real(self) -> bool:
        """Whether its form shows that it is real wherever it is finite."""
        if self.is_constant:
            return not self.value.imag
        if self.operation in ("abs", "real", "function"):
            return self.operation != "function"
        return all(operand.is_real for operand in self.operands)

    def evaluated(self, coordinates: Sequence[np.ndarray]) -> Any:
        """The values, in a shape that broadcasts with the coordinates. Some may not be finite."""
        if self.is_constant:
            return self.value
        if self.operation == "variable":
            return coordinates[self.value]
        function = self.value if self.operation == "function" else OPERATIONS[self.operation]
        with np.errstate(all="ignore"):
            return function(*(operand.evaluated(coordinates) for operand in self.operands))

    def substituted(self, variables: Sequence[Expression]) -> Expression:
        """With these in place of the variable of each axis."""
        if self.operation == "variable":
            return variables[self.value]
        operands = tuple(operand.substituted(variables) for operand in self.operands)
        if self.operation in OPERATIONS:
            return apply(self.operation, *operands)
        return attrs.evolve(self, operands=operands)

    def conjugate(self) -> Expression:
        if self.is_real or self.operation == "conj":
            return self if self.is_real else self.operands[0]
        if self.is_constant:
            return constant(self.value.conjugate())
        if self.operation == "function":
            return Expression("conj", (self,))
        return attrs.evolve(self, operands=tuple(o.conjugate() for o in self.operands))

    def __add__(self, other: Any) -> Expression:
        return self._chained("+", other)

    def __mul__(self, other: Any) -> Expression:
        return self._chained("*", other)

    def __neg__(self) -> Expression:
        return self * -1

    def __sub__(self, other: Any) -> Expression:
        return self + -other

    def __truediv__(self, other: Any) -> Expression:
        return apply("/", self, other)

    def _chained(self, operation: str, other: Any) -> Expression:
        """A long sum or product stays one level deep."""
        return apply(operation, *(self.operands if self.operation == operation else [self]), other)


def constant(value: complex) -> Expression:
    number = complex(value)
    return Expression("constant", value=number if number.imag else number.real)


def variable(axis: int) -> Expression:
    return Expression("variable", value=axis)


def apply(operation: str, *given: Expression | complex) -> Expression:
    """The operation on these operands; a constant if they all are."""
    operands = tuple(item if isinstance(item, Expression) else constant(item) for item in given)
    if operation in _TAKE_REALS and not all(operand.is_real for operand in operands):
        raise BadFormula("only real numbers can be compared or rounded; take abs, real or imag")
    if operation == "**" and operands[1].is_constant and abs(operands[1].value) > MAX_EXPONENT:
        raise BadFormula(f"the exponent is beyond ±{MAX_EXPONENT:,}; write it with exp")
    result = Expression(operation, operands)
    if not all(operand.is_constant for operand in operands):
        return result
    if not np.isfinite(value := result.evaluated(())):
        raise BadFormula("this constant is not finite; for the imaginary unit, write 1j")
    return constant(value)


def within_limits(expression: Expression) -> Expression:
    if expression.depth > MAX_DEPTH:
        raise BadFormula(f"it nests over {MAX_DEPTH} deep; simplify it")
    if expression.nodes > MAX_NODES:
        raise BadFormula(f"it takes over {MAX_NODES:,} operations; simplify it")
    return expression


def _real(z: Expression) -> Expression:
    return z if z.is_real else apply("real", (z + z.conjugate()) / 2)


def _abs(z: Expression) -> Expression:
    return apply("abs", z) if z.is_real else apply("sqrt", apply("real", z * z.conjugate()))


def _cosh(z: Expression) -> Expression:
    return (apply("exp", z) + apply("exp", -z)) / 2


def _sign(x: Expression) -> Expression:
    return apply("<", 0, x) - apply("<", x, 0)


def _primitive(name: str) -> Callable[[Expression], Expression]:
    return lambda z: apply(name, z)


# What a formula may call. Most are written in the operations, so that only those need bounds.
FUNCTIONS: dict[str, Callable[..., Expression]] = {
    **{
        name: _primitive(name)
        for name in "exp log sqrt sin cos sinh tanh asin atan erf erfc floor".split()  # noqa: SIM905
    },
    "tan": lambda z: apply("sin", z) / apply("cos", z),
    "cosh": _cosh,
    "sech": lambda z: apply("/", 1, _cosh(z)),
    "acos": lambda z: -apply("asin", z) + math.pi / 2,
    "log2": lambda z: apply("log", z) / math.log(2),
    "log10": lambda z: apply("log", z) / math.log(10),
    "abs": _abs,
    "real": _real,
    "imag": lambda z: constant(0) if z.is_real else _real(z * -1j),
    "conj": Expression.conjugate,
    "sign": _sign,
    "heaviside": lambda x: (_sign(x) + 1) / 2,
    "ceil": lambda x: -apply("floor", -x),
    "mod": lambda a, b: a - b * apply("floor", a / b),
    "min": lambda a, b: apply("where", apply("<=", a, b), a, b),
    "max": lambda a, b: apply("where", apply("<=", a, b), b, a),
    "where": lambda test, yes, no: apply("where", apply("==", test, 0), no, yes),
}
COMPARISONS: dict[str, Callable[[Expression, Expression], Expression]] = {
    "<": lambda a, b: apply("<", a, b),
    "<=": lambda a, b: apply("<=", a, b),
    ">": lambda a, b: apply("<", b, a),
    ">=": lambda a, b: apply("<=", b, a),
    "==": lambda a, b: apply("==", a, b),
    "!=": lambda a, b: -apply("==", a, b) + 1,
}
# Other spellings, in lower case: NumPy's and SymPy's.
SYNONYMS = {
    "ln": "log",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "re": "real",
    "im": "imag",
    "conjugate": "conj",
    "ceiling": "ceil",
    "minimum": "min",
    "maximum": "max",
}


def function_named(name: str) -> Callable[..., Expression] | None:
    return FUNCTIONS.get(SYNONYMS.get(name.lower(), name.lower()))
