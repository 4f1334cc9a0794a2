"""From CZ and one-qubit matrices to a device's own gates, in moments."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial

import cirq
import cirq_google
import numpy as np

from sth_qualtran.devices.cz_form import CZ, Gate, H, Local, is_identity
from sth_qualtran.devices.processors import Processor
from sth_qualtran.errors import InputError
from sth_qualtran.simulators.leaf_gates import euler_angles

# Cirq's optimiser merges the gates on a pair, but takes minutes on a long circuit. In one
# longer than this, each CZ is replaced on its own.
_MAX_GATES_FOR_CIRQ = 600

# Takes gates on sites, and the qubit of each site.
Translation = Callable[[Sequence[Gate], Sequence[cirq.Qid]], list[cirq.Operation]]


@lru_cache(maxsize=8)
def translations(processor: Processor) -> list[Translation]:
    """The translations that the device accepts: the first, or each calibrated one.

    Weber and Rainbow accept CZ but their calibrations do not list it, so Cirq's noise model would
    give it no gate error and flatter the circuit.
    """
    listed = getattr(processor.device.metadata, "compilation_target_gatesets", ())
    usual = (cirq.SqrtIswapTargetGateset(), cirq_google.SycamoreTargetGateset())
    known: list[Translation] = [_with_cz, _with_cnot]
    gatesets = usual if processor.calibration else (*listed, *usual)
    known += [partial(_in_gateset, gateset) for gateset in gatesets]
    known += [partial(_with_axis_turns, inner) for inner in known if not processor.calibration]
    probe: list[Gate] = [Local(0, cirq.unitary(cirq.rx(0.3)) @ H)]
    probe += [CZ(0, other) for other in processor.neighbours[0][:1]]

    def works(translate: Translation) -> bool:
        try:
            found = translate(probe, processor.qubits)
            processor.device.validate_circuit(cirq.Circuit(found))
        except ValueError:
            return False
        losses = (processor.loss(op.gate, *op.qubits) for op in found)
        return processor.calibration is None or None not in losses

    accepted = list(itertools.islice(filter(works, known), None if processor.calibration else 1))
    if not accepted:
        raise InputError(
            f"The device {processor.name} accepts none of CZ, CNOT, √iSWAP and SYC with arbitrary "
            "one-qubit gates; list a gateset in its metadata's compilation_target_gatesets."
        )
    return accepted


def phased_xz(matrix: np.ndarray) -> cirq.PhasedXZGate:
    """A one-qubit unitary as Google's native gate, up to a global phase."""
    first, tilt, last, _ = (angle / math.pi for angle in euler_angles(matrix))
    return cirq.PhasedXZGate(
        x_exponent=tilt, z_exponent=first + last, axis_phase_exponent=0.5 - first
    )


def _merged(
    steps: Iterable[Local | cirq.Operation], qubits: Sequence[cirq.Qid]
) -> list[cirq.Operation]:
    """One `PhasedXZGate` for each run of one-qubit gates that is not the identity."""
    waiting: dict[cirq.Qid, np.ndarray] = {}
    found = []

    def flush(on: Iterable[cirq.Qid]) -> None:
        for qubit in on:
            if qubit in waiting and not is_identity(matrix := waiting.pop(qubit)):
                found.append(phased_xz(matrix).on(qubit))

    for step in steps:
        if isinstance(step, Local):
            qubit = qubits[step.qubit]
            waiting[qubit] = step.matrix @ waiting[qubit] if qubit in waiting else step.matrix
        else:
            flush(step.qubits)
            found.append(step)
    flush(sorted(waiting))
    return found


def _with_cz(gates: Sequence[Gate], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    steps = (cirq.CZ(qubits[g.a], qubits[g.b]) if isinstance(g, CZ) else g for g in gates)
    return _merged(steps, qubits)


def _with_cnot(gates: Sequence[Gate], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    def as_cnot(a: int, b: int) -> list[Local | cirq.Operation]:
        return [Local(b, H), cirq.CNOT(qubits[a], qubits[b]), Local(b, H)]

    return _merged((s for g in gates for s in (as_cnot(*g) if isinstance(g, CZ) else [g])), qubits)


def _in_gateset(
    gateset: cirq.CompilationTargetGateset, gates: Sequence[Gate], qubits: Sequence[cirq.Qid]
) -> list[cirq.Operation]:
    """A gateset may leave one-qubit gates of kinds that no calibration lists, so all are merged."""
    site = {qubit: i for i, qubit in enumerate(qubits)}

    def optimised(short: Sequence[Gate]) -> list[Local | cirq.Operation]:
        circuit = cirq.Circuit(_with_cz(short, qubits))
        native = cirq.optimize_for_target_gateset(circuit, gateset=gateset, ignore_failures=False)
        return [
            Local(site[op.qubits[0]], cirq.unitary(op)) if len(op.qubits) == 1 else op
            for op in native.all_operations()
            if op.qubits
        ]

    if len(gates) <= _MAX_GATES_FOR_CIRQ:
        return _merged(optimised(gates), qubits)
    native = {pair: optimised([pair]) for pair in {g for g in gates if isinstance(g, CZ)}}
    return _merged((s for g in gates for s in (native[g] if isinstance(g, CZ) else [g])), qubits)


def _with_axis_turns(
    translate: Translation, gates: Sequence[Gate], qubits: Sequence[cirq.Qid]
) -> list[cirq.Operation]:
    """For a device that takes powers of X and Z but no `PhasedXZGate`."""
    found = []
    for op in translate(gates, qubits):
        if isinstance(gate := op.gate, cirq.PhasedXZGate):
            axis = gate.axis_phase_exponent
            turns = (cirq.Z**-axis, cirq.X**gate.x_exponent, cirq.Z ** (axis + gate.z_exponent))
            found += [turn.on(*op.qubits) for turn in turns if turn.exponent]
        else:
            found.append(op)
    return found


def scheduled(operations: Iterable[cirq.Operation]) -> cirq.Circuit:
    """Moments of one-qubit gates between moments of two-qubit gates, as Google's devices run.

    A one-qubit gate waits for its next two-qubit gate, so a work qubit leaves |0> no earlier than
    it must.
    """
    layers: dict[tuple[int, float], list[cirq.Operation]] = defaultdict(list)
    waiting: dict[cirq.Qid, list[cirq.Operation]] = defaultdict(list)
    reached: dict[cirq.Qid, int] = defaultdict(int)

    def place(qubit: cirq.Qid, layer: int) -> None:
        for i, op in enumerate(waiting.pop(qubit, ())):
            layers[layer, i].append(op)

    for op in operations:
        if len(op.qubits) == 1:
            waiting[op.qubits[0]].append(op)
            continue
        layer = max(reached[qubit] for qubit in op.qubits)
        for qubit in op.qubits:
            place(qubit, layer)
            reached[qubit] = layer + 1
        layers[layer, math.inf].append(op)
    for qubit in sorted(waiting):
        place(qubit, reached[qubit])
    return cirq.Circuit.from_moments(*(cirq.Moment(layers[key]) for key in sorted(layers)))
