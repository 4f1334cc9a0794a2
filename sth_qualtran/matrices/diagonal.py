"""Diagonal matrices, from their values or from a formula."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from sth_qualtran.formulas.expressions import FUNCTIONS, Expression
from sth_qualtran.formulas.profile import Axis, Profile
from sth_qualtran.formulas.sources import at_length
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.explicit import Sparse, checked_axes
from sth_qualtran.matrices.formula import (
    FormulaMatrix,
    checked_grid,
    checked_lengths,
    on_grid,
    text_on_grid,
)
from sth_qualtran.matrices.naming import grid_text, qualified
from sth_qualtran.matrices.values import AllZero, Weights, checked_vector, point_of, summed_weights


class Diagonal(Sparse):
    """A diagonal matrix with arbitrary entries: Σ values[i] |i><i|.

    Args:
        values: The diagonal, one number per row.
        shape: Axis lengths, to lay the rows out as a grid's are.

    >>> Diagonal([1, -2]).to_array()
    array([[ 1.,  0.],
           [ 0., -2.]])
    """

    def __init__(
        self, values: Any, *, shape: int | Sequence[int] | None = None, **stored: Any
    ) -> None:
        # attrs.evolve hands back the stored fields: the entries by place, and the size.
        if isinstance(values, Weights) and "size" in stored:
            super().__init__(values, shape=shape, **stored)
            return
        diagonal = checked_vector(values, "The diagonal")
        size = stored["size"] = len(diagonal)
        weights = summed_weights(zip(zip(range(size), range(size)), diagonal), "entry")
        self.__attrs_init__(weights, shape=checked_axes(shape, size), **stored)

    @staticmethod
    def from_formula(
        formula: Any,
        shape: int | Sequence[int],
        *,
        spacing: float | Sequence[float] = 1.0,
        start: float | Sequence[float] = 0.0,
    ) -> Matrix:
        """The diagonal matrix of a formula's values on a grid, which are never listed.

        Args:
            formula: Text or a SymPy expression in x, y and z, or a function of one number per axis.
            shape: The number of points on each axis.
            spacing: The distance between points, once or per axis.
            start: Where point 0 lies, likewise. Point j is at start + j · spacing.

        >>> Diagonal.from_formula("x**2", 3, spacing=0.5, start=1).to_array().diagonal()
        array([1.  , 2.25, 4.  ])
        """
        grid = checked_grid(shape, spacing, start)
        return FormulaDiagonal(on_grid(formula, grid), grid)

    @property
    def _closed_family(self) -> type[Sparse]:
        return Diagonal


@attrs.frozen(slots=False)
class FormulaDiagonal(FormulaMatrix):
    """See `Diagonal.from_formula`."""

    grid: tuple[Axis, ...]

    column_weight = 1

    @cached_property
    def profile(self) -> Profile:
        return Profile(at_length(self.expression, self.axes), self.grid)

    @property
    def profiles(self) -> Sequence[Profile]:
        return [self.profile]

    @property
    def axes(self) -> tuple[int, ...]:
        return tuple(axis.length for axis in self.grid)

    def _column(self, column: int) -> Mapping[int, complex]:
        return {column: self.profile.value(*point_of(column, self.axes))}

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        values = self.profile.values().astype(complex).ravel().tolist()
        return (((i, i), value) for i, value in enumerate(values))

    def _fill(self, array: np.ndarray) -> None:
        np.fill_diagonal(array, self.profile.values().ravel())

    def norm_bounds(self) -> tuple[float, float]:
        return self.profile.peak

    def _is_hermitian(self) -> bool:
        return self.profile.is_real

    def _of(self, expression: Expression) -> Matrix:
        return FormulaDiagonal(expression, self.grid)

    def _adjoint(self) -> Matrix:
        return self if self.is_hermitian else self._of(self.expression.conjugate())

    def _times(self, factor: complex) -> Matrix:
        return self._of(self.expression * factor)

    def _plus(self, other: Matrix) -> Matrix | None:
        if not isinstance(other, FormulaDiagonal) or other.grid != self.grid:
            return None
        if other.expression == -self.expression or self.expression == -other.expression:
            raise AllZero("The summands cancel.")
        if other.expression == self.expression.conjugate():
            return self._of(FUNCTIONS["real"](self.expression) * 2)
        # Beside a function, a formula would be known by samples too.
        is_alike = bool(self.expression.functions) == bool(other.expression.functions)
        return self._of(self.expression + other.expression) if is_alike else None

    def _resized(self, size: int) -> Matrix:
        checked_lengths([size] * len(self.grid))
        return FormulaDiagonal(
            self.expression, tuple(attrs.evolve(a, length=size) for a in self.grid)
        )

    @property
    def text(self) -> str:
        return text_on_grid(self.expression, len(self.grid))

    def _caption(self) -> str:
        points = grid_text([a.spacing for a in self.grid], [a.start for a in self.grid])
        return qualified(f"Diagonal {self.text}", points)

    def __str__(self) -> str:
        return super().__str__().replace("FormulaDiagonal", "Diagonal formula")
