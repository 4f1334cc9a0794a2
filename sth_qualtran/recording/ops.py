"""The operations that a circuit records, and the Qualtran gate behind each."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from qualtran import Bloq, QBit, Side, Signature
from qualtran.bloqs import basic_gates
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

Wire = int
# A register, most significant qubit first.
Wires = list[Wire]
# The bits of a number, least significant first. None is a bit that is always 0.
Bits = Sequence[Wire | None]
# Qualtran's own default, for a rotation that no error budget covers.
DEFAULT_EPS = 1e-11


class Turn(NamedTuple):
    """A rotation: Ry or Rz for axis "y" or "z", diag(1, e^{i·angle}) for "phase"."""

    axis: str  # also "global"
    angle: float
    price: str  # "rotation", "t", "clifford" or "free"


class Charge(NamedTuple):
    """No gate: the spectral-norm error of a rounding made at this point."""

    error: float


class Op(NamedTuple):
    """A gate on wires. The name "fan" is one CNOT from the first wire to each of the others.

    A called bloq's gates are booked under `part` in a cost breakdown, unless they have their own.
    """

    gate: str | Turn | Charge | Bloq
    wires: tuple[Wire, ...]
    part: str = ""


NAMED_GATES: dict[str, Bloq] = {
    "x": basic_gates.XGate(),
    "y": basic_gates.YGate(),
    "z": basic_gates.ZGate(),
    "h": basic_gates.Hadamard(),
    "s": basic_gates.SGate(),
    "s†": basic_gates.SGate().adjoint(),
    "t": basic_gates.TGate(),
    "t†": basic_gates.TGate().adjoint(),
    "cnot": basic_gates.CNOT(),
    "cz": basic_gates.CZ(),
    "swap": basic_gates.TwoBitSwap(),
    "toffoli": basic_gates.Toffoli(),
    "and": And(),
    "and†": And().adjoint(),
    "alloc": Allocate(QBit()),
    "alloc†": Free(QBit()),
}
_INVERSE_NAME = {
    **{name: name.rstrip("†") for name in NAMED_GATES if name.endswith("†")},
    **{name.rstrip("†"): name for name in NAMED_GATES if name.endswith("†")},
}


def gradient_wires(bits: int) -> Wires:
    """The top qubits of the phase gradient, whose numbers are the same in every recording."""
    return list(range(-1, -1 - bits, -1))


def distinct_wires(bits: Bits) -> tuple[list[Wire], tuple[int | None, ...]]:
    """The wires among `bits`, each once, and every bit's position in that list.

    A bloq takes each wire once, so this is how bits that share a wire are passed to one.
    """
    position = {wire: i for i, wire in enumerate(dict.fromkeys(w for w in bits if w is not None))}
    return list(position), tuple(None if wire is None else position[wire] for wire in bits)


def operand_width(sources: Sequence[int | None]) -> int:
    """How many wires `distinct_wires` gave with these positions."""
    return len(set(sources) - {None})


def picked(wires: Sequence[Wire], sources: Sequence[int | None]) -> list[Any]:
    """The bits that `distinct_wires` took apart."""
    return [None if i is None else wires[i] for i in sources]


@lru_cache(maxsize=1024)
def wire_counts(signature: Signature) -> tuple[int, int, int]:
    """How many wires a bloq takes, how many it gives, and how many of those are new."""
    thru, left, right = (
        int(sum(register.total_bits() for register in signature if register.side == side))
        for side in (Side.THRU, Side.LEFT, Side.RIGHT)
    )
    return thru + left, thru + right, right


def inverted(ops: Sequence[Op]) -> list[Op]:
    """The operations that undo `ops`."""
    undone = []
    for op in reversed(ops):
        gate = op.gate
        if isinstance(gate, str):
            if gate in _INVERSE_NAME:
                op = Op(_INVERSE_NAME[gate], op.wires)
        elif isinstance(gate, Turn):
            op = Op(Turn(gate.axis, -gate.angle, gate.price), op.wires)
        elif not isinstance(gate, Charge):
            op = Op(gate.adjoint(), op.wires, op.part)
        undone.append(op)
    return undone


def turn_bloq(turn: Turn, eps: float) -> Bloq:
    if turn.axis == "global":
        return basic_gates.GlobalPhase(exponent=turn.angle / math.pi)
    # An exact gate has no error to declare.
    eps = eps if turn.price == "rotation" else 0.0
    if turn.axis == "phase":
        return basic_gates.ZPowGate(exponent=turn.angle / math.pi, eps=eps)
    return (basic_gates.Ry if turn.axis == "y" else basic_gates.Rz)(turn.angle, eps=eps)
