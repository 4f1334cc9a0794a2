"""The alphas, flag counts and arithmetic costs that the constructions are known to have."""

import math

import numpy as np
import pytest

import sth_qualtran as sq
from tests.circuits import assert_close, block_of
from tests.encodings.methods.cases import cornerless, dense_band, dense_tree
from tests.samples import workload

M = 10
ROOT_TWO = math.sqrt(2)


def figures(matrix, method, variant=None):
    encoding = sq.block_encode(matrix, method, variant=variant)
    return encoding.alpha, encoding.ancilla_bitsize


@pytest.mark.parametrize(
    ("method", "variant", "alphas", "flags"),
    [
        ("wan", "index register", (4, 4, 1, 2.39), (M, M + 1, M, M + 1)),
        ("camps", None, (4, 4, 1.2), (3, 3, 3)),
        ("camps", "ladder", (4, 4, 1.2), (3, 3, 3)),
        ("sunderhauf", "exact", (6, 6, 1.5, 9), (3, 4, 3, 6)),
        ("sunderhauf", "padded", (8, 8, 2, 16), (3, 4, 3, 6)),
        ("sunderhauf", "exact, Hermitian", (6, 6), (3, 4)),
        ("sunderhauf", "padded, Hermitian", (8, 8), (3, 4)),
        ("sunderhauf-prep", "plain", (4, 4, 1, 2.39), (2, 3, 2, 5)),
        ("sunderhauf-prep", "Hermitian", (4, 4), (2, 3)),
        ("sunderhauf-preamp", None, ROOT_TWO * np.array([4, 4, 1, 2.39]), (6, 7, 6, 9)),
        ("fourier", None, (4, 4, 0.71443, 2.39), (1, 2, 1, 2)),
    ],
)
def test_the_four_workloads(method, variant, alphas, flags):
    for name, alpha, count in zip(("W1", "W2", "W3", "W4"), alphas, flags):
        matrix = workload(name, 2**M)
        if method == "fourier":
            variant = "eigenvalues" if matrix.wraps else "eigenvalues of a doubled ring"
        found = figures(matrix, method, variant)
        assert found == (pytest.approx(alpha, abs=5e-6 if method == "fourier" else 1e-12), count)


BOARD = sq.Checkerboard(0.9, -0.2, 2**M)
TREE = sq.BinaryTree(0.2, 0.3, 0.7, 2**M)
TRIDIAGONAL = sq.SymmetricTridiagonal([1, -5, 2, 0.5], [0.5, 1, -2])


@pytest.mark.parametrize(
    ("method", "matrix", "alpha", "flags"),
    [
        ("sunderhauf", sq.Toeplitz({-1: 1, 0: -3, 1: 2, 2: 1}, 2**M), 4 * 3, 2 + 2),
        ("sunderhauf", BOARD, 2**M * 0.9, M + 1),
        ("sunderhauf-prep", BOARD, 2**M / 2 * 1.1, M),
        ("sunderhauf", TRIDIAGONAL, 3 * 5, 3),
        ("sunderhauf", TREE, 4 * 0.7, 5),
        ("sunderhauf", sq.Laplacian((4, 4), spacing=(0.5, 0.1)), 10 * (4 + 100), 5),
        ("sunderhauf-preamp", TRIDIAGONAL, ROOT_TWO * 6.5, 2 + 4),
        ("sunderhauf-preamp", TREE, ROOT_TWO * 1.1, 3 + 5),
        ("camps", TREE, 8 * 0.3, 5),
    ],
    ids=str,
)
def test_the_other_families(method, matrix, alpha, flags):
    assert figures(matrix, method) == (pytest.approx(alpha), flags)


