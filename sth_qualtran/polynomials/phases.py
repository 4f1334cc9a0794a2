"""The one solver for the phases of quantum signal processing (QSP).

With D = diag(z^½, z^−½), the phases φ_0 … φ_n give the real series

    Σ_k series[k] · z^(k − n/2) = <0| e^{iφ_n Y} D ⋯ D e^{iφ_0 Y} |1>.

This is generalised QSP with real coefficients. A series that is the same read backwards has
phases that are too, and they are those of symmetric QSP: at z = e^{2iθ} the series equals
Im <0| e^{iφ_0 Z} W ⋯ W e^{iφ_n Z} |0>, with W = e^{iθX}.

Qualtran's solver finds the roots of a polynomial, which loses accuracy as the degree grows. Here
the complementary polynomial comes from a cepstrum, and the phases from stripping one layer at a
time, in halves that FFTs join. For a symmetric series that nearly touches 1, Newton's method
finishes the job.

References:
    Motlagh and Wiebe, Generalized Quantum Signal Processing, arXiv:2308.01501.
"""

import cmath
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

Reals = NDArray[np.float64]
Columns = NDArray[np.complex128]

# Newton's method factors a dense matrix with half as many rows as there are phases.
_MAX_NEWTON_PHASES = 12_001
_NEWTON_STEPS = 60
_OVERSAMPLINGS = (8, 16, 32, 128)
_MAX_POINTS, _ROUGH = 2**26, 1e-13
# Up to this many layers are handled one by one.
_LAYERS = 256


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
    oversamplings = [n for n in _OVERSAMPLINGS if n * len(series) <= _MAX_POINTS]
    for oversampling in oversamplings:
        complement, excess = _complement(series, oversampling)
        # Stripping is the slow part, so it is not spent on a complement that is too rough.
        if excess > max(tolerance / 100, _ROUGH) and oversampling != oversamplings[-1]:
            continue
        angles = _stripped(series, complement, is_symmetric)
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
    length = len(phases) if len(phases) <= _LAYERS else _LAYERS // 16
    runs = np.pad(phases, (0, (length << ((len(phases) - 1) // length).bit_length()) - len(phases)))
    # A run's column (a, b) is held as a + ib. D only shifts b against a, and so adds no rounding.
    columns = np.zeros((len(runs) // length, length + 1), complex)
    columns[:, 0] = 1
    for turns in np.exp(1j * runs).reshape(-1, length).T:
        columns *= turns[:, None]
        columns.imag[:, 1:], columns.imag[:, 0] = columns.imag[:, :-1], 0
    while len(columns) > 1:
        columns = _applied(columns[1::2], columns[::2])
    return columns[0].imag[-len(phases) :] / np.linalg.norm(columns[0])


def _applied(layers: Columns, column: Columns) -> Columns:
    """[[a, −b*], [b, a*]] times a column, where `layers` is (a, b) and * reverses a polynomial."""
    length = layers.shape[-1] + column.shape[-1] - 1
    points = fft.next_fast_len(length)
    by_a, by_b = (fft.fft(part, points) for part in (layers, 1j * layers[..., ::-1]))
    a, b = (fft.fft(part, points) for part in (column.real, column.imag))
    return fft.ifft(by_a * a + by_b * b)[..., :length]


def chebyshev_form(series: Reals) -> Reals:
    """The Chebyshev coefficients, in x = cos θ, of the real part of a series at z = e^{2iθ}."""
    return np.bincount(np.abs(np.arange(1 - len(series), len(series), 2)), series).astype(float)


def chebyshev_values(chebyshev: NDArray[Any], count: int) -> NDArray[Any]:
    """A polynomial's values at the nodes cos(π(j + ½)/count)."""
    return (fft.dct(chebyshev, type=3, n=count) + chebyshev[0]) / 2


def chebyshev_coefficients(values: NDArray[Any]) -> NDArray[Any]:
    """The inverse of `chebyshev_values`."""
    coefficients = fft.dct(values, type=2) / len(values)
    coefficients[0] /= 2
    return coefficients


def node_angles(count: int) -> Reals:
    """The arccosines of those nodes."""
    return np.pi * (np.arange(count) + 0.5) / count


def _mirrored(half: Reals, count: int) -> Reals:
    return np.concatenate([half, half[: count // 2][::-1]])


def _complement(series: Reals, oversampling: int) -> tuple[Reals, float]:
    """The a that completes the series b to a unit column, and the norm of its terms past b's."""
    points = 2 * fft.next_fast_len(oversampling * (len(series) + 15) // 2, real=True)
    rest = np.maximum(1 - np.abs(fft.rfft(series, points)) ** 2, 1e-16)
    # Of all a with |a|² = 1 − |b|², the one of minimum phase makes the stripping stable.
    cepstrum = fft.irfft(np.log(rest), points)[: points // 2]
    cepstrum[0] /= 2
    a, excess = np.split(fft.irfft(np.exp(fft.rfft(cepstrum, points))), [len(series)])
    return a.copy(), float(np.linalg.norm(excess))


def _stripped(series: Reals, complement: Reals, is_symmetric: bool) -> Reals:
    """Undoes one rotation after another."""
    count = (len(series) + 1) // 2 if is_symmetric else len(series)
    phases, _ = _undone((complement + 1j * series)[:count])
    return _mirrored(phases, len(series)) if is_symmetric else phases[::-1]


def _undone(column: Columns) -> tuple[Reals, Columns]:
    """A phase for each leading coefficient of a column, and the product of the undone layers."""
    count, half = len(column), len(column) // 2
    if count > _LAYERS:
        early, first = _undone(column[:half])
        late, second = _undone(_applied(first, column)[half:count])
        return np.concatenate([early, late]), _applied(second, first)
    phases, both = np.empty(count), np.concatenate([[1], np.zeros(count), column])
    a = both.real
    for k in range(count):
        phases[k] = phase = cmath.phase(both[count + 1 + k])
        both *= cmath.rect(1, -phase)
        a[1:], a[0] = a[:-1], 0
    return phases, both[: count + 1]


def _newton_step(phases: Reals, residual: Reals) -> Reals:
    free = (len(phases) + 1) // 2
    values = chebyshev_values(chebyshev_form(residual), 2 * free)[:free]
    factors = linalg.lu_factor(_jacobian(phases), overwrite_a=True, check_finite=False)
    return _mirrored(linalg.lu_solve(factors, values, check_finite=False), len(phases))


def _jacobian(phases: Reals) -> Reals:
    """How the values at the positive Chebyshev nodes move with each pair of equal phases."""
    degree = len(phases) - 1
    free = degree // 2 + 1
    angles = node_angles(2 * free)[:free]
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
