"""Which matrices each rival recognises, and what it says about the others."""

import numpy as np
import pytest

import sth_qualtran as sq
from sth_qualtran.errors import NotApplicable
from sth_qualtran.matrices import recognition as families
from tests.circuits import assert_encodes
from tests.encodings.methods.cases import (
    dense_band,
    dense_cornerless,
    dense_tree,
    dense_tridiagonal,
    listed,
)
from tests.samples import dense_antidiagonal, workload

SECOND_DIFFERENCE = {-1: -1, 0: 2, 1: -1}
LINE = dense_band(SECOND_DIFFERENCE, 4)
RING = dense_band(SECOND_DIFFERENCE, 8, "periodic")
BOARD = np.where(np.add.outer(range(3), range(3)) % 2, 0.2, 1)
CORNERLESS = dense_cornerless(1, -0.3, 8)
HANKEL = dense_antidiagonal(2, 4, False) - 2 * dense_antidiagonal(6, 4, False)
TREE = dense_tree(1, -2, 3, 8)
VARYING = dense_tridiagonal([1, 2, 3, 4], [5, 6, 7])
FIVE_POINTS = {(0, 0): 4, (0, 1): -1, (0, -1): -1, (1, 0): -1, (-1, 0): -1}


@pytest.mark.parametrize(
    ("method", "matrix", "dense", "flags"),
    [
        ("camps", sq.Laplacian(4), LINE, 3),
        ("camps", sq.Laplacian(8, boundary="periodic"), RING, 3),
        ("camps", sq.Toeplitz(SECOND_DIFFERENCE | {7: -1, -7: -1}, 8), RING, 3),
        ("camps", listed(RING), RING, 3),
        ("camps", listed(TREE), TREE, 5),
        ("wan", listed(LINE), LINE, 3),
        ("wan", listed(HANKEL), HANKEL, 2),
        ("fourier", listed(RING), RING, 1),
        ("sunderhauf", listed(TREE), TREE, 5),
        ("sunderhauf", listed(CORNERLESS), CORNERLESS, 5),
        ("sunderhauf-prep", listed(CORNERLESS), CORNERLESS, 4),
        ("sunderhauf", listed(VARYING), VARYING, 3),
        ("sunderhauf", 2 * sq.SymmetricTridiagonal([1, 2, 3, 4], [5, 6, 7]), 2 * VARYING, 3),
        (
            "sunderhauf",
            sq.Laplacian(4) + sq.Diagonal([1, 0, 2, 3]),
            LINE + np.diag([1, 0, 2, 3]),
            3,
        ),
        ("sunderhauf", sq.Laplacian(4, boundary="neumann"), LINE - np.diag([1, 0, 0, 1]), 3),
        (
            "sunderhauf",
            sq.Stencil(FIVE_POINTS, (4, 4)),
            np.kron(LINE, np.eye(4)) + np.kron(np.eye(4), LINE),
            5,
        ),
    ],
)
def test_a_family_is_found_in_any_class(method, matrix, dense, flags):
    encoding = sq.block_encode(matrix, method)
    assert encoding.ancilla_bitsize == flags
    assert_encodes(encoding, dense, forms=False)


@pytest.mark.parametrize(
    ("find", "dense"),
    [
        (families.band_of, LINE),
        (families.antiband_of, HANKEL),
        (families.checkerboard_of, BOARD),
        (families.tree_of, TREE),
    ],
)
def test_no_change_of_one_entry_goes_unseen(find, dense):
    assert np.array_equal(find(listed(dense)).to_array(), dense)
    for place in np.ndindex(dense.shape):
        for value in (0, 9):
            changed = dense.copy()
            changed[place] = value
            found = find(listed(changed))
            assert found is None or np.array_equal(found.to_array(), changed)


def test_a_tridiagonal_matrix_must_be_symmetric_and_have_no_other_entry():
    assert families.tridiagonal_of(listed(VARYING)).tolist() == [1, 5, 2, 6, 3, 7, 4]
    for place in [(0, 1), (3, 2), (0, 2)]:
        changed = VARYING.copy()
        changed[place] = 9
        assert families.tridiagonal_of(listed(changed)) is None


NOISE = np.random.default_rng(0).normal(size=2**13 - 1)


@pytest.mark.parametrize(
    ("method", "matrix", "reason"),
    [
        ("wan", sq.Checkerboard(1, 2, 8), "it takes circulant, Toeplitz and Hankel"),
        ("wan", workload("W1", 6), "points, not 6"),
        ("wan-tuned", workload("W4", 16), "the same as shared-adder"),
        ("wan-tuned", workload("W3", 4), "the same as shared-adder"),
        ("wan-tuned", sq.Hankel(dict(enumerate(NOISE)), 2**12), "times that of fourier"),
        ("camps", workload("W4", 16), "only the main diagonal and the two beside it"),
        ("camps", sq.Toeplitz({0: 1, 1: 1j}, 8), "must be real"),
        ("camps", workload("W1", 6), "points, not 6"),
        ("sunderhauf", sq.Laplacian((4, 4), boundary="periodic"), "2D Dirichlet Laplacians"),
        ("sunderhauf", sq.Stencil({(0, 1): 1, (0, 0): 2}, (4, 4)), "2D Dirichlet Laplacians"),
        ("sunderhauf-prep", listed(VARYING), "has entries, 3, but there are 7"),
        ("sunderhauf-prep", sq.Laplacian(8, boundary="neumann"), "no Neumann end"),
        ("sunderhauf", sq.Diagonal([1, 2, 3]), "the same as sth"),
        ("sunderhauf", listed(np.arange(129**2).reshape(129, 129)), "pattern of 16,640 entries"),
        ("sunderhauf-preamp", sq.Checkerboard(1, 1, 8), "nothing to amplify"),
        (
            "sunderhauf-preamp",
            sq.Toeplitz(dict.fromkeys(range(4096), 1e-9) | {0: 1}, 2**20),
            "its gain would be 54",
        ),
        ("fourier", sq.Circulant({0: 1, 99: 2}, 2**17), "131072 eigenvalues"),
        ("fourier", workload("W1", 6), "points, not 6"),
        ("fourier", sq.Laplacian(8, boundary="neumann"), "no Neumann end"),
        ("pauli", workload("W1", 2**64), "it would transform up to"),
        ("pauli", workload("W1", 2**15), "strings or more"),
        ("pauli", sq.Sparse({(1, 2): 1}, 2**60), "strings or more"),
        ("pauli", sq.OperatorSum({"n" * 40: 1}), "its letters expand to"),
        ("pauli", sq.OperatorSum({"n": 1, "m": 1, "I": -1}), "all cancel"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_refusal_gives_its_reason(method, matrix, reason):
    with pytest.raises(NotApplicable, match=f"Method '{method}' cannot encode .*{reason}"):
        sq.block_encode(matrix, method)
