"""A matrix's extreme singular values, and a solution's norm: what a solver must know first."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, reduce, singledispatch
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import ArpackError, LinearOperator, aslinearoperator, eigsh, splu

from sth_qualtran.errors import InputError
from sth_qualtran.matrices.algebra import Sum
from sth_qualtran.matrices.base import MAX_ENTRIES, Matrix
from sth_qualtran.matrices.diffusion import Flux
from sth_qualtran.matrices.expanded import Expanded
from sth_qualtran.matrices.grid import GridMatrix, Stencil
from sth_qualtran.matrices.modes import modes_of
from sth_qualtran.matrices.norm import Norm, spectral_norm
from sth_qualtran.matrices.spectrum import spectral_bounds
from sth_qualtran.matrices.vectors import RightHandSide

STRUCTURE, COMPUTED, USER = "structure", "sparse computation", "user"
# What is factorised: at most these entries, and this sum of the rows' squared bandwidths.
MAX_FACTORISED, _MAX_WORK = 2**20, 2e10
_MAX_SVD, _MAX_DENSE, _MAX_PATCH = 512, 2048, 2**12
# Lanczos comes from above, and stops within a tenth of this.
_LANCZOS_MARGIN, _NORM_SLACK = 1e-3, 1.01
_NOISE = 1e-15
# Bounds this close print alike. Listing more entries, or more of this effort, takes many seconds.
_SHARP, _MAX_SHARPENED, _LANCZOS_EFFORT, _LANCZOS_VECTORS = 1 + 1e-6, 2**19, 10**7, 20


class Range(NamedTuple):
    """Bounds on a number, and where they came from."""

    low: float
    high: float
    source: str


@lru_cache(maxsize=2)
def least_singular_value(matrix: Matrix) -> Range:
    """From the structure if that gives it exactly, or if the matrix is too large to factorise."""
    bounds, norm = spectral_bounds(matrix), matrix.norm_bounds()[1]
    if bounds.is_tight:
        return Range(bounds.least, bounds.least, STRUCTURE)
    if matrix.size > matrix.entry_count:
        return Range(0.0, 0.0, STRUCTURE)
    with suppress(ArpackError):
        if (found := _computed_least(matrix)) is not None:
            margin = _LANCZOS_MARGIN * (matrix.size > _MAX_SVD)
            low = max(bounds.least, (found * (1 - margin) - _NOISE) * norm)
            return Range(low, max(low, found * norm), COMPUTED)
    return Range(bounds.least, norm, STRUCTURE)


@lru_cache(maxsize=2)
def largest_singular_value(matrix: Matrix) -> Norm:
    """Within 1% wherever the least one is computed."""
    known = spectral_norm(matrix)
    if known.upper <= _NORM_SLACK * known.lower or least_singular_value(matrix).source != COMPUTED:
        return known
    with suppress(ArpackError):
        found = _largest(_scaled(matrix), _LANCZOS_MARGIN)[0] * known.upper
        return Norm(max(known.lower, found), min(known.upper, _NORM_SLACK * found))
    return known


@lru_cache(maxsize=16)
def sharp_norm(matrix: Matrix) -> Norm:
    """`spectral_norm`, narrowed by a grid's modes or by Lanczos, which may take seconds.

    Lanczos raises only the lower bound, unless it converges.
    """
    known = spectral_norm(matrix)
    if known.upper <= _SHARP * known.lower:
        return known
    if modes := modes_of(matrix):
        exact = float(np.abs(modes.eigenvalues).max())
        return Norm(exact, exact)
    if not (
        _is_dense(matrix) or (matrix.entry_count <= _MAX_SHARPENED and matrix.size <= MAX_ENTRIES)
    ):
        return known
    array = _scaled(matrix)
    rows, columns = map(np.unique, array.nonzero())
    array = array[rows][:, columns]
    if min(array.shape) < _LANCZOS_VECTORS:
        gram = array.conj().T @ array if len(columns) < len(rows) else array @ array.conj().T
        exact = math.sqrt(np.linalg.eigvalsh(gram.toarray()).max(initial=0)) * known.upper
        return Norm(exact, exact)
    with suppress(ArpackError):
        found, vector = _largest(array, _LANCZOS_MARGIN / 10)
        known = Norm(max(known.lower, found * known.upper), known.upper)
        restarts = _LANCZOS_EFFORT // (array.nnz + _LANCZOS_VECTORS * len(columns))
        exact = _largest(array, 1e-10, vector, min(max(1, restarts), 300))[0] * known.upper
        return Norm(exact, exact)
    return known


def _largest(
    array: Any, tolerance: float, start: Any = None, restarts: int | None = None
) -> tuple[float, np.ndarray]:
    """The largest singular value of an array of norm at most 1, from below, and its vector."""
    start = np.random.default_rng(0).normal(size=array.shape[1]) if start is None else start
    square = aslinearoperator(array).H @ aslinearoperator(array)
    (largest,), vectors = eigsh(square, 1, v0=start, tol=tolerance, maxiter=restarts)
    return min(1.0, math.sqrt(largest)), vectors[:, 0]


def _computed_least(matrix: Matrix) -> float | None:
    """Over the upper bound on the norm."""
    if matrix.size <= _MAX_SVD:
        return float(
            np.linalg.svd(matrix.to_array() / matrix.norm_bounds()[1], compute_uv=False)[-1]
        )
    if (solver := _solver(matrix)) is None:
        return None
    start = np.random.default_rng(0).normal(size=matrix.size)
    if not np.abs(probe := solver(start, "N")).max() < 1e30:
        return 0.0
    inverse = LinearOperator(
        (matrix.size,) * 2, lambda v: solver(solver(v, "N"), "H"), dtype=probe.dtype
    )
    (largest,) = eigsh(inverse, 1, v0=start, tol=_LANCZOS_MARGIN / 10, return_eigenvectors=False)
    return float(largest**-0.5)


Solver = Callable[[np.ndarray, str], np.ndarray]


@lru_cache(maxsize=1)
def _solver(matrix: Matrix) -> Solver | None:
    """Applies the inverse ("N") of the matrix over its norm's bound, or its adjoint ("H")."""
    if matrix.entry_count > MAX_FACTORISED and not _is_dense(matrix):
        return None
    array = _scaled(matrix)
    order = np.argsort(reverse_cuthill_mckee(array, symmetric_mode=False))
    ends = order[np.array(array.nonzero())]
    widths = np.zeros(matrix.size)
    np.maximum.at(widths, ends.max(axis=0), np.ptp(ends, axis=0))
    return _factorised(array) if widths @ widths <= _MAX_WORK else None


