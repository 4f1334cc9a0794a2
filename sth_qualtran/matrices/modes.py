"""The grid matrices that sines, cosines and plane waves diagonalise."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce

import attrs
import numpy as np
from scipy import fft

from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.grid import GridMatrix

# The most numbers that are worked out one by one: eigenvalues, or the entries of a vector.
MAX_LISTED = 2**22
_MAX_STEPS, _MAX_LENGTH = 64, 2**52
_NOISE = 1e-15


@attrs.frozen(slots=False, eq=False)
class Modes:
    """The eigenvectors of a grid matrix: all of them, or the slowest and fastest on each axis.

    Attributes:
        kept: The numbers of those modes on each axis.
    """

    matrix: GridMatrix
    kept: tuple[np.ndarray, ...]

    @property
    def is_whole(self) -> bool:
        return tuple(map(len, self.kept)) == self.matrix.shape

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
            0 if _is_even(self.matrix, axis) else 1j * np.sin(angles)
        )

    @property
    def eigenvalues(self) -> np.ndarray:
        return self._values_and_noise[0]

    @property
    def noise(self) -> np.ndarray | float:
        """How far each of `eigenvalues` may be off."""
        return self._values_and_noise[1]

    @cached_property
    def least_left_out(self) -> float:
        """A lower bound on the magnitude of the other eigenvalues.

        They are linear in each axis's cos θ, so they lie between those of their kept neighbours.
        """
        borders = [
            np.take(
                self.eigenvalues.real, np.flatnonzero(~np.isin((kept + step) % length, kept)), axis
            )
            for axis, (kept, length) in enumerate(zip(self.kept, self.matrix.shape))
            for step in (1, -1)
        ]
        values = np.concatenate([border.ravel() for border in borders])
        return max(0.0, values.min(initial=math.inf), -values.max(initial=-math.inf))

    def amplitudes(self, vector: np.ndarray, axes: Sequence[int]) -> np.ndarray:
        """The parts along the kept modes, of an array over these axes of the grid."""
        for own, axis in enumerate(axes):
            ends = self.matrix.boundary[axis]
            transform = {"dirichlet": fft.dst, "neumann": fft.dct, "periodic": fft.fft}[ends]
            kind = {"type": 1} if ends == "dirichlet" else {}
            vector = np.take(
                transform(vector, axis=own, norm="ortho", **kind), self.kept[axis], own
            )
        return vector


def _is_even(matrix: GridMatrix, axis: int) -> bool:
    """Whether it joins only neighbours along an axis, and does so alike both ways."""
    return all(
        abs(step[axis]) <= 1
        and matrix.steps.get((*step[:axis], matrix.opposite(step)[axis], *step[axis + 1 :]))
        == weight
        for step, weight in matrix.steps.items()
    )


@lru_cache(maxsize=2)
def modes_of(matrix: Matrix) -> Modes | None:
    """None unless it is a grid matrix that has such modes, and few enough to stand for all."""
    if not isinstance(matrix, GridMatrix) or max(matrix.shape) > _MAX_LENGTH:
        return None
    is_ring = [ends == "periodic" for ends in matrix.boundary]
    is_short = len(matrix.steps) <= _MAX_STEPS
    is_even = [is_short and _is_even(matrix, axis) for axis in range(len(is_ring))]
    if matrix.size <= MAX_LISTED and all(map(max, is_ring, is_even)):
        return Modes(matrix, tuple(map(np.arange, matrix.shape)))
    each = int(MAX_LISTED ** (1 / len(is_ring))) // 4
    if not all(is_even) or not each or any(weight.imag for weight in matrix.steps.values()):
        return None
    near, ends = np.arange(-each, each), np.arange(-2 * each, 2 * each)
    kept = (
        np.unique((np.append(near, near + length // 2) if wraps else ends) % length)
        for length, wraps in zip(matrix.shape, is_ring)
    )
    return Modes(matrix, tuple(kept))
