from functools import reduce
from itertools import combinations
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.algorithms.evolution import commuting_layers as splitting
from sth_qualtran.algorithms.evolution.commuting_layers import clusters
from sth_qualtran.algorithms.evolution.trotter_error import ORDERS, Commutators, step_stages
from tests.circuits import block_of, padded
from tests.samples import FAMILIES, LETTERS, dense_string, sample


def norm(matrix):
    return np.linalg.norm(matrix, 2)


def dense_layers(cluster):
    def dense(term):
        return attrs.evolve(term, basis=cluster.basis + term.basis).to_array()

    return [[weight * dense(term) for weight, term in layer.summands] for layer in cluster.layers]


def assert_bound_holds(layers, commutators):
    scale = sum(map(norm, layers))
    for order in ORDERS:
        stages = step_stages(range(len(layers)), order)
        for time in (0.1 / scale, 1 / scale, 5 / scale):
            factors = [scipy.linalg.expm(-1j * time * share * layers[i]) for i, share in stages]
            step = reduce(lambda done, factor: factor @ done, factors)
            error = norm(step - scipy.linalg.expm(-1j * time * sum(layers)))
            assert error <= commutators.error_constant(stages, order) * time ** (order + 1) + 1e-13


def assert_split_is_true(matrix, dense, form="strings"):
    found, _ = clusters(matrix, form, 1.0, 0.0)
    layers = [dense_layers(cluster) for cluster in found]
    sums = [sum(map(sum, own)) for own in layers]
    assert norm(sum(sums) - padded(matrix, dense)) < 1e-10
    for commuting in (sums, *(terms for own in layers for terms in own)):
        assert all(np.abs(a @ b - b @ a).max() < 1e-10 for a, b in combinations(commuting, 2))
    for cluster, own in zip(found, layers):
        assert_bound_holds(list(map(sum, own)), cluster.commutators)
    return found


@pytest.mark.parametrize("order", ORDERS)
def test_measured_errors_fall_at_their_order_and_stay_under_the_bound(order):
    line, dense = sq.Laplacian(8), 2 * np.eye(8) - np.eye(8, k=1) - np.eye(8, k=-1)
    steps, errors = [], []
    for error in (0.1, 0.1 / 2**order, 0.1 / 4**order):
        evolution = sq.evolve(line, 2.0, error, order=order)
        steps.append(evolution.steps)
        errors.append(norm(block_of(evolution) - scipy.linalg.expm(-2j * dense)))
        assert errors[-1] <= evolution.algorithm_error <= error
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(-order, abs=0.15)


def test_the_bound_has_the_known_coefficients():
    a, b = 0.7, 1.9
    pair = Commutators(np.array([a, b]), np.array([a, b]))
    assert pair.error_constant(step_stages([0, 1], 1), 1) == pytest.approx(a * b)
    second = 4 * b * b * a / 12 + 4 * a * a * b / 24
    assert pair.error_constant(step_stages([0, 1], 2), 2) == pytest.approx(second)


def test_the_bound_is_reached_by_two_paulis():
    x, z, time = LETTERS["X"], LETTERS["Z"], 1e-3
    step = scipy.linalg.expm(-1j * time * z) @ scipy.linalg.expm(-1j * time * x)
    bound = Commutators(np.ones(2), np.ones(2)).error_constant(step_stages([0, 1], 1), 1)
    assert norm(step - scipy.linalg.expm(-1j * time * (x + z))) == pytest.approx(
        bound * time**2, rel=1e-4
    )


@given(st.lists(st.floats(0.01, 3), min_size=2, max_size=5), st.integers(0, 10**6))
def test_the_bound_holds_for_any_layers(radii, seed):
    # Random directions on the Bloch sphere come near the worst case of every commutator.
    axes = np.random.default_rng(seed).normal(size=(len(radii), 3))
    paulis = np.array([LETTERS[letter] for letter in "XYZ"])
    layers = [r * np.tensordot(n / np.linalg.norm(n), paulis, 1) for r, n in zip(radii, axes)]
    assert_bound_holds(layers, Commutators(np.array(radii), np.array(radii)))


@pytest.mark.parametrize("family", FAMILIES)
def test_what_is_taken_to_commute_does(family):
    for size, form in ((4, "strings"), (6, "matchings")):
        assert_split_is_true(*sample(family, size, seed=3, hermitian=True), form)


