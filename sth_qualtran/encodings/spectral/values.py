"""A function's values at the eigenvalues of a `Symbol`, and how far they can be trusted."""

import numpy as np

from sth_qualtran.encodings.spectral.diagonals import MAX_TABLE
from sth_qualtran.errors import NotApplicable
from sth_qualtran.formulas.expressions import Expression, variable
from sth_qualtran.formulas.profile import Profile, chebyshev_points
from sth_qualtran.matrices.symbols import Symbol

# An eigenvalue, as functions of a symbol that is not real take it.
COMPLEX = variable(0) + variable(1) * 1j
# A formula jumps if the rounding of an eigenvalue moves it by this part of its peak.
_NOISE, _JUMP = 1e-14, 1e-3


def samples(symbol: Symbol) -> np.ndarray:
    """All the eigenvalues, or else a few thousand."""
    if symbol.modes <= MAX_TABLE:
        return symbol.values
    count = round(MAX_TABLE ** (1 / len(symbol.rings)) / 16) | 3
    points = np.ix_(*(chebyshev_points(axis.length, count) for axis in symbol.grid))
    real, imag = (Profile(part, symbol.grid).at(*points) for part in symbol.formulas)
    return real if symbol.is_real else real + 1j * imag


def _at(function: Expression, points: np.ndarray) -> np.ndarray:
    return np.asarray(function.evaluated([points.real, points.imag]) + 0 * points.real)


def _changes(function: Expression, eigenvalues: np.ndarray, symbol: Symbol) -> np.ndarray:
    """How far each value moves, over the largest, if its eigenvalue's last digits are off."""
    values = _at(function, eigenvalues)
    noise = _NOISE * (abs(symbol.constant) + np.abs(eigenvalues - symbol.constant))
    directions = (1, -1) if symbol.is_real else (1, -1, 1j, -1j)
    with np.errstate(all="ignore"):
        gaps = [np.abs(_at(function, eigenvalues + d * noise) - values) for d in directions]
        return np.nan_to_num(np.fmax.reduce(gaps) / np.abs(values).max())


def steepness(function: Expression, symbol: Symbol) -> float:
    """About how much the function magnifies the relative error of an eigenvalue."""
    if not symbol.has_formula and symbol.modes > MAX_TABLE:
        return 0.0
    return float(_changes(function, samples(symbol), symbol).max()) / _NOISE


def applied(function: Expression, eigenvalues: np.ndarray, symbol: Symbol) -> np.ndarray:
    """Refuses a value that is not finite, or that hangs on the last digits of its eigenvalue."""
    values = _at(function, eigenvalues)
    if not (is_tame := np.abs(values) < 1e300).all():
        raise NotApplicable(
            "the formula is unbounded or undefined at the eigenvalue "
            f"{eigenvalues.flat[is_tame.argmin()]:.6g}",
            "shift the matrix, or bound the formula",
        )
    if np.abs(values).max() < 1e-300:
        raise NotApplicable("the formula is 0 at every eigenvalue", "rescale or shift it")
    if (jumps := _changes(function, eigenvalues, symbol) > _JUMP).any():
        raise NotApplicable(
            f"the formula jumps at the eigenvalue {eigenvalues.flat[jumps.argmax()]:.6g}",
            "move the jump, or shift the matrix",
        )
    return values
