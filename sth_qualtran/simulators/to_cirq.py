"""Bloqs as Cirq circuits of basic gates."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import cirq
from qualtran import Bloq, Side
from qualtran.bloqs.bookkeeping import Free
from qualtran.bloqs.mcmt import And

from sth_qualtran.errors import InputError, boolean, brief
from sth_qualtran.progress import activity
from sth_qualtran.recording.flatten import FlatCircuit, Step, flatten
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.program import by_register
from sth_qualtran.simulators.leaf_gates import operations

Conversion = Callable[[Bloq, Sequence[cirq.Qid]], list[cirq.Operation]]


def checked_bloq(bloq: Bloq) -> Bloq:
    """`bloq`, if it is one."""
    if not isinstance(bloq, Bloq):
        raise InputError(
            f"Expected a bloq, got {brief(bloq)}; make one from a matrix with block_encode."
        )
    return bloq


def register_qubits(flat: FlatCircuit) -> dict[str, list[int]]:
    """The qubits named after each register: where it enters, or else where it leaves."""
    found = dict(flat.inputs)
    taken = {qubit for qubits in found.values() for qubit in qubits}
    for name, qubits in flat.outputs.items():
        if name not in found and taken.isdisjoint(qubits):
            found[name] = qubits
    return found


def final_qubits(flat: FlatCircuit) -> dict[str, list[int]]:
    """Where each output register is at the end of `flat_operations`."""
    found, outputs = register_qubits(flat), flat.outputs
    if all(len(found.get(name, ())) == len(qubits) for name, qubits in outputs.items()):
        return {name: found[name] for name in outputs}
    # The bloq regroups its qubits into other registers, so they stay where they are.
    return outputs


def named_qubits(flat: FlatCircuit) -> list[cirq.NamedQubit]:
    """The qubit of each number: system0, system1, ... for registers and work0, ... for the rest."""
    registers = register_qubits(flat)
    work = sorted(set(range(flat.qubits)).difference(*registers.values()))
    names: dict[int, str] = {}
    for prefix, qubits in (*registers.items(), ("work", work)):
        # A register may itself be called "work", or "x1" beside a wide "x".
        while not set(names.values()).isdisjoint(f"{prefix}{i}" for i in range(len(qubits))):
            prefix += "_"
        names |= {qubit: f"{prefix}{i}" for i, qubit in enumerate(qubits)}
    return [cirq.NamedQubit(names[qubit]) for qubit in range(flat.qubits)]


def qubits_on_side(step: Step, side: Side) -> list[int]:
    """The qubits that a gate makes (`Side.RIGHT`) or ends (`Side.LEFT`)."""
    registers = by_register(step[0].signature, step[1])
    return [qubit for register, stretch in registers if register.side == side for qubit in stretch]


def leaves_zero(gate: Bloq) -> bool:
    """Whether the qubits that this gate ends are sure to be |0>; after an effect they are not."""
    return isinstance(gate, And | Gadget) or (isinstance(gate, Free) and not gate.dirty)


def renumbered(flat: FlatCircuit) -> FlatCircuit:
    """`flat` on qubits such that only clean ones are reused, and none by an output register."""
    inputs = sum(map(len, flat.inputs.values()))
    made = [q for name, qubits in flat.outputs.items() if name not in flat.inputs for q in qubits]
    births = {q: i for i, step in enumerate(flat.steps) for q in qubits_on_side(step, Side.RIGHT)}
    reserved = [(q, births[q]) for q in made if q in births]
    fixed = {birth: inputs + i for i, birth in enumerate(reserved)}
    number, used = {q: q for q in range(inputs)}, inputs + len(fixed)
    spare: list[int] = []
    steps = []
    for i, step in enumerate(flat.steps):
        for qubit in qubits_on_side(step, Side.RIGHT):
            if (qubit, i) in fixed:
                number[qubit] = fixed[qubit, i]
            elif spare:
                number[qubit] = heapq.heappop(spare)
            else:
                number[qubit], used = used, used + 1
        steps.append((step[0], tuple(number[qubit] for qubit in step[1])))
        for qubit in qubits_on_side(step, Side.LEFT) if leaves_zero(step[0]) else ():
            heapq.heappush(spare, number[qubit])
    outputs = {name: [number[q] for q in qubits] for name, qubits in flat.outputs.items()}
    return FlatCircuit(steps, flat.inputs, outputs, used)


def restoring_swaps(flat: FlatCircuit) -> Iterator[tuple[int, int]]:
    """The swaps that bring each register back to its own qubits, if wires were relabelled."""
    ends = final_qubits(flat)
    where = {home: now for name in ends for home, now in zip(ends[name], flat.outputs[name])}
    for home in list(where):
        if (now := where.pop(home)) != home:
            yield home, now
            where = {other: now if q == home else q for other, q in where.items()}


def flat_operations(
    flat: FlatCircuit, *, measure_uncompute: bool = False, convert: Conversion = operations
) -> list[cirq.Operation]:
    """Operations in time order, with every register back on its own qubits."""
    qubits = named_qubits(flat)
    found: list[cirq.Operation] = []
    keys = (f"uncompute{i}" for i in itertools.count())
    for gate, numbers in flat.steps:
        on = [qubits[number] for number in numbers]
        if measure_uncompute and isinstance(gate, And) and gate.uncompute:
            found += _measured_uncompute(gate, on, next(keys))
        else:
            found += convert(gate, on)
    return found + [cirq.SWAP(qubits[a], qubits[b]) for a, b in restoring_swaps(flat)]


def without_cancelling_pairs(ops: Sequence[cirq.Operation]) -> list[cirq.Operation]:
    """Without any gate that its inverse follows at once, as where two parts meet.

    Cirq's transformers would also merge gates that do not cancel, and lose the global phase.
    """
    kept: dict[int, cirq.Operation] = {}
    places: dict[cirq.Qid, list[int]] = defaultdict(list)
    for place, op in enumerate(ops):
        stacks = [places[qubit] for qubit in op.qubits]
        last = stacks[0][-1] if stacks and stacks[0] else -1
        is_next = last >= 0 and all(stack[-1:] == [last] for stack in stacks)
        if (
            is_next
            and len(kept[last].qubits) == len(stacks)
            and cirq.inverse(kept[last], None) == op
        ):
            del kept[last]
            for stack in stacks:
                stack.pop()
        else:
            kept[place] = op
            for stack in stacks:
                stack.append(place)
    return list(kept.values())


def _measured_uncompute(gate: And, qubits: Sequence[cirq.Qid], key: str) -> list[cirq.Operation]:
    """Undoes an And by measuring its target in the X basis; an outcome of 1 leaves a CZ to undo.

    References:
        Gidney, arXiv:1709.06648.
    """
    a, b, target = qubits
    flips = [cirq.X(qubit) for qubit, bit in ((a, gate.cv1), (b, gate.cv2)) if not bit]
    fixes = [op.with_classical_controls(key) for op in (cirq.CZ(a, b), cirq.X(target))]
    return [cirq.H(target), cirq.measure(target, key=key), *flips, *fixes, *flips]


def circuit_and_order(
    flat: FlatCircuit, *, measure_uncompute: bool = False, convert: Conversion = operations
) -> tuple[cirq.Circuit, list[cirq.NamedQubit], dict[str, list[cirq.NamedQubit]]]:
    """`to_cirq`, its qubits with the registers first, and the qubits of each output register."""
    flat = renumbered(flat)
    qubits = named_qubits(flat)
    found = flat_operations(flat, measure_uncompute=measure_uncompute, convert=convert)
    found = without_cancelling_pairs(found)
    idle = set(qubits) - {qubit for op in found for qubit in op.qubits}
    outputs = {name: [qubits[q] for q in own] for name, own in final_qubits(flat).items()}
    return cirq.Circuit(cirq.I.on_each(sorted(idle)), found), qubits, outputs


@activity("Listing the gates")
def to_cirq(bloq: Bloq, *, measure_uncompute: bool = False) -> cirq.Circuit:
    """Any bloq as a Cirq circuit of basic gates, global phase included.

    The qubits are `NamedQubit`s: system0, system1, ... for each register, most significant first,
    and work0, ... for work qubits, which start and end in |0> and are reused. Cirq sorts qubits by
    name, so pass `qubit_order` when you ask it for a matrix. An output-only register starts in
    |0>. An effect such as `ZeroEffect` becomes a qubit to post-select on 0. Neighbouring gates
    that cancel are left out, so the circuit can be a little shorter than `estimate` counts it.

    Args:
        bloq: An encoding, a query, or any bloq that decomposes into gates.
        measure_uncompute: Undo each And by a measurement and a classically controlled CZ, as the
            T count assumes, instead of by a Toffoli. The circuit then has no unitary.

    Returns:
        A `cirq.Circuit` of powers of X, Y, Z and CZ, and H, I, CNOT, SWAP, Toffoli, CSWAP and
        global phases.

    Raises:
        InputError: If the size is symbolic, or a part has neither gates nor a unitary.

    >>> import sth_qualtran as sq
    >>> circuit = to_cirq(sq.block_encode(sq.Circulant({-1: -1, 0: 2, 1: -1}, size=4)))
    >>> [qubit.name for qubit in sorted(circuit.all_qubits())]
    ['ancilla0', 'ancilla1', 'system0', 'system1', 'work0']
    """
    measure_uncompute = boolean(measure_uncompute, "measure_uncompute")
    return circuit_and_order(flatten(checked_bloq(bloq)), measure_uncompute=measure_uncompute)[0]
