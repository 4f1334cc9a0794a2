"""The matrix of a Cirq circuit on some of its qubits, with the others starting and ending in 0."""

import cirq
import numpy as np


def register(name, width):
    return cirq.NamedQubit.range(width, prefix=name)


def register_qubits(bloq):
    return [q for r in bloq.signature for q in register(r.name, r.total_bits())]


def matrix_between(circuit, inputs, outputs=None):
    outputs = inputs if outputs is None else outputs
    order = sorted(circuit.all_qubits() - set(inputs)) + list(inputs)
    columns = 1 << len(inputs)
    tensor = np.eye(1 << len(order), columns, dtype=complex).reshape((2,) * len(order) + (-1,))
    args = cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), range(len(order)))
    result = cirq.apply_unitaries(circuit.all_operations(), order, args)
    axes = [order.index(q) for q in order if q not in outputs] + [order.index(q) for q in outputs]
    return result.transpose(*axes, len(order)).reshape(-1, columns)[: 1 << len(outputs)]


def compiled_matrix(compiled, names):
    starts = [compiled.initial_placement[name] for name in names]
    return matrix_between(compiled.circuit, starts, [compiled.final_placement[n] for n in names])


def assert_same_but_for_phase(found, wanted, error=1e-9):
    overlap = np.vdot(wanted, found)
    assert np.abs(found - wanted * overlap / abs(overlap)).max() <= error
