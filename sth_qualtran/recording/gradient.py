"""One phase gradient for a whole circuit.

An addition leaves the state |∇> ∝ Σ exp(−2πi·k/2^bits)|k> as it was, and its top qubits are a
shorter one. So a recording prepares it once, and lends it to every part that it calls.
"""

import math
from collections.abc import Sequence
from typing import Any

from sth_qualtran.recording.ops import Op, Wire, gradient_wires, inverted
from sth_qualtran.recording.program import Program
from sth_qualtran.recording.recorder import Circuit


def finished(c: Circuit, wires: Sequence[Wire]) -> Program:
    """The recording's program, with the gradient made before its first use and unmade after."""
    if not (bits := max([c.gradient_bits, *map(_needed, c.callees.values())])):
        return Program(c.ops, list(wires))
    ops = [_lent(op) for op in c.ops]
    borrowing = Program(ops, [*wires, *gradient_wires(bits)])
    uses = [i for i, op in enumerate(ops) if min(op.wires, default=0) < 0]
    if not c.gradient_bits and len(uses) == 1:
        # The one callee keeps it for a shorter time.
        return Program(c.ops, list(wires), bits, borrowing)
    made = Circuit(0)
    for i, wire in enumerate(gradient_wires(bits)):
        made.emit("alloc", wire)
        made.h(wire)
        made.phase(wire, -math.ldexp(math.pi, -i))
    first, last = uses[0], uses[-1] + 1
    own = [*ops[:first], *made.ops, *ops[first:last], *inverted(made.ops), *ops[last:]]
    return Program(own, list(wires), bits, borrowing)


def _needed(bloq: Any) -> int:
    return int(getattr(bloq, "gradient_bits", 0))


def _lent(op: Op) -> Op:
    gadget: Any = op.gate
    if not (bits := _needed(gadget)):
        return op
    return Op(gadget.borrowing, (*op.wires, *gradient_wires(bits)), op.part)
