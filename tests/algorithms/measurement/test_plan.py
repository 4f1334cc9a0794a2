import json

import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.algorithms.measurement.plan import MeasurementPlan
from sth_qualtran.algorithms.measurement.readouts import basis_readouts
from sth_qualtran.devices import expectation as sampling
from sth_qualtran.gates.preparation.rotation_tree import Prepare
from sth_qualtran.terms import STH, Move
from sth_qualtran.terms.batch import Summand
from tests.circuits import assert_close, matrix_on, padded
from tests.samples import FAMILIES, LETTERS, dense_string, sample


def observable(plan):
    """The operator whose expectation value the plan's mean scores are, from its circuits."""
    size = 1 << plan.matrix.qubits
    total = plan.constant * np.eye(size, dtype=complex)
    for readout in plan.readouts:
        unitary = matrix_on(readout.circuit)
        width = len(unitary).bit_length() - 1
        scores = readout.scores(np.indices((2,) * width).reshape(width, -1).T)
        assert max(np.ptp(scores.real), np.ptp(scores.imag)) <= 2 * readout.spread + 1e-12
        columns = unitary[:, np.arange(size) << readout.circuit.widths.get("ancilla", 0)]
        total += columns.conj().T @ (scores[:, None] * columns)
    return total


def random_state(qubits, seed):
    circuit = cirq.Circuit(
        cirq.MatrixGate(cirq.testing.random_unitary(2**qubits, random_state=seed)).on(
            *cirq.LineQubit.range(qubits)
        )
    )
    return circuit, circuit.unitary()[:, 0]


@pytest.mark.parametrize("family", FAMILIES)
def test_mean_scores_are_the_matrix(family):
    for size, form in ((2, "strings"), (6, "strings"), (7, "matchings"), (8, "adder")):
        matrix, dense = sample(family, size, seed=5, hermitian=True)
        for parity in ("classical", "folded"):
            plan = sq.measurement_plan(matrix, parity=parity, decomposition=form)
            assert_close(observable(plan), padded(matrix, dense), 1e-9)


@given(
    st.lists(st.text(list(LETTERS), min_size=3, max_size=3), min_size=1, max_size=8),
    st.sampled_from(["classical", "folded"]),
)
def test_grouped_strings_keep_their_mean(strings, parity):
    weights = {string: 1 + (0.5 - 0.4j) * i for i, string in enumerate(strings)}
    half, dense = sq.OperatorSum(weights), sum(w * dense_string(s) for s, w in weights.items())
    matrix = sq.kron(half + half.adjoint(), sq.OperatorSum({"Y": 1}))
    plan = sq.measurement_plan(matrix, parity=parity)
    assert_close(observable(plan), np.kron(dense + dense.conj().T, LETTERS["Y"]), 1e-9)


@pytest.mark.parametrize("family", ["toeplitz", "hankel", "operators", "permutation", "outer"])
def test_hadamard_tests_give_any_matrix(family):
    matrix, dense = sample(family, 3, seed=1)
    plan = sq.measurement_plan(matrix, "hadamard")
    assert len(plan.readouts) == (1 if matrix.is_hermitian else 2)
    assert_close(observable(plan), padded(matrix, dense), 1e-8)


def test_classical_parity_takes_no_cnot_and_fewer_circuits():
    matrix = sq.OperatorSum({"XYZ": 1, "XYI": 0.5, "IYn": 2})
    classical, folded = (sq.measurement_plan(matrix, parity=p) for p in ("classical", "folded"))
    widest = [
        max(len(op.qubits) for r in plan.readouts for op in sq.to_cirq(r.circuit).all_operations())
        for plan in (classical, folded)
    ]
    assert (widest, len(classical.readouts), len(folded.readouts)) == ([1, 2], 1, 3)


@pytest.mark.parametrize(
    ("gathering", "pivot", "controls", "left"),
    [
        ([Move("fold", (3, 0, 2))], 3, (), 0),
        ([Move("fold", (1, 0)), Move("fold", (3, 2)), Move("fold", (3, 1))], 3, (), 0),
        ([Move("fold", (1, 0)), Move("fold", (3, 2))], 3, ((1, 0),), 1),
    ],
)
def test_the_parity_of_a_fold_is_computed_from_the_bits(gathering, pivot, controls, left):
    term = STH(qubits=4, basis=(Move("h", (0, 3)), *gathering), pivot=pivot, controls=controls)
    (readout,) = basis_readouts([[Summand(0.7, term)]], fold=False, error=1e-10)
    assert sum(move.name != "h" for move in readout.circuit.basis) == left
    plan = MeasurementPlan(sq.Laplacian(16), "direct", 0.0, [readout])
    assert_close(observable(plan), 0.7 * term.to_array())


def test_the_axes_of_a_grid_are_read_together():
    plan = sq.measurement_plan(sq.Laplacian((1024,) * 3), decomposition="matchings")
    assert (plan.constant, len(plan.readouts), plan.spread) == (6, 2, 6)
    assert json.loads(json.dumps(plan.to_dict()))["spread"] == 6
    assert "6 / sqrt(N)" in str(plan)


