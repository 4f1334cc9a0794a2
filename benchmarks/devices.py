"""The periodic Laplacian on Willow: `compile_for` beside Cirq's stock passes.

Run: python benchmarks/devices.py [PICTURE]
"""

import sys
import time

import cirq
import numpy as np
from matplotlib.figure import Figure

import sth_qualtran as sq
from sth_qualtran.atomic import save_figure
from sth_qualtran.devices.noise import noisy_output
from sth_qualtran.devices.processors import processor_for
from sth_qualtran.devices.simulation_result import draw_probabilities
from sth_qualtran.display import Table

WILLOW = processor_for("willow")
TARGETS = {3: 40, 4: 52, 6: 95}
ROW = 3


def laplacian(qubits):
    return sq.block_encode(sq.Laplacian(2**qubits, boundary="periodic"))


def stock(circuit):
    """To CZ, route, to CZ again. Returns the circuit and where each qubit ends."""

    def in_cz(given):
        gateset = cirq.CZTargetGateset()
        return cirq.optimize_for_target_gateset(given, gateset=gateset, ignore_failures=False)

    router = cirq.RouteCQC(WILLOW.device.metadata.nx_graph)
    routed, starts, moves = router.route_circuit(in_cz(circuit))
    return in_cz(routed), {name: moves[spot] for name, spot in starts.items()}


def pairs(circuit):
    return sum(len(op.qubits) == 2 for op in circuit.all_operations())


def gate_counts():
    rows = []
    for qubits, target in TARGETS.items():
        encoding, start = laplacian(qubits), time.process_time()
        ours = sq.compile_for(encoding, "willow")
        seconds = round(time.process_time() - start, 1)
        theirs = pairs(stock(sq.to_cirq(encoding))[0])
        rows.append((qubits, theirs, ours.two_qubit_gates, ours.unrouted_cz, target, seconds))
    headings = ("system qubits", "stock CZ", "our CZ", "before routing", "target", "CPU seconds")
    return Table(headings, rows)


def noisy_run(picture):
    encoding = laplacian(3)
    ours = sq.simulate(encoding, ROW, device="willow")
    system = cirq.NamedQubit.range(3, prefix="system")
    flags = cirq.NamedQubit.range(encoding.ancilla_bitsize, prefix="ancilla")
    loading = cirq.X.on_each(q for q, bit in zip(system, f"{ROW:03b}") if bit == "1")
    circuit, ends = stock(cirq.Circuit(loading) + sq.to_cirq(encoding))
    theirs = noisy_output(
        circuit, WILLOW, [ends[q] for q in system], [ends[q] for q in flags], ours.exact_amplitudes
    )
    success = theirs.chances.sum()
    probabilities = theirs.chances / success
    distance = np.abs(probabilities - ours.exact_probabilities).sum() / 2
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    compiled = ours.compilation
    series = {
        "exact": ours.exact_probabilities,
        f"compile_for, {compiled.two_qubit_gates} CZ": ours.probabilities,
        f"stock Cirq passes, {pairs(circuit)} CZ": probabilities,
    }
    draw_probabilities(axes, series)
    axes.set_title(f"The periodic Laplacian on row {ROW}, under Willow's simulated noise")
    if picture:
        save_figure(figure, picture)
    rows = [
        ("stock", pairs(circuit), len(circuit), success, distance, theirs.fidelity),
        (
            "ours",
            compiled.two_qubit_gates,
            compiled.depth,
            ours.success_probability,
            ours.distance,
            ours.fidelity,
        ),
        ("exact", None, None, ours.exact_success_probability, 0.0, 1.0),
    ]
    rounded = [(*row[:3], *(round(float(value), 3) for value in row[3:])) for row in rows]
    return Table(("recipe", "CZ", "depth", "success", "distance", "fidelity"), rounded)


if __name__ == "__main__":
    counts = gate_counts()
    print(counts, noisy_run(sys.argv[1] if len(sys.argv) > 1 else None), sep="\n\n")
    sys.exit(any(ours > target for _, _, ours, _, target, _ in counts.rows))
