"""Runs a decomposition on a list of amplitudes: quick for long circuits on few flags."""

import numpy as np
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from sth_qualtran.recording.flatten import flatten
from sth_qualtran.simulators.leaf_gates import gate_matrix


def read(states, qubits):
    return sum((states >> qubit & 1) << i for i, qubit in enumerate(reversed(qubits))) + 0 * states


def written(values, qubits):
    return sum((values >> i & 1) << qubit for i, qubit in enumerate(reversed(qubits))) + 0 * values


def run(bloq, vectors):
    """Each register's value in the basis states reached, and their amplitudes for each column."""
    flat = flatten(bloq)
    assert flat.qubits < 63
    states, amplitudes = written(np.arange(len(vectors)), flat.inputs["system"]), vectors + 0j
    for gate, qubits in flat.steps:
        if isinstance(gate, And):
            states = states ^ (read(states, qubits[:2]) == 2 * gate.cv1 + gate.cv2) << qubits[2]
        elif not isinstance(gate, Allocate | Free):
            states, amplitudes = applied(gate_matrix(gate), qubits, states, amplitudes)
        if isinstance(gate, Free) or getattr(gate, "uncompute", False):
            dirty = read(states, qubits if isinstance(gate, Free) else qubits[2:]) > 0
            assert np.abs(amplitudes[dirty]).max(initial=0) < 1e-12
            if dirty.any():
                states, amplitudes = states[~dirty], amplitudes[~dirty]
    return {name: read(states, qubits) for name, qubits in flat.outputs.items()}, amplitudes


def applied(matrix, qubits, states, amplitudes):
    values, places = read(states, qubits), written(np.arange(len(matrix)), qubits)
    rests = states ^ places[values]
    if np.count_nonzero(matrix) == len(matrix):
        rows = np.abs(matrix).argmax(axis=0)
        factors = matrix.sum(axis=0)
        scaled = amplitudes if (factors == 1).all() else amplitudes * factors[values, None]
        return rests | places[rows[values]], scaled
    assert amplitudes.size < 2**21, "too many branches: use matrix_on of tests.circuits"
    rests, positions = np.unique(rests, return_inverse=True)
    table = np.zeros((len(matrix), len(rests), amplitudes.shape[1]), dtype=complex)
    table[values, positions] = amplitudes
    amplitudes = np.tensordot(matrix, table, 1).reshape(-1, amplitudes.shape[1])
    kept = np.abs(amplitudes).max(axis=1) > 1e-15
    return (places[:, None] | rests).ravel()[kept], amplitudes[kept]


def block_of(bloq):
    """The block on `system`, with every other register entering and leaving at 0."""
    size = 1 << bloq.widths["system"]
    values, amplitudes = run(bloq, np.eye(size))
    rows = values.pop("system")
    unflagged = sum(values.values(), 0 * rows) == 0
    block = np.zeros((size, size), dtype=complex)
    block[rows[unflagged]] = amplitudes[unflagged]
    return block


def odds_of_first_register(bloq, vectors):
    """The probability of each of its values, for each column of `vectors` in the system."""
    values, amplitudes = run(bloq, vectors)
    first = bloq.signature[0]
    odds = np.zeros((1 << first.total_bits(), vectors.shape[1]))
    np.add.at(odds, values[first.name], np.abs(amplitudes) ** 2)
    return odds
