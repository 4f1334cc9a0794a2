import math

import attrs
import numpy as np
import pytest
import scipy.linalg
import sympy
from hypothesis import given
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.errors import NotApplicable
from sth_qualtran.polynomials.polynomial import Polynomial
from sth_qualtran.recording.flatten import flatten
from tests.algorithms.states import block_of
from tests.circuits import (
    assert_close,
    assert_honest_counts,
    assert_unitary,
    matrix_on,
    padded,
    with_control,
)
from tests.samples import FAMILIES, dense_step, sample

ROUTES = ["trotter", "qsp"]
HOP = 0.6 - 0.3j


def exact(matrix, dense, time):
    return scipy.linalg.expm(-1j * time * padded(matrix, dense))


def assert_evolves(evolution, dense, block_of=block_of):
    assert evolution.algorithm_error <= evolution.epsilon <= evolution.error
    # The simulation's rotations are exact, so their share of the error must not be needed.
    bound = evolution.tally.rounding + 1e-12
    assert_close(block_of(evolution), exact(evolution.matrix, dense, evolution.time), bound)


def chain(size):
    dense = 1.3 * np.eye(size) + HOP * np.eye(size, k=1) + np.conj(HOP) * np.eye(size, k=-1)
    return sq.Toeplitz({-1: np.conj(HOP), 0: 1.3, 1: HOP}, size), dense


@pytest.mark.parametrize("method", ROUTES)
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_from_one_to_four_qubits(family, method):
    for size in (2, 3, 8, 16):
        matrix, dense = sample(family, size, seed=size, hermitian=True)
        time = (-1) ** size * 0.7 / np.linalg.norm(dense, 2)
        assert_evolves(sq.evolve(matrix, time, 1e-2, method), dense)


@given(
    st.sampled_from(list(FAMILIES)),
    st.integers(2, 7),
    st.integers(0, 10**6),
    st.floats(-1.5, 1.5),
    st.sampled_from([*ROUTES, "best"]),
)
def test_random_evolutions(family, size, seed, angle, method):
    matrix, dense = sample(family, size, seed, hermitian=True)
    assert_evolves(sq.evolve(matrix, angle / np.linalg.norm(dense, 2), 1e-2, method), dense)


@pytest.mark.parametrize("decomposition", ["strings", "merged-strings", "adder", "matchings"])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_product_formulas_in_every_form(order, decomposition):
    ring = sq.Circulant({3: HOP, -3: np.conj(HOP), 0: 0.4}, 8)
    step = HOP * dense_step(3, 8, "periodic")
    dense = step + step.conj().T + 0.4 * np.eye(8)
    evolution = sq.evolve(ring, 0.8, 0.05, order=order, decomposition=decomposition)
    assert (evolution.order, evolution.decomposition) == (order, decomposition)
    assert_unitary(evolution, exact(ring, dense, 0.8), evolution.algorithm_error)


@pytest.mark.parametrize("time", [1.1, -1.1])
@pytest.mark.parametrize("size", [2, 3, 4])
def test_qsp_in_every_form(size, time):
    matrix, dense = chain(size)
    evolution, wanted = sq.evolve(matrix, time, 1e-7, "qsp"), exact(matrix, dense, time)
    assert_evolves(evolution, dense)
    assert_close(block_of(evolution.adjoint()), wanted.conj().T, 1e-7)
    for form, block in ((evolution, wanted), (evolution.adjoint(), wanted.conj().T)):
        controlled = form.controlled()
        assert_close(matrix_on(controlled, ["ctrl", "system"]), with_control(block), 1e-7)
        assert_honest_counts(form)
        assert_honest_counts(controlled)


def test_qsp_meets_a_small_error_at_a_long_time():
    matrix, dense = chain(4)
    evolution = sq.evolve(matrix, 150.0, 1e-10, "qsp", prep="rotations")
    assert evolution.degree > 150 * evolution.encoding.alpha
    assert_evolves(evolution, dense)


@pytest.mark.parametrize(
    # Every coin is simulated, through every round, and a larger error takes fewer coins.
    ("prep", "error"),
    [("alias", 0.3), ("phase-gradient", 1e-2), ("rotations", 1e-2)],
)
def test_qsp_charges_the_rounding_of_weights(prep, error):
    matrix = sq.Circulant({1: 0.37, -1: 0.37, 2: -0.21, -2: -0.21, 3: 0.11, -3: 0.11}, 8)
    dense = scipy.linalg.circulant([0, 0.37, -0.21, 0.11, 0, 0.11, -0.21, 0.37])
    evolution = sq.evolve(matrix, 1.0, error, "qsp", encoding="shared-adder", prep=prep)
    assert_evolves(evolution, dense, lambda bloq: matrix_on(bloq, ["system"]))