@given(st.lists(st.text(list(LETTERS), min_size=3, max_size=3), min_size=2, max_size=6))
def test_strings_taken_to_commute_do(strings):
    weights = {string: 0.3 + 0.2j * i + i for i, string in enumerate(strings)}
    half, dense = sq.OperatorSum(weights), sum(w * dense_string(s) for s, w in weights.items())
    assert_split_is_true(half + half.adjoint(), dense + dense.conj().T)


def ising(qubits):
    bonds = {"I" * i + "ZZ" + "I" * (qubits - i - 2): 1.0 for i in range(qubits - 1)}
    return bonds | {"I" * i + "X" + "I" * (qubits - i - 1): 0.8 for i in range(qubits)}


def test_a_chain_of_spins_has_a_bound_linear_in_its_length():
    strings = ising(6)
    dense = sum(weight * dense_string(string) for string, weight in strings.items())
    (cluster,) = assert_split_is_true(sq.OperatorSum(strings), dense)
    assert len(cluster.layers) == 2
    short, long = (sq.evolve(sq.OperatorSum(ising(n)), 9, 1e-4, order=4).steps for n in (12, 192))
    assert long / short == pytest.approx(2, rel=0.05)


def test_too_many_groups_are_taken_not_to_commute(monkeypatch):
    monkeypatch.setattr(splitting, "MAX_COMPARED_GROUPS", 4)
    strings = ising(3)
    dense = sum(weight * dense_string(string) for string, weight in strings.items())
    (cluster,) = assert_split_is_true(sq.OperatorSum(strings), dense)
    assert len(cluster.layers) == 5


@pytest.mark.parametrize(
    "matrix",
    [
        sq.OperatorSum({"XX": 1, "YY": 0.3, "ZZ": -2}),
        sq.OperatorSum({"+-": 1j, "-+": -1j, "ZZ": 0.4, "nn": 1}),
        sq.Hankel({9: 0.7}, 13),
        sq.Laplacian((2, 2, 2), spacing=(1, 0.3, 2)),
    ],
)
def test_commuting_terms_take_one_exact_step(matrix):
    evolution = sq.evolve(matrix, 50.0, 1e-9)
    assert (evolution.steps, evolution.algorithm_error) == (1, 0)


@pytest.mark.parametrize("boundary", ["dirichlet", "neumann", "periodic"])
def test_the_axes_of_a_padded_grid_add_their_errors_only(boundary):
    line, cube = (sq.Laplacian((100,) * axes, boundary=boundary) for axes in (1, 3))
    options = {"order": 2, "decomposition": "matchings"}
    assert sq.evolve(cube, 5, 3e-4, **options).steps == sq.evolve(line, 5, 1e-4, **options).steps


@pytest.mark.parametrize("scale", [2.0**-600, 2.0**600])
def test_the_steps_do_not_depend_on_the_units(scale):
    matrix = sq.OperatorSum({"X": 1, "Z": 0.5})
    assert sq.evolve(scale * matrix, 3 / scale, 1e-6).steps == sq.evolve(matrix, 3, 1e-6).steps


def test_the_diagonals_of_a_ring_commute_only_as_wholes():
    ring = sq.Circulant({1: 1, -1: 1, 2: 0.7, -2: 0.7}, 8)
    dense = scipy.linalg.circulant([0, 1, 0.7, 0, 0, 0, 0.7, 1])
    assert len(assert_split_is_true(ring, dense, "matchings")) == 2
    potential = np.arange(8.0)
    assert_split_is_true(ring + sq.Diagonal(potential), dense + np.diag(potential), "matchings")


def test_a_grid_with_a_potential():
    grid, potential = sq.Laplacian((3, 4), boundary=("neumann", "periodic")), np.arange(12.0)
    matrix = grid + sq.Diagonal(potential)
    assert_split_is_true(matrix, grid.to_array() + np.diag(potential), "matchings")


def test_commutation_does_not_depend_on_labels(monkeypatch):
    def unlabelled(matrix, form):
        groups = sq.decompose(matrix, form).groups
        return SimpleNamespace(
            groups=[[(w, attrs.evolve(term, label="ZZ")) for w, term in group] for group in groups]
        )

    monkeypatch.setattr(splitting, "Decomposition", unlabelled)
    weights = {"XX": 1, "YY": 0.5, "ZI": 0.3}
    dense = sum(weight * dense_string(string) for string, weight in weights.items())
    (cluster,) = assert_split_is_true(sq.OperatorSum(weights), dense)
    assert len(cluster.layers) == 2
