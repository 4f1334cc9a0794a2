"""Matrices that are constant along diagonals or anti-diagonals."""

from collections.abc import Mapping
from functools import cached_property
from operator import neg
from random import Random
from typing import Any, ClassVar

import attrs
import numpy as np

from sth_qualtran.diagrams.diagram import Piece
from sth_qualtran.diagrams.index import Index
from sth_qualtran.errors import InputError, brief, integer
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.blocks import with_array_weights
from sth_qualtran.matrices.expanded import unless
from sth_qualtran.matrices.fourier_symbol import symbol_over_norm
from sth_qualtran.matrices.grid import GridMatrix, Step, as_laplacian, checked_offset
from sth_qualtran.matrices.kernel import FormulaKernel
from sth_qualtran.matrices.sampling import sample
from sth_qualtran.matrices.small_terms import SmallTerm, unit_terms
from sth_qualtran.matrices.values import Weights, checked_size, checked_weights, is_symbolic


@unless(with_array_weights)
@attrs.frozen(slots=False, init=False)
class Banded(GridMatrix):
    """A grid matrix with one axis: Toeplitz, or circulant if it `wraps`."""

    diagonals: Weights[int]
    size: Any = attrs.field(repr=brief)
    wraps: ClassVar[bool]

    def __init__(self, diagonals: Mapping[int, Any], size: Any, **provenance: Any) -> None:
        size = checked_size(size)
        weights = checked_weights(
            diagonals, "diagonal", lambda k: checked_offset(k, size, periodic=self.wraps)
        )
        self.__attrs_init__(weights, size, **provenance)

    @cached_property
    def steps(self) -> Weights[Step]:
        return Weights(((offset,), weight) for offset, weight in self.diagonals.items())

    @property
    def shape(self) -> tuple[Any, ...]:
        return (self.size,)

    @property
    def boundary(self) -> tuple[str, ...]:
        return ("periodic" if self.wraps else "dirichlet",)

    @property
    def quick_norm(self) -> float:
        return self.diagonals.one_norm

    def _fill(self, array: np.ndarray) -> None:
        for offset, weight in self.diagonals.items():
            rows = np.arange(self.size)
            rows = rows if self.wraps else rows[max(0, -offset) : self.size - max(0, offset)]
            array[rows, (rows + offset) % self.size] = weight

    def _is_hermitian(self) -> bool:
        """As for any grid, but a dense band has millions of offsets."""
        return super()._is_hermitian() if self.wraps else self.diagonals.is_self_adjoint(neg)

    def _with_steps(self, steps: Weights[Step]) -> Matrix:
        return type(self)({offset: weight for (offset,), weight in steps.items()}, self.size)

    def _plus(self, other: Matrix) -> GridMatrix | None:
        total = super()._plus(other)
        return total and (as_band(total) or total)

    def _resized(self, size: int) -> Matrix:
        return attrs.evolve(self, size=size)

    def named_weights(self) -> tuple[str, Mapping[Any, complex]]:
        return "offset", dict(sorted(self.diagonals.items()))

    def known_as(self) -> str | None:
        if as_laplacian(self):
            return "the periodic Laplacian" if self.wraps else "the Dirichlet Laplacian"
        is_above = {offset > 0 for offset in self.diagonals if offset}
        if len(is_above) == 1 and not self.wraps:
            return "upper triangular" if is_above.pop() else "lower triangular"
        return None


class Toeplitz(Banded):
    """Entry (r, c) is `diagonals[c − r]`, as in `numpy.diag`.

    Args:
        diagonals: The weight of each offset, real or complex. Square arrays as weights give
            Σ kron(shift, weight).
        size: Any positive integer, or `2**M` for a SymPy symbol `M`.

    >>> Toeplitz({0: 2, 1: -1}, size=3).to_array()
    array([[ 2., -1.,  0.],
           [ 0.,  2., -1.],
           [ 0.,  0.,  2.]])
    """

    wraps = False

    @staticmethod
    def from_formula(formula: Any, size: int) -> Matrix:
        """The dense matrix whose entries, never listed, are a formula in k = column − row.

        Args:
            formula: Text or a SymPy expression in k, or a function of one number.
            size: The dimension.

        >>> Toeplitz.from_formula("1/(1 + abs(k))", 2).to_array()[0]
        array([1. , 0.5])
        """
        return FormulaKernel.of(formula, size, "Toeplitz")


class Circulant(Banded):
    """Entry (r, c) is `diagonals[(c − r) mod size]`.

    Offsets k and k − size name the same diagonal, and their weights add up.

    Args:
        diagonals: The weight of each offset, real or complex. Square arrays as weights give
            Σ kron(shift, weight).
        size: Any positive integer, or `2**M` for a SymPy symbol `M`.

    >>> Circulant({0: 2, 1: -1}, size=3).to_array()
    array([[ 2., -1.,  0.],
           [ 0.,  2., -1.],
           [-1.,  0.,  2.]])
    """

    wraps = True

    @staticmethod
    def from_formula(formula: Any, size: int) -> Matrix:
        """The dense matrix whose entries, never listed, are a formula in k = column − row.

        k goes the short way round: −size / 2 < k ≤ size / 2.

        Args:
            formula: Text or a SymPy expression in k, or a function of one number.
            size: The dimension.

        >>> Circulant.from_formula("k", 4).to_array()[0]
        array([ 0.,  1.,  2., -1.])
        """
        return FormulaKernel.of(formula, size, "Circulant")


