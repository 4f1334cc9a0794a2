"""A formula on a grid: its values, its boxes, and bounds on its largest magnitude."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import attrs
import numpy as np

from sth_qualtran.errors import InputError, brief
from sth_qualtran.formulas.enclosures import Interval, Rectangle, enclosure
from sth_qualtran.formulas.expressions import Expression, variable
from sth_qualtran.formulas.sources import Table

# A function is evaluated at every point of a grid up to this size, and at this many of a larger.
SAMPLES = 2**16
_MAX_EVALUATED = 2**22
_MAX_BOXES, _SMALL_BOX, _TIGHT = 2048, 64, 1.001

Corner = tuple[int, ...]


@attrs.frozen
class Axis:
    """Point j sits at `start` + j · `spacing`, worked out in doubles as NumPy would."""

    name: str
    length: int
    start: float = 0.0
    spacing: float = 1.0

    @property
    def bits(self) -> int:
        return (self.length - 1).bit_length()

    def at(self, indices: np.ndarray) -> np.ndarray:
        return self.start + np.asarray(indices, dtype=float) * self.spacing


@attrs.frozen(slots=False, cache_hash=True)
class Profile:
    """The values of an expression at the points of a grid.

    A box at depth d holds the points whose first d bits in `order` are those of its corner.
    """

    expression: Expression
    axes: tuple[Axis, ...]

    @classmethod
    def listing(cls, values: np.ndarray) -> Profile:
        variables = tuple(map(variable, range(values.ndim)))
        table = Expression("function", variables, Table(values))
        return cls(table, tuple(Axis("index", length) for length in values.shape))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.length for axis in self.axes)

    @cached_property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_listed(self) -> bool:
        return any(isinstance(function, Table) for function in self.expression.functions)

    @property
    def is_sampled(self) -> bool:
        """Whether all that is known of it rests on some of its points."""
        return bool(self.expression.functions) and not self.is_listed and self.size > SAMPLES

    def at(self, *indices: np.ndarray) -> np.ndarray:
        """The values at arrays of indices, which broadcast. Raises if one is not finite."""
        coordinates = [axis.at(index) for axis, index in zip(self.axes, indices)]
        values, *coordinates = np.broadcast_arrays(
            self.expression.evaluated(coordinates), *coordinates
        )
        if not np.isfinite(values).all():
            place = np.isfinite(values).argmin()
            point = (f"{a.name} = {x.flat[place]:.17g}" for a, x in zip(self.axes, coordinates))
            raise InputError(
                f"The formula is {brief(values.flat[place])} at {', '.join(point)}; keep the grid "
                "off that point, or give it a value with where(condition, value, formula)."
            )
        return values

    def value(self, *point: int) -> complex:
        return complex(self.at(*(np.array([float(index)]) for index in point))[0])

    def values(self) -> np.ndarray:
        return self.at(*np.ix_(*map(np.arange, self.shape)))

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The axis of each bit that halves a box: the axes that matter take turns, from the top."""
        used = [(i, axis.bits) for i, axis in enumerate(self.axes) if i in self.expression.axes]
        rounds = range(max((bits for _, bits in used), default=0))
        return tuple(i for turn in rounds for i, bits in used if turn < bits)

    def free_bits(self, depth: int) -> tuple[int, ...]:
        """How many low bits of each axis vary within a box."""
        return tuple(axis.bits - self.order[:depth].count(i) for i, axis in enumerate(self.axes))

    def extents(self, corner: Corner, free_bits: Sequence[int]) -> tuple[int, ...]:
        """How many of a box's points along each axis are on the grid; 1 if they are all alike."""
        return tuple(
            min(1 << bits, axis.length - first) if i in self.expression.axes else 1
            for i, (axis, first, bits) in enumerate(zip(self.axes, corner, free_bits))
        )

    def halves(self, corners: Sequence[Corner], depth: int) -> list[Corner]:
        """The boxes one level deeper, but for those off the grid."""
        i = self.order[depth]
        step, length = 1 << self.free_bits(depth)[i] - 1, self.axes[i].length
        return [
            (*corner[:i], first, *corner[i + 1 :])
            for corner in corners
            for first in (corner[i], corner[i] + step)
            if first < length
        ]

    def in_boxes(self, corners: Sequence[Corner], offsets: Sequence[np.ndarray]) -> np.ndarray:
        """The values at these offsets from each corner: by box, and then by axis."""
        firsts = np.array(corners, dtype=float).reshape(len(corners), -1, *[1] * len(self.axes))
        return self.at(*(firsts[:, i] + along for i, along in enumerate(np.ix_(*offsets))))

    def enclosed(
        self, corners: Sequence[Corner], extents: Sequence[int], ellipses: Sequence[float] = ()
    ) -> Rectangle:
        """Bounds on each box, and around it on the Bernstein ellipses of these parameters."""
        rho = np.array([1.0, *ellipses])[:, None]
        variables = []
        for axis, firsts, extent in zip(self.axes, np.array(corners, dtype=float).T, extents):
            low, high = Interval(firsts, firsts + float(extent - 1)).mapped(axis.at)
            wider, height = ((high - low) / 4 * by for by in (rho + 1 / rho - 2, rho - 1 / rho))
            real = Interval(low - wider, high + wider)
            variables.append(Rectangle(real, Interval(-height, height)))
        return enclosure(self.expression, variables)

    def alike(self, corners: Sequence[Corner], depth: int) -> dict[tuple[int, ...], list[Corner]]:
        """Boxes by their extents."""
        groups: dict[tuple[int, ...], list[Corner]] = {}
        free_bits = self.free_bits(depth)
        for corner in corners:
            groups.setdefault(self.extents(corner, free_bits), []).append(corner)
        return groups

    @property
    def origin(self) -> Corner:
        return (0,) * len(self.axes)

    def samples(self, count: int = SAMPLES) -> np.ndarray:
        """Every value if there are few, and else a spread of them that is densest at the ends."""
        extents = self.extents(self.origin, self.free_bits(0))
        return self.in_boxes([self.origin], spread(extents, self.size if self.is_listed else count))

    @cached_property
    def is_real(self) -> bool:
        if self.expression.is_real:
            return True
        is_seen = self.expression.functions or self.size <= SAMPLES
        return bool(is_seen and not self.samples().imag.any())

    @cached_property
    def peak(self) -> tuple[float, float]:
        """Bounds on the largest magnitude. Raises `InputError` if a value is not finite."""
        if self.expression.functions or self.size <= SAMPLES:
            seen = float(np.abs(self.samples()).max())
            return seen, seen
        lower, upper = self._searched_peak()
        if upper < math.inf:
            return lower, max(lower, upper)
        if self.size > _MAX_EVALUATED:
            raise InputError(
                f"The formula cannot be shown to be finite on all {brief(self.size)} points; keep "
                f"its denominators away from 0, or use at most {_MAX_EVALUATED:,} points."
            )
        seen = float(np.abs(self.values()).max())
        return seen, seen

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """Bounds on the real part, from below and from above."""
        if self.expression.functions or self.size <= SAMPLES:
            values = self.samples().real
            return float(values.min()), float(values.max())
        boxes = [values.on_box() for _, values in self._cover]
        (lows, highs), peak = map(np.concatenate, zip(*boxes)), self.peak[1]
        return float(np.fmax(lows.min(), -peak)), float(np.fmin(highs.max(), peak))

    @cached_property
    def least_mean(self) -> float:
        """A lower bound on the root mean square; for a function, half that of samples."""
        peak, whole = self.peak[1], self.extents(self.origin, self.free_bits(0))
        if self.expression.functions:
            each = round(SAMPLES ** (1 / len(whole)))
            offsets = [np.floor(np.linspace(0, float(n - 1), each)) for n in whole]
            sizes = np.abs(self.in_boxes([self.origin], offsets)) / peak
            return peak * math.sqrt((sizes**2).mean()) / 2
        squares = (
            count / math.prod(whole) * (np.nan_to_num(values.magnitudes().low[0] / peak) ** 2).sum()
            for count, values in self._cover
        )
        return peak * math.sqrt(sum(squares))

    @cached_property
    def _cover(self) -> list[tuple[int, Rectangle]]:
        """Bounds on a few thousand boxes that cover the grid, after the points in each."""
        corners, depth = [self.origin], min(len(self.order), _MAX_BOXES.bit_length())
        for level in range(depth):
            corners = self.halves(corners, level)
        return [(math.prod(e), self.enclosed(g, e)) for e, g in self.alike(corners, depth).items()]

    def _searched_peak(self) -> tuple[float, float]:
        """Halves the boxes that may hold a larger value than any seen, while they are few."""
        corners, lower, settled = [self.origin], 0.0, 0.0
        for depth in range(len(self.order) + 1):
            bounds: dict[Corner, float] = {}
            for extents, group in self.alike(corners, depth).items():
                seen = float(np.abs(self.in_boxes(group, spread(extents, _SMALL_BOX))).max())
                lower = max(lower, seen)
                if math.prod(extents) > _SMALL_BOX:
                    highs = self.enclosed(group, extents).magnitudes().high[0]
                    bounds |= zip(group, np.where(np.isnan(highs), np.inf, highs).tolist())
            is_crowded = 2 * len(bounds) > _MAX_BOXES
            enough = np.finfo(float).max if is_crowded else _TIGHT * lower
            settled = max([settled, *(high for high in bounds.values() if high <= enough)])
            corners = [corner for corner, high in bounds.items() if high > enough]
            if not corners or len(corners) > _MAX_BOXES:
                break
            corners = self.halves(corners, depth)
        return lower, math.inf if corners else settled


def spread(extents: Sequence[int], count: int) -> list[np.ndarray]:
    """Offsets along each axis that make up about `count` points of a box, or all if fewer."""
    if math.prod(extents) <= count:
        return [np.arange(float(extent)) for extent in extents]
    each = max(2, round(count ** (1 / sum(extent > 1 for extent in extents))))
    return [chebyshev_points(extent, each) for extent in extents]


@lru_cache(maxsize=256)
def chebyshev_points(extent: int, count: int) -> np.ndarray:
    """Distinct whole numbers below `extent`, near Chebyshev's points and with both ends."""
    if extent <= count:
        return np.arange(float(extent))
    nearest = np.rint((1 - np.cos(np.linspace(0, np.pi, count))) / 2 * float(extent - 1))
    # Near the ends they would coincide.
    return np.clip(nearest, np.arange(count), float(extent - count) + np.arange(count))
