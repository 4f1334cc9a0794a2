"""Bounds on spectra, singular values and solutions' norms, against dense linear algebra."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.matrices import conditioning, modes
from sth_qualtran.matrices.conditioning import (
    eigenvalue_intervals,
    least_singular_value,
    sharp_norm,
    solution_norm,
)
from sth_qualtran.matrices.norm import spectral_norm
from sth_qualtran.matrices.spectrum import spectral_bounds
from sth_qualtran.matrices.vectors import RightHandSide
from tests.samples import FAMILIES, sample


def assert_bounded(matrix, dense):
    low, high, least, is_tight = spectral_bounds(matrix)
    values, sizes = np.linalg.eigvalsh(dense + dense.conj().T) / 2, np.linalg.svd(dense)[1]
    noise = 1e-12 * sizes[0]
    assert low - noise <= values[0] and values[-1] <= high + noise
    assert least <= sizes[-1] + noise
    assert not is_tight or least >= sizes[-1] - noise


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=10)
@given(st.integers(2, 12), st.integers(0, 999), st.booleans(), st.sampled_from([0, 9, -9j]))
def test_the_spectrum_of_every_family(family, size, seed, hermitian, shift):
    matrix, dense = sample(family, size, seed, hermitian)
    assert_bounded(matrix, dense)
    assert_bounded(sq.dilation(matrix), np.block([[0 * dense, dense], [dense.conj().T, 0 * dense]]))
    if np.abs(dense.conj().T @ dense).max() > 1e-9:
        assert_bounded(matrix.adjoint() @ matrix, dense.conj().T @ dense)
    if shift and matrix.axes == (size,):
        assert_bounded(matrix + sq.Toeplitz({0: shift}, size), dense + shift * np.eye(size))


@pytest.fixture
def as_if_huge(monkeypatch):
    """Small matrices take the ways of those that cannot be listed or factorised."""
    for name in ("MAX_FACTORISED", "_MAX_SVD", "_MAX_DENSE"):
        monkeypatch.setattr(conditioning, name, 0)
    monkeypatch.setattr(conditioning, "_MAX_PATCH", 30)
    monkeypatch.setattr(modes, "MAX_LISTED", 0)
    monkeypatch.setattr(modes, "_KEPT_PER_AXIS", 24)
    caches = (modes.modes_of, spectral_bounds, least_singular_value, solution_norm)
    caches += (eigenvalue_intervals, conditioning._solver)
    for cached in caches:
        cached.cache_clear()
    yield
    for cached in caches:
        cached.cache_clear()


LARGE = {
    "line": sq.Laplacian(200, spacing=0.1),
    "mixed plane": sq.Laplacian((50, 6), boundary=("dirichlet", "neumann")),
    "screened ring": sq.Circulant({-1: -1, 0: 2.01, 1: -1}, 101),
    "negative": -sq.Laplacian(90),
    "diffusion": sq.Diffusion("2 + sin(x/9)", 80),
    "Robin": sq.Diffusion("1 + x/50", 60, boundary=(sq.Robin(0.3), "neumann")),
    "potential": sq.Laplacian(70) + sq.Diagonal.from_formula("0.1 + (x/70)**2", 70),
    "upwind": sq.Toeplitz({-1: -1.5, 0: 2.5, 1: -0.5}, 120),
    "wide": sq.Toeplitz({-2: 0.5j, 0: -3, 3: 1}, 120),
}


@pytest.mark.parametrize("rhs", ["uniform", 37, "cos(x/3)"])
@pytest.mark.parametrize("name", LARGE)
def test_structure_alone_bounds_the_solution(name, rhs, as_if_huge):
    matrix, dense = LARGE[name], LARGE[name].to_array()
    assert_bounded(matrix, dense)
    least, vector = least_singular_value(matrix), RightHandSide.of(rhs, matrix)
    assert least.source == "structure" and least.low > np.linalg.svd(dense)[1][-1] / 10
    low, high, _ = solution_norm(matrix, vector, least.low)
    norm = np.linalg.norm(np.linalg.solve(dense, vector.array))
    assert low * (1 - 1e-9) <= norm <= high * (1 + 1e-9)
    assert high < 2 * low or not modes.modes_of(matrix)


@pytest.mark.parametrize("name", [name for name, matrix in LARGE.items() if matrix.is_hermitian])
def test_the_intervals_hold_every_eigenvalue(name, as_if_huge):
    intervals = eigenvalue_intervals(LARGE[name])
    for value in np.linalg.eigvalsh(LARGE[name].to_array()):
        assert any(low - 1e-12 <= value <= high + 1e-12 for low, high in intervals)


@pytest.mark.parametrize("weights", [{-1: 1, 0: 0.3, 1: 1}, {-1: 1j, 0: 0.3, 1: 1j, 2: 0.01}])
def test_a_sparse_computation_is_close(weights):
    matrix = sq.Toeplitz(weights, 520) + sq.Sparse({(3, 400): 0.5, (7, 7): 1}, 520)
    dense, least = matrix.to_array(), least_singular_value(matrix)
    sizes, largest = (
        np.linalg.svd(dense, compute_uv=False),
        conditioning.largest_singular_value(matrix),
    )
    assert least.source == "sparse computation"
    assert least.low <= sizes[-1] <= 1.002 * least.low
    assert largest.lower / (1 + 1e-12) <= sizes[0] <= largest.upper <= 1.0101 * largest.lower
    norm = solution_norm(matrix, RightHandSide.of(5, matrix), least.low)
    assert norm.low == pytest.approx(np.linalg.norm(np.linalg.solve(dense, np.eye(520)[5])))


@pytest.mark.parametrize(
    "matrix",
    [
        sq.Laplacian((25, 24), boundary=("neumann", "periodic")),
        1e200 * sq.Diffusion("1 + x*y/600", (24, 25)),
        sq.Toeplitz({-2: 0.1, -1: -0.3j, 0: 1, 3: 0.4}, 600),
        1e-200 * sq.Toeplitz.from_formula("sin(k)/(1 + abs(k))", 520),
        sq.Sparse({(0, 1): 1, (0, 2): 1j, (5, 1): 2}, 600),
    ],
    ids=str,
)
def test_alpha_over_norm_is_exact_past_dense_sizes(matrix):
    dense = matrix.to_array()
    peak = np.abs(dense).max()
    norm = sharp_norm(matrix)
    assert norm.is_exact and norm.lower / peak == pytest.approx(np.linalg.norm(dense / peak, 2))
    assert not spectral_norm(matrix).is_exact


def test_a_crowded_spectrum_gets_a_tight_bound_that_is_not_called_exact():
    n = 2**15
    matrix = sq.Laplacian(n) + sq.Diagonal(np.arange(n) % 2)
    (norm,) = scipy.linalg.eigvalsh_tridiagonal(
        2.0 + np.arange(n) % 2, -np.ones(n - 1), "i", (n - 1, n - 1)
    )
    found = sharp_norm(matrix)
    assert norm * (1 - 1e-4) < found.lower <= norm <= found.upper and not found.is_exact


def test_estimate_reports_the_sharp_norm():
    matrix = sq.Diffusion("1 + x/600", 600)
    cost = sq.estimate(matrix)
    assert cost.alpha / cost.alpha_over_norm == pytest.approx(np.linalg.norm(matrix.to_array(), 2))
