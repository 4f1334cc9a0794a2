"""A − shift·1 at an alpha no larger than the shift, gate by gate."""

import numpy as np
import pytest

import sth_qualtran as sq
from sth_qualtran.encodings.edge_form import EdgeRequest
from sth_qualtran.recording import Settings
from tests.circuits import assert_encodes
from tests.encodings.test_operators import dense_diffusion
from tests.samples import line

FOURTH = {-2: 1, -1: -16, 0: 30, 1: -16, 2: 1}
B = np.array([[1, -1j, 0], [0, 1, -1j], [0, 0, 1]])
STEP = sq.Toeplitz({0: 1, 1: -1j}, 3)
TABLE = np.array([[2, -1, 0.5j], [-1, 3, -1], [-0.5j, -1, 1.5]])
X = np.arange(8) / 4 - 1


def potential(formula, shape=8):
    return sq.Diagonal.from_formula(formula, shape, spacing=0.25, start=-1)


def diffusion(shape, ends):
    dense = dense_diffusion(lambda x, y=0: 1.5 + np.sin(3 * x), shape, 0.5, [ends] * len(shape))
    return sq.Diffusion("1.5 + sin(3*x)", shape, spacing=0.5, boundary=[ends] * len(shape)), dense


CASES = {
    "Laplacian": (sq.Laplacian(5, spacing=1e-50), 1e100 * line(5)),
    "Neumann": (sq.Laplacian(4, boundary="neumann"), line(4, "neumann")),
    "fourth order": (sq.Toeplitz(FOURTH, 5), sum(w * np.eye(5, k=k) for k, w in FOURTH.items())),
    "biharmonic ring": (
        sq.Circulant({-2: 1, -1: -4, 0: 6, 1: -4, 2: 1}, 8),
        line(8, "periodic") @ line(8, "periodic"),
    ),
    "diffusion": diffusion((4,), "dirichlet"),
    "padded diffusion": diffusion((3,), ("neumann", sq.Robin(0.7))),
    "diffusion on a torus": diffusion((3, 2), "periodic"),
    "oscillator": (sq.Laplacian(8) + potential("x**2"), line(8) + np.diag(X**2)),
    "two squares": (potential("x**2 + x**4/3"), np.diag(X**2 + X**4 / 3)),
    "well": (potential("1 - cos(2*x)"), np.diag(1 - np.cos(2 * X))),
    "square": (STEP.adjoint() @ STEP, B.conj().T @ B),
    "weighted square": (
        STEP.adjoint() @ sq.Diagonal([1, 0, 3]) @ STEP,
        B.conj().T @ np.diag([1, 0, 3]) @ B,
    ),
    "table": (sq.from_array(TABLE), TABLE),
    "kron": (
        sq.kron(sq.OperatorSum({"I": 2}), STEP.adjoint() @ STEP),
        np.kron(2 * np.eye(2), B.conj().T @ B),
    ),
    "relabelled": (
        sq.Relabelled(sq.Laplacian(4), sq.Permutation([2, 0, 3, 1])),
        line(4)[np.ix_([2, 0, 3, 1], [2, 0, 3, 1])],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_floor_is_not_below_zero(name):
    matrix, dense = CASES[name]
    encoding = EdgeRequest(matrix, "best", 1e-8, Settings(prep="rotations")).encode()
    assert encoding.alpha <= encoding.shift * (1 + 1e-12) <= 2 * np.linalg.norm(dense, 2)
    assert_encodes(encoding, dense - encoding.shift * np.eye(len(dense)))


def test_a_low_eigenvalue_takes_a_root_off_the_queries():
    points = 2**12
    matrix = sq.Laplacian(points, spacing=20 / points)
    matrix += sq.Diagonal.from_formula("x**2", points, spacing=20 / points, start=-10)
    assert sq.estimate(matrix, task=sq.Eigenvalue(0.01, below=2)).t_count <= 6e8
