"""`compile_for`: a bloq as a circuit that a device accepts."""

from collections import Counter
from typing import Any

import attrs
import cirq
from qualtran import Bloq

from sth_qualtran.devices.calibrated_placement import quietest_copy
from sth_qualtran.devices.cz_form import IDENTITY, cz_count
from sth_qualtran.devices.lowering import lowerings
from sth_qualtran.devices.native import Translation, phased_xz, scheduled, translations
from sth_qualtran.devices.placement import Plan, best_plans
from sth_qualtran.devices.processors import Processor, processor_for
from sth_qualtran.devices.routing import routed_gates
from sth_qualtran.display import Table
from sth_qualtran.errors import InputError, integer
from sth_qualtran.recording import Gadget
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.reporting.report import Report
from sth_qualtran.simulators.to_cirq import checked_bloq

# Far beyond what survives on any device.
MAX_GATES = 50_000
# Longer circuits translate only their best route.
_MAX_GATES_FOR_RUNNERS_UP = 500

Placement = dict[cirq.NamedQubit, cirq.Qid]


@attrs.frozen(eq=False)
class Compilation(Report):
    """A circuit for a device, and what to expect of it.

    Attributes:
        circuit: Native gates on the device's qubits, with no measurement.
        device: The `cirq.Device`, which has validated `circuit`.
        registers: The qubits of each output register, by the names that `to_cirq` uses.
        processor: The device's name.
        variant: Which equal parts replaced those written, if any.
        two_qubit_gates: Their number, routing included.
        two_qubit_gate: Which native gate they are.
        unrouted_cz: The CZ count of the same variant if all qubits were neighbours.
        depth: The number of moments.
        estimated_fidelity: The chance of no error in a gate or in waiting, by the calibration;
            readout is not included. None for a device without a calibration.
        initial_placement: The device qubit on which each named qubit starts.
        final_placement: The one on which it ends.
    """

    circuit: cirq.Circuit = attrs.field(repr=False)
    device: cirq.Device = attrs.field(repr=False)
    registers: dict[str, list[cirq.NamedQubit]] = attrs.field(repr=False)
    processor: str
    variant: str
    qubits: int
    two_qubit_gates: int
    two_qubit_gate: str
    unrouted_cz: int
    depth: int
    estimated_fidelity: float | None
    initial_placement: Placement
    final_placement: Placement

    def measured(self) -> cirq.Circuit:
        """`circuit`, then a measurement of each register with its name as the key."""
        return self.circuit + cirq.Moment(
            cirq.measure(*(self.final_placement[qubit] for qubit in qubits), key=name)
            for name, qubits in self.registers.items()
            if qubits
        )

    def summary(self) -> list[tuple[str, Any]]:
        """The rows of the report that a simulation shows too."""
        gate = f" ({self.two_qubit_gate})" if self.two_qubit_gate else ""
        fidelity = self.estimated_fidelity
        return [
            ("device", self.processor),
            *([("compiled with", self.variant)] if self.variant else []),
            ("qubits", self.qubits),
            (f"two-qubit gates{gate}", self.two_qubit_gates),
            ("CZ before routing", self.unrouted_cz),
            ("depth", self.depth),
            ("estimated fidelity", "no calibration" if fidelity is None else f"{fidelity:.3g}"),
        ]

    def tables(self) -> list[Table]:
        places = [
            (name.name, str(start), str(self.final_placement[name]))
            for name, start in self.initial_placement.items()
        ]
        return [Table((), self.summary()), Table(("qubit", "starts on", "ends on"), places)]


@public_call("Compiling for the device")
def compile_for(bloq: Bloq, device: str | cirq.Device = "willow", *, seed: int = 0) -> Compilation:
    """The bloq in a device's native gates, placed and routed. Nothing is sent anywhere.

    With every work qubit starting in |0>, the circuit equals the bloq on its registers, up to the
    placement and a global phase. So control a bloq before compiling it, not after.

    Args:
        bloq: An encoding, a query, or any bloq that `to_cirq` takes.
        device: "willow", the Sycamore processors "weber" (or "sycamore") and "rainbow", or a
            `cirq.Device` whose metadata has a connectivity graph.
        seed: Chooses the placements that are tried. The same seed gives the same circuit.

    Returns:
        A `Compilation`: the circuit, where each qubit starts and ends, and its gate counts.

    Raises:
        InputError: If the bloq has more qubits than the device, or over 50,000 gates.

    >>> import sth_qualtran as sq
    >>> laplacian = sq.block_encode(sq.Circulant({-1: -1, 0: 2, 1: -1}, size=8))
    >>> compiled = compile_for(laplacian, "willow")
    >>> compiled.two_qubit_gates <= 40
    True
    >>> compiled.device.validate_circuit(compiled.measured())
    """
    processor, seed = processor_for(device), integer(seed, "seed", least=0)
    _check_size(checked_bloq(bloq), processor)
    variants = lowerings(bloq)
    check_width(bloq, min(len(variant.starts) for variant in variants), processor)
    fitting = [variant for variant in variants if len(variant.starts) <= len(processor.qubits)]
    plans, choices = best_plans(fitting, processor.neighbours, seed), translations(processor)
    if len(choices) > 1 or plans[0].route.cost > _MAX_GATES_FOR_RUNNERS_UP:
        plans = plans[:1]
    compiled = min(
        (_compiled(plan, choice, processor) for plan in plans for choice in choices),
        key=lambda c: (-(c.estimated_fidelity or 0), c.two_qubit_gates, c.depth),
    )
    try:
        processor.device.validate_circuit(compiled.circuit)
    except ValueError as refusal:
        raise InputError(
            f"The device {processor.name} rejects a circuit that keeps to its connectivity graph "
            f"({refusal}); give a device that takes the same gates on every coupler."
        ) from refusal
    return compiled


