"""Proposes multiples of a permutation matrix."""

from collections.abc import Iterator

import numpy as np

from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.permutations import MultiplyByTwo, Permutation
from sth_qualtran.matrices.values import index_bits, is_full
from sth_qualtran.reading.limits import MAX_LISTED
from sth_qualtran.reading.structure.majority import majority
from sth_qualtran.reading.structure.proposal import Proposal, Target
from sth_qualtran.reading.structure.stored import assembled


def permutations(target: Target) -> Iterator[Proposal]:
    """c·P for a permutation P, if the commonest value c is once in each row and column."""
    size, count = target.size, target.count
    if not size <= count < 2 * size:
        return
    values = target.array.data
    one_class = np.zeros(count, dtype=np.intp)
    weight = majority(values[target.significant], one_class, np.array([count]), target.tolerance)[0]
    chosen = target.significant & (np.abs(values - weight) <= target.tolerance)
    rows, columns = target.rows[chosen], target.array.indices[chosen]
    every = np.arange(size)
    if not (weight and np.array_equal(rows, every) and np.array_equal(np.sort(columns), every)):
        return
    images = np.empty(size, dtype=np.int64)
    images[columns] = rows
    moved = np.flatnonzero(images != every)
    matrix: Matrix
    if power := _rotation(images):
        matrix, terms = MultiplyByTwo(size, power=power), 0.5
    elif 0 < len(moved) <= MAX_LISTED and not _is_shift(images):
        matrix = Permutation(dict(zip(moved.tolist(), images[moved].tolist())), size)
        terms = 1 + len(moved) / 4
    else:
        return
    array = assembled(np.full(size, weight), rows, columns, size)
    yield Proposal(matrix * complex(weight), array, abs(weight), terms)


def _rotation(images: np.ndarray) -> int:
    """By how many places the map rotates the bits of an index; 0 if it does something else."""
    size = len(images)
    if not is_full(size):
        return 0
    power = (int(images[1]).bit_length() - 1) % index_bits(size)
    high, low = np.divmod(np.arange(size) << power, size)
    return power if np.array_equal(images, high | low) else 0


def _is_shift(images: np.ndarray) -> bool:
    """Whether a circulant or an anti-circulant says the same with one weight."""
    steps = np.diff(images) % len(images)
    return bool((steps == 1).all() or (steps == len(images) - 1).all())