def test_qsp_doubles_an_encoding_that_is_not_self_inverse():
    matrix, dense = chain(4)
    evolution = sq.evolve(matrix, 0.9, 1e-4, "qsp", encoding="wan", variant="index register")
    assert not evolution.encoding.self_inverse
    assert evolution.queries == 2 * (evolution.degree + 2)
    assert_evolves(evolution, dense)


def test_qsp_makes_as_many_queries_as_it_says():
    evolution = sq.evolve(chain(8)[0], 5.0, 1e-3, "qsp")
    block = evolution.walk.block
    forms = (block, block.controlled(), block.controlled().adjoint())
    flat = flatten(evolution, lambda bloq: getattr(bloq, "gadget", bloq) in forms)
    queries = sum(getattr(gate, "gadget", gate) in forms for gate, _ in flat.steps)
    assert queries == evolution.queries == evolution.degree + 2


def test_long_times_are_counted_without_angles_or_unrolling(monkeypatch):
    grid = sq.Laplacian((1024,) * 3)
    product = sq.evolve(grid, 100, 1e-6, order=1)
    assert product.steps > 10**9
    assert sq.estimate(product).rotations == 3 * 3 * product.steps
    polynomial = sq.evolve(grid, 1e9, 1e-3, "qsp")
    assert 6e9 < polynomial.degree < 6.001e9
    with pytest.raises(sq.InputError, match="still counts it"):
        sq.to_cirq(polynomial)
    monkeypatch.delattr(Polynomial, "phases")
    plain = sq.estimate(polynomial)
    assert plain.rotations > 3 * polynomial.degree
    assert sq.estimate(polynomial.adjoint()).t_count == plain.t_count
    assert plain.t_count < sq.estimate(polynomial.adjoint().controlled()).t_count


def test_angles_too_small_for_qualtran_to_see_are_still_counted():
    evolution = sq.evolve(sq.Laplacian(8), 1.0, 1e-15, order=1, decomposition="matchings")
    assert evolution.time / evolution.steps < 1e-15
    assert sq.estimate(evolution).rotations == 3 * evolution.steps
    assert "doubles" in evolution.notes[0]
    (advice,) = sq.evolve(sq.Laplacian(8), 1.0, 1e-10).notes
    assert advice.startswith("method=")


def test_a_control_reaches_only_the_rotations():
    evolution = sq.evolve(sq.Laplacian(2**20, boundary="periodic"), 3.0, 1e-4)
    plain, controlled = sq.estimate(evolution), sq.estimate(evolution.controlled())
    assert controlled.toffolis == plain.toffolis
    assert controlled.rotations == 2 * plain.rotations + 1


def test_neighbouring_steps_and_shared_basis_changes_are_merged():
    ring = sq.Circulant({1: 1, -1: 1}, 16)
    plain = sq.evolve(ring, 2.0, 1e-4, order=2, decomposition="matchings")
    assert sq.estimate(plain).rotations == 2 * plain.steps + 1
    labels = sq.Permutation(np.random.default_rng(0).permutation(16))
    relabelled = sq.evolve(sq.Relabelled(ring, labels), 2.0, 1e-4, order=2)
    once = sq.estimate(sq.block_encode(labels, "sth", variant="state swaps")).toffolis
    assert sq.estimate(relabelled).toffolis <= sq.estimate(plain).toffolis + 2 * once


@pytest.mark.parametrize("method", ROUTES)
@pytest.mark.parametrize("time", [0, 1e-14])
def test_no_time_takes_no_gates(method, time):
    evolution = sq.evolve(sq.Toeplitz({1: 1, -1: 1}, 5), time, 1e-6, method)
    assert sq.estimate(evolution).t_count == 0
    assert_close(block_of(evolution), np.eye(8))


@pytest.mark.parametrize("method", ROUTES)
def test_a_multiple_of_the_identity_leaves_padding_alone(method):
    assert_evolves(sq.evolve(sq.Toeplitz({0: -2.5}, 5), 1.0, 1e-6, method), -2.5 * np.eye(5))


def test_negligible_terms_are_dropped_and_charged():
    matrix = sq.OperatorSum({"Z": 1, "X": 1e-7})
    evolution = sq.evolve(matrix, 2.0, 1e-3)
    assert (evolution.steps, evolution.tally.rounding) == (1, pytest.approx(2e-7))
    assert_evolves(evolution, np.array([[1, 1e-7], [1e-7, -1]]))


