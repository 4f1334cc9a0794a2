"""The depth of a circuit."""

from collections import defaultdict
from collections.abc import Sequence

from qualtran import Bloq
from qualtran.bloqs.bookkeeping import Allocate, Free

from sth_qualtran.recording import Gadget
from sth_qualtran.recording.flatten import flatten

# Finding the depth takes about a second per million gates.
MAX_DEPTH_GATES = 10**6


def depth(bloq: Bloq) -> int:
    """The longest chain of basic gates that share a qubit.

    Every gate counts as one, a Toffoli or a rotation too. Work qubits are taken as fresh, so
    their reuse forces no order. The gates of a called bloq overlap with those around it, so
    grouping gates into bloqs changes nothing. The time this takes grows with the number of gates.
    """
    return _advanced(bloq, [0] * sum(r.total_bits() for r in bloq.signature))[1]


def depth_if_short(bloq: Bloq) -> int | None:
    """The depth of a recorded circuit of at most `MAX_DEPTH_GATES` gates; None for any other."""
    return depth(bloq) if isinstance(bloq, Gadget) and bloq.tally.gates <= MAX_DEPTH_GATES else None


def _advanced(bloq: Bloq, before: list[int]) -> tuple[list[int], int]:
    """The depth on each wire of the signature after the bloq, and the greatest on any wire."""
    ops: Sequence[tuple[object, tuple[int, ...], str]]
    if isinstance(bloq, Gadget):
        own, ops = bloq.program.wires, bloq.program.ops
    else:
        flat = flatten(bloq)
        own = [q for r in bloq.signature for q in (flat.outputs | flat.inputs)[r.name]]
        ops = [
            ("alloc" if isinstance(gate, Allocate) else "basic", qubits, "")
            for gate, qubits in flat.steps
            if not isinstance(gate, Free)
        ]
    level = defaultdict(int, zip(own, before))
    deepest = 0
    for gate, wires, _ in ops:
        # Most are two-qubit gates by name, and Qualtran's `isinstance` is slow.
        if gate.__class__ is str and len(wires) == 2:
            a, b = wires
            level[a] = level[b] = max(level[a], level[b]) + 1
        elif gate.__class__ is not str and isinstance(gate, Bloq):
            after, inside = _advanced(gate, [level[wire] for wire in wires])
            level.update(zip(wires, after))
            deepest = max(deepest, inside)
        elif gate == "fan":
            reached = level[wires[0]]
            for target in wires[1:]:
                level[target] = reached = max(reached, level[target]) + 1
            level[wires[0]] = reached
        elif gate in ("alloc", "alloc†"):
            deepest = max(deepest, level.pop(wires[0], 0))
        elif wires:
            reached = max(map(level.__getitem__, wires)) + 1
            for wire in wires:
                level[wire] = reached
            if gate == "and†":
                del level[wires[-1]]
    return [level[wire] for wire in own], max([deepest, *level.values()])
