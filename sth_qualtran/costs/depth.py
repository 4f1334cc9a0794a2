"""The depth of a circuit."""

from __future__ import annotations

from collections import defaultdict

from qualtran import Bloq
from qualtran.bloqs.bookkeeping import Allocate, Free

from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.ops import Charge


def depth(bloq: Bloq) -> int:
    """The longest chain of basic gates that share a qubit.

    Every gate counts as one, a Toffoli or a rotation too. Work qubits are taken as fresh, so
    their reuse forces no order. The time this takes grows with the number of gates.
    """
    return max(_reached(bloq, [0] * sum(r.total_bits() for r in bloq.signature)), default=0)


def _reached(bloq: Bloq, start: list[int]) -> list[int]:
    """The depth on each wire of the signature after the bloq, and last the greatest of all."""
    chains: list[tuple[object, tuple[int, ...]]]
    if isinstance(bloq, Gadget):
        own = bloq.program.wires
        chains = [(op.gate, op.wires) for op in bloq.program.ops]
    else:
        flat = flatten(bloq)
        own = [q for r in bloq.signature for q in (flat.outputs | flat.inputs)[r.name]]
        chains = [
            ("alloc" if isinstance(gate, Allocate) else "leaf", qubits)
            for gate, qubits in flat.steps
            if not isinstance(gate, Free)
        ]
    level = defaultdict(int, zip(own, start))
    deepest = 0
    for gate, wires in chains:
        if isinstance(gate, Bloq):
            *after, inside = _reached(gate, [level[wire] for wire in wires])
            level.update(zip(wires, after))
            deepest = max(deepest, inside)
        elif gate == "fan":
            reached = level[wires[0]]
            for target in wires[1:]:
                level[target] = reached = max(reached, level[target]) + 1
            level[wires[0]] = reached
        elif gate in ("alloc", "alloc†"):
            deepest = max(deepest, level.pop(wires[0], 0))
        elif wires and not isinstance(gate, Charge):
            reached = max(map(level.__getitem__, wires)) + 1
            for wire in wires:
                level[wire] = reached
            if gate == "and†":
                del level[wires[-1]]
    return [*(level[wire] for wire in own), max([deepest, *level.values()])]
