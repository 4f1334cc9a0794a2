"""The checks that every task makes on its matrix and its time."""

from typing import Any

from sth_qualtran.errors import InputError, brief, finite
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.matrices.symmetry import symmetrised

HERMITIAN_WAY_OUT = (
    "use its Hermitian part (A + A.adjoint()) / 2, or dilation(A), whose eigenvalues are ± the "
    "singular values"
)


def checked_hermitian(matrix: Any, query: str, way_out: str = HERMITIAN_WAY_OUT) -> Matrix:
    """`matrix`, if it is of concrete size and Hermitian, or that made so from noise."""
    checked = symmetrised(checked_matrix(matrix))
    _ = checked.qubits  # refuses a symbolic size, whose symmetry may be unknown
    if not checked.is_hermitian:
        raise InputError(f"{query} needs a Hermitian matrix and the {checked} is not; {way_out}.")
    return checked


def checked_time(time: Any) -> float:
    number = finite(time, "time")
    if number.imag:
        raise InputError(f"time is {brief(time)}; evolution is unitary, so give a real time.")
    return number.real