@pytest.mark.parametrize(
    ("method", "variant", "matrix", "alpha", "flags"),
    [
        ("wan", "index register", sq.Toeplitz(dict.fromkeys(range(-7, 8), 1), 8), 8, 4),
        ("wan", "index register", sq.Hankel({0: 1, 3: 2, 4: -3, 6: 0.5}, 4), 2 + 3 + 0.5, 3),
        ("camps", "wide ring", sq.Circulant({0: 1, 1: -3, 2: 2, 5: 1, 6: 1}, 2**M), 8 * 3, 1 + 3),
        ("sunderhauf", "tridiagonal", TRIDIAGONAL, 3 * 5, 4),
        ("sunderhauf", "tridiagonal, no delete flag", TRIDIAGONAL, 3 * 5, 3),
        ("sunderhauf", "tridiagonal, no delete flag, Hermitian", TRIDIAGONAL, 3 * 5, 3),
        ("sunderhauf", None, cornerless(0.9, -0.2, 2**M), 2**M * 0.9, M + 2),
        ("sunderhauf-prep", None, cornerless(0.9, -0.2, 2**M), 2**M / 2 * 1.1, M + 1),
        ("sunderhauf-prep", None, TREE, 0.2 + 0.7 + 2 * ROOT_TWO * 0.3, 5),
        ("sunderhauf-prep", "binary tree, printed alpha", TREE, 2 * (0.2 + 0.3 + 0.7), 5),
        ("sunderhauf-prep", None, sq.Laplacian((4, 4), spacing=(0.5, 0.1)), 4 * (4 + 100), 4),
        ("sunderhauf-preamp", "tridiagonal", TRIDIAGONAL, ROOT_TWO * 6.5, 2 + 5),
        ("sunderhauf-preamp", "exact", workload("W2", 2**M), ROOT_TWO * 4, 2 + 5),
    ],
    ids=str,
)
def test_each_variant(method, variant, matrix, alpha, flags):
    assert figures(matrix, method, variant) == (pytest.approx(alpha), flags)


def test_two_printed_alphas_are_under_the_norm():
    """Eq. 88 for the Laplacian on a unit grid, and section 3.4 for a tree of edges alone."""
    line = dense_band({-1: 1, 0: -2, 1: 1}, 4)
    assert np.linalg.norm(np.kron(line, np.eye(4)) + np.kron(np.eye(4), line), 2) > 3 * (1 + 1)
    assert np.linalg.norm(dense_tree(0, 1, 0, 8), 2) > 2 * (0 + 0 + 1)
    with pytest.raises(sq.InputError, match="no variant"):
        figures(sq.BinaryTree(0, 1, 0, 8), "sunderhauf-prep", "binary tree, printed alpha")


BAND = {0: 0.3, -1: 0.5, 1: 0.7}


@pytest.mark.parametrize(
    ("matrix", "dense", "factor", "flags"),
    [
        (sq.Circulant(BAND, 8), dense_band(BAND, 8, "periodic"), 4, 3),
        (sq.Toeplitz(BAND, 8), dense_band(BAND, 8), 4, 3),
        (sq.BinaryTree(0.2, 0.3, 0.7, 8), dense_tree(0.2, 0.3, 0.7, 8), 8, 5),
    ],
    ids=["circulant", "tridiagonal", "tree"],
)
def test_the_cases_of_camps_and_others_at_their_tolerance(matrix, dense, factor, flags):
    encoding = sq.block_encode(matrix, "camps", variant="unscaled")
    assert (encoding.alpha, encoding.ancilla_bitsize) == (factor, flags)
    assert_close(factor * block_of(encoding), dense, 1e-14)


def test_the_ladder_is_quadratic_and_the_carry_chain_linear():
    ring = workload("W1", 2**M)
    assert sq.block_encode(ring, "camps", variant="ladder").tally.toffolis == M * (M - 1)
    assert sq.block_encode(ring, "camps").tally.toffolis == M - 1


@pytest.mark.parametrize("method", ["sunderhauf", "sunderhauf-prep"])
def test_a_checkerboard_takes_no_toffoli(method):
    assert sq.block_encode(BOARD, method).tally.toffolis == 0


@pytest.mark.parametrize("method", ["wan", "wan-tuned"])
def test_wan_counts_the_larger_of_two_joined_diagonals(method):
    values = np.random.default_rng(0).normal(size=31)
    matrix = sq.Toeplitz(dict(zip(range(-15, 16), values)), 16)
    alpha = abs(values[15]) + np.maximum(abs(values[:15]), abs(values[16:])).sum()
    assert sq.block_encode(matrix, method).alpha == pytest.approx(alpha)


def test_fourier_reaches_the_spectral_norm_of_a_circulant():
    diagonals = dict(enumerate(np.random.default_rng(0).normal(size=(16, 2)) @ [1, 1j]))
    dense = dense_band(diagonals, 16, "periodic")
    alpha, _ = figures(sq.Circulant(diagonals, 16), "fourier")
    assert alpha == pytest.approx(np.linalg.norm(dense, 2))


def test_pauli_weights_are_those_of_the_traces():
    matrix = sq.Toeplitz({-1: -1, 0: 2, 1: -1}, 4)
    # 2·II − IX − (XX + YY)/2
    assert figures(matrix, "pauli")[0] == 4
    assert sorted(w.real for w in sq.block_encode(matrix, "pauli").block.weights) == [
        -1,
        -0.5,
        -0.5,
        2,
    ]
