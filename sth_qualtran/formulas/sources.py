"""A user's formula as an expression: from text, SymPy, a number, a function or listed values."""

import itertools
import numbers
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import attrs
import numpy as np

from sth_qualtran.errors import InputError, brief, finite
from sth_qualtran.formulas.expressions import (
    COMPARISONS,
    FUNCTIONS,
    MAX_DEPTH,
    BadFormula,
    Expression,
    apply,
    constant,
    function_named,
    variable,
    within_limits,
)
from sth_qualtran.formulas.parser import parse


def expression_of(
    formula: Any,
    axes: Sequence[Sequence[str]],
    has_length: bool,
    variables: Sequence[Expression] = (),
) -> Expression:
    """The formula in one variable for each axis, which goes by any of these names.

    If the axes have one length, that is the further variable N, for `at_length` to replace.
    `variables` are what the names stand for, if not plain real ones.
    """
    variables = variables or list(map(variable, range(len(axes))))
    names = {name: variables[axis] for axis, own in enumerate(axes) for name in own}
    names |= {"N": variable(len(axes))} if has_length else {}
    if isinstance(formula, str):
        return parse(formula, names)
    if hasattr(type(formula), "is_Symbol") and not getattr(formula, "is_Matrix", False):
        try:
            return _from_sympy(formula, names, MAX_DEPTH)
        except BadFormula as fault:
            raise InputError(f"In the SymPy formula, {fault}.") from None
    if isinstance(formula, numbers.Number):
        return constant(finite(formula, "The formula"))
    if not callable(formula):
        raise InputError(
            f"The formula must be text such as 'sin({axes[0][0]})', a SymPy expression or a "
            f"function, got {brief(formula)}."
        )
    return Expression("function", tuple(variables), Pointwise(formula))


def at_length(expression: Expression, shape: Sequence[int]) -> Expression:
    """With a number for the N of `expression_of`."""
    try:
        return expression.substituted([*map(variable, range(len(shape))), constant(shape[0])])
    except BadFormula as fault:
        raise InputError(f"In the formula, at N = {brief(shape[0])}: {fault}.") from None


@attrs.frozen(eq=False)
class Table:
    """Listed values, by their indices."""

    values: np.ndarray

    def __call__(self, *indices: np.ndarray) -> Any:
        return self.values[tuple(np.asarray(index).astype(np.int64) for index in indices)]


@attrs.frozen
class Pointwise:
    """A user's function. It gets whole arrays if it treats them point by point.

    Attributes:
        serial: Keeps a fit from being used again after the function's globals have changed.
    """

    function: Callable[..., Any] = attrs.field(hash=False)
    serial: int = attrs.field(factory=itertools.count().__next__)

    def __call__(self, *coordinates: np.ndarray) -> np.ndarray:
        arrays = np.broadcast_arrays(*coordinates)
        columns = [array.flatten() for array in arrays]
        values = self._at_once(columns)
        if values is None:
            points = zip(*(column.tolist() for column in columns))
            values = np.array([self._at(point) for point in points], dtype=complex)
        return (values if values.imag.any() else values.real).reshape(arrays[0].shape)

    def _at_once(self, columns: list[np.ndarray]) -> np.ndarray | None:
        try:
            values = np.asarray(self.function(*map(np.copy, columns)))
        except Exception:
            return None
        if values.shape != columns[0].shape or values.dtype.kind not in "biufc":
            return None
        # One such as x / max(x) takes arrays, and means something else by them.
        with suppress(InputError):
            for i in (0, -1):
                alone = self._at([column[i].item() * 1.0 for column in columns])
                if not np.isclose(alone, values[i], rtol=1e-9, atol=0):
                    return None
        return values.astype(complex)

    def _at(self, point: Sequence[float]) -> complex:
        try:
            value = self.function(*point)
            if isinstance(value, str | bytes):
                raise TypeError("it gave text")
            return complex(value)
        except Exception as error:
            raise InputError(
                f"The function gives no number at ({', '.join(map(repr, point))}): {brief(error)}; "
                f"it must take {len(point)} float{'s' * (len(point) > 1)} and return a number."
            ) from error


def _from_sympy(node: Any, names: Mapping[str, Expression], depth: int) -> Expression:
    """Walks SymPy's tree; it is never printed or evaluated, but for its numbers."""
    if not depth:
        raise BadFormula(f"it nests over {MAX_DEPTH} deep; simplify it")
    kind = type(node).__name__
    if node.is_Symbol:
        if node.name not in names:
            raise BadFormula(f"the symbol {brief(node.name)} is unknown; use {', '.join(names)}")
        return names[node.name]
    if node.is_Atom:
        is_truth = kind.startswith("Boolean")
        return constant(finite(bool(node) if is_truth else node, "A number in the formula"))

    def converted(items: Sequence[Any]) -> list[Expression]:
        return [_from_sympy(item, names, depth - 1) for item in items]

    if kind == "Piecewise":
        if node.args[-1].cond != True:  # noqa: E712
            raise BadFormula("a Piecewise has no value for some points; end it with (value, True)")
        cases = [converted(pair.args) for pair in reversed(node.args)]
        result = cases[0][0]
        for value, test in cases[1:]:
            result = within_limits(FUNCTIONS["where"](test, value, result))
        return result
    rule = COMPARISONS[node.rel_op] if node.is_Relational else _SYMPY.get(kind)
    rule = rule or function_named(kind)
    if rule is None:
        raise BadFormula(f"{brief(kind)} is unknown; give a Python function, as lambdify makes")
    operands = converted(node.args)
    if kind in ("Add", "Mul", "And", "Or", "Min", "Max"):
        return reduce(lambda a, b: within_limits(rule(a, b)), operands)
    if len(operands) != rule.__code__.co_argcount:
        raise BadFormula(f"{kind} has {len(operands)} arguments; write it in simpler functions")
    return within_limits(rule(*operands))


_SYMPY: dict[str, Callable[..., Expression]] = {
    "Add": operator.add,
    "Mul": operator.mul,
    "And": operator.mul,
    "Or": FUNCTIONS["max"],
    "Not": lambda test: -test + 1,
    "Pow": lambda base, exponent: apply("**", base, exponent),
    "Heaviside": lambda x, at_zero: apply("<", 0, x) + apply("==", x, 0) * at_zero,
    "sinc": lambda x: apply("where", apply("==", x, 0), 1, apply("sin", x) / x),
}
