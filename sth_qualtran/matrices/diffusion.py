"""Diffusion with a coefficient that varies, and the ends of its axes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from sth_qualtran.errors import InputError, brief, finite, one_of
from sth_qualtran.formulas.expressions import Expression
from sth_qualtran.formulas.profile import Axis
from sth_qualtran.formulas.sources import at_length
from sth_qualtran.matrices.algebra import Composite, Sum
from sth_qualtran.matrices.base import Matrix, largest_column_norm
from sth_qualtran.matrices.diagonal import Diagonal, FormulaDiagonal
from sth_qualtran.matrices.expanded import Expanded
from sth_qualtran.matrices.formula import checked_grid, on_grid, text_on_grid
from sth_qualtran.matrices.naming import ends_text, grid_text, qualified
from sth_qualtran.matrices.values import (
    AllZero,
    Weights,
    checked_shape,
    checked_vector,
    is_sequence,
    per_axis,
    point_of,
    remembered,
)

BOUNDARIES = ("dirichlet", "periodic", "neumann")
_PATCH, _PATCHES = 27, 9


def _checked_coefficient(value: Any) -> complex:
    number = finite(value, "coefficient")
    return number if number.imag else number.real


@attrs.frozen
class Robin:
    """The end ∂u/∂n + coefficient · u = 0, with n outwards, half a spacing beyond the last point.

    Args:
        coefficient: Real or complex. 0 gives a Neumann end.

    >>> import sth_qualtran as sq
    >>> sq.Laplacian(2, boundary=("dirichlet", Robin(0.5))).to_array()
    array([[ 2. , -1. ],
           [-1. ,  1.4]])
    """

    coefficient: complex = attrs.field(converter=_checked_coefficient)


End = str | Robin


def with_unlike_ends(_: type, shape: Any, /, **options: Any) -> Matrix | None:
    """A Laplacian as a `Diffusion`, if `boundary` says more than one name for each axis."""
    given = _of_each_axis(options.get("boundary"), checked_shape(shape))
    is_plain = not any(isinstance(ends, Robin) or is_sequence(ends) for ends in given)
    return None if is_plain else Diffusion(1, shape, **options)


def _of_each_axis(boundary: Any, shape: tuple[Any, ...]) -> list[Any]:
    is_one_pair = len(shape) == 1 and is_sequence(boundary) and len(boundary) == 2
    return [boundary] if is_one_pair else per_axis(boundary, "boundary", shape)


def _checked_ends(given: Any) -> tuple[End, End]:
    ends = list(given[:3]) if is_sequence(given) else [given, given]
    if len(ends) != 2:
        raise InputError(f"An axis has the ends {brief(given)}; give one, or a pair (first, last).")
    first, last = (e if isinstance(e, Robin) else one_of(e, "boundary", BOUNDARIES) for e in ends)
    if (first == "periodic") != (last == "periodic"):
        raise InputError(f"An axis has the ends {brief(given)}; make both periodic, or neither.")
    return first, last


def _edge_counts(shape: Sequence[int], boundary: Sequence[tuple[End, End]]) -> list[int]:
    size = math.prod(shape)
    return [size + size // n * ("periodic" not in ends) for n, ends in zip(shape, boundary)]


def _leak(end: End, spacing: float) -> complex:
    """1 − (the value one spacing outside) / (the value at the end point)."""
    if not isinstance(end, Robin):
        return complex(end == "dirichlet")
    if (step := end.coefficient * spacing) == -2 or not math.isfinite(abs(step)):
        raise InputError(f"{end} times the spacing is {brief(step)}; change either a little.")
    return step / (1 + step / 2)


@attrs.frozen(slots=False)
class Flux(Composite):
    """Σ k · (|left> − |right>)(<left| − <right|) over the edges along one axis of a grid.

    Attributes:
        edges: The diagonal matrix of k, on the grid of those edges.
        leaks: None for a ring, whose edge e joins the points e and e + 1. Otherwise edge e joins
            e − 1 and e, and the first and the last edge have only one point and these factors.
    """

    edges: Matrix
    axis: int
    leaks: tuple[complex, complex] | None

    is_implicit = True
    column_weight = 3

    @cached_property
    def axes(self) -> tuple[int, ...]:
        lengths = list(self.edges.axes)
        lengths[self.axis] -= self.leaks is not None
        return tuple(lengths)

    @property
    def gain(self) -> float:
        """A bound on its norm over that of `edges`."""
        return 4 * max(1.0, *(abs(leak) for leak in self.leaks or (1,)))

    @property
    def quick_norm(self) -> float:
        return self.gain * self.edges.quick_norm

    def _propagated(self, deviations: list[float]) -> float:
        return self.gain * deviations[0]

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        return largest_column_norm(self), self.gain * self.edges.norm_bounds()[1]

    def _sides(self, column: int) -> Iterator[tuple[int, int | None, complex]]:
        """For both edges of a point: the edge, the point at its other end, and its factor."""
        length, stride = self.axes[self.axis], math.prod(self.axes[self.axis + 1 :])
        above, position, below = point_of(column, (self.size, length, stride))
        for side, other in enumerate((position - 1, position + 1)):
            if self.leaks is None:
                edge = (above * length + (position + side - 1) % length) * stride + below
                yield edge, column + (other % length - position) * stride, 1
                continue
            edge = (above * (length + 1) + position + side) * stride + below
            if 0 <= other < length:
                yield edge, column + (other - position) * stride, 1
            else:
                yield edge, None, self.leaks[side]

    def _by_edges(self, column: int, k: Any) -> Iterator[tuple[int, complex]]:
        for edge, other, factor in self._sides(column):
            yield column, (weight := factor * k(edge))
            if other is not None:
                yield other, -weight

    def _column(self, column: int) -> Mapping[int, complex]:
        return Weights(self._by_edges(column, lambda edge: self.edges._entry(edge, edge)))

    def _entries(self) -> Iterator[tuple[tuple[int, int], complex]]:
        k = {edge: value for (edge, _), value in self.edges._entries()}
        for column in range(self.size):
            for row, value in self._by_edges(column, lambda edge: k.get(edge, 0j)):
                yield (row, column), value

    def _is_hermitian(self) -> bool:
        return self.edges.is_hermitian and not any(leak.imag for leak in self.leaks or ())

    def _adjoint(self) -> Matrix:
        leaks = self.leaks and (self.leaks[0].conjugate(), self.leaks[1].conjugate())
        return Flux(self.edges.adjoint(), self.axis, leaks)

    def __str__(self) -> str:
        return f"Diffusion along axis {self.axis + 1}"


@attrs.frozen(slots=False, init=False)
class Diffusion(Expanded):
    """−div(k grad) by finite differences, with k taken midway between neighbouring points.

    At an end, k is taken half a spacing outside. With k = 1 it equals `Laplacian`.

    Args:
        k: A formula, as for `Diagonal.from_formula`, or a number. It may be listed by edge, for
            one axis after another, each in the order of the grid: along its own axis there is one
            edge more than there are points, unless that is periodic.
        shape: The number of points on each axis.
        spacing: The distance between points, once or per axis.
        start: Where point 0 lies, likewise.
        boundary: "dirichlet", "periodic", "neumann" or a `Robin`; once or per axis. An axis may
            have a pair, for its first and its last end.

    >>> Diffusion("x", 3, start=0.5, boundary=("neumann", "dirichlet")).to_array()
    array([[ 1., -1.,  0.],
           [-1.,  3., -2.],
           [ 0., -2.,  5.]])
    """

    k: Expression | tuple[complex, ...] = attrs.field(repr=False)
    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    start: tuple[float, ...]
    boundary: tuple[tuple[End, End], ...]

    def __init__(
        self,
        k: Any,
        shape: int | Sequence[int],
        *,
        spacing: float | Sequence[float] = 1.0,
        start: float | Sequence[float] = 0.0,
        boundary: Any = "dirichlet",
        **provenance: Any,
    ) -> None:
        grid = checked_grid(shape, spacing, start)
        _, lengths, starts, spacings = zip(*map(attrs.astuple, grid))
        ends = tuple(map(_checked_ends, _of_each_axis(boundary, lengths)))
        if is_sequence(k):
            k, edges = checked_vector(k, "k"), sum(_edge_counts(lengths, ends))
            if len(k) != edges:
                raise InputError(
                    f"k lists {len(k):,} values; give a formula, or a value for each of its "
                    f"{brief(edges)} edges."
                )
        elif not isinstance(k, Expression):
            k = on_grid(k, grid)
        self.__attrs_init__(k, lengths, spacings, starts, ends, **provenance)

    def description(self) -> dict[str, Any]:
        k = self.k if isinstance(self.k, tuple) else text_on_grid(self.k, len(self.shape))
        return super().description() | {"k": k}

    def _caption(self) -> str:
        k = "a listed k" if isinstance(self.k, tuple) else f"k = {self.description()['k']}"
        details = [ends_text(self.boundary), *grid_text(self.spacing, self.start)]
        return qualified(f"Diffusion with {k}", details)

    def _expanded(self) -> Matrix:
        grid, fluxes = checked_grid(self.shape, self.spacing, self.start), []
        for i, (axis, ends) in enumerate(zip(grid, self.boundary)):
            h, is_ring = axis.spacing, "periodic" in ends
            leaks = None if is_ring else (_leak(ends[0], h), _leak(ends[1], h))
            if axis.length > 1 or any(leaks or ()):
                start = axis.start + (h if is_ring else -h) / 2
                midway = attrs.evolve(axis, length=axis.length + (not is_ring), start=start)
                edges = self._on((*grid[:i], midway, *grid[i + 1 :]), i)
                fluxes.append((complex(1 / h**2), Flux(edges, i, leaks)))
        if not fluxes:
            raise AllZero("The matrix is all zero; give an axis more than one point.")
        return Sum(tuple(fluxes))

    def _on(self, grid: tuple[Axis, ...], axis: int) -> Matrix:
        if isinstance(self.k, tuple):
            *before, count = _edge_counts(self.shape, self.boundary)[: axis + 1]
            return Diagonal(self.k[sum(before) :][:count], shape=[a.length for a in grid])
        return FormulaDiagonal(at_length(self.k, self.shape), grid)

    def _adjoint(self) -> Matrix:
        def conjugate(end: End) -> End:
            return Robin(end.coefficient.conjugate()) if isinstance(end, Robin) else end

        if self.is_hermitian:
            return self
        k = tuple(np.conj(self.k).tolist()) if isinstance(self.k, tuple) else self.k.conjugate()
        boundary = [tuple(map(conjugate, ends)) for ends in self.boundary]
        return attrs.evolve(self, k=k, boundary=boundary)

    @remembered
    def norm_bounds(self) -> tuple[float, float]:
        """The lower is the Rayleigh quotient of alternating signs, on a few small patches."""
        lower, upper = self.expansion.norm_bounds()
        side = max(2, round(_PATCH ** (1 / len(self.shape))))
        for step in range(_PATCHES if side ** len(self.shape) <= 2 * _PATCH else 0):
            firsts = [max(0, n - side) * step // (_PATCHES - 1) for n in self.shape]
            signs = {0: 1}
            for first, length in zip(firsts, self.shape):
                along = range(first, min(length, first + side))
                signs = {i * length + j: (-1) ** j * s for i, s in signs.items() for j in along}
            pairs = ((s, self._column(column)) for column, s in signs.items())
            total = sum(s * signs.get(row, 0) * v for s, rows in pairs for row, v in rows.items())
            lower = max(lower, abs(total) / len(signs))
        return lower, max(lower, upper)

    def _resized(self, size: int) -> Matrix:
        if isinstance(self.k, tuple):
            return super()._resized(size)
        return attrs.evolve(self, shape=[size] * len(self.shape))
