"""Restores a Hermitian symmetry that the noise of a computation broke, and says so."""

from itertools import islice
from random import Random

from sth_qualtran.errors import InputError
from sth_qualtran.matrices.base import Matrix

# Asymmetry up to this share of the norm is taken for noise. It is charged, so any share is safe.
_NOISE = 1e-14
_PROBES, _MAX_PROBED_WEIGHT = 4, 2**17


def symmetrised(matrix: Matrix) -> Matrix:
    """(A + A†) / 2 if A misses being Hermitian by noise alone, and otherwise A itself.

    The change is added to `deviation`, and a note reports it.

    >>> import sth_qualtran as sq
    >>> hermitian = symmetrised(sq.Toeplitz({0: 1, 1: 1e-17}, size=4))
    >>> hermitian.diagonals, hermitian.deviation
    ({0: 1.0, 1: 5e-18, -1: 5e-18}, 1e-17)
    """
    if matrix.is_symbolic or matrix.is_hermitian:
        return matrix
    mean = _without_noise(matrix.without_deviation())
    if not mean.is_hermitian:
        return matrix
    note = (
        "The matrix was Hermitian only up to noise. Making it so moved it by at most "
        f"{mean.deviation:.2g} in norm, which is charged to the error."
    )
    dropped = matrix.deviation + mean.deviation
    return mean.without_deviation().annotated(dropped=dropped, notes=(*matrix.notes, note))


def _without_noise(matrix: Matrix) -> Matrix:
    """The matrix with each part that is nearly Hermitian made so, and the change as `dropped`."""
    if matrix.is_hermitian:
        return matrix
    if matrix.parts:
        return matrix._with_parts(_without_noise)
    if _shows_asymmetry(matrix):
        return matrix
    adjoint = matrix.adjoint()
    try:
        moved = (matrix - adjoint).quick_norm / 2
        if moved > _NOISE * matrix.quick_norm:
            return matrix
        return ((matrix + adjoint) / 2).annotated(dropped=moved)
    except InputError:
        return matrix


def _shows_asymmetry(matrix: Matrix) -> bool:
    """Whether a few entries prove more than noise, which spares most matrices the subtraction."""
    return matrix.column_weight <= _MAX_PROBED_WEIGHT and any(
        abs(value - matrix.entry(column, row).conjugate()) > 2 * _NOISE * matrix.quick_norm
        for column in matrix.sample_columns(Random(0))[:_PROBES]
        for row, value in islice(matrix.column(column).items(), _PROBES)
    )
