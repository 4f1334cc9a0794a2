"""The grid matrices that sines, cosines and plane waves diagonalise."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache, partial, reduce
from itertools import product

import attrs
import numpy as np
from scipy import fft

from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.grid import GridMatrix, is_even

# The most numbers that are worked out one by one: eigenvalues, or the entries of a vector.
MAX_LISTED = 2**22
_MAX_STEPS, _MAX_LENGTH = 64, 2**52
# Of a larger grid, about this many modes are kept, and at most this many on an axis.
_KEPT, _KEPT_PER_AXIS = 2**20, 2**10
_NOISE = 1e-15
_TRANSFORMS = {"dirichlet": partial(fft.dst, type=1), "neumann": fft.dct, "periodic": fft.fft}


@attrs.frozen(slots=False, eq=False)
class Modes:
    """The eigenvectors of a grid matrix: all of them, or some that bound the others.

    The eigenvalues are then real and linear in each axis's cos θ, so those of the modes that are
    left out lie between those of their kept neighbours.

    Attributes:
        kept: The rising numbers of those modes on each axis.
    """

    matrix: GridMatrix
    kept: tuple[np.ndarray, ...]

    @property
    def is_whole(self) -> bool:
        return self.matrix.size <= MAX_LISTED

    @cached_property
    def _values_and_noise(self) -> tuple[np.ndarray, np.ndarray | float]:
        steps, shape = self.matrix.steps, self.matrix.shape
        if len(steps) > _MAX_STEPS:
            weights = np.zeros(shape, complex)
            weights[tuple(zip(*steps))] = list(steps.values())
            return fft.ifftn(weights, norm="forward"), _NOISE * steps.one_norm
        # Counting from the sum of the weights keeps the digits of a Laplacian's small eigenvalues.
        total = complex(
            *(math.fsum(getattr(w, p) for w in steps.values()) for p in ("real", "imag"))
        )
        values, sizes = np.full(tuple(map(len, self.kept)), total), np.array(abs(total))
        for step, weight in steps.items():
            changes = np.ix_(*(self._change(axis, k) for axis, k in enumerate(step)))
            change = weight * reduce(lambda a, b: a + b + a * b, changes)
            values, sizes = values + change, sizes + np.abs(change)
        return values, _NOISE * sizes

    def _change(self, axis: int, offset: int) -> np.ndarray:
        """What a step multiplies each mode by, less 1."""
        length, ends, modes = self.matrix.shape[axis], self.matrix.boundary[axis], self.kept[axis]
        if not offset:
            return np.zeros(1)
        if ends != "periodic":
            outside = ends == "dirichlet"
            return -2 * np.sin(np.pi / 2 * (modes + outside) / (length + outside)) ** 2
        angles = math.tau * ((modes * offset + length // 2) % length - length // 2) / length
        return -2 * np.sin(angles / 2) ** 2 + (
            0 if _has_cosines(self.matrix, axis) else 1j * np.sin(angles)
        )

    @property
    def eigenvalues(self) -> np.ndarray:
        return self._values_and_noise[0]

    @property
    def noise(self) -> np.ndarray | float:
        """How far each of `eigenvalues` may be off."""
        return self._values_and_noise[1]

    @property
    def is_definite(self) -> bool:
        values = self.eigenvalues.real
        return bool((values >= -self.noise).all() or (values <= self.noise).all())

    def magnitudes(self) -> tuple[np.ndarray, np.ndarray]:
        """Bounds on |eigenvalue| for each kept mode and those after it that are left out."""
        lows = highs = np.abs(self.eigenvalues)
        for axis, kept in enumerate(self.kept):
            after = np.arange(len(kept)) + (np.diff(kept, append=0) > 1)
            lows, highs = (
                np.minimum(lows, lows.take(after, axis)),
                np.maximum(highs, highs.take(after, axis)),
            )
        return lows, highs

    def odds_of_array(self, vector: np.ndarray) -> np.ndarray:
        """The probability of each mode, if all are kept."""
        vector = vector.reshape(self.matrix.shape)
        for axis in range(vector.ndim):
            vector = self._transformed(vector, axis, axis)
        return np.abs(vector) ** 2

    def odds_of_products(self, products: Sequence[Sequence[np.ndarray]]) -> np.ndarray:
        """That of each kept mode and those after it, in a sum of products of a vector per axis."""
        terms = [[self._transformed(v, axis, 0) for axis, v in enumerate(p)] for p in products]
        odds = np.zeros(tuple(map(len, self.kept)))
        for left, right in product(terms, terms):
            sums = (
                self._gathered(a * b.conj(), axis) for axis, (a, b) in enumerate(zip(left, right))
            )
            odds += reduce(np.multiply.outer, sums).real
        return np.maximum(odds, 0)

    def _transformed(self, array: np.ndarray, axis: int, along: int) -> np.ndarray:
        transform = _TRANSFORMS[self.matrix.boundary[axis]]
        return transform(array, axis=along, norm="ortho")

    def _gathered(self, values: np.ndarray, axis: int) -> np.ndarray:
        modes, sums = np.arange(len(values)), np.zeros(len(self.kept[axis]), complex)
        if self.matrix.boundary[axis] == "periodic":
            modes = np.minimum(modes, len(values) - modes)
        np.add.at(sums, np.searchsorted(self.kept[axis], modes, "right") - 1, values)
        return sums


def _has_cosines(matrix: GridMatrix, axis: int) -> bool:
    """Whether it joins only neighbours along an axis, and does so alike both ways."""
    is_near = all(abs(step[axis]) <= 1 for step in matrix.steps)
    return is_near and is_even(matrix.steps, axis, matrix.shape[axis], matrix.boundary[axis])


@lru_cache(maxsize=2)
def modes_of(matrix: Matrix) -> Modes | None:
    """None unless it is a grid matrix that has such modes, and few enough to stand for all."""
    if not isinstance(matrix, GridMatrix) or max(matrix.shape) > _MAX_LENGTH:
        return None
    is_ring = [ends == "periodic" for ends in matrix.boundary]
    is_short = len(matrix.steps) <= _MAX_STEPS
    has_cosines = [is_short and _has_cosines(matrix, axis) for axis in range(len(is_ring))]
    if matrix.size <= MAX_LISTED:
        has_modes = all(map(max, is_ring, has_cosines))
        return Modes(matrix, tuple(map(np.arange, matrix.shape))) if has_modes else None
    each = min(_KEPT_PER_AXIS, int(_KEPT ** (1 / len(is_ring)))) // 2
    if not all(has_cosines) or not each or any(weight.imag for weight in matrix.steps.values()):
        return None
    kept = []
    for length, wraps in zip(matrix.shape, is_ring):
        # They are densest at the ends, where an eigenvalue may be small.
        last = length // 2 if wraps else length - 1
        near = np.rint(np.geomspace(each / 4, each / 4 + last // 2, each) - each / 4).astype(int)
        kept.append(np.union1d(near, last - near))
    return Modes(matrix, tuple(kept))
