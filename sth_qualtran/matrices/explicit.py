"""Matrices given entry by entry."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from random import Random
from typing import Any

import attrs
import numpy as np

from sth_qualtran.errors import InputError, brief, integer
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.sampling import sample
from sth_qualtran.matrices.small_terms import SmallTerm, unit_terms
from sth_qualtran.matrices.values import (
    ROUNDOFF,
    Weights,
    checked_shape,
    checked_size,
    checked_vector,
    checked_weights,
    is_pair,
    is_sequence,
    remembered,
    summed_weights,
)

Entry = tuple[tuple[int, int], complex]

_LONG_TABLE, _FEW_ROWS = 2**14, 64


def checked_axes(shape: Any, size: int) -> tuple[int, ...]:
    is_left_out = shape is None or (is_sequence(shape) and not len(shape))
    lengths = (size,) if is_left_out else checked_shape(shape)
    if math.prod(lengths) != size:
        raise InputError(f"shape {brief(shape)} must multiply to the size, {brief(size)}.")
    return lengths


@attrs.frozen(slots=False, init=False)
class Sparse(Matrix):
    """Any matrix, from its nonzero entries: Σ values[r, c] |r><c|.

    Args:
        values: The value at each (row, column).
        size: The dimension.
        shape: Axis lengths whose product is `size`, to lay the rows out as a grid's are.

    >>> Sparse({(0, 1): 3}, size=2).to_array()
    array([[0., 3.],
           [0., 0.]])
    """

    values: Weights[tuple[int, int]]
    size: int
    shape: tuple[int, ...]

    def __init__(
        self,
        values: Mapping[tuple[int, int], complex],
        size: int,
        *,
        shape: int | Sequence[int] | None = None,
        **provenance: Any,
    ) -> None:
        size = checked_size(integer(size, "size"))

        def checked_place(place: Any) -> tuple[int, int]:
            if not is_pair(place):
                raise InputError(f"An entry's key must be (row, column), got {brief(place)}.")
            row, column = place
            if type(row) is not int or type(column) is not int:
                row, column = integer(row, "An index"), integer(column, "An index")
            if not (0 <= row < size and 0 <= column < size):
                raise InputError(
                    f"Entry ({brief(row)}, {brief(column)}) is outside a matrix of size "
                    f"{brief(size)}; indices run from 0 to {brief(size - 1)}."
                )
            return row, column

        lengths = checked_axes(shape, size)
        weights = checked_weights(values, "entry", checked_place)
        self.__attrs_init__(weights, size, lengths, **provenance)

    @property
    def axes(self) -> tuple[int, ...]:
        return self.shape

    @cached_property
    def _by_column(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows, columns and values as arrays, sorted by column."""
        kind = np.int64 if self.size < 2**63 else object
        places = np.fromiter(chain.from_iterable(self.values), kind).reshape(-1, 2)
        order = np.argsort(places[:, 1], kind="stable")
        return places[order, 0], places[order, 1], np.fromiter(self.values.values(), complex)[order]

    def _column(self, column: int) -> Mapping[int, complex]:
        rows, columns, values = self._by_column
        span = slice(columns.searchsorted(column), columns.searchsorted(column, "right"))
        return dict(zip(rows[span].tolist(), values[span].tolist()))

    def _entry(self, row: int, column: int) -> complex:
        return complex(self.values.get((row, column), 0))

    @cached_property
    def column_weight(self) -> int:
        return int(np.unique(self._by_column[1], return_counts=True)[1].max())

    @property
    def entry_count(self) -> int:
        return len(self.values)

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        return iter(self.values.items())

    def _is_hermitian(self) -> bool:
        rows, columns, values = self._by_column
        ours, mirrored = np.lexsort((rows, columns)), np.lexsort((columns, rows))
        if (rows[ours] != columns[mirrored]).any() or (columns[ours] != rows[mirrored]).any():
            return False
        gaps = np.abs(values[ours] - values[mirrored].conj())
        return bool((gaps <= ROUNDOFF * np.abs(values[ours])).all())

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        rows, columns = (np.unique(line, return_inverse=True)[1] for line in self._by_column[:2])
        sizes = np.abs(self._by_column[2])
        peak = float(sizes.max())
        sizes /= peak
        upper = math.sqrt(np.bincount(rows, sizes).max() * np.bincount(columns, sizes).max())
        return peak * min(upper, math.sqrt(np.bincount(columns, sizes**2).max())), peak * upper

    def _holding(self, family: type[Sparse], pairs: Iterable[Entry]) -> Sparse:
        """A matrix on the same axes, from entries whose places need no check."""
        matrix = object.__new__(family)
        matrix.__attrs_init__(summed_weights(pairs, "entry"), self.size, self.shape)
        return matrix

    @property
    def _closed_family(self) -> type[Sparse]:
        """The family of the adjoint and of multiples."""
        return Sparse

    def _adjoint(self) -> Matrix:
        pairs = ((place[::-1], value.conjugate()) for place, value in self.values.items())
        return self._holding(self._closed_family, pairs)

    def _times(self, factor: complex) -> Matrix:
        pairs = ((place, factor * value) for place, value in self.values.items())
        return self._holding(self._closed_family, pairs)

    def _plus(self, other: Matrix) -> Matrix | None:
        if not isinstance(other, Sparse):
            return None
        return self._holding(Sparse, chain(self.values.items(), other.values.items()))

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        terms = unit_terms(
            self.values, bound, lambda p: f"the entry ({brief(p[0])}, {brief(p[1])})"
        )
        # A long table is no cheaper for lacking a few rows, and a smooth one is dearer.
        is_few = len(self.values) > max(_LONG_TABLE, _FEW_ROWS * len(terms))
        return [] if surely and is_few else terms

    def _without(self, keys: set[Any]) -> Matrix | None:
        kept = [entry for entry in self.values.items() if entry[0] not in keys]
        return self._holding(type(self), kept) if kept else None

    def _edge_cases(self, rng: Random) -> list[int]:
        return sample({column for _, column in self.values}, rng)


class SymmetricTridiagonal(Sparse):
    """Entry (i, i) is `diagonal[i]`; entries (i, i + 1) and (i + 1, i) are `off_diagonal[i]`.

    Complex values are not conjugated. Sums, multiples and the adjoint are `Sparse` matrices, in
    which every method still finds the structure.

    Args:
        diagonal: One number per row.
        off_diagonal: One number fewer.

    >>> SymmetricTridiagonal([1, 2, 3], [4, 5]).to_array()
    array([[1., 4., 0.],
           [4., 2., 5.],
           [0., 5., 3.]])
    """

    def __init__(self, diagonal: Any = None, off_diagonal: Any = None, **stored: Any) -> None:
        # attrs.evolve hands back the stored fields: the entries by place, and the size.
        if "values" not in stored:
            main = checked_vector(diagonal, "diagonal")
            empty = is_sequence(off_diagonal) and not len(off_diagonal)
            beside = () if empty else checked_vector(off_diagonal, "off_diagonal")
            if len(beside) != len(main) - 1:
                raise InputError(
                    f"off_diagonal has {len(beside):,} values; give {len(main) - 1:,}, one fewer "
                    "than diagonal has."
                )
            entries = {(i, i): value for i, value in enumerate(main)}
            for i, value in enumerate(beside):
                entries[i, i + 1] = entries[i + 1, i] = value
            stored |= {"values": entries, "size": len(main)}
        super().__init__(**stored)
