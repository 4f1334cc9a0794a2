"""The simulator by decision diagrams against Cirq and the sparse one, with no gadget involved."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And

from sth_qualtran.diagrams.nodes import TooLarge
from sth_qualtran.gates.arithmetic.phase_gradient import Kickback
from sth_qualtran.recording.flatten import FlatCircuit, flatten
from sth_qualtran.simulators import cases, path_sum
from sth_qualtran.simulators.block_diagrams import BlockDiagrams
from sth_qualtran.simulators.dense import apply_block
from sth_qualtran.simulators.faults import DirtyQubit
from tests.circuits import by_diagrams
from tests.simulators.test_sparse import (
    ALLOCATE,
    CNOT,
    FREE,
    LEAVES,
    TOFFOLI,
    H,
    X,
    assert_equal,
    circuit,
    cirq_matrix,
    random_circuits,
)


def with_flags(steps, flags, width, work=1):
    registers = {"flags": list(range(flags)), "system": list(range(flags, width))}
    return FlatCircuit(list(steps), registers, registers, width + work)


def assert_block(flat, any_flags=True):
    wanted = apply_block(flat, ["system"], np.eye(1 << len(flat.inputs["system"])))
    assert_equal(by_diagrams(BlockDiagrams(flat), any_flags), wanted)


@pytest.mark.parametrize(("bloq", "gate"), LEAVES, ids=[str(bloq) for bloq, _ in LEAVES])
def test_every_leaf_gate(bloq, gate):
    on = (2, 0, 1)[: bloq.signature.n_qubits()]
    found = by_diagrams(BlockDiagrams(circuit([(bloq, on)], 3), ["x"]))
    assert_equal(found, cirq_matrix([(gate, on)], 3))


@pytest.mark.parametrize("most_cases", [0, 99], ids=["whole", "by cases"])
@settings(max_examples=40)
@given(random_circuits(), st.integers(0, 3), st.booleans())
def test_random_circuits_agree_with_cirq(most_cases, drawn, flags, any_flags):
    steps, reference = drawn
    size, simulator = 1 << 5 - flags, BlockDiagrams(with_flags(steps, flags, 5))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cases, "_MAX_CASES", most_cases)
        try:
            found = by_diagrams(simulator, any_flags)
        except TooLarge:
            assume(False)
    assert_equal(found, cirq_matrix(reference, 5)[:size, :size])


@st.composite
def combinations(draw):
    """PREP on two flags, terms V·core·V† on three qubits under the flags' control, and PREP†."""

    def moves(qubits, most):
        choices = [H, X, gates.SGate(), gates.Ry(0.3), CNOT, CNOT, *[TOFFOLI] * (len(qubits) > 2)]
        chosen = draw(st.lists(st.sampled_from(choices), max_size=most))
        return [(g, tuple(draw(st.permutations(qubits))[: g.signature.n_qubits()])) for g in chosen]

    def undone(steps):
        return [(gate.adjoint(), on) for gate, on in reversed(steps)]

    prep, select = [(H, (0,)), (gates.Ry(1.0), (1,)), *moves([0, 1], 3)], []
    for _ in range(draw(st.integers(1, 4))):
        a, b, c = draw(st.permutations([2, 3, 4]))
        chosen = And(draw(st.integers(0, 1)), draw(st.integers(0, 1)))
        inner = [(And(), (a, b, 6)), (CNOT, (6, c)), (And().adjoint(), (a, b, 6))]
        basis = moves([2, 3, 4], 3) + inner * draw(st.integers(0, 1)) + moves([2, 3, 4], 2)
        ladder = [(And(), (5, a, 6)), (gates.CZ(), (6, b)), (And().adjoint(), (5, a, 6))]
        core = draw(st.sampled_from([ladder, [(CNOT, (5, a))], [(gates.CZ(), (5, a))], []]))
        select += [
            (chosen, (0, 1, 5)),
            *basis,
            *core,
            *undone(basis),
            (chosen.adjoint(), (0, 1, 5)),
        ]
        select += moves([2, 3, 4], 1)
    return with_flags([*prep, *select, *undone(prep)], 2, 5, work=2)


@settings(max_examples=100)
@given(combinations())
def test_cases_cancel_only_what_they_may(flat):
    try:
        assert_block(flat)
    except TooLarge:
        assume(False)


@given(random_circuits(), st.lists(st.integers(0, 7), min_size=1, max_size=5, unique=True))
def test_chosen_columns_with_relabelled_wires(drawn, columns):
    sides = {"system": [0, 1, 2], "flags": [3, 4]}, {"system": [4, 1, 0], "flags": [3, 2]}
    flat = FlatCircuit(drawn[0], *sides, 6)
    try:
        state = BlockDiagrams(flat).columns(columns, math.inf)
    except TooLarge:
        assume(False)
    found = np.zeros((8, len(columns)), dtype=complex)
    for row in range(8):
        np.add.at(found[row], state.inputs, state.amplitudes_at([4, 1, 0], row))
    assert_equal(found, apply_block(flat, ["system"], np.eye(8))[:, columns])


