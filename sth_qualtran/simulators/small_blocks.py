"""The block of a circuit on a few qubits as an array, however many flags and work qubits it has."""

import math
from collections.abc import Sequence

import numpy as np

from sth_qualtran.recording.flatten import FlatCircuit
from sth_qualtran.simulators.block_diagrams import BlockDiagrams
from sth_qualtran.simulators.sparse import run

# Dozens of coins, or a phase gradient, are too many branches for the sparse simulator.
_MAX_SPARSE_FLAGS = 12


def block_array(
    flat: FlatCircuit, registers: Sequence[str], effort: float = math.inf
) -> np.ndarray:
    """The block on these registers, with the others entering and leaving at 0."""
    simulator = BlockDiagrams(flat, registers)
    if simulator.superposed_flags <= _MAX_SPARSE_FLAGS:
        return by_sparse_states(flat, registers)
    with simulator.axes(effort) as axes:
        return axes.array(simulator.block(axes).pieces)


def by_sparse_states(flat: FlatCircuit, registers: Sequence[str]) -> np.ndarray:
    widths = [len(flat.inputs[name]) for name in registers]
    size = 1 << sum(widths)
    values = np.unravel_index(np.arange(size), [1 << width for width in widths])
    inputs = {name: column.tolist() for name, column in zip(registers, values)}
    state = run(flat, inputs, [name for name in flat.outputs if name not in registers])
    qubits = [qubit for name in registers for qubit in flat.outputs[name]]
    state.expand(qubits)
    matrix = np.zeros((size, size), dtype=complex)
    np.add.at(matrix, (np.array(state.values(qubits), dtype=int), state.inputs), state.amplitudes)
    return matrix
