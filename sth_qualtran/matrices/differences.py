"""A Laplacian of any order as a sum of squares, B†·B along each axis."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from sth_qualtran.matrices.banded import Circulant
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.matrices.values import index_bits

_MAX_REACH, _NOISE = 8, 1e-12


class Squares(NamedTuple):
    """A grid matrix as `rest`·1 + Σ B†·B, within `distance`.

    Attributes:
        factors: B by axis. A Dirichlet axis has the top left corner of the square on a longer ring.
    """

    factors: dict[int, Circulant]
    rest: float
    distance: float


def factored(matrix: GridMatrix) -> Squares | None:
    """For real, symmetric steps along single axes, whose symbol is least on constant vectors."""
    steps = matrix.steps
    if not matrix.is_hermitian or any(w.imag or sum(map(bool, s)) > 1 for s, w in steps.items()):
        return None
    factors, distance = {}, 0.0
    for axis, (length, ends) in enumerate(zip(matrix.shape, matrix.boundary)):
        own = {step[axis]: weight.real for step, weight in steps.items() if step[axis]}
        if not (reach := max(own, default=0)):
            continue
        ring = length if ends == "periodic" else 1 << index_bits(length + reach)
        if ends == "neumann" or reach > _MAX_REACH or 2 * reach >= ring:
            return None
        band = np.array([own.get(offset, 0.0) for offset in range(-reach, reach + 1)])
        band[reach] = -math.fsum(band)
        if band[reach] <= 0:
            return None
        taps = _root(band[reach:] / band[reach]) * math.sqrt(band[reach])
        distance += float(np.abs(np.correlate(taps, taps, "full") - band).sum())
        factors[axis] = Circulant(dict(zip(range(0, -reach - 1, -1), taps)), ring)
    if not factors or not distance <= _NOISE * steps.one_norm:
        return None
    return Squares(factors, math.fsum(weight.real for weight in steps.values()), distance)


def _root(weights: np.ndarray) -> np.ndarray:
    """Taps of norm 1 whose autocorrelation these are, from offset 0 on, if there are any.

    As a polynomial in y = 1 − cos θ the symbol has its zeros at θ = 0 in plain sight, where a root
    finder would lose half the digits.
    """
    symbol = Chebyshev([weights[0], *2 * weights[1:]])(Polynomial([1, -1])).coef
    order = int(np.argmax(np.abs(symbol) > _NOISE))
    cosines = 1 - Polynomial(symbol[order:]).roots().astype(complex)
    zeros = cosines + np.sqrt(cosines - 1) * np.sqrt(cosines + 1)
    taps = np.atleast_1d(np.poly([*[1.0] * order, *zeros])).real
    return taps / np.linalg.norm(taps)
