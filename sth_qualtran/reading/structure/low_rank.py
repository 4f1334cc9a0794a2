"""Proposes checkerboards and outer products."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from sth_qualtran.matrices.low_rank import Checkerboard, OuterProduct, State
from sth_qualtran.reading.structure.majority import majority
from sth_qualtran.reading.structure.proposal import Proposal, Target
from sth_qualtran.reading.structure.stored import assembled, real_if_possible, vector_norm


def checkerboards(target: Target) -> Iterator[Proposal]:
    """The checkerboard whose two values most entries agree on, if the target is dense."""
    size = target.size
    if size < 3 or 4 * target.count < size**2:
        return
    parities = (target.rows + target.array.indices) % 2
    places = np.array([(size**2 + 1) // 2, size**2 // 2])
    values = majority(target.array.data, parities, places, target.tolerance)
    values = values.real if target.is_hermitian else values
    values[np.abs(values) * size <= target.tolerance] = 0
    if values.any():
        parity = np.arange(size) % 2 == 1
        array = csr_array(np.where(np.not_equal.outer(parity, parity), values[1], values[0]))
        alpha = float(np.abs(values).sum()) * ((size + 1) // 2)
        terms = 1.5 if values[0] == values[1] else 2.25
        yield Proposal(Checkerboard(values[0], values[1], size), array, alpha, terms)


def outer_products(target: Target) -> Iterator[Proposal]:
    """The rank-one matrix through the largest entry, and one that stray entries do not move."""
    array = target.array
    fullest_row, fullest_column = np.diff(array.indptr).max(), np.bincount(array.indices).max()
    if target.count > 3 * int(fullest_row) * int(fullest_column):
        return
    pivot = np.abs(array.data).argmax()
    row = array[[target.rows[pivot]], :].toarray()[0] / array.data[pivot]
    yield from _proposal(target, array[:, [array.indices[pivot]]].toarray()[:, 0], row)
    if min(fullest_row, fullest_column) < 5:
        return
    column, row = _typical_row(array.T.tocsr()), _typical_row(array)
    if column.any() and row.any():
        rows, columns = np.argsort(-np.abs(column))[:5], np.argsort(-np.abs(row))[:5]
        rows, columns = rows[column[rows] != 0], columns[row[columns] != 0]
        ratios = array[rows, :][:, columns].toarray() / np.outer(column[rows], row[columns])
        yield from _proposal(target, column * _median(ratios.ravel()), row)


def _median(values: np.ndarray) -> np.ndarray:
    return real_if_possible(np.median(values.real, axis=0) + 1j * np.median(values.imag, axis=0))


def _typical_row(array: csr_array) -> np.ndarray:
    """The entrywise median of three heavy rows, scaled alike and to a size near 1."""
    heavy = array[np.argsort(-abs(array).sum(axis=1))[:3], :].toarray()
    peaks = np.abs(heavy).max(axis=1, keepdims=True)
    heavy = heavy / np.where(peaks, peaks, 1)
    shared = (np.abs(heavy) > 1e-8).all(axis=0)
    if not shared.any():
        return np.zeros(array.shape[0])
    factors = _median((heavy[0, shared] / heavy[:, shared]).T)
    row = _median(heavy * factors[:, None])
    return np.where(np.abs(row) > 1e-100, row, 0)


def _proposal(target: Target, column: np.ndarray, row: np.ndarray) -> Iterator[Proposal]:
    """column · rowᵀ, less its negligible entries, and Hermitian if the target is."""
    if not column.any():
        return
    for_column, for_row = (target.tolerance / 4 / vector_norm(other) for other in (row, column))
    column, row = _trimmed(column, for_column), _trimmed(row, for_row)
    if target.is_hermitian and column.any():
        peak = np.abs(column).argmax()
        row = column.conj() * (row[peak] / column[peak].conj()).real
    rows, columns = np.flatnonzero(column), np.flatnonzero(row)
    if not rows.size * columns.size or not target.could_be_covered_by(rows.size * columns.size):
        return
    values = np.outer(column[rows], row[columns]).ravel()
    array = assembled(values, rows.repeat(len(columns)), np.tile(columns, len(rows)), target.size)
    matrix = OuterProduct(_state(column), _state(row.conj()))
    loads = sum(1 if state.fill else state.count for state in (matrix.ket, matrix.bra))
    yield Proposal(matrix, array, vector_norm(column) * vector_norm(row), loads)


def _trimmed(vector: np.ndarray, budget: float) -> np.ndarray:
    """`vector` with its smallest entries zeroed, up to a Euclidean norm of `budget`."""
    small = np.flatnonzero((np.abs(vector) <= budget) & (vector != 0))
    small = small[np.argsort(np.abs(vector[small]))]
    trimmed = vector.copy()
    trimmed[small[np.cumsum(np.square(np.abs(vector[small]) / budget)) <= 1]] = 0
    return trimmed


def _state(vector: np.ndarray) -> State | np.ndarray:
    if vector.all():
        return vector
    places = np.flatnonzero(vector)
    return State.sparse(dict(zip(places.tolist(), vector[places].tolist())), len(vector))
