"""The simulator of whole algorithms: long circuits on a few qubits, and many classical ones.

It lists the basis states reached, with an amplitude for each input. A gate takes a few array
operations, where the sparse simulator's product states take dozens.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from qualtran import Bloq
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from sth_qualtran.errors import InputError
from sth_qualtran.recording.flatten import FlatCircuit
from sth_qualtran.simulators.faults import DirtyQubit
from sth_qualtran.simulators.leaf_gates import gate_matrix

# Amplitudes at once, and summed over the gates: a minute or two.
_MAX_AMPLITUDES, _MAX_WORK = 2**22, 2**33
_NEGLIGIBLE = 1e-15


class Reached(NamedTuple):
    """Each register's value in the basis states reached, and their amplitudes for each input."""

    values: dict[str, np.ndarray]
    amplitudes: np.ndarray

    def unflagged(self, size: int) -> np.ndarray:
        """The vectors in `system` where every other register is 0."""
        kept = np.ones(len(self.amplitudes), bool)
        for name in self.values.keys() - {"system"}:
            kept &= self.values[name] == 0
        vectors = np.zeros((size, self.amplitudes.shape[1]), complex)
        vectors[self.values["system"][kept].astype(int)] = self.amplitudes[kept]
        return vectors

    def odds(self, register: str, size: int) -> np.ndarray:
        """The probability of each of a register's values, for each input."""
        odds = np.zeros((size, self.amplitudes.shape[1]))
        np.add.at(odds, self.values[register].astype(int), np.abs(self.amplitudes) ** 2)
        return odds


def run(
    flat: FlatCircuit,
    vectors: np.ndarray,
    matrix_of: Callable[[Bloq], np.ndarray] = gate_matrix,
    tolerance: float = 1e-12,
) -> Reached:
    """Applies the circuit to each column of `vectors` in `system`, with all else at 0.

    Args:
        flat: The circuit.
        vectors: The inputs.
        matrix_of: The unitary of a gate. One that is too small acts on the gate's first qubits.
        tolerance: The amplitude that a freed work qubit may have on 1.

    Raises:
        DirtyQubit: If it has more.
        InputError: If the state is too large.
    """
    indices = np.arange(len(vectors)).astype(np.int64 if flat.qubits < 63 else object)
    states, amplitudes, work = _written(indices, flat.inputs["system"]), vectors + 0j, 0
    for position, (gate, qubits) in enumerate(flat.steps):
        if isinstance(gate, And):
            matches = _read(states, qubits[:2]) == 2 * gate.cv1 + gate.cv2
            states = states ^ matches.astype(states.dtype) << qubits[2]
        elif not isinstance(gate, Allocate | Free):
            states, amplitudes = _applied(matrix_of(gate), qubits, states, amplitudes)
        if isinstance(gate, Free) or getattr(gate, "uncompute", False):
            dirty = _read(states, qubits if isinstance(gate, Free) else qubits[2:]) > 0
            if dirty.any():
                if (leak := float(np.abs(amplitudes[dirty]).max())) > tolerance:
                    raise DirtyQubit(position, leak)
                states, amplitudes = states[~dirty], amplitudes[~dirty]
        if (work := work + amplitudes.size) > _MAX_WORK or amplitudes.size > _MAX_AMPLITUDES:
            raise InputError(
                "The circuit's state is too large to follow gate by gate; use a smaller matrix or "
                "a larger error."
            )
    return Reached({name: _read(states, on) for name, on in flat.outputs.items()}, amplitudes)


def _read(states: np.ndarray, qubits: Sequence[int]) -> np.ndarray:
    return sum(((states >> q & 1) << i for i, q in enumerate(reversed(qubits))), 0 * states)


def _written(values: np.ndarray, qubits: Sequence[int]) -> np.ndarray:
    return sum(((values >> i & 1) << q for i, q in enumerate(reversed(qubits))), 0 * values)


def _applied(
    matrix: np.ndarray, qubits: Sequence[int], states: np.ndarray, amplitudes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    qubits = qubits[: len(matrix).bit_length() - 1]
    values = _read(states, qubits).astype(int)
    places = _written(np.arange(len(matrix)).astype(states.dtype), qubits)
    rests = states ^ places[values]
    if len(qubits) <= 3 and np.count_nonzero(matrix) == len(matrix):
        rows, factors = np.abs(matrix).argmax(axis=0), matrix.sum(axis=0)
        scaled = amplitudes if (factors == 1).all() else amplitudes * factors[values, None]
        return rests | places[rows[values]], scaled
    rests, positions = np.unique(rests, return_inverse=True)
    table = np.zeros((len(matrix), len(rests), amplitudes.shape[1]), dtype=complex)
    table[values, positions] = amplitudes
    amplitudes = (matrix @ table.reshape(len(matrix), -1)).reshape(-1, amplitudes.shape[1])
    kept = np.abs(amplitudes).max(axis=1) > _NEGLIGIBLE
    return (places[:, None] | rests).ravel()[kept], amplitudes[kept]
