"""Running a peer's circuit, in the peer's own interpreter. Each import waits for its peer."""

import numpy as np


def pennylane_block(plan):
    import pennylane as qml

    from benchmarks.routes.with_pennylane import carries, operations

    gates, device, columns = operations(plan), qml.device("default.qubit", carries(plan).stop), []
    for column in range(2**plan.system):
        start = qml.BasisState(column, range(plan.system))
        (state,) = qml.execute([qml.tape.QuantumScript([start, *gates], [qml.state()])], device)
        columns.append(state.reshape(2**plan.system, -1)[:, 0])
    return np.transpose(columns)


def qrisp_columns(wires, system, inputs):
    """The first `inputs` columns of the block on the first `system` wires."""
    compiled, columns = wires.qs.compile(), []
    named = {qubit.identifier: qubit for qubit in compiled.qubits}
    order = [compiled.qubits.index(named[wires[i].identifier]) for i in range(system)]
    for column in range(inputs):
        circuit = compiled.clearcopy()
        for place, bit in zip(order, f"{column:0{system}b}"):
            if bit == "1":
                circuit.x(place)
        circuit.data += compiled.data
        state = circuit.statevector_array().reshape([2] * compiled.num_qubits())
        columns.append(np.moveaxis(state, order, range(system)).reshape(2**system, -1)[:, 0])
    return np.transpose(columns)
