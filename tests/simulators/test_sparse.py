"""The sparse simulator against Cirq, NumPy and integer arithmetic, with no gadget involved."""

import random

import cirq
import numpy as np
import pytest
import scipy.stats
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran import CtrlSpec, QAny, QBit
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import CirqGateAsBloq

from sth_qualtran.errors import InputError
from sth_qualtran.recording.flatten import FlatCircuit
from sth_qualtran.recording.ops import NAMED_GATES
from sth_qualtran.simulators import product_states
from sth_qualtran.simulators.dense import apply_block
from sth_qualtran.simulators.faults import CircuitFault
from sth_qualtran.simulators.leaf_gates import gate_matrix
from sth_qualtran.simulators.product_states import Superposition
from sth_qualtran.simulators.sparse import run

H, X, CNOT, TOFFOLI = gates.Hadamard(), gates.XGate(), gates.CNOT(), gates.Toffoli()
ALLOCATE, FREE = Allocate(QBit()), Free(QBit())
RANDOM = cirq.MatrixGate(scipy.stats.unitary_group.rvs(4, random_state=0))
# Each leaf bloq, and the Cirq gate that it should be.
LEAVES = [
    (X, cirq.X),
    (gates.YGate(), cirq.Y),
    (gates.ZGate(), cirq.Z),
    (H, cirq.H),
    (gates.SGate(), cirq.S),
    (gates.SGate().adjoint(), cirq.S**-1),
    (gates.TGate(), cirq.T),
    (gates.TGate().adjoint(), cirq.T**-1),
    (gates.Rx(0.7), cirq.rx(0.7)),
    (gates.Ry(-1.1), cirq.ry(-1.1)),
    (gates.Ry(1e-9), cirq.ry(1e-9)),
    (gates.Rz(2.3), cirq.rz(2.3)),
    (gates.ZPowGate(0.3), cirq.Z**0.3),
    (gates.GlobalPhase(exponent=0.4), cirq.GlobalPhaseGate(np.exp(0.4j * np.pi))),
    (CNOT, cirq.CNOT),
    (gates.CZ(), cirq.CZ),
    (gates.TwoBitSwap(), cirq.SWAP),
    (TOFFOLI, cirq.TOFFOLI),
    (gates.TwoBitCSwap(), cirq.CSWAP),
    (gates.CHadamard(), cirq.H.controlled()),
    (gates.Ry(0.5).controlled(CtrlSpec(cvs=0)), cirq.ry(0.5).controlled(control_values=[0])),
    (CirqGateAsBloq(RANDOM), RANDOM),
]
DIAGONAL = [pair for pair in LEAVES if pair[1] in (cirq.Z, cirq.T, cirq.Z**0.3, cirq.rz(2.3))]


def circuit(steps, width, work=0):
    """A circuit on the register x, which is the first `width` qubits."""
    registers = {"x": list(range(width))}
    return FlatCircuit(list(steps), registers, registers, width + work)


def sparse_matrix(flat, project=()):
    size = 1 << len(flat.inputs["x"])
    state = run(flat, {"x": range(size)}, project)
    state.expand(range(flat.qubits))
    matrix = np.zeros((size, size), dtype=complex)
    np.add.at(matrix, (state.values(flat.outputs["x"]), state.inputs), state.amplitudes)
    return matrix


def cirq_matrix(steps, width):
    line = cirq.LineQubit.range(width)
    return cirq.Circuit(gate.on(*(line[q] for q in on)) for gate, on in steps).unitary(line)


def assert_equal(found, wanted):
    assert np.abs(found - wanted).max() < 1e-12


def test_the_table_has_every_gate_that_a_gadget_records():
    others = {And(), And().adjoint(), ALLOCATE, FREE}
    assert set(NAMED_GATES.values()) - others <= {bloq for bloq, _ in LEAVES}