def _is_dense(matrix: Matrix) -> bool:
    return matrix.size <= _MAX_DENSE and 8 * matrix.entry_count >= matrix.size**2


@lru_cache(maxsize=1)
def _scaled(matrix: Matrix) -> Any:
    """The sparse array, over the upper bound on its norm."""
    array = scipy.sparse.csr_array(matrix.to_array()) if _is_dense(matrix) else matrix.to_sparse()
    return array / matrix.norm_bounds()[1]


def _factorised(array: Any) -> Solver:
    try:
        factors = splu(array.tocsc())
    except RuntimeError:
        return lambda vector, _: np.full(vector.shape, math.inf)

    def solver(vector: np.ndarray, side: str) -> np.ndarray:
        if np.iscomplexobj(vector) and not np.iscomplexobj(array):
            return factors.solve(vector.real, side) + 1j * factors.solve(vector.imag, side)
        return factors.solve(vector.astype(array.dtype), side)

    return solver


@lru_cache(maxsize=2)
def solution_norm(matrix: Matrix, rhs: RightHandSide, least: float) -> Range:
    """‖A⁻¹b‖ for b of norm 1, given a positive lower bound on A's singular values."""
    norm = matrix.norm_bounds()[1]
    known = [Range(1 / norm, 1 / least, STRUCTURE)]
    if weighed := _weighed(matrix, rhs):
        odds, *sizes = weighed
        high, low = (math.sqrt((odds * (least / size) ** 2).sum()) / least for size in sizes)
        known.append(Range(low, high, STRUCTURE))
    elif solver := _solver(matrix):
        size = float(np.linalg.norm(solver(rhs.array, "N"))) / norm
        known.append(Range(size, size, COMPUTED))
    else:
        known += filter(None, (bound(matrix, rhs, least) for bound in (_by_energy, _by_residual)))
    low, high = max(each.low for each in known), min(each.high for each in known)
    return Range(min(low, high), high, min(known[::-1], key=lambda r: r.high - r.low).source)


def _weighed(matrix: Matrix, rhs: RightHandSide) -> tuple[np.ndarray, ...] | None:
    """The probabilities of the matrix's modes, and bounds on their eigenvalues' magnitudes."""
    if (modes := modes_of(matrix)) and modes.is_whole:
        return modes.odds_of_array(rhs.array), *modes.magnitudes()
    if modes and modes.is_definite and rhs.products and rhs.axes == matrix.axes:
        return modes.odds_of_products(rhs.products), *modes.magnitudes()
    return None


def _by_energy(matrix: Matrix, rhs: RightHandSide, least: float) -> Range | None:
    """If 0 < A ≤ S, then ‖A⁻¹b‖ ≥ b†·A⁻¹·b ≥ b†·S⁻¹·b."""
    if matrix.is_hermitian and spectral_bounds(matrix).low >= 0:
        with suppress(InputError):
            if weighed := _weighed(_stencil_above(matrix), rhs):
                odds, _, highs = weighed
                return Range(float((odds / highs).sum()), 1 / least, STRUCTURE)
    return None


