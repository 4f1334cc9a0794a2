"""Running a bloq's decomposition, for comparison with matrices built in NumPy."""

from collections import Counter

import numpy as np
from qualtran.resource_counting import GateCounts, QECGatesCost, QubitCount, get_cost_value

from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.tally import gate_tally
from sth_qualtran.simulators.small_blocks import block_array


def matrix_on(bloq, registers=None):
    """The block on these registers (by default all), with the others entering and leaving at 0."""
    flat = flatten(bloq)
    return block_array(flat, list(registers or flat.inputs))


def by_diagrams(simulator, any_flags=False):
    with simulator.axes() as axes:
        return axes.array(simulator.block(axes, any_flags=any_flags).pieces)


def block_of(bloq):
    return matrix_on(bloq, ["system"])


def with_control(matrix):
    zero = np.zeros_like(matrix)
    return np.block([[np.eye(len(matrix)), zero], [zero, matrix]])


def padded(matrix, dense):
    """`dense` on the basis states that `matrix` puts its rows on."""
    states = [matrix.basis_index(row) for row in range(len(dense))]
    full = np.zeros((1 << matrix.qubits,) * 2, dtype=complex)
    full[np.ix_(states, states)] = dense
    return full


def assert_close(found, wanted, error=1e-12):
    assert np.linalg.norm(found - wanted, 2) <= error


def assert_honest_counts(bloq, flat=None):
    """The static costs and the call graph equal what the listed gates add up to."""
    flat = flat or flatten(bloq)
    listed = gate_tally(Counter(gate for gate, _ in flat.steps))
    assert get_cost_value(bloq, QECGatesCost()) == listed.gate_counts
    assert bloq.tally.precisions == listed.precisions
    assert get_cost_value(bloq, QubitCount()) == flat.qubits
    callees = [n * get_cost_value(b, QECGatesCost()) for b, n in bloq.bloq_counts().items()]
    assert sum(callees, GateCounts()) == listed.gate_counts


def assert_block_and_counts(bloq, registers, wanted, error):
    flat = flatten(bloq)
    assert_close(block_array(flat, list(registers or flat.inputs)), wanted, error)
    assert_honest_counts(bloq, flat)


def assert_unitary(bloq, wanted, error=1e-12):
    """The bloq, its adjoint and its controlled form, global phase and counts included."""
    forms = (
        (bloq, wanted),
        (bloq.adjoint(), wanted.conj().T),
        (bloq.controlled(), with_control(wanted)),
    )
    for form, matrix in forms:
        assert_block_and_counts(form, None, matrix, error)


def assert_encodes(encoding, dense, forms=True):
    """The block is dense / alpha within the encoding's own bound, in every form."""
    wanted = padded(encoding.matrix, dense) / encoding.alpha
    assert encoding.epsilon <= encoding.alpha * encoding.error
    error = encoding.epsilon / encoding.alpha + 1e-13
    assert_block_and_counts(encoding, ["system"], wanted, error)
    if not forms:
        return
    assert_close(block_of(encoding.adjoint()), wanted.conj().T, error)
    assert_block_and_counts(encoding.controlled(), ["ctrl", "system"], with_control(wanted), error)
    if encoding.self_inverse and encoding.system_bitsize + encoding.ancilla_bitsize <= 8:
        unitary = matrix_on(encoding)
        assert_close(unitary @ unitary, np.eye(len(unitary)), 4 * error)