@pytest.mark.parametrize(("bloq", "gate"), LEAVES, ids=[str(bloq) for bloq, _ in LEAVES])
def test_every_leaf_gate_with_each_of_its_qubits_classical_or_not(bloq, gate):
    assert_equal(gate_matrix(bloq), cirq.unitary(gate))
    on = (2, 0, 1)[: cirq.num_qubits(gate)]
    for tilted in range(8):
        tilts = [(0.4 + q, (q,)) for q in range(3) if tilted >> q & 1]
        flat = circuit([*((gates.Ry(angle), q) for angle, q in tilts), (bloq, on)], 3)
        wanted = cirq_matrix([*((cirq.ry(angle), q) for angle, q in tilts), (gate, on)], 3)
        assert_equal(sparse_matrix(flat), wanted)


@st.composite
def random_circuits(draw, width=5):
    """Steps for the simulator, with qubit `width` as its work qubit, and the same for Cirq."""
    steps, reference = [], []
    for _ in range(draw(st.integers(5, 30))):
        a, b, c = on = tuple(draw(st.permutations(range(width)))[:3])
        kind = draw(st.sampled_from(["leaf", "leaf", "hadamard", "and", "phase", "swap"]))
        if kind in ("leaf", "hadamard"):
            bloq, gate = draw(st.sampled_from(LEAVES)) if kind == "leaf" else (H, cirq.H)
            steps.append((bloq, on[: cirq.num_qubits(gate)]))
            reference.append((gate, on[: cirq.num_qubits(gate)]))
        elif kind == "swap":
            steps += [(CNOT, (c, b)), (TOFFOLI, on), (CNOT, (c, b))]
            reference.append((cirq.CSWAP, on))
        else:
            bits = draw(st.sampled_from([(1, 1), (1, 1), (0, 1), (1, 0), (0, 0)]))
            if kind == "and":
                middle = [(CNOT, (width, c))]
                reference.append((cirq.X.controlled(2, bits), on))
            else:
                middle, diagonal = [], np.ones(2)
                for bloq, gate in draw(st.lists(st.sampled_from(DIAGONAL), max_size=2)):
                    middle.append((bloq, (width,)))
                    diagonal = diagonal * cirq.unitary(gate).diagonal()
                phases = diagonal[[int(i == 2 * bits[0] + bits[1]) for i in range(4)]]
                reference.append((cirq.MatrixGate(np.diag(phases)), (a, b)))
            steps += [(And(*bits), (a, b, width)), *middle, (And(*bits).adjoint(), (a, b, width))]
    return steps, reference


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"_EAGER_BRANCHES": 0, "_FEW_QUBITS": 0},
        {"_EAGER_BRANCHES": 0, "_FEW_QUBITS": 0, "_MAX_PARTIAL_SPLITS": 1, "_MANY_BRANCHES": 2},
    ],
    ids=["as when small", "as when wide", "as when long"],
)
@settings(max_examples=40)
@given(random_circuits())
def test_random_circuits_agree_with_cirq(limits, drawn):
    """The limits choose how branches are split and merged, which five qubits would not vary."""
    steps, reference = drawn
    wanted = cirq_matrix(reference, 5)
    flagged = {"flags": [0, 1], "x": [2, 3, 4]}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in limits.items():
            patch.setattr(product_states, name, value)
        assert_equal(sparse_matrix(circuit(steps, 5, work=1)), wanted)
        block = sparse_matrix(FlatCircuit(steps, flagged, flagged, 6), ["flags"])
        assert_equal(block, wanted[:8, :8])


@given(random_circuits())
def test_the_dense_simulator_agrees_too_and_follows_relabelled_wires(drawn):
    steps, reference = drawn
    flat = FlatCircuit(
        steps, {"x": [0, 1, 2], "flags": [3, 4]}, {"x": [4, 1, 0], "flags": [3, 2]}, 6
    )
    wanted = cirq_matrix(reference, 5).reshape((2,) * 5 + (32,)).transpose(4, 1, 0, 3, 2, 5)
    wanted = wanted.reshape(32, 32)
    assert_equal(apply_block(flat, ["x", "flags"], np.eye(32)), wanted)
    assert_equal(apply_block(flat, ["x"], np.eye(8)), wanted[::4, ::4])
    assert_equal(sparse_matrix(flat, ["flags"]), wanted[::4, ::4])


