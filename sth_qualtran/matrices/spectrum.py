"""Where the spectrum of a matrix lies, as far as its structure tells at any size."""

import math
from contextlib import suppress
from functools import lru_cache, singledispatch
from typing import NamedTuple

import numpy as np

from sth_qualtran.matrices.algebra import Kron, Sum
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.blocks import BlockMatrix
from sth_qualtran.matrices.diagonal import FormulaDiagonal
from sth_qualtran.matrices.diffusion import Diffusion, Flux
from sth_qualtran.matrices.expanded import Expanded
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.fourier_symbol import symbol_bounds
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.matrices.modes import modes_of
from sth_qualtran.matrices.permutations import PermutationMatrix, Relabelled
from sth_qualtran.matrices.product import Product
from sth_qualtran.matrices.values import AllZero, Weights


class Bounds(NamedTuple):
    """What is sure of a matrix A.

    Attributes:
        low, high: The eigenvalues of (A + A†) / 2 lie between them.
        least: No singular value is smaller.
        is_tight: Whether `least` is the least singular value, up to rounding.
    """

    low: float
    high: float
    least: float = 0.0
    is_tight: bool = False


@lru_cache(maxsize=16)
def spectral_bounds(matrix: Matrix) -> Bounds:
    low, high, least, is_tight = _bounds(matrix)
    norm = matrix.norm_bounds()[1]
    return Bounds(max(low, -norm), min(high, norm), max(least, low, -high, 0.0), is_tight)


@singledispatch
def _bounds(matrix: Matrix) -> Bounds:
    shift, rest = matrix._split_identity()
    radius = 0.0 if rest is None else rest.norm_bounds()[1]
    return Bounds(shift - radius, shift + radius)


_bounds.register(PermutationMatrix, lambda matrix: Bounds(-1.0, 1.0, 1.0, True))
_bounds.register(Relabelled, lambda matrix: spectral_bounds(matrix.matrix))
_bounds.register(Expanded, lambda matrix: spectral_bounds(matrix.expansion))
_bounds.register(FormulaDiagonal, lambda matrix: Bounds(*matrix.profile.extremes))


@_bounds.register
def _(matrix: AntiBanded) -> Bounds:
    return Bounds(-math.inf, math.inf, *spectral_bounds(matrix.unreversed)[2:])


@_bounds.register
def _(matrix: GridMatrix) -> Bounds:
    if modes := modes_of(matrix):
        values, noise = modes.eigenvalues, modes.noise
        low, high = float((values.real - noise).min()), float((values.real + noise).max())
        least = float((np.abs(values) - noise).min()) if modes.is_whole else 0.0
        return Bounds(low, high, least, modes.is_whole or modes.is_definite)
    centre, steps = (0,) * len(matrix.shape), matrix.steps
    # Each of these steps alone is unitary.
    whole = [
        w for step, w in steps.items() if step == centre or set(matrix.boundary) == {"periodic"}
    ]
    least = 2 * max(map(abs, whole), default=0.0) - steps.one_norm
    if not matrix.is_hermitian:
        with suppress(AllZero):
            return Bounds(*spectral_bounds((matrix + matrix.adjoint()) / 2)[:2], least)
        return Bounds(0.0, 0.0, least)

    def radius(around: float) -> float:
        moved = steps.plus(Weights([(centre, complex(-around))]))
        return symbol_bounds(moved, matrix.shape, matrix.boundary)[1] if moved else 0.0

    norm = matrix.norm_bounds()[1]
    return Bounds(norm - radius(norm), radius(-norm) - norm, least)


def discs(matrix: Sparse) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the indices in use: the diagonal, and the other magnitudes' sums by row and by column.

    One more index, of zeros, stands for those that are not.
    """
    rows, columns, values = matrix._by_column
    used, places = np.unique(np.concatenate([rows, columns]), return_inverse=True)
    count, is_diagonal = len(used) + (len(used) < matrix.size), rows == columns
    diagonal = np.zeros(count, complex)
    diagonal[places[: len(rows)][is_diagonal]] = values[is_diagonal]
    by_row, by_column = (
        np.bincount(line, np.abs(values) * ~is_diagonal, count) for line in np.split(places, 2)
    )
    return diagonal, by_row, by_column


@_bounds.register
def _(matrix: Sparse) -> Bounds:
    """Gershgorin's discs, which bound the singular values too if rows and columns are averaged."""
    diagonal, by_row, by_column = discs(matrix)
    radii = (by_row + by_column) / 2
    low, least = (float((centres - radii).min()) for centres in (diagonal.real, np.abs(diagonal)))
    return Bounds(low, float((diagonal.real + radii).max()), least, not radii.any())


