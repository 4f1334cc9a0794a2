"""exp(−iτx) as a polynomial, from the Jacobi-Anger series exp(τ(z − 1/z)/2) = Σ J_k(τ)·z^k.

Qualtran's `HamiltonianSimulationByGQSP` picks degree 1 for large τ, so the degree is found here.

References:
    Motlagh and Wiebe, Generalized Quantum Signal Processing, arXiv:2308.01501.
"""

import math
from bisect import bisect_left

import attrs
import numpy as np
from scipy.special import jv

from sth_qualtran.polynomials.phases import Reals
from sth_qualtran.polynomials.polynomial import Polynomial

# Of the error, the cut series takes one part, scaling it below 1 two, and the solver one.
_PARTS = 4
_MAX_SUMMED_TAU = 1e6


@attrs.frozen(slots=False, kw_only=True)
class JacobiAnger(Polynomial):
    """Σ_{|k| ≤ degree} J_k(τ) · (−i)^k · T_|k|(x), scaled to just below 1."""

    tau: float

    def series(self) -> Reals:
        orders = np.arange(-self.degree, self.degree + 1)
        return jv(orders, self.tau) / (1 + 2 * self.error / _PARTS)

    def distance(self, series: Reals) -> float:
        """From the exponential itself, on a fine grid, so the Bessel functions are checked too."""
        points = 1 << (32 * len(series)).bit_length()
        centred = np.roll(np.pad(series, (0, points - len(series))), -self.degree)
        wanted = np.exp(-1j * self.tau * np.sin(math.tau / points * np.arange(points // 2 + 1)))
        return float(np.abs(np.fft.rfft(centred) - wanted).max())


def jacobi_anger(tau: float, error: float) -> JacobiAnger:
    """The polynomial of least degree for exp(−iτx) within `error`; τ is real and not 0.

    >>> jacobi_anger(100.0, 1e-6).degree
    127
    """
    degree, offset = _degree(abs(tau), error), -math.pi / 2
    return JacobiAnger(degree=degree, error=error, lipschitz=abs(tau), offset=offset, tau=tau)


def _degree(tau: float, error: float) -> int:
    """The least degree, from τ on, at which the series serves an evolution within `error`."""
    tail, least = error / _PARTS, max(1, math.ceil(tau))

    def first_below(bound: float) -> int:
        extras = range(1 << 40)
        return least + bisect_left(extras, True, key=lambda n: _tail(tau, least + n) <= bound)

    if tau > _MAX_SUMMED_TAU:
        return first_below(tail)
    orders = np.arange(least + 1, first_below(tail / 1000) + 1)
    tails = 2 * np.cumsum(np.abs(jv(orders, tau))[::-1])
    return least + int(np.count_nonzero(tails > 0.998 * tail))


def _tail(tau: float, degree: int) -> float:
    """A bound on 2·Σ_{k > degree} |J_k(τ)|, from Kapteyn's |J_k(k·sech a)| ≤ e^{k(tanh a − a)}."""
    excess = (degree + 1 - tau) / tau
    a = math.log1p(excess + math.sqrt(excess) * math.sqrt(excess + 2))
    decay = a - math.tanh(a) if a > 0.01 else a**3 / 3 - 2 * a**5 / 15
    return 2 * math.exp(-(degree + 1) * decay) / -math.expm1(-a)
