import cirq
import numpy as np
import pytest
import scipy.linalg
import scipy.stats
import sympy
from qualtran import BloqBuilder, CtrlSpec, QAny, QUInt
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.arithmetic import AddK
from qualtran.bloqs.block_encoding import ChebyshevPolynomial, Product
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import CirqGateAsBloq

import sth_qualtran as sq
from sth_qualtran.simulators.leaf_gates import is_basic, synthesised
from tests.circuits import assert_close, padded, with_control
from tests.devices.running import matrix_between, register, register_qubits
from tests.samples import FAMILIES, dense_step, sample, workload

LAPLACIAN = 2 * np.eye(4) - dense_step(1, 4, "periodic") - dense_step(-1, 4, "periodic")


def circuit_of(bloq, **options):
    circuit = sq.to_cirq(bloq, **options)
    assert options or all(map(is_basic, circuit.all_operations()))
    return circuit


def block(bloq, width=2):
    return matrix_between(circuit_of(bloq), register("system", width))


def unitary(bloq):
    return matrix_between(circuit_of(bloq), register_qubits(bloq))


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_keeps_its_block_and_global_phase(family):
    matrix, dense = sample(family, 4, seed=1)
    encoding = sq.block_encode(np.exp(0.4j) * matrix, prep="rotations")
    wanted = np.exp(0.4j) * padded(matrix, dense) / encoding.alpha
    assert_close(block(encoding, matrix.qubits), wanted, 1e-9)


def test_adjoint_and_controlled_forms():
    matrix = sq.Toeplitz({-1: 0.3j, 0: -0.5, 2: 0.2}, size=4)
    encoding = sq.block_encode(matrix, prep="rotations")
    wanted = (0.3j * np.eye(4, k=-1) - 0.5 * np.eye(4) + 0.2 * np.eye(4, k=2)) / encoding.alpha
    assert_close(block(encoding.adjoint()), wanted.conj().T, 1e-9)
    qubits = register("ctrl", 1) + register("system", 2)
    found = matrix_between(circuit_of(encoding.controlled()), qubits)
    assert_close(found, with_control(wanted), 1e-9)


def test_qualtrans_own_combinations_of_an_encoding():
    encoding, x = sq.block_encode(workload("W1", 4)), LAPLACIAN / 4
    assert_close(block(Product((encoding, encoding))), x @ x)
    assert_close(block(ChebyshevPolynomial(encoding, 3)), 4 * x @ x @ x - 3 * x)


def test_walk():
    step, x = sq.walk(sq.block_encode(workload("W1", 4))), LAPLACIAN / 4
    twice = circuit_of(step) * 2
    assert_close(matrix_between(twice, register("system", 2)), 2 * x @ x - np.eye(4))


@pytest.mark.parametrize("method", ["trotter", "qsp"])
def test_evolution(method):
    dense = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    evolution = sq.evolve(workload("W2", 4), time=0.7, error=1e-3, method=method)
    assert_close(block(evolution), scipy.linalg.expm(-0.7j * dense), 1e-3)


@pytest.mark.parametrize(
    "bloq",
    [
        gates.Ry(0.3).controlled(),
        gates.Rx(1e-9).controlled(CtrlSpec(cvs=0)),
        gates.Rz(0.3).controlled(CtrlSpec(cvs=[1, 0])),
        gates.Hadamard().controlled(),
        gates.YGate().controlled(),
        gates.TGate().adjoint(),
        gates.GlobalPhase(exponent=0.3).controlled(),
        gates.CZPowGate(exponent=0.3),
        gates.SU2RotationGate(0.1, 0.2, 0.3, 0.4),
        gates.CSwap(2),
        gates.Swap(2),
        gates.Identity(2),
        CirqGateAsBloq(cirq.ISWAP**0.3),
        CirqGateAsBloq(cirq.CCZ**0.5),
        AddK(QUInt(3), 5),
    ],
    ids=str,
)
def test_qualtrans_gates_become_basic_ones(bloq):
    assert_close(unitary(bloq), bloq.tensor_contract())