@_bounds.register
def _(matrix: Flux) -> Bounds:
    """The least k, times the least eigenvalue of a Laplacian with Dirichlet ends where it leaks."""
    k, leaks = spectral_bounds(matrix.edges), matrix.leaks or ()
    if not matrix.is_hermitian or k.low < 0 or any(leak.real < 0 for leak in leaks):
        return Bounds(-math.inf, math.inf)
    factors = [min(1.0, leak.real) for leak in leaks if leak]
    length = matrix.axes[matrix.axis]
    angle = math.pi / (2 * length + 2 if len(factors) == 2 else 4 * length + 2)
    return Bounds(k.low * min(factors, default=0.0) * 4 * math.sin(angle) ** 2, math.inf)


@_bounds.register
def _(matrix: Sum) -> Bounds:
    low = high = least = 0.0
    total = matrix.norm_bounds()[1]
    for weight, part in matrix.summands:
        own, norm = spectral_bounds(part), part.norm_bounds()[1]
        ends = weight.real * own.low, weight.real * own.high
        skew = 0.0 if part.is_hermitian else abs(weight.imag) * norm
        low, high = low + min(ends) - skew, high + max(ends) + skew
        least = max(least, abs(weight) * own.least - max(0.0, total - abs(weight) * norm))
    return Bounds(low, high, least, own.is_tight and len(matrix.summands) == 1)


@_bounds.register
def _(matrix: Kron) -> Bounds:
    left, right = map(spectral_bounds, matrix.parts)
    ends = [a * b for a in left[:2] for b in right[:2]]
    if not any(part.is_hermitian for part in matrix.parts):
        ends = [-math.inf, math.inf]
    return Bounds(min(ends), max(ends), left.least * right.least, left.is_tight and right.is_tight)


@_bounds.register
def _(matrix: Product) -> Bounds:
    factors = list(map(spectral_bounds, matrix.factors))
    least, half = math.prod(factor.least for factor in factors), len(factors) // 2
    is_positive = matrix.is_palindrome and (2 * half == len(factors) or factors[half].low >= 0)
    is_tight = matrix.is_palindrome and len(factors) == 2 and factors[0].is_tight
    return Bounds(least if is_positive else -math.inf, math.inf, least, is_tight)


@_bounds.register
def _(matrix: BlockMatrix) -> Bounds:
    """With one block in each row and column, the singular values are those of the blocks."""
    whole = spectral_bounds(matrix.expansion)
    blocks = [(at, abs(w), spectral_bounds(m)) for p, m in matrix.terms for at, w in p.items()]
    if any(sorted(at[i] for at, _, _ in blocks) != list(range(matrix.order)) for i in (0, 1)):
        return whole
    least = min(size * own.least for _, size, own in blocks)
    return Bounds(whole.low, whole.high, least, all(own.is_tight for _, _, own in blocks))


@singledispatch
def stiffness(matrix: Matrix) -> float:
    """For diffusion: an m such that moving k by d, as a norm of A, moves A by at most d·A / m.

    It is 0 for other matrices, and for a constant k, which is encoded as a stencil.
    """
    return 0.0


@stiffness.register
def _(matrix: Diffusion) -> float:
    return stiffness(matrix.expansion) if isinstance(matrix.k, tuple) or matrix.k.axes else 0.0


@stiffness.register
def _(matrix: Flux) -> float:
    factors = [leak.real for leak in matrix.leaks or () if leak]
    return max(0.0, 4 * min([1.0, *factors])) * max(0.0, spectral_bounds(matrix.edges).low)


@stiffness.register
def _(matrix: Sum) -> float:
    """The weights may be rounded too."""
    return min(max(0.0, weight.real) * stiffness(part) for weight, part in matrix.summands) / 2
