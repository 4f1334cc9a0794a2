"""The one solver for the phases of quantum signal processing (QSP).

With D = diag(z^½, z^−½), the phases φ_0 … φ_n give the real series

    Σ_k series[k] · z^(k − n/2) = <0| e^{iφ_n Y} D ⋯ D e^{iφ_0 Y} |1>.

This is generalised QSP with real coefficients. A series that is the same read backwards has
phases that are too, and they are those of symmetric QSP: at z = e^{2iθ} the series equals
Im <0| e^{iφ_0 Z} W ⋯ W e^{iφ_n Z} |0>, with W = e^{iθX}.

Qualtran's solver finds the roots of a polynomial, which loses accuracy as the degree grows. Here
the complementary polynomial comes from a cepstrum, and the phases from stripping one layer at a
time. For a symmetric series that nearly touches 1, Newton's method finishes the job.

References:
    Motlagh and Wiebe, Generalized Quantum Signal Processing, arXiv:2308.01501.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

Reals = NDArray[np.float64]

# Newton's method factors a dense matrix with half as many rows as there are phases.
_MAX_NEWTON_PHASES = 12_001
_NEWTON_STEPS = 60
_OVERSAMPLINGS = (8, 32, 128)


class Phases(NamedTuple):
    """Phases in time order, and the error that they were found to have."""

    angles: Reals
    error: float


def qsp_phases(series: Reals, tolerance: float, distance: Callable[[Reals], float]) -> Phases:
    """The first phases found whose error is within `tolerance`, or else the last tried.

    Args:
        series: Real coefficients, whose sum stays below 1 in magnitude on the unit circle.
        tolerance: The error to reach.
        distance: The error of the series that some phases give.
    """
    is_symmetric = np.array_equal(series, series[::-1])
    for oversampling in _OVERSAMPLINGS:
        angles = _stripped(series, oversampling, is_symmetric)
        if (error := distance(found := series_of(angles))) <= tolerance:
            break
    for _ in range(_NEWTON_STEPS if is_symmetric and len(series) <= _MAX_NEWTON_PHASES else 0):
        if error <= tolerance:
            break
        angles = angles - _newton_step(angles, found - series)
        error = distance(found := series_of(angles))
    return Phases(angles, error)


def series_of(phases: Reals) -> Reals:
    """The series that these phases give."""
    # The column of the product is (b, a). D only shifts b against a, and so adds no rounding.
    a, b = np.zeros((2, len(phases)))
    a[0] = 1.0
    for count, phase in enumerate(phases, start=1):
        lower, upper = a[:count], b[-count:]
        cos, sin = math.cos(phase), math.sin(phase)
        lower[:], upper[:] = cos * lower - sin * upper, sin * lower + cos * upper
    return b / math.sqrt(a @ a + b @ b)


def chebyshev_form(series: Reals) -> Reals:
    """The Chebyshev coefficients, in x = cos θ, of the real part of a series at z = e^{2iθ}."""
    return np.bincount(np.abs(np.arange(1 - len(series), len(series), 2)), series).astype(float)


def chebyshev_values(chebyshev: Reals, count: int) -> Reals:
    """A polynomial's values at the nodes cos(π(j + ½)/count)."""
    return (fft.dct(chebyshev, type=3, n=count) + chebyshev[0]) / 2


def _mirrored(half: Reals, count: int) -> Reals:
    return np.concatenate([half, half[: count // 2][::-1]])


def _stripped(series: Reals, oversampling: int, is_symmetric: bool) -> Reals:
    """Completes the series b to a unit column (b, a), and undoes one rotation after another."""
    points = 2 * fft.next_fast_len(oversampling * (len(series) + 15) // 2, real=True)
    rest = np.maximum(1 - np.abs(fft.rfft(series, points)) ** 2, 1e-16)
    # Of all a with |a|² = 1 − |b|², the one of minimum phase makes the stripping stable.
    cepstrum = fft.irfft(np.log(rest), points)[: points // 2]
    cepstrum[0] /= 2
    phases = np.empty((len(series) + 1) // 2 if is_symmetric else len(series))
    a, b = fft.irfft(np.exp(fft.rfft(cepstrum, points)))[: len(phases)], series[: len(phases)]
    for k in range(len(phases)):
        phases[k] = math.atan2(b[0], a[0])
        cos, sin = math.cos(phases[k]), math.sin(phases[k])
        a, b = (cos * a + sin * b)[:-1], (cos * b - sin * a)[1:]
    return _mirrored(phases, len(series)) if is_symmetric else phases[::-1]


def _newton_step(phases: Reals, residual: Reals) -> Reals:
    free = (len(phases) + 1) // 2
    values = chebyshev_values(chebyshev_form(residual), 2 * free)[:free]
    factors = linalg.lu_factor(_jacobian(phases), overwrite_a=True, check_finite=False)
    return _mirrored(linalg.lu_solve(factors, values, check_finite=False), len(phases))


def _jacobian(phases: Reals) -> Reals:
    """How the values at the positive Chebyshev nodes move with each pair of equal phases."""
    degree = len(phases) - 1
    free = degree // 2 + 1
    angles = np.pi * (np.arange(free) + 0.5) / (2 * free)
    cos, i_sin = np.cos(angles), 1j * np.sin(angles)
    turns = np.exp(1j * phases)
    p, q = np.full(free, turns[0]), np.zeros(free, complex)
    for turn in turns[1:]:
        p, q = (p * cos + q * i_sin) * turn, (p * i_sin + q * cos) * turn.conjugate()
    slopes = np.empty((free, free))
    a, b = np.ones(free, complex), np.zeros(free, complex)
    for k, turn in enumerate(turns[:free]):
        a, b = a * turn, b * turn.conjugate()
        slope = (2 * (a.real**2 + a.imag**2) - 1) * p.real + 2 * (a * b * q.conj()).real
        slopes[k] = slope if 2 * k == degree else 2 * slope
        a, b = a * cos + b * i_sin, a * i_sin + b * cos
    return slopes.T
