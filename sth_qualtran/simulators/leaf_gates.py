"""Leaf bloqs, those with no decomposition, as Cirq gates and as matrices.

A state is read as a unitary that makes it from |0>, an effect as one that turns it into <0|, and
an And or its adjoint as a Toffoli.
"""

import cmath
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import cirq
import numpy as np
from qualtran import Bloq, Side
from qualtran.bloqs.basic_gates import TwoBitCSwap
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And
from scipy.linalg import cossin, schur

from sth_qualtran.errors import InputError
from sth_qualtran.recording.flatten import Step
from sth_qualtran.recording.program import by_register

_FAMILIES = (cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.GlobalPhaseGate)
_FIXED = (cirq.H, cirq.I, cirq.CNOT, cirq.SWAP, cirq.TOFFOLI, cirq.CSWAP)
_MAX_MATRIX_QUBITS = 8
_NOISE = 1e-14


def is_basic(operation: cirq.Operation) -> bool:
    """Whether it is a power of X, Y, Z or CZ, H, I, CNOT, SWAP, Toffoli, CSWAP or a phase."""
    gate = operation.gate
    if not isinstance(operation, cirq.GateOperation):
        return False
    if isinstance(gate, cirq.CZPowGate):
        return not gate.global_shift
    return isinstance(gate, _FAMILIES) or gate in _FIXED


def euler_angles(matrix: np.ndarray) -> tuple[float, float, float, float]:
    """(first, tilt, last, phase) with matrix = e^{i·phase} Rz(last) Ry(tilt) Rz(first).

    Cirq's own decompositions of a one-qubit matrix drop the phase and angles under 1e-8.
    """
    phase = cmath.phase(matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]) / 2
    top, bottom = matrix[:, 0] / cmath.exp(1j * phase)
    total = -cmath.phase(top) if abs(top) > _NOISE else 0.0
    difference = cmath.phase(bottom) if abs(bottom) > _NOISE else total
    return total - difference, 2 * math.atan2(abs(bottom), abs(top)), total + difference, phase


def global_phase(operations: Iterable[cirq.Operation]) -> complex:
    """The product of the global phase gates among `operations`."""
    return complex(math.prod(op.gate.coefficient for op in operations if not op.qubits))


def numeric_unitary(gates: cirq.Gate | cirq.Circuit) -> np.ndarray:
    """`cirq.unitary`, with an `InputError` for a symbolic angle."""
    if cirq.is_parameterized(gates):
        symbols = ", ".join(sorted(cirq.parameter_names(gates)))
        raise InputError(f"A gate has a symbolic angle in {symbols}; give it a number.")
    return np.asarray(cirq.unitary(gates), dtype=complex)


@lru_cache(maxsize=4096)
def gate_matrix(gate: Bloq) -> np.ndarray:
    """The unitary of a leaf bloq, with its first qubit the most significant."""
    line = _line(gate)
    gates = operations(gate, line, synthesise=False)
    return numeric_unitary(cirq.Circuit(cirq.I.on_each(line), gates))


def operations(
    gate: Bloq, qubits: Sequence[cirq.Qid], *, synthesise: bool = True
) -> list[cirq.Operation]:
    """A leaf bloq as basic Cirq gates; without `synthesise`, a bare matrix stays one gate."""
    return [g.on(*(qubits[i] for i in on)) for g, on in numbered_gates(gate, synthesise)]


@lru_cache(maxsize=4096)
def numbered_gates(
    gate: Bloq, synthesise: bool = True
) -> tuple[tuple[cirq.Gate, tuple[int, ...]], ...]:
    """`operations`, as each gate and its positions among the bloq's qubits."""
    found = () if isinstance(gate, Allocate | Free) else _converted(gate, _line(gate), synthesise)
    return tuple((op.gate, tuple(qubit.x for qubit in op.qubits)) for op in found)


def phase_on_and(steps: Sequence[Step], start: int) -> tuple[np.ndarray, int] | None:
    """Recognises an And whose target only takes diagonal gates before it is uncomputed.

    Together they are a controlled phase, which needs no third qubit. Returns the product of those
    gates and the position after the adjoint And; None if the And at `start` begins no such run.
    """
    gate, qubits = steps[start]
    if gate.uncompute:
        return None
    matrix, end = np.eye(2), start + 1
    while end < len(steps) and steps[end][1] == qubits[2:]:
        if any(register.side != Side.THRU for register in steps[end][0].signature):
            return None
        matrix, end = gate_matrix(steps[end][0]) @ matrix, end + 1
    if end == len(steps) or steps[end][1] != qubits or matrix[0, 1]:
        return None
    return (matrix, end + 1) if steps[end][0] == gate.adjoint() else None


def _line(gate: Bloq) -> list[cirq.Qid]:
    return cirq.LineQubit.range(sum(register.total_bits() for register in gate.signature))