@pytest.mark.parametrize("method", ROUTES)
def test_the_deviation_is_charged_once_over_the_time(method):
    band = attrs.evolve(chain(4)[0], dropped=1e-4)
    matrix = band + sq.Diagonal([1, 2, 3, 4])
    evolution = sq.evolve(matrix, -3.0, 1e-3, method)
    assert evolution.tally.rounding - evolution.algorithm_error == pytest.approx(3e-4, rel=0.5)
    assert evolution.tally.rounding >= evolution.algorithm_error + 3e-4 * (1 - 1e-9)
    assert_evolves(evolution, chain(4)[1] + np.diag([1, 2, 3, 4]))
    with pytest.raises(sq.InputError, match=r"rounded by 0\.0001"):
        sq.evolve(matrix, 20.0, 1e-3, method)


@pytest.mark.parametrize(
    ("matrix", "time", "error", "winner"),
    [
        (sq.Laplacian((1024,) * 3), 100, 1e-6, "spectral"),
        (sq.Laplacian((1024,) * 3), 10, 1e-6, "qsp"),
        (sq.Laplacian(1024), 0.05, 1e-2, "trotter"),
        (sq.Hankel({77: 1.0}, 64), 1e6, 1e-6, "trotter"),
    ],
)
def test_best_takes_the_route_with_fewer_t_gates(matrix, time, error, winner):
    costs = {
        route: sq.estimate(sq.evolve(matrix, time, error, route)).t_count
        for route in {*ROUTES, winner}
    }
    best = sq.evolve(matrix, time, error, "best")
    assert (best.method, sq.estimate(best).t_count) == (winner, min(costs.values()))


def test_the_default_order_and_decomposition_are_the_cheapest():
    matrix = sq.Toeplitz({43: 1, -43: 1}, 256)
    costs = [
        sq.estimate(sq.evolve(matrix, 5.0, 1e-4, order=order, decomposition=form)).t_count
        for order in (1, 2, 4)
        for form in ("strings", "matchings")
    ]
    assert sq.estimate(sq.evolve(matrix, 5.0, 1e-4)).t_count == min(costs)


def test_too_many_strings_leave_the_matchings():
    distance = (2**64 - 1) // 3
    matrix = sq.Toeplitz({distance: 1, -distance: 1}, 2**64)
    assert sq.evolve(matrix, 1.0, 1e-3).decomposition == "matchings"
    with pytest.raises(NotApplicable, match="terms by strings"):
        sq.evolve(matrix, 1.0, 1e-3, decomposition="strings")


@pytest.mark.parametrize("method", ROUTES)
def test_max_qubits_limits_the_whole_circuit(method):
    line = sq.Laplacian(2**12)
    widest = sq.estimate(sq.evolve(line, 1.0, 1e-3, method)).qubits
    for limit in (widest, widest - 4) if method == "qsp" else (widest,):
        assert sq.estimate(sq.evolve(line, 1.0, 1e-3, method, max_qubits=limit)).qubits <= limit
    with pytest.raises(NotApplicable, match="max_qubits"):
        sq.evolve(line, 1.0, 1e-3, method, max_qubits=12)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matrix": sq.Toeplitz({1: 1}, 4)}, "Hermitian part"),
        ({"matrix": np.eye(2)}, "from_array"),
        ({"matrix": sq.Laplacian(2 ** sympy.Symbol("M"))}, r"A\.at"),
        ({"time": 1j}, "real time"),
        ({"time": math.nan}, "finite"),
        ({"time": 1e300}, "shorter time"),
        ({"error": 0}, "greater than 0"),
        ({"error": 2}, "less than 1"),
        ({"method": "taylor"}, "trotter, qsp, spectral, best"),
        ({"order": 3}, "1, 2 or 4"),
        ({"order": 1, "time": 1e9}, "higher order"),
        ({"encoding": "nope"}, "Unknown encoding"),
        ({"decomposition": "nope"}, "Unknown decomposition"),
        ({"steps": 3}, "Unknown option 'steps'"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(sq.InputError, match=message):
        sq.evolve(**({"matrix": sq.Laplacian(4), "time": 1.0} | changes))


def test_the_way_out_that_the_error_names_works():
    shift = sq.Toeplitz({1: 1, 0: 2j}, 3)
    half = sq.kron(sq.OperatorSum({"-": 1}), shift)
    dense = np.kron([[0, 1], [0, 0]], np.eye(3, k=1) + 2j * np.eye(3))
    assert_evolves(sq.evolve(half + half.adjoint(), 0.3, 1e-2), dense + dense.conj().T)
