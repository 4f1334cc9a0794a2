"""Running a flat circuit on basis states."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from qualtran import Bloq, Side
from qualtran.bloqs import basic_gates
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from sth_qualtran.gates.tables.gf2 import transposed
from sth_qualtran.recording.flatten import FlatCircuit, Step
from sth_qualtran.simulators.leaf_gates import gate_matrix
from sth_qualtran.simulators.prep_models import CircuitFault, apply_effect, is_wide
from sth_qualtran.simulators.product_states import Superposition

_X = np.array([[0, 1], [1, 0]], dtype=complex)
_Z = np.diag([1, -1]).astype(complex)


def run(
    flat: FlatCircuit,
    inputs: Mapping[str, Sequence[int]],
    project: Sequence[str] = (),
    dirt_allowed: float = 1e-9,
) -> Superposition:
    """Applies the circuit to several basis states at once.

    Args:
        flat: The circuit.
        inputs: For each register that does not start at 0, its value in each input.
        project: Registers of which only the part at 0 is wanted.
        dirt_allowed: The amplitude that a freed work qubit may have on 1.

    Raises:
        CircuitFault: If a work qubit is freed dirty.
    """
    count = len(next(iter(inputs.values())))
    bits = np.zeros((flat.qubits, count), dtype=bool)
    for name, values in inputs.items():
        for qubit, row in zip(
            reversed(flat.inputs[name]), transposed(values, len(flat.inputs[name]))
        ):
            raw = np.frombuffer(row.to_bytes((count + 7) // 8, "little"), np.uint8)
            bits[qubit] = np.unpackbits(raw, count=count, bitorder="little")
    state = Superposition(bits)
    flags = {qubit for name in project for qubit in flat.outputs[name]}
    # Projecting a flag after its last gate keeps the undoing of PREP from squaring the branches.
    last_use = {
        qubit: i for i, (_, qubits) in enumerate(flat.steps) for qubit in qubits if qubit in flags
    }
    position = 0
    while position < len(flat.steps):
        first, (gate, qubits) = position, flat.steps[position]
        if is_wide(gate):
            apply_effect(state, gate, qubits)
        elif state.vectors and _as_one_gate(state, flat.steps[position : position + 3]):
            position += 2
        else:
            dirt = _apply(state, gate, qubits)
            if dirt > dirt_allowed:
                raise CircuitFault(
                    f"a work qubit is dirty when gate {position:,} ({gate}) frees it "
                    f"(amplitude {dirt:.3g})"
                )
        for qubit in {qubit for _, on in flat.steps[first : position + 1] for qubit in on}:
            if last_use.get(qubit, math.inf) <= position:
                state.project(qubit)
        position += 1
    for qubit in flags - last_use.keys():
        state.project(qubit)
    return state


def _apply(state: Superposition, gate: Bloq, qubits: tuple[int, ...]) -> float:
    """Applies one gate, and returns the dirt on what it frees."""
    if isinstance(gate, basic_gates.CNOT | basic_gates.Toffoli):
        _flip(state, qubits[-1], [(qubit, 1) for qubit in qubits[:-1]])
    elif isinstance(gate, And):
        _flip(state, qubits[2], list(zip(qubits, (gate.cv1, gate.cv2))))
        return state.free(qubits[2]) if gate.uncompute else 0.0
    elif isinstance(gate, Free):
        return max(map(state.free, qubits))
    elif isinstance(gate, basic_gates.CZ):
        _diagonal(state, _Z, qubits)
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
    if state.vectors and (target in state.vectors or any(q in state.vectors for q, _ in controls)):
        state.apply(_X, target, controls)
        return
    rows = [state.bits[qubit] if bit else ~state.bits[qubit] for qubit, bit in controls]
    state.bits[target] ^= rows[0] if len(rows) == 1 else rows[0] & rows[1]


def _diagonal(state: Superposition, matrix: np.ndarray, qubits: Sequence[int]) -> None:
    """A phase on |11>. Either qubit can be the control, so take one that needs no split."""

    def mixedness(qubit: int) -> float:
        vectors = state.vectors.get(qubit)
        return -1.0 if vectors is None else float(np.abs(vectors).min(axis=1).max(initial=0))

    control, target = sorted(qubits, key=mixedness)
    state.apply(matrix, target, [(control, 1)])


def _as_one_gate(state: Superposition, steps: Sequence[Step]) -> bool:
    """Applies three gates at once, where one by one they would split every branch."""
    return len(steps) == 3 and (_controlled_phase(state, steps) or _controlled_swap(state, steps))


def _controlled_swap(state: Superposition, steps: Sequence[Step]) -> bool:
    """Applies CNOT, Toffoli, CNOT, if that is what `steps` are and all branches agree on it."""
    if not isinstance(steps[1][0], basic_gates.Toffoli):
        return False
    control, a, b = steps[1][1]
    if not steps[0] == steps[2] == (basic_gates.CNOT(), (b, a)) or control in state.vectors:
        return False
    if everywhere := bool(state.bits[control].all()):
        state.swap(a, b)
    return everywhere or not state.bits[control].any()


def _controlled_phase(state: Superposition, steps: Sequence[Step]) -> bool:
    """Applies And, a phase on its target and And† as one gate, if that is what `steps` are."""
    if not isinstance(steps[0][0], And):
        return False
    (first, qubits), (middle, on), last = steps
    if first != And() or last != (And(uncompute=True), qubits) or on != qubits[2:]:
        return False
    matrix = gate_matrix(middle)
    if matrix[0, 0] != 1 or matrix[0, 1]:
        return False
    _diagonal(state, matrix, qubits[:2])
    return True
