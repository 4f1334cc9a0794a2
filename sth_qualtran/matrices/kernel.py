"""Dense Toeplitz, circulant and Hankel matrices whose entries are a formula in k."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np

from sth_qualtran.errors import brief, integer
from sth_qualtran.formulas.expressions import Expression, variable
from sth_qualtran.formulas.forms import mirror_sign
from sth_qualtran.formulas.partitions import sums
from sth_qualtran.formulas.printing import text_of
from sth_qualtran.formulas.profile import SAMPLES, Axis, Profile
from sth_qualtran.formulas.sources import at_length, expression_of
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.formula import FormulaMatrix, checked_lengths
from sth_qualtran.matrices.values import ROUNDOFF, is_symbolic, remembered

Kind = Literal["Toeplitz", "Circulant", "Hankel"]


@attrs.frozen(slots=False)
class FormulaKernel(FormulaMatrix):
    """The matrix that `from_formula` of the family `kind` gives, or its adjoint."""

    size: int = attrs.field(repr=brief)
    kind: Kind
    is_adjoint: bool = False

    @classmethod
    def of(cls, formula: Any, size: Any, kind: Kind) -> FormulaKernel:
        (size,) = checked_lengths([size if is_symbolic(size) else integer(size, "size")])
        return cls(expression_of(formula, [["k"]], has_length=True), size, kind)

    @cached_property
    def kernel(self) -> Expression:
        """The entry, for each k of `span`."""
        kernel = at_length(self.expression, [self.size])
        if self.is_adjoint and self.kind != "Hankel":
            kernel = kernel.substituted([-variable(0)])
        return kernel.conjugate() if self.is_adjoint else kernel

    @property
    def span(self) -> tuple[int, int]:
        """The least and the greatest k."""
        last = self.size - 1
        if self.kind == "Circulant":
            back = (last + self.is_adjoint) // 2
            return -back, last - back
        return (0, 2 * last) if self.kind == "Hankel" else (-last, last)

    @cached_property
    def profiles(self) -> Sequence[Profile]:
        least, greatest = self.span
        sides = [Axis("k", greatest + 1), Axis("k", -least, -1.0, -1.0)]
        return [Profile(self.kernel, (side,)) for side in sides if side.length]

    def values(self, ks: Any) -> np.ndarray:
        return self.profiles[0].at(np.asarray(ks, dtype=float))

    def _k(self, row: Any, column: int) -> Any:
        if self.kind == "Hankel":
            return row + column
        least = self.span[0]
        return (
            (column - row - least) % self.size + least if self.kind == "Circulant" else column - row
        )

    @property
    def column_weight(self) -> int:
        return self.size

    def _column(self, column: int) -> Mapping[int, complex]:
        return dict(
            enumerate(self.values(self._k(np.arange(self.size), column)).astype(complex).tolist())
        )

    def _entry(self, row: int, column: int) -> complex:
        return complex(self.values([self._k(row, column)])[0])

    def _share(self, k: np.ndarray) -> np.ndarray:
        """The part of all rows that have an entry with this k."""
        middle = sum(self.span) / 2
        return 1 - np.abs(k - middle) / self.size * (self.kind != "Circulant")

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        """The lower is the largest entry, or the Rayleigh quotient of a constant vector."""
        total, error, _, most = map(sum, zip(*(sums(side, self._share) for side in self.profiles)))
        lower = max(abs(total) - error, *(side.peak[0] for side in self.profiles))
        return float(lower), float(max(lower, most))

    def _is_hermitian(self) -> bool:
        if self.kind == "Hankel":
            return self.profiles[0].is_real
        least, greatest = self.span
        if least + greatest and self.values([max(self.span, key=abs)])[0].imag:
            return False
        if (reach := min(-least, greatest)) > SAMPLES and not self.kernel.functions:
            return mirror_sign(self.kernel) == 1
        forward, backward = (
            Profile(self.kernel, (Axis("k", reach + 1, 0.0, sign),)).samples(SAMPLES + 1)
            for sign in (1, -1)
        )
        return bool(np.all(np.abs(forward - backward.conj()) <= ROUNDOFF * np.abs(forward)))

    def _adjoint(self) -> Matrix:
        return self if self.is_hermitian else attrs.evolve(self, is_adjoint=not self.is_adjoint)

    def _resized(self, size: int) -> Matrix:
        return attrs.evolve(self, size=checked_lengths(size)[0])

    @property
    def text(self) -> str:
        return text_of(self.expression, "kN")

    def _caption(self) -> str:
        return "Adjoint of " * self.is_adjoint + f"{self.kind} {self.text}"

    def __str__(self) -> str:
        return f"{self.kind} formula of size {brief(self.size)}"