def as_band(matrix: GridMatrix) -> Banded | None:
    """A grid matrix with one Dirichlet or periodic axis, as a Toeplitz or circulant matrix."""
    if matrix.boundary not in (("dirichlet",), ("periodic",)):
        return None
    family = Circulant if matrix.boundary == ("periodic",) else Toeplitz
    return family({offset: weight for (offset,), weight in matrix.steps.items()}, matrix.size)


@unless(with_array_weights)
@attrs.frozen(slots=False, init=False)
class AntiBanded(Matrix):
    """A banded matrix with its columns reversed."""

    antidiagonals: Weights[int]
    size: Any = attrs.field(repr=brief)
    wraps: ClassVar[bool]

    def __init__(self, antidiagonals: Mapping[int, Any], size: Any, **provenance: Any) -> None:
        size = checked_size(size)

        def checked_index(index: Any) -> Any:
            if is_symbolic(size):
                return index if is_symbolic(index) else integer(index, "An anti-diagonal", least=0)
            index = integer(index, "An anti-diagonal")
            if not 0 <= index <= 2 * size - 2:
                raise InputError(
                    f"Anti-diagonal {brief(index)} is outside a matrix of size {brief(size)}; "
                    f"use row + column from 0 to {brief(2 * size - 2)}."
                )
            return index % size if self.wraps else index

        weights = checked_weights(antidiagonals, "anti-diagonal", checked_index)
        self.__attrs_init__(weights, size, **provenance)

    @cached_property
    def unreversed(self) -> Banded:
        """The Toeplitz or circulant matrix whose column size − 1 − c is this one's column c."""
        self._require_concrete()
        family = Circulant if self.wraps else Toeplitz
        return family({self.size - 1 - k: w for k, w in self.antidiagonals.items()}, self.size)

    @property
    def column_weight(self) -> int:
        return len(self.antidiagonals)

    constant_diagonals = column_weight

    def _column(self, column: int) -> Mapping[int, complex]:
        return self.unreversed.column(self.size - 1 - column)

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        # The padding goes to the padding: size − 1 − c, modulo the register.
        return self.unreversed._pieces(row, ~column + self.size)

    def norm_bounds(self) -> tuple[float, float]:
        return self.unreversed.norm_bounds()

    @property
    def quick_norm(self) -> float:
        return self.antidiagonals.one_norm

    def _is_hermitian(self) -> bool:
        return self.antidiagonals.is_self_adjoint(lambda index: index)

    def _adjoint(self) -> Matrix:
        return type(self)(self.antidiagonals.conjugate(), self.size)

    def _times(self, factor: complex) -> Matrix:
        return type(self)(self.antidiagonals.times(factor), self.size)

    def _plus(self, other: Matrix) -> Matrix | None:
        if not isinstance(other, type(self)):
            return None
        return type(self)(self.antidiagonals.plus(other.antidiagonals), self.size)

    def _resized(self, size: int) -> Matrix:
        return attrs.evolve(self, size=size)

    def _growth(self, size: int) -> float:
        return symbol_over_norm(self.size)

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        return unit_terms(self.antidiagonals, bound, lambda k: f"the anti-diagonal {brief(k)}")

    def _without(self, keys: set[Any]) -> Matrix | None:
        kept = self.antidiagonals.without(keys)
        return type(self)(kept, self.size) if kept else None

    def named_weights(self) -> tuple[str, Mapping[Any, complex]]:
        return "anti-diagonal", dict(sorted(self.antidiagonals.items()))

    def _edge_cases(self, rng: Random) -> list[int]:
        """The middle of each anti-diagonal, and the columns on either side of its two ends."""
        indices, size = sample(self.antidiagonals, rng), self.size
        return [column for k in indices for column in (k // 2, k, k + 1, k - size, k - size + 1)]


class Hankel(AntiBanded):
    """Entry (r, c) is `antidiagonals[r + c]`.

    Args:
        antidiagonals: The weight of each index row + column, from 0 to 2·size − 2.
        size: Any positive integer, or `2**M` for a SymPy symbol `M`.

    >>> Hankel({0: 1, 3: 5}, size=3).to_array()
    array([[1., 0., 0.],
           [0., 0., 5.],
           [0., 5., 0.]])
    """

    wraps = False

    @staticmethod
    def from_formula(formula: Any, size: int) -> Matrix:
        """The dense matrix whose entries, never listed, are a formula in k = row + column.

        Args:
            formula: Text or a SymPy expression in k, or a function of one number.
            size: The dimension.

        >>> Hankel.from_formula("1/(1 + k)", 2).to_array()[0]
        array([1. , 0.5])
        """
        return FormulaKernel.of(formula, size, "Hankel")


class AntiCirculant(AntiBanded):
    """Entry (r, c) is `antidiagonals[(r + c) mod size]`.

    Args:
        antidiagonals: The weight of each index row + column. Indices k and k + size name the same
            anti-diagonal, and their weights add up.
        size: Any positive integer, or `2**M` for a SymPy symbol `M`.

    >>> AntiCirculant({0: 1}, size=3).to_array()
    array([[1., 0., 0.],
           [0., 0., 1.],
           [0., 1., 0.]])
    """

    wraps = True