@singledispatch
def _stencil_above(matrix: Matrix) -> Matrix:
    """An S with A ≤ S, made of steps between neighbours if it can be."""
    if modes_of(matrix):
        return matrix
    return Stencil({(0,) * len(matrix.axes): spectral_bounds(matrix).high}, matrix.axes)


_stencil_above.register(Expanded, lambda matrix: _stencil_above(matrix.expansion))


@_stencil_above.register
def _(matrix: Sum) -> Matrix:
    if any(weight.imag or weight.real < 0 for weight, _ in matrix.summands):
        return _stencil_above.dispatch(Matrix)(matrix)
    return reduce(operator.add, (weight * _stencil_above(part) for weight, part in matrix.summands))


@_stencil_above.register
def _(matrix: Flux) -> Matrix:
    k = spectral_bounds(matrix.edges).high * matrix.gain / 4
    ends = "periodic" if matrix.leaks is None else "dirichlet" if any(matrix.leaks) else "neumann"
    steps = {
        tuple(offset * (axis == matrix.axis) for axis in range(len(matrix.axes))): weight * k
        for offset, weight in ((-1, -1), (0, 2), (1, -1))
    }
    return Stencil(steps, matrix.axes, ends)


def _by_residual(matrix: Matrix, rhs: RightHandSide, least: float) -> Range | None:
    """A guess y with the residual r = Ay − b is within ‖r‖ / least of the solution."""
    if rhs.is_uniform and isinstance(matrix, GridMatrix):
        if not (total := abs(sum(matrix.steps.values()))):
            return None
        open_axes = [i for i, ends in enumerate(matrix.boundary) if ends == "dirichlet"]
        lost = sum(
            abs(weight) * math.sqrt(sum(abs(step[i]) / matrix.shape[i] for i in open_axes))
            for step, weight in matrix.steps.items()
        )
        size, residual, source = 1 / total, lost / total, STRUCTURE
    elif rhs.points and len(rhs.points) * matrix.column_weight <= _MAX_PATCH:
        (size, residual), source = _near_the_source(matrix, rhs.points), COMPUTED
    else:
        return None
    return (
        Range(size - residual / least, size + residual / least, source) if size < math.inf else None
    )


def _near_the_source(matrix: Matrix, points: dict[int, complex]) -> tuple[float, float]:
    """The norms of the solution on the rows nearest to these points, and of its residual."""
    rows = list(points)
    number, entries = {row: i for i, row in enumerate(rows)}, []
    for count, column in enumerate(rows, start=1):
        for row, value in matrix.column(column).items():
            if number.setdefault(row, len(rows)) == len(rows):
                rows.append(row)
            entries.append((value, number[row], count - 1))
        if count >= _MAX_PATCH or len(entries) > 16 * _MAX_PATCH:
            break
    values, *places = zip(*entries) if entries else ((), (), ())
    patch = scipy.sparse.csr_array((values, places), (len(rows), count), complex)
    source = np.pad(list(points.values()), (0, count - len(points)))
    guess = _factorised(patch[:count])(source, "N")
    return float(np.linalg.norm(guess)), float(np.linalg.norm(patch[count:] @ guess))


@lru_cache(maxsize=2)
def eigenvalue_intervals(matrix: Matrix) -> tuple[tuple[float, float], ...]:
    """Rising intervals that hold every eigenvalue of a Hermitian matrix, whatever it lost."""
    low, high, least, _ = spectral_bounds(matrix)
    norm, modes = matrix.norm_bounds()[1], modes_of(matrix)
    if matrix.size <= _MAX_DENSE:
        values = modes.eigenvalues.real.ravel() if modes else np.linalg.eigvalsh(matrix.to_array())
        noise = 8 * _NOISE * norm
        # A function may be undefined just below an eigenvalue of 0.
        ends = np.array(
            [(0, noise) if abs(v) <= noise else (v - noise, v + noise) for v in np.sort(values)]
        )
    else:
        if low <= 0 <= high and not modes:
            least = least_singular_value(matrix).low
        low = 0.0 if -_NOISE * norm <= low < 0 else low
        sides = [(low, min(high, -least)), (max(low, least), high)] if least else [(low, high)]
        ends = np.ravel([side for side in sides if side[0] <= side[1]])
    merged: list[tuple[float, float]] = []
    for first, last in ends.reshape(-1, 2).tolist():
        first, last = first - matrix.deviation, last + matrix.deviation
        if merged and first <= merged[-1][1]:
            before = merged.pop()
            first, last = min(first, before[0]), max(last, before[1])
        merged.append((first, last))
    return tuple(merged)