def check_width(what: Bloq | str, qubits: int, processor: Processor) -> None:
    """Refuses more qubits than the device has."""
    limit = len(processor.qubits)
    if qubits > limit:
        has_work = isinstance(what, Gadget) and qubits > what.signature.n_qubits()
        trade = f", or encode it with prep='rotations' or max_qubits={limit}" * has_work
        raise InputError(
            f"{what} needs {qubits:,} qubits and {processor.name} has {limit:,}. Use a smaller "
            f"matrix{trade}."
        )


def _check_size(bloq: Bloq, processor: Processor) -> None:
    """A gadget is judged by its counts, before any gate is listed."""
    if isinstance(bloq, Gadget):
        qubits, gates = bloq.tally.qubits, bloq.tally.gates
    else:
        flat = flatten(bloq)
        qubits, gates = flat.qubits, len(flat.steps)
    check_width(bloq, qubits, processor)
    if gates > MAX_GATES:
        raise InputError(
            f"{bloq} has {gates:,} gates and the limit for a device is {MAX_GATES:,}. Use a "
            "smaller matrix, a shorter time or a larger error."
        )


def _compiled(plan: Plan, translation: Translation, processor: Processor) -> Compilation:
    lowered = plan.lowered
    operations = translation(routed_gates(plan.wiring, plan.sites, plan.route), processor.qubits)
    starts = {name: plan.sites[wire] for name, wire in lowered.starts.items()}
    ends = {name: plan.route.sites[wire] for name, wire in lowered.ends.items()}
    read = [ends[name] for names in lowered.outputs.values() for name in names]
    qubit_at = _least_noisy_qubits(operations, plan, read, processor)
    moved = {processor.qubits[site]: qubit for site, qubit in qubit_at.items()}
    operations = [op.transform_qubits(moved) for op in operations]
    if processor.calibration:
        # A qubit with no gate must still be in the circuit, for its unitary and for its noise.
        idle = set(qubit_at.values()) - {qubit for op in operations for qubit in op.qubits}
        operations += phased_xz(IDENTITY).on_each(sorted(idle))
    circuit = scheduled(operations)
    pairs = [op.gate for op in operations if len(op.qubits) == 2]
    return Compilation(
        circuit=circuit,
        device=processor.device,
        registers=lowered.outputs,
        processor=processor.name,
        variant=lowered.variant,
        qubits=len(qubit_at),
        two_qubit_gates=len(pairs),
        two_qubit_gate=", ".join(sorted({str(gate) for gate in set(pairs)})),
        unrouted_cz=cz_count(lowered.gates),
        depth=len(circuit),
        estimated_fidelity=processor.fidelity(circuit, [qubit_at[site] for site in read]),
        initial_placement={name: qubit_at[site] for name, site in starts.items()},
        final_placement={name: qubit_at[site] for name, site in ends.items()},
    )


def _least_noisy_qubits(
    operations: list[cirq.Operation], plan: Plan, read: list[int], processor: Processor
) -> dict[int, cirq.Qid]:
    """The qubit that each site of the plan moves to, weighing gates and readout."""
    qubits, neighbours = processor.qubits, processor.neighbours
    if processor.calibration is None:
        return {site: qubits[site] for site in plan.sites}
    site_of = {qubit: site for site, qubit in enumerate(qubits)}
    singles = Counter(site_of[op.qubits[0]] for op in operations if len(op.qubits) == 1)
    doubles = [op for op in operations if len(op.qubits) == 2]
    gate_loss = [processor.loss(phased_xz(IDENTITY), qubit) or 0.0 for qubit in qubits]
    losses = list(zip(gate_loss, (sum(processor.readout_errors(qubit)) / 2 for qubit in qubits)))
    site_loss = {
        site: [singles[site] * gate + (site in read) * readout for gate, readout in losses]
        for site in plan.sites
    }
    pair_loss = {
        (a, b): loss
        for op in doubles[:1]
        for a in neighbours
        for b in neighbours[a]
        if (loss := processor.loss(op.gate, qubits[a], qubits[b])) is not None
    }
    pairs = ([site_of[qubit] for qubit in op.qubits] for op in doubles)
    copy = quietest_copy(pairs, neighbours, site_loss, pair_loss)
    return {site: qubits[copy[site]] for site in plan.sites}
