"""The Chebyshev filter, which is 1 at 0 and least from a gap on, and the inverses made of it.

With a = gap and l = length, F(s) = T_l((1 + a² − 2s²) / (1 − a²)) / T_l((1 + a²) / (1 − a²)).
Those arguments round to 1 at a large κ = 1/a, so F is evaluated through its angles.
"""

import math
from functools import cached_property

import attrs
import numpy as np

from sth_qualtran.polynomials.phases import Reals
from sth_qualtran.polynomials.polynomial import HEADROOM, Interpolated

# The formulas divide by 0 at a gap of 1, and a filter for a narrower gap serves too.
WIDEST_GAP = 1 - 1e-9
_PEAK_SAMPLES = 1024


def filter_length(gap: float, ripple: float) -> int:
    """The least l with |F| ≤ `ripple` on [gap, 1]; F has degree 2l."""
    return math.ceil(math.acosh(1 / ripple) / (2 * math.atanh(gap)))


def filter_ripple(gap: float, length: int) -> float:
    return 1 / math.cosh(2 * length * math.atanh(gap))


def chebyshev_filter(squares: Reals, gap: float, length: int) -> Reals:
    """F at the s with these squares."""
    excess = (squares - gap**2) / (1 - gap**2)
    beyond, within = (np.sqrt(np.maximum(sign * excess, 0)) for sign in (1, -1))
    waves = np.cos(2 * length * np.arcsin(np.minimum(beyond, 1)))
    return waves * np.cosh(2 * length * np.arcsinh(within)) * filter_ripple(gap, length)


def fixed_point_angles(gap: float, length: int) -> Reals:
    """The length − 1 phases of fixed-point search, in time order. `length` is odd."""
    turns = np.arange(1, length // 2 + 1) / length
    angles = 2 * np.arctan2(1, gap * np.tan(math.tau * turns))
    return np.column_stack([angles[::-1], angles]).ravel()


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class Inverse(Interpolated):
    """(1 − F) / (y · `scale`): 1 / (y · scale) within the relative error `ripple`, for large y.

    Attributes:
        floor: None for y = x = s and |y| ≥ gap, which makes the polynomial odd. Otherwise y = s²
            goes from `floor` to 1 as x goes from −1 to 1, and y ≥ gap².
    """

    gap: float
    length: int
    floor: float | None

    @property
    def has_parity(self) -> bool:
        return self.floor is None

    @property
    def is_aligned(self) -> bool:
        """It is a positive sum of Dolph's windows T_k(m·(1 − x) − 1), where m ≥ 1."""
        return self.floor is not None and self.floor <= self.gap**2

    @property
    def ripple(self) -> float:
        return filter_ripple(self.gap, self.length)

    @cached_property
    def scale(self) -> float:
        if self.floor is None:
            y = np.linspace(0, min(1, 2 * self.gap), _PEAK_SAMPLES)[1:]
        else:
            # It is largest at the floor, where it may be 0 / 0.
            least = 1e-6 * self.gap**2
            y = np.array([self.floor if abs(self.floor) > least else -least])
        return HEADROOM * float(self._unscaled(y).max())

    def _unscaled(self, y: Reals) -> Reals:
        return (1 - chebyshev_filter(y**2 if self.floor is None else y, self.gap, self.length)) / y

    def values(self, angles: Reals) -> Reals:
        if self.floor is None:
            return self._unscaled(np.cos(angles)) / self.scale
        return self._unscaled(self.floor + (1 - self.floor) * np.cos(angles / 2) ** 2) / self.scale


def inverse(least: float, ripple: float, floor: float | None = None) -> Inverse:
    """The polynomial for 1/y from y = `least` on: of degree 1/least, or its root with a `floor`.

    >>> inverse(1e-4, 1e-6).degree, inverse(1e-4, 1e-6, floor=0.0).degree
    (145087, 725)
    """
    gap = min(least if floor is None else math.sqrt(least), WIDEST_GAP)
    length = filter_length(gap, ripple)
    degree = 2 * length - 1 if floor is None else length - 1
    return Inverse(
        degree=degree,
        error=ripple,
        # Σ k²·|c_k| is at most this, as Σ c_k² is at most 2.
        lipschitz=math.sqrt(2 * degree) * degree**2,
        approximation_error=0.0,
        gap=gap,
        length=length,
        floor=floor,
    )
