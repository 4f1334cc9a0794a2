"""Circuits of CZ and one-qubit gates, up to global phase, and their simplification."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

IDENTITY = np.eye(2, dtype=complex)
H = np.array([[1, 1], [1, -1]], dtype=complex) / np.sqrt(2)
ZERO = IDENTITY[0]
_Z = np.diag([1, -1]).astype(complex)
_NOISE = 1e-13


class Local(NamedTuple):
    """A one-qubit gate. `before` is the qubit's state, if that is the same for every input."""

    qubit: int
    matrix: np.ndarray
    before: np.ndarray | None = None


class CZ(NamedTuple):
    a: int
    b: int


Gate = Local | CZ


def cnot(control: int, target: int) -> list[Gate]:
    return [Local(target, H), CZ(control, target), Local(target, H)]


def known_zero(qubit: int) -> Local:
    """No gate: the promise that the qubit is |0> here."""
    return Local(qubit, IDENTITY, ZERO)


def cz_count(gates: Iterable[Gate]) -> int:
    return sum(isinstance(gate, CZ) for gate in gates)


def is_identity(matrix: np.ndarray) -> bool:
    return bool(abs(matrix[0, 1]) + abs(matrix[0, 0] - matrix[1, 1]) < _NOISE)


def simplified(gates: list[Gate]) -> list[Gate]:
    """The same circuit with one-qubit gates merged and pairs of CZ cancelled.

    Afterwards every one-qubit gate but a qubit's last mixes |0> and |1>, so the CZs between two
    of them commute.
    """
    while True:
        shorter = _swept(gates)
        if cz_count(shorter) == cz_count(gates):
            return shorter
        gates = shorter


def _swept(gates: list[Gate]) -> list[Gate]:
    kept: list[Gate | None] = []
    waiting: dict[int, np.ndarray] = {}
    known: dict[int, np.ndarray] = {}
    last_local: dict[int, int] = {}
    twins: dict[tuple[int, int, int, int], int] = {}

    def apply(qubit: int, matrix: np.ndarray) -> None:
        waiting[qubit] = matrix @ waiting[qubit] if qubit in waiting else matrix
        if qubit in known:
            known[qubit] = matrix @ known[qubit]

    def flush(qubit: int) -> None:
        matrix = waiting.pop(qubit)
        last_local[qubit] = len(kept)
        kept.append(
            Local(qubit, matrix, matrix.conj().T @ known[qubit] if qubit in known else None)
        )

    for gate in gates:
        if isinstance(gate, Local):
            if gate.before is not None:
                known[gate.qubit] = gate.before
            apply(gate.qubit, gate.matrix)
            continue
        a, b = sorted(gate)
        sides = (a, b), (b, a)
        settled = [(q, other) for q, other in sides if q in known and min(abs(known[q])) < _NOISE]
        if settled:
            qubit, other = settled[0]
            if abs(known[qubit][0]) < _NOISE:
                apply(other, _Z)
            continue
        for qubit in gate:
            if qubit in waiting and min(abs(waiting[qubit][0])) > _NOISE:
                flush(qubit)
            known.pop(qubit, None)
        # What still waits is a phase, which passes a CZ, or a flip, which leaves a Z behind.
        flipped = [(q, o) for q, o in sides if q in waiting and abs(waiting[q][0, 0]) <= _NOISE]
        for _, other in flipped:
            apply(other, _Z)
        key = a, b, last_local.get(a, -1), last_local.get(b, -1)
        if key in twins:
            kept[twins.pop(key)] = None
        else:
            twins[key] = len(kept)
            kept.append(CZ(a, b))
    for qubit in sorted(waiting):
        flush(qubit)
    return [gate for gate in kept if gate is not None]
