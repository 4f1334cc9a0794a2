"""The diagonal summands of a Hermitian matrix."""

import operator
from functools import reduce, singledispatch

import numpy as np

from sth_qualtran.formulas.profile import Profile
from sth_qualtran.matrices.algebra import Sum
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.diagonal import FormulaDiagonal
from sth_qualtran.matrices.explicit import Sparse

_MAX_LISTED = 2**20


@singledispatch
def with_potential(matrix: Matrix) -> tuple[Matrix | None, tuple[Profile, ...]]:
    """The other summands, if there are any, and the values of the diagonal ones on its grid."""
    return matrix, ()


@with_potential.register
def _(matrix: FormulaDiagonal) -> tuple[Matrix | None, tuple[Profile, ...]]:
    return (None, (matrix.profile,)) if matrix.is_hermitian else (matrix, ())


@with_potential.register
def _(matrix: Sparse) -> tuple[Matrix | None, tuple[Profile, ...]]:
    rows, columns, entries = matrix._by_column
    if matrix.size > _MAX_LISTED or (rows != columns).any() or entries.imag.any():
        return matrix, ()
    values = np.zeros(matrix.size)
    values[rows] = entries.real
    return None, (Profile.listing(values.reshape(matrix.axes)),)


@with_potential.register
def _(matrix: Sum) -> tuple[Matrix | None, tuple[Profile, ...]]:
    others, profiles = [], []
    for weight, part in matrix.summands:
        rest, own = with_potential(part)
        if rest is not None or weight.imag or part.axes != matrix.axes:
            others.append(weight * part)
        else:
            profiles += [
                Profile(p.expression * weight.real, p.axes) if weight != 1 else p for p in own
            ]
    if not profiles or any(other.axes != matrix.axes for other in others):
        return matrix, ()
    return reduce(operator.add, others) if others else None, tuple(profiles)
