"""A polynomial that follows a formula on a spectrum, and stays small in between.

The formula may be huge or undefined off the spectrum, so it is faded out there by a smooth window.
A slow fade keeps the degree down and a quick one the peak: the least product of the two wins.
Positions are angles θ, with x = cos θ.
"""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import attrs
import numpy as np
from numpy.polynomial import Chebyshev

from sth_qualtran.errors import NotApplicable
from sth_qualtran.formulas.spectral import OnSpectrum
from sth_qualtran.polynomials.phases import (
    Columns,
    Reals,
    chebyshev_coefficients,
    chebyshev_values,
    node_angles,
)

MAX_FITTED_DEGREE = 2**20
# The fit is compared with the formula at this many times as many nodes as it was made from.
_CHECKS = 4
# Between those nodes the difference may be a little larger than at them.
_SEEN_SHARE = 0.9
_MAX_DETAILS = 2**14
# A window ends short of the middle of a gap, where a pole is likeliest.
_REACH = 0.9
_FADES = 2 ** (-np.arange(9) / 2)


class Fit(NamedTuple):
    """Chebyshev coefficients, and about the largest magnitude of their sum."""

    coefficients: Columns
    peak: float

    @property
    def cost(self) -> float:
        return self.peak * (len(self.coefficients) + 1)


@lru_cache(maxsize=16)
def fit(function: OnSpectrum, centre: float, radius: float, error: float) -> Fit:
    """p(x) within error · peak of the function at centre + radius·x, on its spectrum.

    Raises:
        NotApplicable: If no degree up to the limit comes so near.
    """
    fitter, best, count = _Fitter(function, centre - radius, centre + radius, error), None, 16
    while count <= 2 * MAX_FITTED_DEGREE:
        for found in sorted(fitter.fits(count), key=lambda found: found.cost):
            if (best is None or found.cost < best.cost) and fitter.holds(found, _CHECKS * count):
                best = found
        # What converges only now has at least a quarter as many terms as there are nodes.
        if best is not None and best.cost <= function.peak * count / 2:
            return best
        count *= 2
    if best is None:
        raise NotApplicable(
            f"no polynomial of degree up to {MAX_FITTED_DEGREE:,} follows the formula so closely "
            "on the spectrum",
            "use a larger error, or smooth the formula's jumps and kinks",
        )
    return best


@attrs.frozen(slots=False)
class _Fitter:
    function: OnSpectrum
    floor: float
    top: float
    error: float

    def _angles(self, points: Reals) -> Reals:
        below, above = (np.sqrt(np.maximum(d, 0)) for d in (self.top - points, points - self.floor))
        return 2 * np.arctan2(below, above)

    def _points(self, angles: Reals) -> Reals:
        """From the nearer end, where a steep function needs every digit."""
        span = self.top - self.floor
        from_top = self.top - span * np.sin(angles / 2) ** 2
        return np.where(angles < 1, from_top, self.floor + span * np.cos(angles / 2) ** 2)

    @cached_property
    def _gaps(self) -> tuple[Reals, Reals]:
        """The start and the end of each gap; those at 0 and π reach to their mirror images."""
        ends = self._angles(np.ravel(self.function.intervals))[::-1]
        starts, stops = np.concatenate([[-ends[0]], ends, [math.tau - ends[-1]]]).reshape(-1, 2).T
        return starts, stops

    def _depths(self, angles: Reals) -> tuple[Reals, Reals]:
        """How far each angle is inside a gap, negative outside, and half that gap's width."""
        starts, stops = self._gaps
        gap = np.searchsorted(starts, angles, "right") - 1
        return np.minimum(angles - starts[gap], stops[gap] - angles), (stops - starts)[gap] / 2

    @cached_property
    def _sharpness(self) -> float:
        return 3 - math.log(self.error)

    @cached_property
    def _window(self) -> Reals:
        """The integral of Kaiser's window, from 1 down to 0, as a Chebyshev series."""
        bump = Chebyshev.interpolate(lambda u: np.i0(self._sharpness * np.sqrt(1 - u * u)), 80)
        step = bump.integ(lbnd=1)
        return np.array(step.coef, float) / float(step(-1))

    def fits(self, count: int) -> Iterator[Fit]:
        """Those that so many nodes resolve: with no window, and with a few that fade slowly."""
        angles = node_angles(count)
        values = self.function.anywhere(self._points(angles))
        depths, room = self._depths(angles)
        starts, stops = self._gaps
        margins = _REACH * np.array([stops[0], math.pi - starts[-1], (stops - starts).max() / 2])
        fades = 64 * self._sharpness / count * _FADES
        fades = np.append(fades, margins[(fades[-1] <= margins) & (margins <= fades[0])])
        for fade in np.unique(np.append(fades[fades <= margins[-1]], math.inf)):
            faded = values.copy()
            is_fading = (depths > 0) & (_REACH * room * (1 + 1e-9) >= fade)
            faded[is_fading & (depths >= fade)] = 0
            is_fading &= depths < fade
            with np.errstate(all="ignore"):
                faded[is_fading] *= Chebyshev(self._window)(2 * depths[is_fading] / fade - 1)
            if found := self._truncated(faded):
                yield found

    def _truncated(self, values: Columns) -> Fit | None:
        if not 0 < (peak := float(np.abs(values).max())) < 1e300:
            return None
        coefficients = chebyshev_coefficients(values)
        tails = np.cumsum(np.abs(coefficients[::-1]))
        kept = max(1, int(np.count_nonzero(tails > _SEEN_SHARE**2 * self.error * peak)))
        return Fit(coefficients[:kept], peak) if 2 * kept <= len(values) else None

    def holds(self, found: Fit, count: int) -> bool:
        """Compares it on finer nodes, and wherever the formula has details finer still."""
        allowed, angles = _SEEN_SHARE * self.error * found.peak, node_angles(count)
        on = self._depths(angles)[0] <= 0
        gaps = chebyshev_values(found.coefficients, count)[on]
        if not np.abs(gaps - self.function.at(self._points(angles[on]))).max(initial=0) <= allowed:
            return False
        lows, highs = self.function.pieces
        is_fine = self._angles(lows) - self._angles(highs) < OnSpectrum.SAMPLES * math.pi / count
        if np.count_nonzero(is_fine) > _MAX_DETAILS:
            return False
        is_wide = is_fine & ~self.function.is_narrow
        details = self.function.spread(lows[is_wide], highs[is_wide])
        points = np.concatenate([lows[is_fine], lows[:1], highs[-1:], details])
        gaps = _summed(found.coefficients, self._angles(points)) - self.function.at(points)
        return bool(np.abs(gaps).max() <= allowed)


def _summed(coefficients: Columns, angles: Reals) -> Columns:
    """Σ coefficients[k]·cos(k·angle). NumPy's recurrence is slow, and loses digits near ±1."""
    side = math.isqrt(len(coefficients)) + 1
    table = np.pad(coefficients, (0, side**2 - len(coefficients))).reshape(side, side)
    sums = []
    for chunk in np.array_split(angles, 1 + len(angles) * side // 2**22):
        fine = np.outer(np.arange(side), chunk)
        cosines, sines = (wave(side * fine) * (table @ wave(fine)) for wave in (np.cos, np.sin))
        sums.append((cosines - sines).sum(axis=0))
    return np.concatenate(sums)
