"""The phases of symmetric quantum signal processing, for a real polynomial of definite parity.

Qualtran's solver is for generalised QSP and finds the roots of a polynomial, which loses accuracy
as the degree grows. Here the complementary polynomial comes from a cepstrum and the phases from
peeling one layer at a time. Newton's method finishes the job where the polynomial nearly touches 1.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, linalg

from sth_qualtran.errors import InputError

Reals = NDArray[np.float64]

MAX_DEGREE = 50_000
# Newton's method factors a dense matrix with half as many rows as the degree.
_MAX_NEWTON_DEGREE = 12_000
_NEWTON_STEPS = 60
_OVERSAMPLINGS = (8, 32, 128)


def qsp_phases(chebyshev: ArrayLike, *, tolerance: float = 1e-13) -> Reals:
    """Phases φ₀…φ_d, the same read backwards, with Im <0|U(x)|0> = Σ chebyshev[k]·T_k(x).

    U(x) = e^{iφ₀Z} W e^{iφ₁Z} … W e^{iφ_d Z}, where W = e^{i·arccos(x)·X}. Negating the phases
    conjugates <0|U|0>.

    Args:
        chebyshev: d + 1 real coefficients; those whose index has not the parity of d are zero.
            The polynomial's magnitude stays below 1 on [−1, 1].
        tolerance: The most that `qsp_error` of the result may be.

    Raises:
        InputError: If the polynomial is not of that kind, or the tolerance cannot be met.

    >>> qsp_phases([0, 0.5]).round(6).tolist()
    [0.261799, 0.261799]
    """
    target = _checked(chebyshev)
    for oversampling in _OVERSAMPLINGS:
        phases = _peeled(target, oversampling)
        if (error := qsp_error(phases, target)) <= tolerance:
            return phases
    if len(target) <= _MAX_NEWTON_DEGREE + 1:
        phases, error = _by_newton(phases, target, tolerance)
    if not error <= tolerance:
        raise InputError(
            f"The phases of degree {len(target) - 1:,} reach an error of {error:.2g}, not "
            f"{tolerance:.2g}. Scale the polynomial further below 1, or allow a larger error."
        )
    return phases


def qsp_polynomial(phases: Reals) -> Reals:
    """The Chebyshev coefficients of Im <0|U(x)|0> for symmetric phases."""
    degree = len(phases) - 1
    # The top row of H·U·H is (a, i·b), in falling powers of e^{i·arccos x} two apart. So W only
    # shifts b, and adds no rounding.
    a, b = np.zeros(degree + 1), np.zeros(degree + 1)
    a[0] = 1.0
    for count, phase in enumerate(phases, start=1):
        left, right = a[:count], b[degree + 1 - count :]
        cos, sin = math.cos(phase), math.sin(phase)
        left[:], right[:] = cos * left - sin * right, sin * left + cos * right
    chebyshev = np.zeros(degree + 1)
    np.add.at(chebyshev, np.abs(degree - 2 * np.arange(degree + 1)), b / math.sqrt(a @ a + b @ b))
    return chebyshev


def qsp_error(phases: Reals, chebyshev: Reals) -> float:
    """A bound on the distance between the phases' polynomial and this one, all over [−1, 1]."""
    return largest_magnitude(qsp_polynomial(phases) - chebyshev)


def largest_magnitude(chebyshev: Reals) -> float:
    """An upper bound on a polynomial's magnitude on [−1, 1], at most 2% too high."""
    # At 8 Chebyshev nodes per degree, a polynomial cannot rise further than this between them.
    return float(np.abs(_at_nodes(chebyshev, 8 * len(chebyshev))).max() / math.cos(math.pi / 16))


def _at_nodes(chebyshev: Reals, count: int) -> Reals:
    """The values at cos(π(j + ½)/count)."""
    return (fft.dct(chebyshev, type=3, n=count) + chebyshev[0]) / 2


def _checked(chebyshev: ArrayLike) -> Reals:
    given = np.asarray(chebyshev)
    if given.ndim != 1 or not given.size or given.dtype.kind not in "iuf":
        raise InputError("The Chebyshev coefficients must be a list of real numbers, not empty.")
    degree = given.size - 1
    if degree > MAX_DEGREE:
        raise InputError(f"The degree is {degree:,}; phases are found up to {MAX_DEGREE:,}.")
    if given[1 - degree % 2 :: 2].any():
        raise InputError(
            f"A polynomial of degree {degree} must be {'odd' if degree % 2 else 'even'}; "
            "give its even and odd parts separately."
        )
    peak = np.abs(_at_nodes(given.astype(float), 8 * given.size)).max()
    if not peak < 1:
        raise InputError(f"The polynomial reaches {peak:.6g} on [-1, 1]; scale it below 1.")
    return given.astype(float)


def _mirrored(half: Reals, degree: int) -> Reals:
    return np.concatenate([half, half[: (degree + 1) // 2][::-1]])


def _peeled(target: Reals, oversampling: int) -> Reals:
    degree = len(target) - 1
    powers = np.abs(degree - 2 * np.arange(degree + 1))
    b = np.where(powers, target[powers] / 2, target[0])
    points = 2 * fft.next_fast_len(oversampling * (degree + 16) // 2, real=True)
    rest = np.maximum(1 - np.abs(fft.rfft(b, points)) ** 2, 1e-16)
    # Of all a with |a|² = 1 − |b|², the one of minimum phase makes the peeling stable.
    cepstrum = fft.irfft(np.log(rest), points)[: points // 2]
    cepstrum[0] /= 2
    a = fft.irfft(np.exp(fft.rfft(cepstrum, points)), points)
    half = np.empty(degree // 2 + 1)
    a, b = a[: len(half)], b[: len(half)]
    for k in range(len(half)):
        half[k] = math.atan2(b[0], a[0])
        cos, sin = math.cos(half[k]), math.sin(half[k])
        a, b = (cos * a + sin * b)[:-1], (cos * b - sin * a)[1:]
    return _mirrored(half, degree)


def _by_newton(phases: Reals, target: Reals, tolerance: float) -> tuple[Reals, float]:
    degree = len(target) - 1
    free = degree // 2 + 1
    for _ in range(_NEWTON_STEPS):
        residual = qsp_polynomial(phases) - target
        if largest_magnitude(residual) <= tolerance:
            break
        factors = linalg.lu_factor(_jacobian(phases), overwrite_a=True, check_finite=False)
        step = linalg.lu_solve(factors, _at_nodes(residual, 2 * free)[:free], check_finite=False)
        phases = phases - _mirrored(step, degree)
    return phases, qsp_error(phases, target)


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