@pytest.mark.parametrize(
    ("steps", "phase"),
    [
        ([(gates.GlobalPhase(exponent=0.5), ())], 1j),
        ([(gates.Ry(2 * np.pi), (0,))], -1),
        ([(gates.ZGate(), (0,)), (gates.YGate(), (0,)), (X, (0,))], 1j),
        ([(H, (0,)), (gates.SGate(), (0,))] * 3, np.exp(0.25j * np.pi)),
        ([(ALLOCATE, (1,)), (gates.Rz(1.0), (1,)), (FREE, (1,))], np.exp(-0.5j)),
    ],
)
def test_the_global_phase_is_kept(steps, phase):
    assert_equal(sparse_matrix(circuit(steps, 1, work=1)), phase * np.eye(2))


@pytest.mark.parametrize("bits", [(1, 1), (0, 1), (1, 0), (0, 0)])
def test_and_computes_its_pattern_and_its_adjoint_clears_it(bits):
    made = [(And(*bits), (0, 1, 2))]
    state = run(circuit(made, 2, work=1), {"x": range(4)})
    assert state.values([2]) == [int(x == 2 * bits[0] + bits[1]) for x in range(4)]
    state = run(circuit([*made, (And(*bits).adjoint(), (0, 1, 2))], 2, work=1), {"x": range(4)})
    assert state.values([0, 1, 2]) == [0, 2, 4, 6] and (state.amplitudes == 1).all()


def test_an_eigenvector_kicks_its_phase_back_without_splitting_a_branch():
    state = Superposition(np.zeros((2, 1), dtype=bool))
    for qubit in (0, 1):
        state.apply(cirq.unitary(cirq.H), qubit)
    state.apply(cirq.unitary(cirq.rx(1.0)), 1, [(0, 1)])
    assert state.peak == 1
    assert_equal(state.amplitudes_at([0, 1], 3), [np.exp(-0.5j) / 2])


def test_a_freed_qubit_is_allocated_again_in_zero():
    kickback = [(ALLOCATE, (1,)), (X, (1,)), (H, (1,)), (CNOT, (0, 1)), (H, (1,)), (X, (1,))]
    steps = [(H, (0,)), *kickback, (FREE, (1,)), (H, (0,))]
    assert_equal(sparse_matrix(circuit(steps, 1, work=1)), cirq.unitary(cirq.X))
    assert_equal(sparse_matrix(circuit(steps * 2, 1, work=1)), np.eye(2))


@pytest.mark.parametrize(
    ("made", "vector"),
    [
        (gates.ZeroState(), [1, 0]),
        (gates.OneState(), [0, 1]),
        (gates.PlusState(), [0.5**0.5, 0.5**0.5]),
        (gates.MinusState(), [0.5**0.5, -(0.5**0.5)]),
    ],
    ids=str,
)
def test_states_and_their_effects(made, vector):
    state = run(circuit([(made, (1,))], 1, work=1), {"x": [0]})
    assert_equal(np.array([state.amplitudes_at([1], bit).sum() for bit in (0, 1)]), vector)
    assert_equal(sparse_matrix(circuit([(made, (1,)), (made.adjoint(), (1,))], 1, 1)), np.eye(2))


