"""When a piece is good enough: beside the largest value, or beside the sum of all magnitudes."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from sth_qualtran.formulas.fit import MAX_PIECES, Box, Piece, TooRough, fit_of
from sth_qualtran.formulas.profile import Profile

Rule = Callable[[Box], Piece | None]

# What one piece may add to alpha: on a diagonal, and in a sum.
_OVER_PEAK, _OVER_MASS = 0.05, 0.01
_COARSE = 1e-3
_MAX_SUMMED, _FEW_POINTS = 2**18, 256
_SMOOTH = 1e-11


def _envelope(piece: Piece) -> float:
    """About the alpha that a circuit needs for it, since half its weight is on the constant."""
    return max(piece.bound, 4 * piece.variation)


def within_peak(peak: float, tolerance: float, degree: int) -> Rule:
    """Pieces that err by `tolerance` · `peak`, and whose terms add up to little more than that."""

    def accept(box: Box) -> Piece | None:
        piece = box.piece(tolerance * peak, degree)
        if piece is None or _envelope(piece) > (1 + _OVER_PEAK) * max(peak, box.mean):
            return None
        return piece

    return accept


def within_mass(mass: float, tolerance: float, degree: int, slack: float = _OVER_MASS) -> Rule:
    """Pieces whose errors add up, over all points, to `tolerance` times the sum of magnitudes.

    `mass` is at most that sum. Half of the error is by each value's size, and half by the piece.
    """

    def accept(box: Box) -> Piece | None:
        points = 1 << sum(box.free_bits)
        piece = box.piece(tolerance / 2 * (box.mean + mass / MAX_PIECES / points), degree)
        if piece is None or points * _envelope(piece) - box.points * box.mean > slack * mass:
            return None
        return piece

    return accept


def mass_of(profile: Profile) -> float:
    """Most of the sum of the magnitudes over one axis; only the largest, if there is no fit."""
    mass = sums(profile, np.ones_like)[2]
    return max(profile.peak[0], mass * 2 / 3 if mass < math.inf else 0)


def sums(
    profile: Profile, share: Callable[[np.ndarray], np.ndarray]
) -> tuple[complex, float, float]:
    """Over one axis: Σ share(x)·f(x), a bound on the error of that, and one on Σ |f|.

    The last is infinite if no fit gives it. `share` lies between 0 and 1, and is linear but for one
    kink.
    """
    (axis,) = profile.axes
    if axis.length <= _MAX_SUMMED:
        values = profile.values()
        return values @ share(axis.at(np.arange(axis.length))), 0.0, float(np.abs(values).sum())
    try:
        pieces = fit_of(profile).pieces(within_mass(profile.peak[0], _COARSE, 3, math.inf))
    except TooRough:
        return 0, 0.0, math.inf
    total, mass = 0j, 0.0
    nodes, weights = np.polynomial.legendre.leggauss(32)
    for piece in pieces:
        count = min(piece.points, axis.length - piece.corner[0])
        offsets, each = (nodes + 1) / 2 * count - 0.5, weights / 2 * count
        if count <= _FEW_POINTS:
            offsets, each = np.arange(float(count)), np.ones(count)
        v = 1 - 2 * offsets / piece.points
        shares = each * share(axis.at(piece.corner[0] + offsets))
        total += sum(weight * (shares @ v**power) for (power,), weight in piece.terms)
        mass += count * (piece.bound + piece.error)
    return total, 10 * _COARSE * mass, mass


@lru_cache(maxsize=8)
def coefficients(profile: Profile) -> float:
    """About how many numbers a close fit takes; infinite if there is none."""
    fit = fit_of(profile)
    with suppress(TooRough):
        pieces = fit.pieces(lambda box: box.piece(_SMOOTH * profile.peak[0], fit.top_degree))
        return len(pieces) * len({powers for piece in pieces for powers, _ in piece.terms})
    return math.inf


def looks_smooth(values: np.ndarray, tolerance: float) -> bool:
    """Whether most stretches of the values are near polynomials: a quick test, before any fit."""
    order = min(16, values.shape[-1] - 1)
    runs = values.ravel()[: values.size - values.size % (order + 1)].reshape(-1, order + 1)
    differences = np.diff(runs[:: 1 + len(runs) // 256] / (np.abs(values).max() or 1), order)
    return bool(np.median(np.abs(differences)) <= 2**order * tolerance or order < 16)
