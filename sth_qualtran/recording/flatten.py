"""A bloq's decomposition as a flat list of basic gates on numbered qubits."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import attrs
import numpy as np
from qualtran import (
    Bloq,
    BloqInstance,
    CompositeBloq,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    Side,
    Signature,
)
from qualtran.bloqs import basic_gates
from qualtran.bloqs.bookkeeping import Allocate, Cast, Free, Join, Join2, Partition, Split, Split2
from qualtran.bloqs.mcmt import And

from sth_qualtran.errors import InputError
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.program import by_register

# One basic gate on its qubits, in the order of its signature.
Step = tuple[Bloq, tuple[int, ...]]
_REWIRING = (Split, Split2, Join, Join2, Cast, Partition)
_BASIC = (And, Allocate, Free, basic_gates.Toffoli, basic_gates.TwoBitCSwap, basic_gates.CNOT)
_WIRING = (Gadget.decompose_bloq, Gadget.build_composite_bloq)
MAX_GATES = 5_000_000


class Call(NamedTuple):
    """A bloq, and the range of the steps that it became."""

    part: Bloq
    start: int
    stop: int


@attrs.frozen(eq=False)
class FlatCircuit:
    """Gates in time order. A freed qubit's number is used again.

    Attributes:
        steps: The gates, `Allocate` and `Free` among them.
        inputs: The qubits of each input register, big-endian.
        outputs: Likewise. They differ from the inputs if the bloq only relabels its wires.
        qubits: How many numbers are used.
        calls: The bloqs that were decomposed, each after those inside it.
        is_wired: Whether all were read from `decompose_bloq()`, and none from its recording.
    """

    steps: list[Step]
    inputs: dict[str, list[int]]
    outputs: dict[str, list[int]]
    qubits: int
    calls: Sequence[Call] = ()
    is_wired: bool = True

    def parts_at(self, position: int) -> list[Bloq]:
        """The bloqs that hold the step at this position, the outermost first."""
        return [part for part, start, stop in reversed(self.calls) if start <= position < stop]


@attrs.frozen(eq=False)
class _Body:
    """One level of decomposition: calls as (bloq, input wires, output wires)."""

    inputs: list[int]
    calls: list[tuple[Bloq, list[int], list[int]]]
    outputs: list[int]


def flatten(
    bloq: Bloq,
    keep: Callable[[Bloq], bool] = lambda bloq: False,
    *,
    wired_up_to: int = 0,
    depth: int | None = None,
    limit: int = MAX_GATES,
) -> FlatCircuit:
    """Decomposes down to basic gates, to the bloqs that `keep` accepts, or by `depth` levels.

    Levels count from the first that holds several parts.

    A gadget's `decompose_bloq` wires up the gates that it recorded. Reading those directly is five
    times quicker, and is done once `wired_up_to` gates and wires have been wired up in all.

    Qualtran's `flatten` decomposes every occurrence anew, rebuilds the whole graph once per level,
    and forgets the order in which the gates were written.
    """
    bodies: dict[Bloq, _Body | None] = {}
    by_identity: dict[int, tuple[Bloq, _Body | None]] = {}
    steps: list[Step] = []
    calls: list[Call] = []
    spare: list[int] = []
    used, is_wired = 0, True

    def take() -> int:
        nonlocal used
        if spare:
            return heapq.heappop(spare)
        used += 1
        return used - 1

    def may_wire(size: int) -> bool:
        nonlocal wired_up_to, is_wired
        affordable = size <= wired_up_to
        wired_up_to -= size * affordable
        is_wired &= affordable
        return affordable

    def body_of(gate: Bloq) -> _Body | None:
        if id(gate) not in by_identity:
            if isinstance(gate, CompositeBloq):
                body: _Body | None = _body(gate)
            elif gate in bodies:
                body = bodies[gate]
            else:
                body = bodies[gate] = None if keep(gate) else _decomposed(gate, may_wire)
            by_identity[id(gate)] = gate, body
        return by_identity[id(gate)][1]

    def run(gate: Bloq, given: list[int], level: int) -> list[int]:
        body = None if level == depth else body_of(gate)
        if body is not None:
            inner = level + (level > 0 or len(body.calls) > 1)
            qubit_of, start = dict(zip(body.inputs, given)), len(steps)
            for callee, inputs, outputs in body.calls:
                taken = [qubit_of.pop(wire) for wire in inputs]
                qubit_of.update(zip(outputs, run(callee, taken, inner)))
            calls.append(Call(gate, start, len(steps)))
            return [qubit_of[wire] for wire in body.outputs]
        check_listable(bloq, len(steps), limit)
        sides = signature_sides(gate.signature)
        source = iter(given)
        qubits = tuple(take() if side == Side.RIGHT else next(source) for side in sides)
        steps.append((gate, qubits))
        for qubit, side in zip(qubits, sides):
            if side == Side.LEFT:
                heapq.heappush(spare, qubit)
        return [qubit for qubit, side in zip(qubits, sides) if side != Side.LEFT]

    lefts, rights = list(bloq.signature.lefts()), list(bloq.signature.rights())
    if any(register.is_symbolic() for register in bloq.signature):
        raise InputError(f"{bloq} has a symbolic size, so it has no gates to list; use a number.")
    check_listable(
        bloq, bloq.tally.gates if isinstance(bloq, Gadget) and depth is None else 0, limit
    )
    given = [take() for register in lefts for _ in range(register.total_bits())]
    results = run(bloq, given, 0)
    inputs, outputs = (
        {register.name: stretch for register, stretch in by_register(registers, qubits)}
        for registers, qubits in ((lefts, given), (rights, results))
    )
    return FlatCircuit(steps, inputs, outputs, used, calls, is_wired)


def check_listable(bloq: Bloq, gates: int, limit: int = MAX_GATES) -> None:
    if gates > limit:
        raise InputError(
            f"{bloq} has over {limit:,} gates, too many to list; use a smaller size or a "
            "larger error. estimate() still counts it."
        )


def _decomposed(bloq: Bloq, may_wire: Callable[[int], bool]) -> _Body | None:
    kind = type(bloq)
    if isinstance(bloq, Gadget) and (kind.decompose_bloq, kind.build_composite_bloq) == _WIRING:
        calls = [(gate, *_sides(gate, wires)) for gate, wires in bloq.bloqs()]
        if not may_wire(len(calls) + len(bloq.program.wires)):
            inputs, outputs = _sides(bloq, bloq.program.wires)
            return _Body(inputs, calls, outputs)
    composite = decomposition(bloq)
    return None if composite is None else _body(composite)


def is_basic_or_wiring(bloq: Bloq) -> bool:
    """Whether it is a gate that `flatten` never opens, or only regroups wires."""
    return isinstance(bloq, _BASIC + _REWIRING)


def decomposition(bloq: Bloq) -> CompositeBloq | None:
    """One level of it; None for a leaf."""
    if isinstance(bloq, CompositeBloq):
        return bloq
    try:
        return None if isinstance(bloq, _BASIC) else bloq.decompose_bloq()
    except (DecomposeTypeError, DecomposeNotImplementedError):
        return None


def _sides(bloq: Bloq, wires: Sequence[int]) -> tuple[list[int], list[int]]:
    """Those of the signature's wires that go in, and those that come out."""
    sides = signature_sides(bloq.signature)
    if all(side == Side.THRU for side in sides):
        return list(wires), list(wires)
    return (
        [wire for wire, side in zip(wires, sides) if side != Side.RIGHT],
        [wire for wire, side in zip(wires, sides) if side != Side.LEFT],
    )


