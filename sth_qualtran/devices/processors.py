"""Devices: their couplers, their calibration, and what it predicts for a circuit."""

import math
from collections.abc import Collection
from functools import cache, cached_property

import attrs
import cirq
import cirq_google
import networkx as nx

from sth_qualtran.devices.routing import Neighbours
from sth_qualtran.errors import InputError, brief, one_of

PROCESSOR_IDS = {
    "willow": "willow_pink",
    "willow_pink": "willow_pink",
    "sycamore": "weber",
    "weber": "weber",
    "rainbow": "rainbow",
}


@attrs.frozen(eq=False, slots=False)
class Processor:
    """A device, and its calibration if it is one that cirq-google ships."""

    name: str
    device: cirq.Device
    calibration: cirq_google.GoogleNoiseProperties | None

    @cached_property
    def qubits(self) -> list[cirq.Qid]:
        """The largest connected set of qubits. A site is a position in this list."""
        graph = self.device.metadata.nx_graph.to_undirected()
        return max(map(sorted, nx.connected_components(graph)), key=len, default=[])

    @cached_property
    def neighbours(self) -> Neighbours:
        """The sites that each site has a coupler to."""
        graph = self.device.metadata.nx_graph.to_undirected()
        site = {qubit: i for i, qubit in enumerate(self.qubits)}
        return {i: sorted(site[n] for n in graph[q] if n != q) for q, i in site.items()}

    @cached_property
    def noise_model(self) -> cirq.NoiseModel:
        return cirq_google.NoiseModelFromGoogleNoiseProperties(self.calibration)

    @cached_property
    def _errors(self) -> dict[tuple[type, tuple[cirq.Qid, ...]], float]:
        errors = self.calibration.gate_pauli_errors if self.calibration else {}
        return {(key.gate_type, key.qubits): error for key, error in errors.items()}

    def loss(self, gate: cirq.Gate, *qubits: cirq.Qid) -> float | None:
        """−log(1 − the gate's Pauli error), or None if the calibration does not list it."""
        errors = (self._errors.get((kind, qubits)) for kind in type(gate).__mro__)
        return next((-math.log1p(-error) for error in errors if error is not None), None)

    def readout_errors(self, qubit: cirq.Qid) -> tuple[float, float]:
        """The chances that a 0, and that a 1, is misread."""
        zero, one = self.calibration.readout_errors[qubit] if self.calibration else (0, 0)
        return float(zero), float(one)

    def fidelity(self, circuit: cirq.Circuit, data: Collection[cirq.Qid]) -> float | None:
        """The chance of no error in a gate or in waiting, if the device is calibrated.

        The qubits in `data` wait from start to end; the others, between their own gates.
        """
        if self.calibration is None:
            return None
        t1, tphi = self.calibration.t1_ns, self.calibration.tphi_ns
        times = self.calibration.gate_times_ns
        total = 0.0
        waited = dict.fromkeys(data, 0.0)
        idle = dict.fromkeys(circuit.all_qubits() | set(data), 0.0)
        for moment in circuit:
            span = max(next(t for k, t in times.items() if isinstance(op.gate, k)) for op in moment)
            for qubit in waited.keys() - moment.qubits:
                waited[qubit] += span
            for qubit in moment.qubits:
                idle[qubit] += waited.get(qubit, 0.0)
                waited[qubit] = 0.0
            total += math.fsum(self.loss(op.gate, *op.qubits) or 0.0 for op in moment)
        for qubit in sorted(idle):
            span = idle[qubit] + (waited[qubit] if qubit in data else 0.0)
            total -= math.log1p(-cirq.qis.decoherence_pauli_error(t1[qubit], tphi[qubit], span))
        return math.exp(-total)


@cache
def _shipped(processor_id: str) -> Processor:
    return Processor(
        processor_id,
        cirq_google.engine.create_device_from_processor_id(processor_id),
        cirq_google.engine.load_device_noise_properties(processor_id),
    )


def processor_for(device: str | cirq.Device) -> Processor:
    """Reads only the files that cirq-google installs."""
    if isinstance(device, str):
        return _shipped(PROCESSOR_IDS[one_of(device.lower(), "device", PROCESSOR_IDS)])
    if not isinstance(device, cirq.Device) or device.metadata is None:
        raise InputError(
            f"device is {brief(device)}; give one of {', '.join(PROCESSOR_IDS)}, or a cirq.Device "
            "whose metadata has a connectivity graph."
        )
    if isinstance(device, cirq_google.GridDevice):
        for shipped in map(_shipped, dict.fromkeys(PROCESSOR_IDS.values())):
            if shipped.device == device:
                return attrs.evolve(shipped, device=device)
    return Processor(type(device).__name__, device, None)