def test_shots_follow_the_spreads_and_meet_the_target():
    plan = sq.measurement_plan(sq.OperatorSum({"XI": 3, "YI": 1, "nm": 2, "mn": 2}))
    assert sorted(readout.spread for readout in plan.readouts) == [1, 1, 3]
    shots = plan.shots_for(1 / 64)
    assert sorted(shots) == [5 * 4096, 5 * 4096, 15 * 4096]
    assert plan.bound(shots) == pytest.approx(1 / 64)
    assert sorted(plan.shared_out(1001)) == [201, 201, 599]


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("toeplitz", {}),
        ("toeplitz", {"decomposition": "matchings"}),
        ("operators", {"parity": "folded"}),
        ("outer", {}),
        ("circulant", {"method": "hadamard"}),
    ],
)
def test_sampled_values_agree_within_their_error_bars(family, options):
    matrix, dense = sample(family, 7, seed=1, hermitian="method" not in options)
    state, vector = random_state(3, seed=2)
    target = 0.02 * np.linalg.norm(dense, 2)
    found = sq.expectation(matrix, state, cirq.Simulator(seed=3), standard_error=target, **options)
    assert 0 < found.standard_error <= found.standard_error_bound * (1 + 1e-12) <= target * 1.001
    assert (
        abs(found.value - vector.conj() @ padded(matrix, dense) @ vector) < 3 * found.standard_error
    )
    assert isinstance(found.value, float) == matrix.is_hermitian


def test_the_error_bar_is_the_scatter_of_repeated_runs(monkeypatch):
    monkeypatch.setattr(sampling, "_BATCH", 150)
    matrix, (state, vector) = sq.OperatorSum({"XZ": 1, "nY": 0.7}), random_state(2, seed=1)
    exact = vector.conj() @ (dense_string("XZ") + 0.7 * dense_string("nY")) @ vector
    sampler = cirq.Simulator(seed=4)
    runs = [sq.expectation(matrix, state, sampler, shots=400) for _ in range(100)]
    assert {run.shots for run in runs} == {400}
    assert np.std([(run.value - exact.real) / run.standard_error for run in runs]) == pytest.approx(
        1, abs=0.2
    )


def test_a_rare_outcome_that_was_missed_still_has_an_error_bar():
    state = cirq.Circuit(cirq.ry(0.02).on(cirq.LineQubit(0)))
    found = sq.expectation(sq.OperatorSum({"n": 1}), state, cirq.Simulator(seed=0), shots=200)
    assert found.value == 0
    assert found.standard_error >= np.sin(0.01) ** 2


def test_other_samplers_qubit_orders_and_transforms():
    a, b, spare = cirq.GridQubit.rect(1, 3)
    state, matrix = cirq.Circuit(cirq.X(a), cirq.H(spare)), sq.Diagonal([0, 1, 2, 3])
    for sampler in (cirq.CliffordSimulator(seed=0), cirq.DensityMatrixSimulator(seed=0)):
        assert sq.expectation(matrix, state, sampler, qubits=[a, b], shots=20).value == 2
        assert sq.expectation(matrix, state, sampler, qubits=[b, a], shots=20).value == 1
    flipped = sq.expectation(
        matrix, state, cirq.Simulator(), qubits=[a, b], transform=lambda c: cirq.X(b) + c
    )
    assert flipped.value == 3
    assert json.loads(json.dumps(flipped.to_dict()))["shots"] == 10_000
    assert "standard error" in str(flipped)


def test_a_state_from_to_cirq_keeps_its_own_flags():
    # The encoding leaves its ancilla qubits entangled, and the Hadamard test has its own.
    state = sq.to_cirq(sq.block_encode(sq.Laplacian(4)))
    system = cirq.NamedQubit.range(2, prefix="system")
    order = [*system, *sorted(state.all_qubits() - set(system))]
    vector = state.final_state_vector(qubit_order=order).reshape(4, -1)
    exact = np.vdot(vector, np.eye(4, k=1) @ vector + 2j * vector)
    found = sq.expectation(
        sq.Toeplitz({1: 1, 0: 2j}, 4), state, cirq.Simulator(seed=1), method="hadamard"
    )
    assert abs(found.value - exact) < 3 * found.standard_error < 0.2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matrix": sq.Toeplitz({1: 1}, 4)}, "method='hadamard'"),
        ({"matrix": np.eye(4)}, "from_array"),
        ({"matrix": sq.Laplacian(8)}, "qubits="),
        ({"qubits": [0, 1]}, "Cirq qubits"),
        ({"state": Prepare([1, 1])}, "to_cirq"),
        ({"sampler": None}, "cirq.Simulator"),
        ({"shots": 3}, "at least 4"),
        ({"shots": 100, "standard_error": 0.1}, "give one"),
        ({"standard_error": 1e-9}, "limit"),
        ({"parity": "odd"}, "classical, folded"),
    ],
)
def test_bad_input(changes, message):
    good = {"matrix": sq.Laplacian(4), "state": random_state(2, 0)[0], "sampler": cirq.Simulator()}
    with pytest.raises(sq.InputError, match=message):
        sq.expectation(**(good | changes))
