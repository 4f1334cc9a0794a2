"""Matrices that act on a grid by weighted steps: stencils and Laplacians."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, Any

import attrs

from sth_qualtran.diagrams.diagram import Boolean, Piece
from sth_qualtran.diagrams.index import Index
from sth_qualtran.errors import InputError, brief, integer, one_of
from sth_qualtran.matrices.base import Matrix, largest_column_norm
from sth_qualtran.matrices.blocks import with_array_weights
from sth_qualtran.matrices.diffusion import BOUNDARIES, with_unlike_ends
from sth_qualtran.matrices.expanded import unless
from sth_qualtran.matrices.fourier_symbol import symbol_bounds, symbol_over_norm
from sth_qualtran.matrices.naming import ends_text, grid_text, qualified
from sth_qualtran.matrices.sampling import RANDOM_COLUMNS, carry_points, interleaved, sample
from sth_qualtran.matrices.small_terms import SmallTerm, unit_terms
from sth_qualtran.matrices.values import (
    AllZero,
    Weights,
    checked_shape,
    checked_spacing,
    checked_weights,
    index_bits,
    is_symbolic,
    per_axis,
    point_of,
    remembered,
)

Step = tuple[int, ...]


class GridMatrix(Matrix):
    """A sum of weighted steps on a grid, the last axis running fastest.

    A step holds column − row for each axis. One that leaves the grid is dropped on a Dirichlet
    axis, wraps on a periodic one and stays in place on a Neumann one.
    """

    if TYPE_CHECKING:

        @property
        def steps(self) -> Weights[Step]: ...
        @property
        def shape(self) -> tuple[Any, ...]: ...
        @property
        def boundary(self) -> tuple[str, ...]: ...

    @property
    def axes(self) -> tuple[int, ...]:
        return self.shape

    @property
    def column_weight(self) -> int:
        return len(self.steps)

    constant_diagonals = column_weight

    def opposite(self, step: Step) -> Step:
        """The step back, as `steps` would list it."""
        return tuple(
            wrapped(-offset, length) if ends == "periodic" else -offset
            for offset, length, ends in zip(step, self.shape, self.boundary)
        )

    def _column(self, column: int) -> Mapping[int, complex]:
        axes = list(zip(point_of(column, self.shape), self.shape, self.boundary))
        values: dict[int, complex] = {}
        for step, weight in self.steps.items():
            row = 0
            for offset, (position, length, ends) in zip(step, axes):
                target = position - offset
                if not 0 <= target < length:
                    if ends == "dirichlet":
                        break
                    target = target % length if ends == "periodic" else position
                row = row * length + target
            else:
                values[row] = values.get(row, 0) + weight
        return values

    def _pieces(self, row: Index, column: Index) -> list[Piece]:
        widths = list(map(index_bits, self.shape))
        axes = list(zip(row.split(widths), column.split(widths), self.shape, self.boundary))
        pieces = []
        for step, weight in self.steps.items():
            joined, norm = row.space.true, 1.0
            for offset, (r, c, length, ends) in reversed(list(zip(step, axes))):
                joined &= _is_step(r, c, offset, length, ends)
                norm *= math.sqrt(2) if offset and ends == "neumann" else 1
            pieces.append(Piece(row.space.indicator(joined), norm).times(weight))
        return pieces

    def _is_hermitian(self) -> bool:
        return self.steps.is_self_adjoint(self.opposite)

    @property
    def quick_norm(self) -> float:
        return self.steps.one_norm

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        self._require_concrete()
        lower, upper = symbol_bounds(self.steps, self.shape, self.boundary)
        return max(lower, largest_column_norm(self)), upper

    def _with_steps(self, steps: Weights[Step]) -> Matrix:
        """The matrix with other steps on the same grid."""
        return Stencil(steps, self.shape, self.boundary)

    def _adjoint(self) -> Matrix:
        return self._with_steps(self.steps.mirrored(self.opposite))

    def _times(self, factor: complex) -> Matrix | None:
        if factor.imag and "neumann" in self.boundary:
            return None
        return self._with_steps(self.steps.times(factor))

    def _plus(self, other: Matrix) -> GridMatrix | None:
        if not isinstance(other, GridMatrix) or other.shape != self.shape:
            return None
        boundary = []
        for axis, ends in enumerate(self.boundary):
            # The ends of an axis do not matter to a matrix that never moves along it.
            used = {m.boundary[axis] for m in (self, other) if any(step[axis] for step in m.steps)}
            if len(used) > 1:
                return None
            boundary.append(used.pop() if used else ends)
        steps = self.steps.plus(other.steps)
        if "neumann" in boundary and not steps.is_self_adjoint(self.opposite):
            return None
        return Stencil(steps, self.shape, boundary)

    def _resized(self, size: int) -> Matrix:
        return attrs.evolve(self, shape=[size] * len(self.shape))  # type: ignore[call-arg]

    def _growth(self, size: int) -> float:
        if set(self.boundary) == {"dirichlet"} and size <= min(self.shape):
            return 1.0  # a submatrix
        return math.prod(map(symbol_over_norm, self.shape))

    def _split_identity(self) -> tuple[float, Matrix | None]:
        shift, steps = self.steps.split_real((0,) * len(self.shape))
        return shift, self._with_steps(steps) if steps else None

    def _small_terms(self, bound: float, surely: bool) -> list[SmallTerm]:
        # A step across a Neumann axis has norm √2, but 2 with the step back, which ties with it.
        return unit_terms(self.steps, bound, _step_name)

    def _without(self, keys: set[Any]) -> Matrix | None:
        steps = self.steps.without(keys)
        return self._with_steps(steps) if steps else None

    def named_weights(self) -> tuple[str, Mapping[Any, complex]]:
        return "step", dict(sorted(self.steps.items()))

    def _edge_cases(self, rng: Random) -> list[int]:
        """Where each offset starts and stops fitting, and the carries, on every axis at once."""
        on_axes = []
        for axis, length in enumerate(self.shape):
            offsets = sample({step[axis] for step in self.steps}, rng, RANDOM_COLUMNS)
            ends = [(offset - below) % length for offset in offsets for below in (0, 1)]
            points = interleaved([ends, carry_points(length, rng)])
            on_axes.append([point for point in points if point < length])
        columns = []
        for i in range(max(map(len, on_axes))):
            for lead in range(len(on_axes)):
                column = 0
                for axis, (points, length) in enumerate(zip(on_axes, self.shape)):
                    point = points[i % len(points)] if axis == lead else rng.choice(points)
                    column = column * length + point
                columns.append(column)
        return columns


def _is_step(row: Index, column: Index, offset: int, length: int, ends: str) -> Boolean:
    """Whether a step along one axis has its entry at this row and column."""
    joined = column.is_shifted(row, offset)
    if ends == "periodic":
        joined |= column.is_shifted(row, offset - length if offset > 0 else offset + length)
    elif ends == "neumann":
        joined |= column.equals(row) & ~column.is_within(offset, length + offset)
    return joined & row.is_below(length) & column.is_below(length)


def _step_name(step: Step) -> str:
    if len(step) == 1:
        return f"the diagonal at offset {brief(step[0])}"
    return f"the step ({', '.join(map(brief, step))})"


def wrapped(offset: int, length: Any) -> int:
    """The offset of least magnitude that equals `offset` on a ring; `length / 2` is positive."""
    if is_symbolic(length):
        return offset
    offset %= length
    return int(offset - length if 2 * offset > length else offset)


def is_even(steps: Weights[Step], axis: int, length: int, ends: str) -> bool:
    """Whether the weights stay as they are when this axis is reversed."""
    for step, weight in steps.items():
        back = wrapped(-step[axis], length) if ends == "periodic" else -step[axis]
        if steps.get((*step[:axis], back, *step[axis + 1 :])) != weight:
            return False
    return True


def checked_offset(offset: Any, length: Any, *, periodic: bool) -> int:
    """An offset that lies inside an axis, reduced if the axis is a ring."""
    offset = offset if type(offset) is int else integer(offset, "An offset")
    if type(length) is int and abs(offset) >= length:
        raise InputError(
            f"Offset {brief(offset)} is outside a matrix of size {brief(length)}; "
            f"use offsets of magnitude at most {brief(length - 1)}, or a larger size."
        )
    return wrapped(offset, length) if periodic else offset


def _checked_boundary(boundary: Any, shape: tuple[Any, ...]) -> tuple[str, ...]:
    return tuple(one_of(b, "boundary", BOUNDARIES) for b in per_axis(boundary, "boundary", shape))


@unless(with_array_weights)
@attrs.frozen(slots=False, init=False)
class Stencil(GridMatrix):
    """A multi-level Toeplitz matrix: the same weighted steps from every point of a grid.

    Entry (r, c) is `steps[c − r]`, where r and c are points and subtract axis by axis.

    Args:
        steps: The weight of each step, a tuple of column − row per axis. Square arrays as weights
            give Σ kron(step, weight).
        shape: The axis lengths. Rows number the points with the last axis running fastest.
        boundary: "dirichlet", "periodic" or "neumann", once or per axis. A Neumann axis takes
            only unit steps along it, with real, equal weights, in a Hermitian stencil.

    >>> Stencil({(0, 0): 4, (0, 1): -1, (-1, 0): 2}, shape=(2, 2)).to_array()
    array([[ 4., -1.,  0.,  0.],
           [ 0.,  4.,  0.,  0.],
           [ 2.,  0.,  4., -1.],
           [ 0.,  2.,  0.,  4.]])
    """

    steps: Weights[Step]
    shape: tuple[Any, ...]
    boundary: tuple[str, ...]

    def __init__(
        self,
        steps: Mapping[Step, Any],
        shape: Any,
        boundary: str | Sequence[str] = "dirichlet",
        **provenance: Any,
    ) -> None:
        lengths = checked_shape(shape)
        ends = _checked_boundary(boundary, lengths)

        def checked_step(step: Any) -> Step:
            if not isinstance(step, tuple) or len(step) != len(lengths):
                raise InputError(f"Step {brief(step)} must be a tuple of {len(lengths)} offsets.")
            return tuple(
                checked_offset(offset, length, periodic=kind == "periodic")
                for offset, length, kind in zip(step, lengths, ends)
            )

        self.__attrs_init__(
            checked_weights(steps, "step", checked_step), lengths, ends, **provenance
        )
        self._check_neumann_axes()

    def _check_neumann_axes(self) -> None:
        for step, weight in self.steps.items():
            crosses = any(k and ends == "neumann" for k, ends in zip(step, self.boundary))
            if crosses and (sum(map(abs, step)) > 1 or weight.imag or not self.is_hermitian):
                raise InputError(
                    f"Step {step} crosses a Neumann axis, which takes only unit steps with real, "
                    "equal weights in a Hermitian stencil; use 'dirichlet' and add the edge rows "
                    "as a Sparse matrix."
                )

    def _caption(self) -> str:
        return qualified(super()._caption(), [ends_text(self.boundary)])


@unless(with_unlike_ends)
@attrs.frozen(slots=False, init=False)
class Laplacian(GridMatrix):
    """The positive finite-difference Laplacian: (−1, 2, −1) / spacing² along each axis.

    That is, (A u)[x] = Σ_a (2 u[x] − u[x + e_a] − u[x − e_a]) / spacing[a]², which is −∇².

    Args:
        shape: The number of points on each axis.
        spacing: The distance between points, once or per axis.
        boundary: "dirichlet", "periodic" or "neumann", once or per axis. A Neumann end is
            cell-centred: its row is (1, −1). With a pair of ends on some axis, or a `Robin` end,
            the result is the `Diffusion` with k = 1.

    >>> Laplacian(3, boundary="neumann").to_array()
    array([[ 1., -1.,  0.],
           [-1.,  2., -1.],
           [ 0., -1.,  1.]])
    """

    shape: tuple[Any, ...]
    spacing: tuple[float, ...]
    boundary: tuple[str, ...]

    def __init__(
        self,
        shape: Any,
        *,
        spacing: float | Sequence[float] = 1.0,
        boundary: Any = "dirichlet",
        **provenance: Any,
    ) -> None:
        lengths = checked_shape(shape)
        spacings = checked_spacing(spacing, lengths)
        self.__attrs_init__(lengths, spacings, _checked_boundary(boundary, lengths), **provenance)
        if not self.steps:
            raise AllZero("The matrix is all zero; give an axis more than one point.")

    def _caption(self) -> str:
        return qualified("Laplacian", [ends_text(self.boundary), *grid_text(self.spacing)])

    @cached_property
    def steps(self) -> Weights[Step]:
        rest = (0,) * len(self.shape)
        pairs = []
        for axis, (length, h, ends) in enumerate(zip(self.shape, self.spacing, self.boundary)):
            if length != 1 or ends == "dirichlet":
                pairs.append((rest, complex(2 / h**2)))
            for offset in (1, -1) if length != 1 else ():
                reduced = wrapped(offset, length) if ends == "periodic" else offset
                pairs.append(((*rest[:axis], reduced, *rest[axis + 1 :]), complex(-1 / h**2)))
        # Added axis by axis, the centre is rounded as in a sum of Kronecker products of arrays.
        totals: dict[Step, complex] = {}
        for step, weight in pairs:
            totals[step] = totals.get(step, 0) + weight
        return Weights(totals.items())

    def _adjoint(self) -> Matrix:
        return self


def as_laplacian(matrix: GridMatrix) -> Laplacian | None:
    """The Laplacian with the same steps, if there is one."""
    spacing = []
    for axis, (length, ends) in enumerate(zip(matrix.shape, matrix.boundary)):
        unit = tuple(int(other == axis) for other in range(len(matrix.shape)))
        weight = -matrix.steps.get(unit, 0j).real / (2 if (length, ends) == (2, "periodic") else 1)
        if not 1e-270 < weight < 1e270:
            return None
        root = weight**-0.5
        nearby = (float(f"{root:.12g}"), root, math.nextafter(root, 0), math.nextafter(root, 1e300))
        spacing.append(next((h for h in nearby if 1 / h**2 == weight), root))
    laplacian = Laplacian(matrix.shape, spacing=spacing, boundary=matrix.boundary)
    # Undoing Neumann ends has rounded the centre already; elsewhere a name is worth no error.
    if "neumann" in matrix.boundary and laplacian.steps.matches(matrix.steps):
        return laplacian
    return laplacian if laplacian.steps == matrix.steps else None