@pytest.mark.parametrize("tilt", [0, 1e-3])
def test_an_addition_is_a_phase_only_on_a_true_gradient(tilt):
    gradient, sources = (3, 4, 5), (2, 1, 0)
    made = [step for q in gradient for step in ((ALLOCATE, (q,)), (H, (q,)))]
    made += [(gates.ZPowGate(tilt - 0.5**i), (q,)) for i, q in enumerate(gradient)]
    undone = [(gate.adjoint(), on) for gate, on in reversed(made)]
    adder = flatten(Kickback(sources, 0))
    flat = with_flags([*made, *adder.steps, *undone], 0, 3, work=adder.qubits - 3)
    if tilt:
        with pytest.raises(DirtyQubit):
            by_diagrams(BlockDiagrams(flat))
    else:
        assert_equal(
            by_diagrams(BlockDiagrams(flat)), np.diag(np.exp(0.25j * np.pi * np.arange(8)))
        )


@pytest.mark.parametrize(
    "steps",
    [
        [(ALLOCATE, (3,)), (CNOT, (1, 3)), (FREE, (3,))],
        [(ALLOCATE, (3,)), (H, (3,)), (FREE, (3,))],
        [(ALLOCATE, (3,)), (gates.Ry(1e-7), (3,)), (FREE, (3,))],
        [(And(), (1, 2, 3)), (H, (1,)), (And().adjoint(), (1, 2, 3))],
        [(ALLOCATE, (3,)), (H, (3,)), (gates.CZ(), (3, 1)), (H, (3,)), (FREE, (3,))],
        # Twice the same fault is no identity: the first has already been freed.
        [(H, (0,)), (CNOT, (0, 2)), *[(ALLOCATE, (3,)), (CNOT, (1, 3)), (FREE, (3,))] * 2],
    ],
)
def test_a_dirty_work_qubit_is_refused(steps):
    with pytest.raises(DirtyQubit) as raised:
        by_diagrams(BlockDiagrams(with_flags(steps, 1, 3)))
    assert steps[raised.value.position][0] in (FREE, And().adjoint())


def test_work_qubits_are_checked_for_flags_that_are_not_zero():
    flat = with_flags([(ALLOCATE, (3,)), (TOFFOLI, (0, 2, 3)), (FREE, (3,))], 1, 3)
    assert_block(flat, any_flags=False)
    with pytest.raises(DirtyQubit) as raised:
        by_diagrams(BlockDiagrams(flat), any_flags=True)
    assert raised.value.ones == {2}


def test_interference_may_clean_a_work_qubit():
    kickback = [(ALLOCATE, (3,)), (X, (3,)), (H, (3,)), (TOFFOLI, (1, 2, 3)), (H, (3,)), (X, (3,))]
    assert_block(with_flags([*kickback, (FREE, (3,))], 1, 3))
    read_twice = [(H, (3,)), (CNOT, (3, 1)), (gates.TGate(), (2,)), (CNOT, (3, 1)), (H, (3,))]
    assert_block(with_flags([(ALLOCATE, (3,)), *read_twice, (FREE, (3,))], 1, 3))


def test_a_leak_within_the_tolerance_is_reported():
    flat = with_flags([(ALLOCATE, (1,)), (gates.Ry(0.02), (1,)), (FREE, (1,))], 0, 1)
    simulator = BlockDiagrams(flat, tolerance=0.011)
    with simulator.axes() as axes:
        pieces, leaks = simulator.block(axes)
        assert leaks and np.allclose(axes.array(pieces), np.cos(0.01) * np.eye(2))


@pytest.mark.parametrize("rounds", [1, 5])
def test_reflections_may_be_taken_apart(rounds, monkeypatch):
    monkeypatch.setattr(path_sum, "_LEAST_REFLECTED", 2)
    tilts = [(gates.Ry(0.5 + q), (q,)) for q in range(3)]
    reflection = [(And(), (0, 1, 3)), (gates.TGate(), (3,)), (And().adjoint(), (0, 1, 3))]
    flat = with_flags([*tilts, *reflection, (CNOT, (1, 2))] * rounds, 0, 3)
    assert_block(flat)
    simulator = BlockDiagrams(flat)
    with simulator.axes() as axes:
        pieces = simulator.block(axes).pieces
        assert len(pieces) > 1
        assert all(np.linalg.norm(axes.array([p]), 2) <= p.norm + 1e-12 for p in pieces)
