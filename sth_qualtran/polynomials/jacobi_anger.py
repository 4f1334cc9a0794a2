"""The Jacobi-Anger series exp(τ(z − 1/z)/2) = Σ J_k(τ)·z^k: its degree, and angles that apply it.

Qualtran's `HamiltonianSimulationByGQSP` picks degree 1 for large τ, and finds its angles from
polynomial roots, which fails long before the degrees met here.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import lru_cache

import numpy as np
from scipy.special import jv

from sth_qualtran.errors import InputError

MAX_SOLVED_DEGREE = 50_000
# Of the error, the cut series takes one part, scaling it below 1 two, and the solver one.
_PARTS = 4
_MAX_SUMMED_TAU = 1e6


def degree_for(tau: float, error: float) -> int:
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


@lru_cache(maxsize=8)
def signal_angles(tau: float, degree: int, error: float) -> tuple[float, ...]:
    """φ_0 … φ_2d with <0| Ry(φ_2d) D ⋯ D Ry(φ_0) |1> within `error` of the exponential.

    D is diag(z^½, z^−½). The other entry of that column is taken with no zero in the unit disc,
    which keeps the peeling of one rotation after another stable.
    """
    if degree > MAX_SOLVED_DEGREE:
        raise InputError(
            f"The polynomial has degree {degree:,} and its angles are found up to "
            f"{MAX_SOLVED_DEGREE:,}; estimate() still counts it. For gates, repeat a shorter time."
        )
    top = jv(np.arange(-degree, degree + 1), tau) / (1 + 2 * error / _PARTS)
    points = 1 << (32 * len(top)).bit_length()
    missing = 1 - np.abs(np.fft.rfft(top, points)) ** 2
    cepstrum = np.fft.irfft(np.log(np.maximum(missing, error / _PARTS)))
    cepstrum[0] /= 2
    cepstrum[points // 2 :] = 0
    bottom = np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[: len(top)]
    angles = []
    while len(top):
        half = math.atan2(top[0], bottom[0])
        cosine, sine = math.cos(half), math.sin(half)
        top, bottom = (cosine * top - sine * bottom)[1:], (sine * top + cosine * bottom)[:-1]
        angles.append(-2 * half)
    angles.reverse()
    if not (reached := _distance(angles, tau, points)) <= error:
        raise InputError(
            f"At degree {degree:,}, angles in double precision reach {reached:.1e}, not the "
            f"{error:.1e} needed; estimate() still counts the circuit. For gates, allow more error."
        )
    return tuple(angles)


def _distance(angles: list[float], tau: float, points: int) -> float:
    """The most that the angles' polynomial differs from the exponential, on a fine grid."""
    top, bottom = np.zeros(len(angles) + 1), np.zeros(len(angles))
    bottom[0] = 1
    for count, angle in enumerate(angles, start=1):
        cosine, sine = math.cos(angle / 2), math.sin(angle / 2)
        upper, lower = top[-count:], bottom[:count]
        upper[:], lower[:] = cosine * upper - sine * lower, sine * upper + cosine * lower
    centred = np.roll(np.pad(top[1:], (0, points - len(angles))), -(len(angles) // 2))
    wanted = np.exp(-1j * tau * np.sin(math.tau / points * np.arange(points // 2 + 1)))
    return float(np.abs(np.fft.rfft(centred) - wanted).max())
