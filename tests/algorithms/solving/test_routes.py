"""The listed gates of every route to A⁻¹b, against SciPy."""

import attrs
import numpy as np
import pytest
import scipy.linalg
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.algorithms.solving.preparation import AmplifiedState, preparation
from sth_qualtran.matrices.vectors import RightHandSide
from sth_qualtran.recording import Settings
from tests.algorithms.states import block_of, state_of
from tests.circuits import assert_close, assert_honest_counts, matrix_on, with_control
from tests.samples import FLAT, dense_step, line, sample

GENERAL = ("kernel-reflection", "inverse-polynomial")
ROUTES = (*GENERAL, "edge-form")


def distance(found, wanted):
    """Between the normalised states, at the best global phase."""
    found, wanted = (v / np.abs(v).max() for v in (found, wanted))
    found, wanted = (v / np.linalg.norm(v) for v in (found, wanted))
    return np.linalg.norm(found * np.exp(1j * np.angle(np.vdot(found, wanted))) - wanted)


def assert_solves(run, dense, rhs):
    wanted = np.zeros(1 << run.matrix.qubits, complex)
    rows = [run.matrix.basis_index(row) for row in range(len(dense))]
    wanted[rows] = scipy.linalg.solve(dense / np.abs(dense).max(), rhs / np.abs(rhs).max())
    found = state_of(run)
    assert distance(found, wanted) <= run.epsilon <= run.error * (1 + 1e-12)
    assert np.linalg.norm(found) ** 2 >= run.success_probability > 0
    assert run.kappa >= np.linalg.cond(dense) * (1 - 1e-12)


COMPLEX = np.array([[2, 0.5j, 0], [-0.5j, 1.5, -0.3], [0, -0.3, 1]])
POSITIVE = {
    "one qubit": (sq.Laplacian(2), line(2)),
    "padded": (sq.Laplacian(3), line(3)),
    "negative and huge": (-1e200 * sq.Laplacian(2), -1e200 * line(2)),
    "tiny": (1e-200 * sq.Laplacian(2), 1e-200 * line(2)),
    "complex": (sq.from_array(COMPLEX), COMPLEX),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", POSITIVE)
def test_definite_systems(name, route):
    matrix, dense = POSITIVE[name]
    rhs = np.array([1, -0.5 + 2j, 0.3])[: len(dense)]
    run = sq.solve(matrix, rhs, 1e-2, route, prep="rotations")
    assert run.method == route
    assert_solves(run, dense, rhs)


@pytest.mark.parametrize("route", GENERAL)
@pytest.mark.parametrize(
    "dense",
    [[[-3j]], [[1, 2], [0, 1]], [[1, 0.5], [0.5, -1]], [[0, 1j, 0], [0, 0.3, -1], [2, 0, 0]]],
    ids=["one row", "not normal", "indefinite", "complex and padded"],
)
def test_other_systems(dense, route):
    dense, rhs = np.array(dense), np.array([1j, 2, -1])[: len(dense)]
    assert_solves(sq.solve(sq.from_array(dense), rhs, 1e-3, route, prep="rotations"), dense, rhs)


@settings(max_examples=12)
@given(
    st.sampled_from(list(FLAT)), st.integers(2, 4), st.integers(0, 999), st.sampled_from(GENERAL)
)
def test_random_systems(family, size, seed, route):
    matrix, dense = sample(family, size, seed)
    shift = 1.5j * np.linalg.norm(dense, 2)
    matrix, dense = matrix + sq.Toeplitz({0: shift}, size), dense + shift * np.eye(size)
    assume(np.linalg.cond(dense) < 4)
    rhs = np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j]
    assert_solves(sq.solve(matrix, rhs, 0.05, route, prep="rotations"), dense, rhs)


@pytest.mark.parametrize("route", ROUTES)
def test_a_small_error_is_reached(route):
    assert_solves(sq.solve(sq.Laplacian(2), 0, 1e-10, route), line(2), np.eye(2)[0])


@pytest.mark.parametrize("route", ROUTES)
def test_the_adjoint_and_controlled_forms_and_their_counts(route):
    run = sq.solve(sq.Circulant({0: 3, 1: -1}, 2), [1, 2j], 0.1, route)
    block = block_of(run)
    assert_close(block_of(run.adjoint()), block.conj().T)
    assert_close(matrix_on(run.controlled(), ["ctrl", "system"]), with_control(block))
    for form in (run, run.adjoint(), run.controlled()):
        assert_honest_counts(form)


GRID = sq.Laplacian((2, 3), spacing=0.5)
DENSE_GRID = 4 * (np.kron(line(2), np.eye(3)) + np.kron(np.eye(2), line(3)))
X, Y = (axis.ravel() / 2 for axis in np.indices((2, 3)))


