"""An odd polynomial below 1 that is gain·x for as long as gain·x stays below `REACH`.

It is gain·x times a low-pass filter in arcsin x, designed with a Kaiser window.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from sth_qualtran.polynomials.polynomial import ChebyshevSeries, chebyshev_series, largest_magnitude

REACH = 2**-0.25
# Doubles cannot show a filter's ripple below this.
_LEAST_RIPPLE = 2e-14
_SHARPEST = 40.0
_BISECTIONS = 7


def least_degree(gain: float, tolerance: float) -> int:
    """At most the degree of `amplifier`, without designing it."""
    return 2 * _taps(gain, _sharpness(tolerance), _widest_cutoff(gain)) + 1


@lru_cache(maxsize=32)
def amplifier(gain: float, tolerance: float) -> ChebyshevSeries:
    """gain·x for |gain·x| ≤ `REACH`: within `tolerance`, unless doubles cannot show that."""
    sharpness = _sharpness(tolerance)
    while True:
        series = _shortest_series(gain, sharpness)
        ripple = _ripple(series, gain)
        if ripple <= max(0.9 * tolerance, _LEAST_RIPPLE) or sharpness >= _SHARPEST:
            return chebyshev_series(series, ripple)
        sharpness += 0.5


def _sharpness(tolerance: float) -> float:
    return max(2.0, -math.log(max(tolerance, _LEAST_RIPPLE)) - 1)


def _widest_cutoff(gain: float) -> float:
    """The filter is about a half at its cutoff, so the polynomial would pass 1 with a wider one."""
    return math.asin(min(1.0, 2 / gain))


def _taps(gain: float, sharpness: float, cutoff: float) -> int:
    return math.ceil(math.hypot(sharpness, math.pi) / 2 / (cutoff - math.asin(REACH / gain)))


def _series(gain: float, sharpness: float, cutoff: float) -> np.ndarray:
    taps = _taps(gain, sharpness, cutoff)
    orders, width = np.arange(taps + 1), 2 * cutoff / math.pi
    response = width * np.sinc(width * orders) * np.kaiser(2 * taps + 1, sharpness)[taps:]
    low_pass = np.zeros(2 * taps + 2)
    low_pass[::2] = response * (-1.0) ** orders
    # x·T_k is the mean of T_(k−1) and T_(k+1); every tap but the first stands for two.
    series = np.zeros_like(low_pass)
    series[1::2] = gain * (low_pass[::2] + np.append(low_pass[2::2], 0))
    return series


def _shortest_series(gain: float, sharpness: float) -> np.ndarray:
    """The filter with the widest transition whose polynomial stays below 1."""
    low, high = math.asin(REACH / gain), _widest_cutoff(gain)
    for _ in range(_BISECTIONS):
        cutoff = (low + high) / 2
        if largest_magnitude(series := _series(gain, sharpness, cutoff)) < 1:
            low, shortest = cutoff, series
        else:
            high = cutoff
    return shortest


def _ripple(series: np.ndarray, gain: float) -> float:
    """A bound on |polynomial − gain·x| within reach, from four Chebyshev nodes per degree."""
    nodes = 4 * len(series)
    x = REACH / gain * np.cos(np.pi * (np.arange(nodes // 2) + 0.5) / nodes)
    return float(np.abs(chebyshev.chebval(x, series) - gain * x).max() / math.cos(math.pi / 8))
