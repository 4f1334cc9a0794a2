"""The product of matrices."""

import math
from collections.abc import Mapping
from functools import cached_property
from random import Random

import attrs

from sth_qualtran.errors import InputError
from sth_qualtran.matrices.algebra import Composite, on_one_layout, upper_norm
from sth_qualtran.matrices.base import Matrix, largest_column_norm
from sth_qualtran.matrices.sampling import interleaved
from sth_qualtran.matrices.values import Weights, check_norm, exact_sum, remembered

MAX_FACTORS = 256
_QUICK_WORK = 2**12


@attrs.frozen(slots=False)
class Product(Composite):
    """The product of two or more `factors` of one layout. Build it with `@`."""

    factors: tuple[Matrix, ...]

    is_implicit = True

    @property
    def axes(self) -> tuple[int, ...]:
        return self.factors[0].axes

    @cached_property
    def quick_norm(self) -> float:
        return math.prod(factor.quick_norm for factor in self.factors)

    def _propagated(self, deviations: list[float]) -> float:
        moved, norm = 0.0, 1.0
        for factor, own in zip(self.factors, deviations):
            moved = moved * (upper_norm(factor) + own) + norm * own
            norm *= upper_norm(factor)
        return moved

    @cached_property
    def column_weight(self) -> int:
        """It bounds the work on a column too, since callers judge by it what they can afford."""
        work, entries = 0, 1
        for factor in reversed(self.factors):
            work += entries * factor.column_weight
            entries = min(self.size, entries * factor.column_weight)
        return work

    def _column(self, column: int) -> Mapping[int, complex]:
        values: Mapping[int, complex] = {column: 1 + 0j}
        for factor in reversed(self.factors):
            values = Weights(
                (row, entry * value)
                for inner, value in values.items()
                for row, entry in factor._column(inner).items()
            )
        return values

    def _entry(self, row: int, column: int) -> complex:
        """From the side on which the columns or rows are shorter."""
        if self._mirror.factors[-1].column_weight < self.factors[-1].column_weight:
            return self._mirror._entry(column, row).conjugate()
        *left, last = self.factors
        if self.column_weight <= _QUICK_WORK:
            return super()._entry(row, column)
        rest = Product(tuple(left)) if left[1:] else left[0]
        return exact_sum(rest._entry(row, i) * value for i, value in last.column(column).items())

    @cached_property
    def _mirror(self) -> "Product":
        return Product(tuple(factor.adjoint() for factor in reversed(self.factors)))

    def _adjoint(self) -> Matrix:
        return self._mirror

    @cached_property
    def is_palindrome(self) -> bool:
        """Whether it is written as B†·B or B†·H·B, with H Hermitian."""
        pairs = zip(self.factors, reversed(self.factors))
        return all(a.is_hermitian if a == b else a == b.adjoint() for a, b in pairs)

    def _is_hermitian(self) -> bool:
        return self.is_palindrome or super()._is_hermitian()

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        lowers, uppers = zip(*(factor.norm_bounds() for factor in self.factors))
        lower = math.prod(lowers) if self.is_palindrome and len(lowers) == 2 else 0.0
        if self.column_weight <= _QUICK_WORK:
            lower = max(lower, largest_column_norm(self))
        return lower, math.prod(uppers)

    def _resized(self, size: int) -> Matrix:
        return self._with_parts(lambda part: part.resized(size), dropped=0.0)

    def _edge_cases(self, rng: Random) -> list[int]:
        return interleaved([factor.sample_columns(rng) for factor in self.factors])


def multiply(left: Matrix, right: Matrix) -> Matrix:
    """`left` @ `right`, with the factors of both in one product."""
    left, right = on_one_layout(left, right, "multiply")
    factors = tuple(
        factor
        for side in (left, right)
        for factor in (side.factors if isinstance(side, Product) and not side.dropped else [side])
    )
    if len(factors) > MAX_FACTORS:
        raise InputError(f"The product has {len(factors)} factors; use at most {MAX_FACTORS}.")
    product = Product(factors)
    check_norm(product.quick_norm, f"The {product}")
    return product
