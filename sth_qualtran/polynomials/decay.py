"""The two series for a decaying exponential: in Chebyshev polynomials, and in powers."""

import math
from bisect import bisect_left
from collections.abc import Callable

import attrs
import numpy as np
from scipy.special import ive, pdtr, pdtrc

from sth_qualtran.polynomials.phases import Reals
from sth_qualtran.polynomials.polynomial import HEADROOM, Interpolated, Polynomial

# Of the error; the rest is for the phases.
_TAIL_SHARE = 0.9
_MAX_SUMMED_TAU = 1e8


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class Decay(Interpolated):
    """exp(−τ(1 + x)) / `HEADROOM`. Its coefficients are ±2·e^−τ·I_k(τ), which fall off at √τ."""

    tau: float

    is_aligned = True

    def values(self, angles: Reals) -> Reals:
        return np.exp(-2 * self.tau * np.cos(angles / 2) ** 2) / HEADROOM


def decay(tau: float, error: float) -> Decay:
    """The polynomial of least degree within `error`.

    >>> decay(1e4, 1e-6).degree
    491
    """
    tail = _TAIL_SHARE * error
    if tau > _MAX_SUMMED_TAU:
        degree = _reach(tau, tail / 2)
    else:
        tails = 2 * np.cumsum(ive(np.arange(_reach(tau, tail / 1000), 0, -1), tau))
        degree = int(np.count_nonzero(tails > 0.998 * tail))
    return Decay(degree=degree, error=error, lipschitz=tau, approximation_error=tail, tau=tau)


def _reach(variance: float, tail: float) -> int:
    """Bernstein's bound on how far a sum of unit steps strays to one side, but for `tail`."""
    return math.ceil(math.sqrt(-2 * variance * math.log(tail)) - math.log(tail))


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class PoissonSeries(Polynomial):
    """exp(−τ(1 − z)) / `HEADROOM` on the unit disc, as z^`centre` times the series in z."""

    tau: float
    centre: int

    def series(self) -> Reals:
        # SciPy's Poisson weights keep only nine digits at τ = 1e6, but their ratios are exact.
        above = np.cumprod(self.tau / (self.centre + np.arange(1, self.degree + 1)))
        below = np.cumprod((self.centre - np.arange(self.degree)) / self.tau)
        weights = np.concatenate([below[::-1], [1], above])
        return weights * ((1 - self._tail) / weights.sum() / HEADROOM)

    @property
    def _tail(self) -> float:
        first = self.centre - self.degree
        return float(
            pdtrc(self.centre + self.degree, self.tau) + (first and pdtr(first - 1, self.tau))
        )

    def distance(self, series: Reals) -> float:
        """By von Neumann's inequality, the unit circle bounds it for any matrix of norm 1."""
        values = np.fft.rfft(series - self.series(), 1 << (4 * len(series)).bit_length())
        return self._tail + float(np.abs(values).max()) / math.cos(math.pi / 8)


def poisson_series(tau: float, error: float) -> PoissonSeries:
    """The fewest powers around τ that come within `error`.

    >>> series = poisson_series(1e4, 1e-6)
    >>> series.centre - series.degree, series.centre + series.degree
    (9513, 10495)
    """
    tail = _TAIL_SHARE * error / 2

    def least(test: Callable[[int], bool]) -> int:
        return bisect_left(range(math.ceil(tau) + _reach(tau, tail)), True, key=test)

    first, last = least(lambda k: pdtr(k, tau) > tail), least(lambda k: pdtrc(k, tau) <= tail)
    degree = (last - first + 1) // 2
    return PoissonSeries(degree=degree, error=error, lipschitz=tau, tau=tau, centre=first + degree)
