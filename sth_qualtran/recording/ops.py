"""The operations that a circuit records, and the Qualtran gate behind each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qualtran import Bloq, QBit
from qualtran.bloqs import basic_gates
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

Wire = int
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
    """A gate on wires. The name "fan" is one CNOT from the first wire to each of the others."""

    gate: str | Turn | Charge | Bloq
    wires: tuple[Wire, ...]
    part: str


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


def inverted(ops: Sequence[Op]) -> list[Op]:
    """The operations that undo `ops`."""
    undone = []
    for op in reversed(ops):
        gate = op.gate
        if isinstance(gate, str):
            if gate in _INVERSE_NAME:
                op = Op(_INVERSE_NAME[gate], op.wires, op.part)
        elif isinstance(gate, Turn):
            op = Op(Turn(gate.axis, -gate.angle, gate.price), op.wires, op.part)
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
