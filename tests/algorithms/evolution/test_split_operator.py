"""A stencil and a potential as two exact exponentials, and a diagonal in one step."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.encodings.spectral import potentials
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.simulators.sparse import run
from tests import circuits
from tests.algorithms.spectral.test_routes import ENDS, grid
from tests.algorithms.states import block_of
from tests.circuits import assert_close, assert_honest_counts, matrix_on, padded, with_control


def assert_evolves(matrix, dense, time, error, **options):
    evolution = sq.evolve(matrix, time, error, decomposition="split-operator", **options)
    gap = block_of(evolution) - scipy.linalg.expm(-1j * time * padded(matrix, dense))
    assert np.linalg.norm(gap, 2) <= evolution.tally.rounding + 1e-12 <= error
    return evolution, np.linalg.norm(gap, 2)


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize(("size", "ends"), [(7, "dirichlet"), (4, "neumann"), (8, "periodic")])
def test_the_bound_holds_and_is_not_far_off(size, ends, order):
    (matrix, dense), x = grid([size], [ends]), np.arange(size) / 4 - 1
    potential = sq.Diagonal.from_formula("x**2 + x/3", size, spacing=0.25, start=-1)
    wanted = dense + np.diag(x**2 + x / 3)
    evolution, gap = assert_evolves(matrix + potential, wanted, -0.5, 0.01, order=order)
    assert [register.name for register in evolution.signature] == ["system"]
    assert gap > evolution.algorithm_error / 10**order


@settings(max_examples=8)
@given(
    st.lists(st.tuples(st.integers(2, 4), st.sampled_from(ENDS)), min_size=1, max_size=2),
    st.integers(0, 99),
)
def test_random_potentials_on_any_grid(axes, seed):
    shape, boundary = zip(*axes)
    matrix, dense = grid(shape, boundary)
    values = np.random.default_rng(seed).normal(size=len(dense))
    total = matrix - 0.5 * sq.Diagonal(values, shape=shape)
    assert_evolves(total, dense - np.diag(values) / 2, 0.15, 0.02, order=2)


def test_the_controlled_form_and_the_counts():
    matrix = sq.Laplacian(2) + sq.Diagonal([0.3, -1])
    evolution = sq.evolve(matrix, 0.3, 0.01, decomposition="split-operator")
    block = block_of(evolution)
    assert evolution.widths["ancilla"]
    assert_close(matrix_on(evolution.controlled(), ["ctrl", "system"]), with_control(block))
    for form in (evolution, evolution.adjoint(), evolution.controlled()):
        assert_honest_counts(form)


def test_it_is_chosen_where_it_is_cheaper_and_adds_no_register():
    def costs(ends):
        matrix = sq.Laplacian(256, boundary=ends) + sq.Diagonal(np.cos(np.arange(256) / 9))
        return [sq.evolve(matrix, 5, 1e-3, decomposition=form) for form in ("best", "matchings")]

    best, by_terms = costs("periodic")
    assert best.decomposition == "split-operator"
    assert sq.estimate(best).t_count < sq.estimate(by_terms).t_count / 2
    assert [register.name for register in costs("dirichlet")[0].signature] == ["system"]


@pytest.mark.parametrize(
    ("formula", "shape", "function"),
    [
        ("x**3 - x", (6,), lambda x: x**3 - x),
        ("1 + x**2 + cos(y)", (4, 3), lambda x, y: 1 + x**2 + np.cos(y)),
        ("x*y + y", (2, 4), lambda x, y: x * y + y),
        ("sin(x*z) + y", (2, 2, 3), lambda x, y, z: np.sin(x * z) + y),
    ],
)
def test_a_diagonal_takes_one_step(formula, shape, function):
    matrix = sq.Diagonal.from_formula(formula, shape, spacing=0.7)
    dense = np.diag(function(*0.7 * np.indices(shape)).ravel())
    assert assert_evolves(matrix, dense, 40, 1e-8)[0].steps == 1


def test_a_long_polynomial_is_exact_with_no_flag():
    matrix = sq.Diagonal.from_formula("x**2 + x*y", (2**30, 2**10), spacing=2**-28, start=-1)
    evolution, points = sq.evolve(matrix, 100, 1e-6), [0, 2**40 - 1, 123_456_789_012]
    assert evolution.steps == 1 and sq.estimate(evolution).t_count < 20_000
    state = run(flatten(evolution), {"system": points})
    x, y = (np.array(index) / 2**28 - 1 for index in np.divmod(points, 2**10))
    assert np.abs(state.amplitudes - np.exp(-100j * (x**2 + x * y))).max() <= 1e-6


def test_a_long_formula_is_fitted(monkeypatch):
    assert sq.evolve(sq.Diagonal.from_formula("sin(x/2**28)", 2**30), 1, 1e-4).steps == 1
    monkeypatch.setattr(potentials, "MAX_TABLE", 0)
    monkeypatch.setattr(potentials, "_MAX_PARITIES", 0)
    matrix = sq.Diagonal.from_formula("sin(x)", 4)
    evolution = sq.evolve(matrix, 0.3, 0.3, decomposition="split-operator")
    wanted = np.diag(np.exp(-0.3j * np.sin(np.arange(4))))
    assert evolution.widths["ancilla"]
    assert_close(circuits.block_of(evolution), wanted, evolution.tally.rounding)


def test_a_matrix_with_no_potential_is_refused():
    with pytest.raises(sq.InputError, match="needs a diagonal summand"):
        sq.evolve(sq.Laplacian(8), 1, decomposition="split-operator")


def test_steps_too_short_for_a_table_are_not_counted_as_free():
    matrix = sq.Laplacian(8, boundary="periodic") + sq.Diagonal(np.arange(8) ** 0.5)
    with pytest.raises(sq.InputError, match="higher order"):
        sq.evolve(matrix, 1, 1e-14, order=1, decomposition="split-operator")
    assert (
        "doubles" in sq.evolve(matrix, 1, 1e-12, order=2, decomposition="split-operator").notes[0]
    )