@pytest.mark.parametrize(
    ("rhs", "values"),
    [
        ("uniform", np.ones(6)),
        (4, np.eye(6)[4]),
        (1e250 * np.arange(6).reshape(2, 3), np.arange(6)),
        (1e-300j * np.arange(6), np.arange(6)),
        (sq.State.sparse({1: 1, 5: -1j}, 6), np.array([0, 1, 0, 0, 0, -1j])),
        ("exp(x)*cos(3*y)", np.exp(X) * np.cos(3 * Y)),
        (lambda x, y: x - y, X - Y),
    ],
    ids=["uniform", "row", "grid", "tiny", "state", "product", "function"],
)
def test_every_kind_of_right_hand_side(rhs, values):
    run = sq.solve(GRID, rhs, 0.02, "edge-form")
    assert_solves(run, DENSE_GRID, values)
    norm = np.linalg.norm(np.linalg.solve(DENSE_GRID, values)) / np.linalg.norm(values)
    assert run.solution_norm == pytest.approx(norm)


def test_a_formula_is_taken_on_the_matrixs_own_grid():
    def note(matrix):
        return " ".join(RightHandSide.of("1 + x", matrix).notes)

    potential = sq.Diagonal.from_formula("x**2", 4, spacing=0.25, start=-1)
    assert note(sq.Laplacian(4, spacing=0.25) + potential).endswith("x = -1 + 0.25·j.")
    assert "x = 0 + 1·j. A scaled" in note(2 * sq.Laplacian(4, spacing=0.25))
    with pytest.raises(sq.InputError, match="different grids"):
        note(potential @ sq.Diagonal.from_formula("1 + x", 4))


def test_a_long_formula_is_amplified_and_not_listed(monkeypatch):
    monkeypatch.setattr("sth_qualtran.algorithms.solving.preparation._FEW_VALUES", 0)
    rhs = RightHandSide.of("x - 1.5", sq.Laplacian(6))
    state = preparation(rhs, Settings(tolerance=1.1e-3, prep="rotations"))
    wanted = np.pad(np.arange(6) - 1.5, (0, 2))
    assert isinstance(state, AmplifiedState)
    found = state_of(state)
    off = np.sqrt(abs(2 - 2 * abs(np.vdot(found, wanted)) / np.linalg.norm(wanted)))
    assert off <= state.tally.rounding <= 1.1e-3
    assert_honest_counts(state)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("factor", [0.991, 1.009])
def test_what_the_user_knows_may_be_loose(factor, route):
    norm = np.linalg.norm(np.linalg.solve(line(2), [1, 0]))
    run = sq.solve(sq.Laplacian(2), 0, 0.02, route, kappa=5, solution_norm=factor * norm)
    assert (run.kappa, set(run.sources.values())) == (5, {"user"})
    assert_solves(run, line(2), np.eye(2)[0])


@pytest.mark.parametrize("route", ROUTES)
def test_an_unknown_norm_lowers_only_the_odds(route):
    run = sq.solve(sq.Laplacian(2), [1, 0.2], 0.02, route)
    low, high, source = run.system.norm
    unsure = attrs.evolve(run.system, norm=type(run.system.norm)(low / 2, high * 1.1, source))
    vague = attrs.evolve(run, system=unsure)
    assert vague.success_probability < run.success_probability
    assert_solves(vague, line(2), np.array([1, 0.2]))


@pytest.mark.parametrize("route", ROUTES)
def test_what_a_reader_rounded_away_is_charged(route):
    rounded = attrs.evolve(sq.Laplacian(2), dropped=0.02)
    run = sq.solve(rounded, 0, 0.05, route)
    assert_solves(run, line(2), np.eye(2)[0])
    moved = scipy.linalg.solve(line(2) + 0.02 * np.diag([1, -1]), [1, 0])
    assert distance(state_of(run), moved) <= run.epsilon
    with pytest.raises(sq.InputError, match=r"rounded by 0\.02"):
        sq.solve(rounded, 0, 0.02, route)


@pytest.mark.parametrize(
    "options",
    [{"encoding": "wan"}, {"encoding": "sth"}, {"adder": "fourier"}, {"max_qubits": 9}],
    ids=str,
)
@pytest.mark.parametrize("route", ["kernel-reflection", "edge-form"])
def test_the_options_of_an_encoding_pass_through(route, options):
    dense = 5 * np.eye(4) - dense_step(1, 4, "periodic") - dense_step(-1, 4, "periodic")
    run = sq.solve(sq.Circulant({-1: -1, 0: 5, 1: -1}, 4), 1, 0.05, route, **options)
    assert run.encoding.method == options.get("encoding", run.encoding.method)
    assert sq.estimate(run).qubits <= options.get("max_qubits", np.inf)
    assert_solves(run, dense, np.eye(4)[1])
