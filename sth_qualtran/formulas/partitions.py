"""When a piece is good enough: beside the largest value, or beside the sum of all magnitudes."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sth_qualtran.formulas.fit import MAX_PIECES, Box, Piece, TooRough, fit_of
from sth_qualtran.formulas.profile import Profile

Rule = Callable[[Box], Piece | None]

# What one piece may add to alpha: on a diagonal, and in a sum.
_OVER_PEAK, _OVER_MASS = 0.05, 0.01
_COARSE = 1e-3
_MAX_SUMMED, _FEW_POINTS = 2**18, 256
_SMOOTH = 1e-11
# Listed values count as smooth with noise of about this size, over stretches of this many.
_NOISE, _STRETCH = 1e-4, 16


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

    `mass` is about that sum. Half of the error is by each value's size, and half by the piece.
    """

    def accept(box: Box) -> Piece | None:
        points = 1 << sum(box.free_bits)
        piece = box.piece(tolerance / 2 * (box.mean + mass / MAX_PIECES / points), degree)
        if piece is None or points * _envelope(piece) - box.points * box.mean > slack * mass:
            return None
        return piece

    return accept


class Sums(NamedTuple):
    """Over the points of one axis.

    Attributes:
        weighted: Σ share(x)·f(x), to within `error`.
        mass: About Σ |f|, or only its largest term if there is no fit.
        most: A bound on Σ |f|.
    """

    weighted: complex
    error: float
    mass: float
    most: float


def sums(profile: Profile, share: Callable[[np.ndarray], np.ndarray] = np.ones_like) -> Sums:
    """For a `share` that lies between 0 and 1, and is linear but for one kink."""
    (axis,), (peak, highest) = profile.axes, profile.peak
    if axis.length <= _MAX_SUMMED:
        values = profile.values()
        mass = float(np.abs(values).sum())
        return Sums(values @ share(axis.at(np.arange(axis.length))), 0.0, mass, mass)
    try:
        pieces = fit_of(profile).pieces(within_mass(peak, _COARSE, 3, math.inf))
    except TooRough:
        return Sums(0, 0.0, peak, axis.length * highest)
    total, mass, most = 0j, 0.0, 0.0
    nodes, weights = np.polynomial.legendre.leggauss(32)
    for piece in pieces:
        count = min(piece.points, axis.length - piece.corner[0])
        offsets, each = (nodes + 1) / 2 * count - 0.5, weights / 2 * count
        if count <= _FEW_POINTS:
            offsets, each = np.arange(float(count)), np.ones(count)
        v = 1 - 2 * offsets / piece.points
        values = each * sum(weight * v**power for (power,), weight in piece.terms)
        total += values @ share(axis.at(piece.corner[0] + offsets))
        mass, most = mass + np.abs(values).sum(), most + count * (piece.bound + piece.error)
    return Sums(total, 10 * _COARSE * most, mass, most)


@lru_cache(maxsize=8)
def coefficients(profile: Profile) -> float:
    """About how many numbers a close fit takes; infinite if there is none."""
    fit = fit_of(profile)
    with suppress(TooRough):
        pieces = fit.pieces(lambda box: box.piece(_SMOOTH * profile.peak[0], fit.top_degree))
        return len(pieces) * len({powers for piece in pieces for powers, _ in piece.terms})
    return math.inf


def looks_smooth(values: np.ndarray) -> bool:
    """Whether a third of the stretches along the longest axis are near polynomials."""
    lines = np.moveaxis(values, int(np.argmax(values.shape)), -1)
    if (length := min(_STRETCH, lines.shape[-1])) < _STRETCH // 2:
        return False
    stretches = np.lib.stride_tricks.sliding_window_view(lines, length, axis=-1)
    count = math.prod(stretches.shape[:-1])
    chosen = np.unravel_index(np.linspace(0, count - 1, 255).astype(int), stretches.shape[:-1])
    differences = np.diff(stretches[chosen] / (np.abs(values).max() or 1), length - 1)
    return bool(np.quantile(np.abs(differences), 1 / 3) <= 2**length * _NOISE)
