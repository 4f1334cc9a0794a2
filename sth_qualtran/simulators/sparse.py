"""The sparse simulator: a flat circuit of any width, run on a batch of basis states."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from qualtran import Bloq, Side
from qualtran.bloqs import basic_gates
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from sth_qualtran.recording.flatten import FlatCircuit, Step
from sth_qualtran.simulators.faults import DirtyQubit
from sth_qualtran.simulators.leaf_gates import gate_matrix, phase_on_and
from sth_qualtran.simulators.product_states import Superposition

_X = np.array([[0, 1], [1, 0]], dtype=complex)


def run(
    flat: FlatCircuit,
    inputs: Mapping[str, Sequence[int]],
    project: Sequence[str] = (),
    tolerance: float = 1e-9,
) -> Superposition:
    """Applies the circuit to several basis states at once.

    Args:
        flat: The circuit.
        inputs: For each register that does not start at 0, its value in each input.
        project: Registers of which only the part at 0 is wanted.
        tolerance: The amplitude that a freed work qubit may have on 1.

    Raises:
        DirtyQubit: If a work qubit is freed dirty.
        InputError: If a gate has no unitary, or the state has too many branches for memory.
    """
    count = len(next(iter(inputs.values())))
    bits = np.zeros((flat.qubits, count), dtype=bool)
    for name, values in inputs.items():
        register = flat.inputs[name]
        digits = "".join(format(value, f"0{len(register)}b") for value in values).encode()
        bits[register] = ord("1") == np.frombuffer(digits, np.uint8).reshape(count, len(register)).T
    state = Superposition(bits)
    flags = {qubit for name in project for qubit in flat.outputs[name]}
    # Projecting a flag after its last gate keeps the undoing of PREP from squaring the branches.
    last_use = {q: i for i, (_, qubits) in enumerate(flat.steps) for q in qubits if q in flags}
    position = 0
    while position < len(flat.steps):
        (gate, qubits), end = flat.steps[position], position + 1
        if state.vectors and (after := _apply_fused(state, flat.steps, position)):
            end = after
        elif (leak := _apply(state, gate, qubits)) > tolerance:
            raise DirtyQubit(position, leak)
        for qubit in {qubit for _, on in flat.steps[position:end] for qubit in on}:
            if last_use.get(qubit, math.inf) < end:
                state.project(qubit)
        position = end
    for qubit in flags - last_use.keys():
        state.project(qubit)
    return state


def _apply(state: Superposition, gate: Bloq, qubits: tuple[int, ...]) -> float:
    """Applies one gate, and returns the largest amplitude on 1 of the qubits that it frees."""
    if isinstance(gate, basic_gates.CNOT | basic_gates.Toffoli):
        _flip(state, qubits[-1], [(qubit, 1) for qubit in qubits[:-1]])
    elif isinstance(gate, And):
        _flip(state, qubits[2], list(zip(qubits, (gate.cv1, gate.cv2))))
        return state.free(qubits[2]) if gate.uncompute else 0.0
    elif isinstance(gate, Free):
        return max(map(state.free, qubits))
    elif isinstance(gate, basic_gates.CZ):
        _phase_on_ones(state, -1, qubits)
    elif isinstance(gate, basic_gates.TwoBitSwap):
        state.swap(*qubits)
    elif not isinstance(gate, Allocate):
        matrix = gate_matrix(gate)
        if len(qubits) == 1:
            state.apply(matrix, qubits[0])
        elif qubits:
            state.apply_dense(matrix, qubits)
        else:
            state.amplitudes *= matrix[0, 0]
        if all(register.side == Side.LEFT for register in gate.signature):
            return max(map(state.free, qubits), default=0.0)
    return 0.0


def _flip(state: Superposition, target: int, controls: list[tuple[int, int]]) -> None:
    """X under one or two controls; on classical qubits, which is the usual case, one XOR."""
    if state.vectors and (target in state.vectors or any(q in state.vectors for q, _ in controls)):
        state.apply(_X, target, controls)
        return
    rows = [state.bits[qubit] if bit else ~state.bits[qubit] for qubit, bit in controls]
    state.bits[target] ^= rows[0] if len(rows) == 1 else rows[0] & rows[1]


def _phase_on_ones(state: Superposition, phase: complex, qubits: Sequence[int]) -> None:
    """A phase on |11>. Either qubit can be the control, so take one that needs no split."""

    def mixedness(qubit: int) -> float:
        vectors = state.vectors.get(qubit)
        return -1.0 if vectors is None else float(np.abs(vectors).min(axis=1).max(initial=0))

    control, target = sorted(qubits, key=mixedness)
    state.apply(np.diag([1 + 0j, phase]), target, [(control, 1)])


def _apply_fused(state: Superposition, steps: Sequence[Step], start: int) -> int | None:
    """Applies a run of gates at once, where one by one they would split every branch.

    The runs are a controlled phase through an And, and a controlled swap (CNOT, Toffoli, CNOT)
    whose control is the same on all branches. Returns the position after the run, if one starts.
    """
    gate, qubits = steps[start]
    if isinstance(gate, And) and gate.cv1 and gate.cv2 and (found := phase_on_and(steps, start)):
        diagonal, end = found
        state.amplitudes *= diagonal[0, 0]
        _phase_on_ones(state, diagonal[1, 1] / diagonal[0, 0], qubits[:2])
        return end
    if start + 2 >= len(steps) or not isinstance(steps[start + 1][0], basic_gates.Toffoli):
        return None
    control, a, b = steps[start + 1][1]
    is_swap = steps[start] == steps[start + 2] == (basic_gates.CNOT(), (b, a))
    if not is_swap or control in state.vectors:
        return None
    if everywhere := state.bits[control].all():
        state.swap(a, b)
    return start + 3 if everywhere or not state.bits[control].any() else None
