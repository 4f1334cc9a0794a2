"""`fourier` with a fit in place of its table of eigenvalues."""

import numpy as np
import pytest

import sth_qualtran as sq
from sth_qualtran.encodings.methods import fourier_formula
from tests.circuits import assert_encodes
from tests.samples import dense_step, workload

VARIANT = "eigenvalues by formula"


@pytest.mark.parametrize(
    ("matrix", "dense"),
    [
        (sq.Circulant({0: 1, 1: 2j}, 4), np.eye(4) + 2j * dense_step(1, 4, "periodic")),
        (
            sq.Toeplitz({-1: 1j, 0: 1, 1: -1j}, 3),
            np.eye(3) + 1j * (np.eye(3, k=-1) - np.eye(3, k=1)),
        ),
        (sq.Stencil({(0, 1): 1, (0, 0): 3}, (2, 2)), np.kron(np.eye(2), [[3, 1], [0, 3]])),
    ],
    ids=["ring", "padded line", "grid"],
)
def test_gate_by_gate(matrix, dense, monkeypatch):
    monkeypatch.setattr(fourier_formula, "FEW_VALUES", 0)
    encoding = sq.block_encode(matrix, "fourier", 1e-2, variant=VARIANT)
    assert encoding.self_inverse == matrix.is_hermitian
    assert encoding.block.may_beat(sq.estimate(encoding).score)
    assert_encodes(encoding, dense, forms=False)


def test_it_reaches_any_size_at_about_the_least_alpha():
    encoding = sq.block_encode(workload("W3", 2**40), "fourier")
    cost = sq.estimate(encoding)
    assert cost.variant == VARIANT and cost.alpha_over_norm < 1.1
    assert encoding.block.may_beat(cost.score)


@pytest.mark.parametrize("size", [2**20, 5000])
def test_plane_waves_check_it(size):
    matrix = workload("W2", size)
    encoding = sq.block_encode(matrix, "fourier")
    result = sq.verify(encoding, matrix)
    assert result.passed and not result.proved and "plane waves" in result.checked[0]
    assert "eigenvalue" in sq.verify(encoding, matrix + sq.Toeplitz({2: 1e-8}, size)).failure
    assert "other ends" in sq.verify(encoding, workload("W1", size)).failure


def test_a_table_beside_a_gradient_is_checked_by_columns_if_no_proof_fits(monkeypatch):
    monkeypatch.setattr("sth_qualtran.verification.block_checks.proof", lambda claim: [])
    matrix = workload("W3", 16)
    encoding = sq.block_encode(matrix, "fourier", prep="phase-gradient")
    result = sq.verify(encoding, matrix)
    assert result.passed and not result.proved and "as its phase" in result.checked[0]
    assert not sq.verify(encoding, matrix + sq.Circulant({2: 1e-8}, 16))