@lru_cache(maxsize=256)
def signature_sides(signature: Signature) -> list[Side]:
    return [register.side for register in signature for _ in range(register.total_bits())]


def _body(composite: CompositeBloq) -> _Body:
    count = 0
    wires: dict[tuple[Any, str, tuple[int, ...]], list[int]] = {}
    feeds = {_place(cxn.right): _place(cxn.left) for cxn in composite.connections}

    def slots(owner: Any, registers: Any) -> Iterator[tuple[tuple[Any, str, Any], int]]:
        for register in registers:
            for index in register.all_idxs():
                yield (owner, register.name, tuple(index)), register.bitsize

    def produce(owner: Any, registers: Any, reuse: list[int] | None = None) -> list[int]:
        nonlocal count
        made: list[int] = []
        for place, width in slots(owner, registers):
            start = len(made)
            made += range(count, count + width) if reuse is None else reuse[start : start + width]
            wires[place] = made[start:]
            count += width
        return made

    def consume(owner: Any, registers: Any) -> list[int]:
        return [wire for place, _ in slots(owner, registers) for wire in wires.pop(feeds[place])]

    inputs = produce("LeftDangle", composite.signature.lefts())
    calls = []
    for instance in _in_written_order(composite):
        signature = instance.bloq.signature
        taken = consume(instance.i, signature.lefts())
        if isinstance(instance.bloq, _REWIRING):
            produce(instance.i, signature.rights(), taken)
        else:
            calls.append((instance.bloq, taken, produce(instance.i, signature.rights())))
    return _Body(inputs, calls, consume("RightDangle", composite.signature.rights()))


def _place(soquet: Any) -> tuple[Any, str, tuple[int, ...]]:
    owner = soquet.binst.i if isinstance(soquet.binst, BloqInstance) else str(soquet.binst)
    return owner, soquet.reg.name, tuple(np.asarray(soquet.idx).tolist()) if soquet.idx else ()


def _in_written_order(composite: CompositeBloq) -> list[BloqInstance]:
    in_order = all(
        cxn.left.binst.i < cxn.right.binst.i
        for cxn in composite.connections
        if isinstance(cxn.left.binst, BloqInstance) and isinstance(cxn.right.binst, BloqInstance)
    )
    if in_order:
        return sorted(composite.bloq_instances, key=lambda instance: instance.i)
    return [instance for instance, _, _ in composite.iter_bloqnections()]
