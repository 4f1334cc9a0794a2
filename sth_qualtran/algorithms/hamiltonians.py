"""What every query does to its matrix first: check it, and split off a multiple of 1."""

from __future__ import annotations

from functools import reduce
from typing import Any

import attrs

from sth_qualtran.errors import InputError, brief, finite
from sth_qualtran.matrices.algebra import Sum
from sth_qualtran.matrices.banded import Banded
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.matrices.grid import GridMatrix, Stencil
from sth_qualtran.matrices.operator_sum import OperatorSum
from sth_qualtran.matrices.permutations import Relabelled
from sth_qualtran.terms.diagonals import identity
from sth_qualtran.terms.term import Term, tensor

MIN_ERROR = 1e-15
HERMITIAN_WAY_OUT = (
    "use its Hermitian part (A + A.adjoint()) / 2, or its dilation B + B.adjoint() with "
    "B = kron(OperatorSum({'-': 1}), A), whose eigenvalues are ± the singular values"
)


def checked_hermitian(matrix: Any, query: str, way_out: str = HERMITIAN_WAY_OUT) -> Matrix:
    """`matrix`, if it is Hermitian and of concrete size."""
    checked = checked_matrix(matrix)
    _ = checked.qubits  # refuses a symbolic size, whose symmetry may be unknown
    if not checked.is_hermitian:
        raise InputError(f"{query} needs a Hermitian matrix and the {checked} is not; {way_out}.")
    return checked


def checked_time(time: Any) -> float:
    number = finite(time, "time")
    if number.imag:
        raise InputError(f"time is {brief(time)}; evolution is unitary, so give a real time.")
    return number.real


def as_described(value: Any) -> Any:
    """A matrix without its `deviation`, for a query that charges that itself, once."""
    if isinstance(value, tuple):
        return tuple(map(as_described, value))
    if not isinstance(value, Matrix) or not value.deviation:
        return value
    fields = (field for field in attrs.fields(type(value)) if field.init and value.parts)
    parts: dict[str, Any] = {
        field.alias: as_described(getattr(value, field.name)) for field in fields
    }
    parts["dropped"] = 0.0
    return attrs.evolve(value, **parts)


def identity_term(matrix: Matrix) -> Term:
    """The projector on the basis states that are not padding."""
    return reduce(tensor, (term for n in matrix.axes for _, term in identity(n).produce()))


def without_identity(matrix: Matrix) -> tuple[float, Matrix | None]:
    """(s, B) with Hermitian `matrix` = s·1 + B, where its description lists s. None is 0."""
    shift, rest = _split(matrix)
    return (shift, rest) if shift and (rest is None or rest.is_hermitian) else (0.0, matrix)


def _split(matrix: Matrix) -> tuple[float, Matrix | None]:
    if isinstance(matrix, Banded):
        shift, diagonals = _popped(matrix.diagonals, 0)
        return shift, type(matrix)(diagonals, matrix.size) if diagonals else None
    if isinstance(matrix, GridMatrix):
        shift, steps = _popped(matrix.steps, (0,) * len(matrix.shape))
        return shift, Stencil(steps, matrix.shape, matrix.boundary) if steps else None
    if isinstance(matrix, OperatorSum):
        shift, strings = _popped(matrix.strings, "I" * matrix.qubits)
        return shift, OperatorSum(strings) if strings else None
    if isinstance(matrix, Relabelled):
        shift, rest = _split(matrix.matrix)
        return shift, None if rest is None else Relabelled(rest, matrix.permutation)
    if not isinstance(matrix, Sum):
        return 0.0, matrix
    splits = [(w, *((0.0, part) if w.imag else _split(part))) for w, part in matrix.summands]
    rests = tuple((w, rest) for w, _, rest in splits if rest is not None)
    return sum(w.real * shift for w, shift, _ in splits), Sum(rests) if rests else None


def _popped(weights: Any, key: Any) -> tuple[float, dict[Any, complex]]:
    rest = dict(weights.items())
    return (0.0 if rest.get(key, 1j).imag else rest.pop(key).real), rest
