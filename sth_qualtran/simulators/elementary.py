"""A flat circuit as five kinds of operation, which is all that a path sum has to know."""

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import cirq
import numpy as np
from qualtran import Bloq, Side
from qualtran.bloqs.basic_gates import TwoBitSwap
from qualtran.bloqs.mcmt import And

from sth_qualtran.recording.flatten import FlatCircuit, signature_sides
from sth_qualtran.simulators.leaf_gates import numbered_gates, numeric_unitary

# What double precision leaves of cos(π/2).
_ZERO = 3e-16
NO_QUBIT = -1


class Elementary(NamedTuple):
    """One operation.

    Attributes:
        kind: "flip" is X on the target and "phase" a factor, both where the controls hold their
            bits. "turn" is any other 2 × 2 unitary. "new" and "free" bound a work qubit's life.
        target: A qubit; `NO_QUBIT` for a phase.
        controls: (qubit, bit) pairs.
        value: The factor, the matrix row by row, or the position of the step that frees.
    """

    kind: Literal["flip", "phase", "turn", "new", "free"]
    target: int
    controls: tuple[tuple[int, int], ...] = ()
    value: Any = None

    def undoes(self, other: "Elementary") -> bool:
        if self[:3] != other[:3]:
            return False
        if self.kind == "turn":
            a, b, c, d = other.value
            return all(abs(x - y.conjugate()) < _ZERO for x, y in zip(self.value, (a, c, b, d)))
        if self.kind == "phase":
            return bool(abs(self.value - other.value.conjugate()) < _ZERO)
        return self.kind == "flip"


def elementary(flat: FlatCircuit, flags: Collection[int] = ()) -> list[Elementary]:
    """The operations of a circuit, in time order, up to a last permutation of the `flags`."""
    # Swapped flags only change names, so each keeps its own variables.
    names, is_flag = list(range(flat.qubits)), set(flags).issuperset
    is_renamed = False
    operations: list[Elementary] = []
    # Hashing a bloq is slow, and most steps repeat an earlier one.
    placed: dict[tuple[int, tuple[int, ...]], tuple[list[Elementary], list[int]]] = {}
    forms: dict[int, tuple[list[Elementary], list[int]]] = {}
    for position, (gate, qubits) in enumerate(flat.steps):
        if is_renamed:
            qubits = tuple(names[qubit] for qubit in qubits)
        if type(gate) is TwoBitSwap and is_flag(qubits):
            a, b = flat.steps[position][1]
            names[b], names[a] = qubits
            is_renamed = True
            continue
        found = placed.get((id(gate), qubits))
        if found is None:
            if id(gate) not in forms:
                forms[id(gate)] = _form(gate)
            own, freed = forms[id(gate)]
            on = (*qubits, NO_QUBIT)
            found = placed[id(gate), qubits] = (
                [
                    Elementary(kind, on[target], tuple([(on[q], b) for q, b in controls]), value)
                    for kind, target, controls, value in own
                ],
                [on[qubit] for qubit in freed],
            )
        operations += found[0]
        for qubit in found[1]:
            operations.append(Elementary("free", qubit, (), position))
    return operations


def projected(operations: Sequence[Elementary], flags: Collection[int]) -> list[Elementary]:
    """With each turn that is a flag's last operation cut to its outcome 0, which merges paths."""
    found, untouched = list(operations), set(flags)
    for position, op in reversed(list(enumerate(operations))) if untouched else ():
        if op.kind == "turn" and op.target in untouched:
            found[position] = op._replace(value=(*op.value[:2], 0, 0))
        untouched.difference_update([op.target], (qubit for qubit, _ in op.controls))
    return found


@lru_cache(maxsize=4096)
def _form(gate: Bloq) -> tuple[list[Elementary], list[int]]:
    """The operations of a leaf bloq on its own qubits, and those that it then frees."""
    sides = signature_sides(gate.signature)
    operations = [Elementary("new", q) for q, side in enumerate(sides) if side == Side.RIGHT]
    if isinstance(gate, And):
        operations.append(Elementary("flip", 2, ((0, int(gate.cv1)), (1, int(gate.cv2)))))
    else:
        operations += [op for basic in numbered_gates(gate) for op in _from_cirq(*basic)]
    return operations, [q for q, side in enumerate(sides) if side == Side.LEFT]


def _from_cirq(gate: cirq.Gate, on: tuple[int, ...]) -> Iterator[Elementary]:
    ones = tuple((qubit, 1) for qubit in on)
    if gate in (cirq.CNOT, cirq.TOFFOLI):
        yield Elementary("flip", on[-1], ones[:-1])
    elif gate in (cirq.SWAP, cirq.CSWAP):
        outer = Elementary("flip", on[-2], ones[-1:])
        yield from (outer, Elementary("flip", on[-1], ones[:-1]), outer)
    elif len(on) == 1:
        yield from _one_qubit(numeric_unitary(gate), on[0])
    else:
        yield from _phase(numeric_unitary(gate)[-1, -1], ones)


def _one_qubit(matrix: np.ndarray, qubit: int) -> Iterator[Elementary]:
    a, b, c, d = matrix.ravel().tolist()
    if min(abs(a), abs(b)) > _ZERO:
        yield Elementary("turn", qubit, (), (a, b, c, d))
        return
    on_zero, on_one = (a, d) if abs(b) <= _ZERO else (c, b)
    yield from _phase(on_zero, ())
    yield from _phase(on_one * on_zero.conjugate(), ((qubit, 1),))
    if abs(b) > _ZERO:
        yield Elementary("flip", qubit)


def _phase(factor: complex, controls: tuple[tuple[int, int], ...]) -> Iterator[Elementary]:
    if abs(factor - 1) > _ZERO:
        yield Elementary("phase", NO_QUBIT, controls, complex(factor))