@pytest.mark.parametrize(
    "steps",
    [
        [(ALLOCATE, (2,)), (CNOT, (0, 2)), (FREE, (2,))],
        [(ALLOCATE, (2,)), (H, (2,)), (FREE, (2,))],
        [(ALLOCATE, (2,)), (gates.Ry(1e-7), (2,)), (FREE, (2,))],
        [(Allocate(QAny(2)), (2, 3)), (X, (3,)), (Free(QAny(2)), (2, 3))],
        [(And(), (0, 1, 2)), (X, (0,)), (And().adjoint(), (0, 1, 2))],
        [(And(), (0, 1, 2)), (H, (0,)), (And().adjoint(), (0, 1, 2))],
        [(H, (0,)), (And(), (0, 1, 2)), (X, (2,)), (And().adjoint(), (0, 1, 2))],
        [(H, (0,)), (And(), (0, 1, 2)), (gates.TGate(), (2,)), (And(0, 1).adjoint(), (0, 1, 2))],
        [(gates.OneState(), (2,)), (gates.ZeroEffect(), (2,))],
    ],
)
def test_a_dirty_work_qubit_is_refused(steps):
    with pytest.raises(CircuitFault, match=f"dirty when gate {len(steps) - 1} "):
        run(circuit(steps, 2, work=2), {"x": range(4)})


def test_a_leak_within_the_tolerance_is_projected_away():
    flat = circuit([(ALLOCATE, (1,)), (gates.Ry(0.02), (1,)), (FREE, (1,))], 1, work=1)
    assert_equal(run(flat, {"x": [1]}, tolerance=0.011).amplitudes, [np.cos(0.01)])
    with pytest.raises(CircuitFault, match=r"amplitude 0\.01"):
        run(flat, {"x": [1]}, tolerance=0.009)


def test_branches_of_different_inputs_never_interfere():
    state = run(circuit([(H, (0,))], 1), {"x": [0, 1, 1]})
    state.expand([0])
    ones = np.bincount(state.inputs, state.amplitudes_at([0], 1).real)
    assert_equal(ones, np.array([1, -1, -1]) / np.sqrt(2))


def test_a_register_of_a_thousand_qubits():
    width, rng = 1000, random.Random(0)
    values = [0, 1, 2**999, 2**width - 1, *(rng.getrandbits(width) for _ in range(9))]
    gray_code = [(CNOT, (q - 1, q)) for q in reversed(range(1, width))]
    state = run(circuit(gray_code, width), {"x": values})
    assert state.values(range(width)) == [value ^ value >> 1 for value in values]


def test_wide_superpositions_stay_a_few_branches():
    width = 200
    state = run(circuit([(H, (q,)) for q in range(width)], width), {"x": [5]})
    amplitudes = [state.amplitudes_at(range(width), row)[0] * 2**100 for row in (2, 4, 2**199 + 5)]
    assert state.peak == 1 and amplitudes == pytest.approx([1, -1, 1])
    ghz = [(H, (0,)), *((CNOT, (q, q + 1)) for q in range(width - 1))]
    state = run(circuit(ghz, width), {"x": [0]})
    assert state.peak == 2 and sorted(state.values(range(width))) == [0, 2**width - 1]


def test_a_sample_follows_the_born_rule():
    state, rng = Superposition(np.array([[True], [False], [False]])), random.Random(0)
    state.apply(cirq.unitary(cirq.ry(2 * np.arcsin(0.5))), 2)
    counts = np.bincount([state.sample(range(3), 0, rng) for _ in range(2000)], minlength=8)
    assert counts[4] + counts[5] == 2000 and abs(counts[5] - 500) < 80


def test_too_many_branches_are_refused(monkeypatch):
    monkeypatch.setattr(product_states, "MAX_CELLS", 2**16)
    pairs = [step for q in range(0, 40, 2) for step in ((H, (q,)), (CNOT, (q, q + 1)))]
    with pytest.raises(InputError, match="branches of 40 qubits; check a smaller size"):
        run(circuit(pairs, 40), {"x": [0]})


@pytest.mark.parametrize(
    ("gate", "width", "message"),
    [
        (gates.MeasureZ(), 2, "no decomposition or unitary"),
        (gates.Rz(sympy.Symbol("t")), 1, "symbolic angle in t"),
        (CirqGateAsBloq(cirq.QuantumFourierTransformGate(9)), 9, "limit for a bare matrix is 8"),
    ],
)
def test_a_gate_with_no_matrix_is_refused(gate, width, message):
    with pytest.raises(InputError, match=message):
        run(circuit([(gate, tuple(range(width)))], width), {"x": [0]})
