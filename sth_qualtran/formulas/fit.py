"""Piecewise polynomials for a profile, each piece with a bound on its error."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import attrs
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from sth_qualtran.formulas.profile import SAMPLES, Corner, Profile, chebyshev_points, spread

MAX_PIECES = 2**12
_ELLIPSES = (2.5, 4.0, 8.0, 32.0, 1024.0)
# The Lebesgue constant of the nodes on a longer axis than this is at most that.
_SHORT_AXIS, _LEBESGUE = 512, 4.0
# Up to this many points, a box's error is measured at each.
_MEASURED = 2**12
_LEAST_SAMPLES, _MAX_VALUES = 256, 2**24
_NOISE = 2.0**-50

Powers = tuple[int, ...]


class Piece(NamedTuple):
    """Σ terms[p] · Π v^p on a box, where v = 1 − 2r / 2^bits for the `free_bits` r of each axis.

    Attributes:
        error: A bound on its distance from the profile, at the box's points on the grid.
    """

    corner: Corner
    depth: int
    free_bits: tuple[int, ...]
    terms: tuple[tuple[Powers, complex], ...]
    error: float

    @property
    def points(self) -> int:
        return 1 << sum(self.free_bits)

    @property
    def bound(self) -> float:
        return math.fsum(abs(weight) for _, weight in self.terms)

    @property
    def variation(self) -> float:
        return math.fsum(abs(weight) for powers, weight in self.terms if any(powers))


@attrs.frozen(slots=False, eq=False)
class Box:
    """A box's Chebyshev series, which can be cut off at any degree.

    Attributes:
        points: How many of its points are on the grid.
        errors: For each total degree from −1, the zero polynomial, on.
        mean: Roughly the mean magnitude.
    """

    corner: Corner
    depth: int
    free_bits: tuple[int, ...]
    extents: tuple[int, ...]
    points: int
    series: np.ndarray
    errors: np.ndarray
    mean: float
    _pieces: dict[int, Piece] = attrs.Factory(dict)

    def piece(self, allowed: float, most: int) -> Piece | None:
        """That of the least degree, up to `most`, that errs by at most `allowed`."""
        is_enough = self.errors[: most + 2] <= allowed
        if not is_enough.any() or self._is_mostly_off_the_grid:
            return None
        degree = int(is_enough.argmax()) - 1
        if degree not in self._pieces:
            self._pieces[degree] = self._cut_off(degree)
        return self._pieces[degree]

    @cached_property
    def _is_mostly_off_the_grid(self) -> bool:
        """Then its polynomial would be far too large on the rest."""
        return any(
            1 < extent <= 1 << bits >> 1 for extent, bits in zip(self.extents, self.free_bits)
        )

    def _cut_off(self, degree: int) -> Piece:
        weights = np.where(_total_degrees(self.series.shape) <= degree, self.series, 0)
        changes = map(_to_powers, self.extents, self.free_bits, weights.shape)
        weights = _along_axes(weights[None], list(changes))[0]
        # What is only rounding would cost a coin, or make a real term complex.
        floor = _NOISE * np.abs(weights).sum()
        real, imag = (np.where(abs(w) > floor, w, 0) for w in (weights.real, weights.imag))
        kept = real + 1j * imag
        error = self.errors[min(degree + 1, len(self.errors) - 1)] + np.abs(weights - kept).sum()
        terms = tuple((tuple(p.tolist()), complex(kept[tuple(p)])) for p in np.argwhere(kept))
        return Piece(self.corner, self.depth, self.free_bits, terms, float(error))


class TooRough(Exception):
    """A fit would take more pieces than allowed."""


@attrs.define(slots=False)
class Fit:
    """The boxes of a profile, each fitted once for all the partitions that are tried."""

    profile: Profile
    _boxes: dict[tuple[int, Corner], Box] = attrs.Factory(dict)
    _values: int = 0

    @cached_property
    def _dimensions(self) -> int:
        return len(set(self.profile.order))

    @property
    def top_degree(self) -> int:
        return 15 if self._dimensions < 2 else 11 if self._dimensions < 4 else 4

    @property
    def _nodes(self) -> int:
        return 32 if self._dimensions < 2 else 16 if self._dimensions < 4 else 7

    def pieces(
        self, accept: Callable[[Box], Piece | None], least_depth: int = 0, most: int = MAX_PIECES
    ) -> list[Piece]:
        """Halves boxes until `accept` gives a piece for each. Raises `TooRough` past `most`."""
        found: list[Piece] = []
        corners = [self.profile.origin]
        for depth in range(len(self.profile.order) + 1):
            if len(found) + len(corners) > most:
                break
            if depth >= min(least_depth, len(self.profile.order)):
                outcomes = [accept(box) for box in self._fitted(corners, depth)]
                found += filter(None, outcomes)
                corners = [corner for corner, piece in zip(corners, outcomes) if piece is None]
            if not corners:
                return found
            if depth < len(self.profile.order):
                corners = self.profile.halves(corners, depth)
        raise TooRough

    def _fitted(self, corners: Sequence[Corner], depth: int) -> list[Box]:
        new = [corner for corner in corners if (depth, corner) not in self._boxes]
        for extents, group in self.profile.alike(new, depth).items():
            for start in range(0, len(group), 256):
                boxes = self._fit(group[start : start + 256], depth, extents)
                self._boxes |= {(depth, box.corner): box for box in boxes}
        return [self._boxes[depth, corner] for corner in corners]

    def _fit(self, corners: list[Corner], depth: int, extents: tuple[int, ...]) -> Iterator[Box]:
        nodes = [chebyshev_points(extent, self._nodes) for extent in extents]
        self._values += len(corners) * math.prod(map(len, nodes))
        if self._values > _MAX_VALUES:
            raise TooRough
        values = self.profile.in_boxes(corners, nodes)
        within = tuple(range(1, values.ndim))
        solvers = [_solver(extent, self._nodes, self.top_degree) for extent in extents]
        series = _along_axes(values, solvers)
        series += _along_axes(values - _evaluated(series, nodes, extents), solvers)
        series[np.abs(series) <= _NOISE * np.abs(values).max(within, keepdims=True) / 4] = 0

        def residuals(offsets: list[np.ndarray], found: np.ndarray) -> np.ndarray:
            gaps = np.abs(found - _evaluated(series, offsets, extents)).max(within)
            return np.where(gaps > _NOISE * np.abs(found).max(within), gaps, 0)

        if (checked := self._checked_points(extents)) is None:
            gain = math.prod(lebesgue(extent, self._nodes) for extent in extents)
            unseen = gain * residuals(nodes, values) + (1 + gain) * self._tail(corners, extents)
        else:
            unseen = residuals(checked, self.profile.in_boxes(corners, checked))
            unseen = np.maximum(unseen, residuals(nodes, values))
        degrees = _total_degrees(series.shape[1:]).ravel()
        by_degree = np.abs(series).reshape(len(corners), -1) @ (
            degrees[:, None] >= np.arange(degrees.max() + 2)
        )
        means, free_bits = np.abs(values).mean(within).tolist(), self.profile.free_bits(depth)
        for corner, own, errors, mean in zip(corners, series, unseen[:, None] + by_degree, means):
            sides = zip(self.profile.shape, corner, free_bits)
            points = math.prod(min(1 << bits, length - first) for length, first, bits in sides)
            yield Box(corner, depth, free_bits, extents, points, own, errors, mean)

    def _checked_points(self, extents: tuple[int, ...]) -> list[np.ndarray] | None:
        """Where to measure the error; None if it is bounded instead."""
        profile, points = self.profile, math.prod(extents)
        if profile.is_sampled:
            return spread(extents, max(SAMPLES * points // profile.size, _LEAST_SAMPLES))
        if profile.expression.functions or points <= _MEASURED:
            return spread(extents, points)
        return None

    def _tail(self, corners: list[Corner], extents: tuple[int, ...]) -> np.ndarray:
        """A bound on the distance from polynomials of lower degree than the number of nodes.

        Within M of a constant on the ellipses ρ, Chebyshev coefficient p is at most 2^d·M / ρ^|p|.
        """
        radii = self.profile.enclosed(corners, extents, _ELLIPSES).radius()
        rho, d = np.array(_ELLIPSES)[:, None], self._dimensions
        with np.errstate(all="ignore"):
            radii[1:] *= d * (2 / (1 - 1 / rho)) ** d / rho**self._nodes
        return np.asarray(np.where(np.isnan(radii), np.inf, radii).min(axis=0))


@lru_cache(maxsize=8)
def fit_of(profile: Profile) -> Fit:
    return Fit(profile)


def _vandermonde(offsets: np.ndarray, extent: int, terms: int) -> np.ndarray:
    return chebyshev.chebvander(2 * offsets / float(max(extent - 1, 1)) - 1, terms - 1)


@lru_cache(maxsize=256)
def lebesgue(extent: int, count: int) -> float:
    """The most that a polynomial of degree below `count` exceeds its values at the nodes by."""
    if not count < extent <= _SHORT_AXIS:
        return _LEBESGUE if extent > count else 1.0
    basis = _vandermonde(np.arange(extent), extent, count)
    at_nodes = basis[chebyshev_points(extent, count).astype(int)]
    return float(np.abs(basis @ np.linalg.inv(at_nodes)).sum(axis=1).max())


@lru_cache(maxsize=256)
def _solver(extent: int, count: int, degree: int) -> np.ndarray:
    """From the values at the nodes to the series that is nearest in least squares."""
    return np.linalg.pinv(
        _vandermonde(chebyshev_points(extent, count), extent, min(degree + 1, extent))
    )


def _evaluated(
    series: np.ndarray, offsets: Sequence[np.ndarray], extents: Sequence[int]
) -> np.ndarray:
    return _along_axes(series, list(map(_vandermonde, offsets, extents, series.shape[1:])))


def _along_axes(arrays: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Applies a matrix along each axis but the first."""
    return reduce(lambda found, matrix: np.tensordot(found, matrix, (1, 1)), matrices, arrays)


@lru_cache(maxsize=64)
def _total_degrees(shape: tuple[int, ...]) -> np.ndarray:
    return np.asarray(np.indices(shape).sum(axis=0))


@lru_cache(maxsize=256)
def _to_powers(extent: int, bits: int, terms: int) -> np.ndarray:
    """From a Chebyshev series on the offsets 0 to extent − 1 to the powers of v."""
    stretch = (1 << bits) / max(extent - 1, 1)
    argument = Polynomial([stretch - 1, -stretch])
    columns = [Chebyshev.basis(degree)(argument).coef for degree in range(terms)]
    return np.array([np.pad(column, (0, terms - len(column))) for column in columns]).T