def _converted(gate: Bloq, qubits: list[cirq.Qid], synthesise: bool) -> list[cirq.Operation]:
    if isinstance(gate, And):
        flips = [cirq.X(qubit) for qubit, bit in zip(qubits, (gate.cv1, gate.cv2)) if not bit]
        return [*flips, cirq.TOFFOLI(*qubits), *flips]
    if isinstance(gate, TwoBitCSwap):
        return [cirq.CSWAP(*qubits)]
    sides = {register.side for register in gate.signature}
    if len(qubits) == 1 and sides != {Side.THRU}:
        made = _state(gate, qubits[0], conjugate=sides == {Side.LEFT})
        undone = [op if op.gate in (cirq.X, cirq.H) else op**-1 for op in reversed(made)]
        return made if sides == {Side.RIGHT} else undone
    if not sides <= {Side.THRU}:
        raise _no_unitary(gate)
    registers = {
        register.name: np.array(stretch, dtype=object).reshape(*register.shape, register.bitsize)
        for register, stretch in by_register(gate.signature, qubits)
    }
    operation, _ = gate.as_cirq_op(cirq.SimpleQubitManager(), **registers)
    if operation is None or is_basic(operation):
        return [] if operation is None else [operation]
    if len(qubits) > _MAX_MATRIX_QUBITS:
        raise InputError(
            f"{gate} acts on {len(qubits)} qubits and has no decomposition; the limit for a bare "
            f"matrix is {_MAX_MATRIX_QUBITS}. Give it a decomposition."
        )
    matrix = cirq.unitary(operation, None)
    matrix = _contracted(gate) if matrix is None else matrix
    if not cirq.is_unitary(matrix):
        raise _no_unitary(gate)
    on = list(operation.qubits)
    return synthesised(matrix, on) if synthesise else [cirq.MatrixGate(matrix).on(*on)]


def _contracted(gate: Bloq) -> np.ndarray:
    try:
        return np.asarray(gate.tensor_contract(), dtype=complex)
    except (NotImplementedError, TypeError, ValueError):
        raise _no_unitary(gate) from None


def _no_unitary(gate: Bloq) -> InputError:
    return InputError(
        f"{gate} has no decomposition or unitary, so it has no circuit; replace it by gates."
    )


def _state(gate: Bloq, qubit: cirq.Qid, *, conjugate: bool) -> list[cirq.Operation]:
    vector = _contracted(gate)
    if vector.shape != (2,) or not math.isclose(np.linalg.norm(vector), 1):
        raise _no_unitary(gate)
    a, b = vector.conj() if conjugate else vector
    for gates in ([], [cirq.X], [cirq.H], [cirq.X, cirq.H]):
        made = [g(qubit) for g in gates]
        if np.abs(cirq.Circuit(made).unitary([qubit])[:, 0] - [a, b]).max() < _NOISE:
            return made
    return _one_qubit(np.array([[a, -np.conj(b)], [b, np.conj(a)]]), qubit)


def _phase(angle: float) -> list[cirq.Operation]:
    return [cirq.global_phase_operation(cmath.exp(1j * angle))] if abs(angle) > _NOISE else []


def _one_qubit(matrix: np.ndarray, qubit: cirq.Qid) -> list[cirq.Operation]:
    *angles, phase = euler_angles(matrix)
    turns = zip((cirq.rz, cirq.ry, cirq.rz), angles)
    return [turn(angle)(qubit) for turn, angle in turns if abs(angle) > _NOISE] + _phase(phase)


def synthesised(matrix: np.ndarray, qubits: list[cirq.Qid]) -> list[cirq.Operation]:
    """Any unitary, to double precision and with its phase; Cirq's synthesis keeps neither."""
    if len(qubits) <= 1:
        return _one_qubit(matrix, qubits[0]) if qubits else _phase(cmath.phase(matrix[0, 0]))
    half, (top, *rest) = len(matrix) // 2, qubits

    def selected(zero: np.ndarray, one: np.ndarray) -> list[cirq.Operation]:
        """`zero` or `one` on the rest, as the top qubit says."""
        diagonal, basis = schur(one @ zero.conj().T, output="complex")
        angles = np.angle(np.diag(diagonal))
        return [
            *synthesised(basis.conj().T @ zero, rest),
            *_phases(np.concatenate([np.zeros(half), angles]), qubits),
            *synthesised(basis, rest),
        ]

    if np.abs(matrix - np.diag(np.diag(matrix))).max() < _NOISE:
        return _phases(np.angle(np.diag(matrix)), qubits)
    if np.abs(matrix[:half, half:]).max() < _NOISE:
        return selected(matrix[:half, :half], matrix[half:, half:])
    after, tilts, before = cossin(matrix, p=half, q=half, separate=True)
    to_y = cirq.rx(math.pi / 2)(top)
    middle = [to_y, *_phases(np.concatenate([-tilts, tilts]), qubits), to_y**-1]
    return [*selected(*before), *middle, *selected(*after)]


def _phases(angles: np.ndarray, qubits: list[cirq.Qid]) -> list[cirq.Operation]:
    """diag(e^{i·angle})."""
    if not qubits:
        return _phase(angles[0])
    if len(qubits) == 2:
        a, b, c, d = angles
        turns = (
            (cirq.Z(qubits[1]), b - a),
            (cirq.Z(qubits[0]), c - a),
            (cirq.CZ(*qubits), math.remainder(a - b - c + d, math.tau)),
        )
        return [op ** (angle / math.pi) for op, angle in turns if abs(angle) > _NOISE] + _phase(a)
    zero, one = angles[::2], angles[1::2]
    return _multiplexed(one - zero, qubits) + _phases((zero + one) / 2, qubits[:-1])


def _multiplexed(angles: np.ndarray, qubits: list[cirq.Qid]) -> list[cirq.Operation]:
    """Rz on the last qubit, by the angle that the others select."""
    if np.abs(angles).max() < _NOISE:
        return []
    if len(qubits) == 1:
        return [cirq.rz(angles[0])(qubits[0])]
    zero, one = np.split(angles, 2)
    opposed = _multiplexed((zero - one) / 2, qubits[1:])
    flip = [cirq.CNOT(qubits[0], qubits[-1])] if opposed else []
    return _multiplexed((zero + one) / 2, qubits[1:]) + flip + opposed + flip