@pytest.mark.parametrize("width", [1, 2, 3])
def test_a_bare_matrix_is_synthesised_with_its_phase(width):
    matrix = scipy.stats.unitary_group.rvs(2**width, random_state=width)
    qubits = cirq.LineQubit.range(width)
    assert_close(cirq.Circuit(synthesised(matrix, qubits)).unitary(qubits), matrix)


def test_names_are_stable_and_work_qubits_are_reused():
    encoding = sq.block_encode(workload("W1", 16))
    wanted = {*register("system", 4), *register("ancilla", 2), *register("work", 3)}
    assert sq.to_cirq(encoding).all_qubits() == wanted
    assert sq.to_cirq(encoding) == sq.to_cirq(sq.block_encode(workload("W1", 16)))
    twice = sq.to_cirq(Product((encoding, encoding))).all_qubits()
    assert sum(qubit.name.startswith("work") for qubit in twice) <= 5


def test_a_register_called_work_is_not_confused_with_work_qubits():
    bb = BloqBuilder()
    x = bb.add(AddK(QUInt(2), 1), x=bb.add_register_from_dtype("work", QUInt(2)))
    found = matrix_between(circuit_of(bb.finalize(work=x)), register("work", 2))
    assert_close(found, np.roll(np.eye(4), 1, axis=0))


def test_relabelled_wires_come_home():
    bb = BloqBuilder()
    bits = bb.split(bb.add_register_from_dtype("x", QAny(3)))
    rotated = bb.finalize(x=bb.join(bits[[1, 2, 0]]))
    assert_close(unitary(rotated), np.eye(8)[:, [0, 2, 4, 6, 1, 3, 5, 7]])


def test_states_and_output_registers():
    assert_close(
        matrix_between(circuit_of(gates.MinusState()), [], register("q", 1)),
        np.array([[1], [-1]]) / np.sqrt(2),
    )
    five = matrix_between(circuit_of(gates.IntState(5, 3)), [], register("val", 3))
    assert_close(five, np.eye(8)[:, [5]])
    controls = register("ctrl", 2)
    found = matrix_between(circuit_of(And(cv1=0)), controls, controls + register("target", 1))
    assert_close(found, np.eye(8)[:, [0, 3, 4, 6]])


def test_the_qubit_of_an_effect_is_kept_for_post_selection():
    bb = BloqBuilder()
    q = bb.add_register("q", 1)
    for _ in range(2):
        q, spare = bb.add(gates.CNOT(), ctrl=q, target=bb.add(gates.ZeroState()))
        bb.add(gates.MinusEffect(), q=bb.add(gates.Ry(0.4), q=spare))
    bloq = bb.finalize(q=q)
    assert_close(unitary(bloq), bloq.tensor_contract())


@pytest.mark.parametrize("seed", range(4))
def test_measured_uncomputation_gives_the_same_state_for_every_outcome(seed):
    encoding = sq.block_encode(sq.Toeplitz({-3: 0.5, 0: 1j, 2: -1}, size=8), prep="rotations")
    plain, measured = circuit_of(encoding), circuit_of(encoding, measure_uncompute=True)
    count = [sum(op.gate == cirq.TOFFOLI for op in c.all_operations()) for c in (plain, measured)]
    assert count[1] == sq.estimate(encoding).toffolis < count[0]
    order = sorted(plain.all_qubits() - {*register("system", 3)}) + register("system", 3)
    start = np.zeros(2 ** len(order), dtype=complex)
    start[:8] = cirq.testing.random_superposition(8, random_state=seed)
    simulator = cirq.Simulator(dtype=complex, seed=seed, split_untangled_states=False)
    ends = [
        simulator.simulate(c, qubit_order=order, initial_state=start) for c in (plain, measured)
    ]
    assert any(outcome[0] for outcome in ends[1].measurements.values())
    assert np.abs(ends[0].final_state_vector - ends[1].final_state_vector).max() < 1e-12


def test_what_has_no_circuit_is_refused():
    with pytest.raises(sq.InputError, match="block_encode"):
        sq.to_cirq(workload("W1", 4))
    with pytest.raises(sq.InputError, match="symbolic size"):
        sq.to_cirq(sq.block_encode(workload("W1", 2 ** sympy.Symbol("M")), "shared-adder"))
    with pytest.raises(sq.InputError, match="no decomposition or unitary"):
        sq.to_cirq(gates.MeasureZ())
