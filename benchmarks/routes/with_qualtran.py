"""Stock Qualtran: `LinearCombination`, and the plans with `Add`, `QROAMClean` and `QFTTextBook`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import count, islice
from typing import Any

import attrs
import numpy as np

# LinearCombination imports these two on first use, which would be charged to its time.
import qualtran.bloqs.multiplexers.apply_lth_bloq
import qualtran.bloqs.state_preparation.state_preparation_alias_sampling  # noqa: F401
from qualtran import Bloq, BloqBuilder, QAny, QUInt, Side, Signature
from qualtran.bloqs import basic_gates
from qualtran.bloqs.arithmetic import Add, AddK
from qualtran.bloqs.block_encoding import LinearCombination, Unitary
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.qft import QFTTextBook
from qualtran.linalg.lcu_util import preprocess_probabilities_for_reversible_sampling
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

from sth_qualtran.recording.tally import RotationKinds

from .costs import Counts, Route
from .plans import PLANS, Part, Plan, rings
from .workloads import Workload

_FIXED = {
    "x": basic_gates.XGate(),
    "z": basic_gates.ZGate(),
    "h": basic_gates.Hadamard(),
    "cx": basic_gates.CNOT(),
    "cz": basic_gates.CZ(),
    "and": And(),
}


@attrs.frozen
class AxisShift(Bloq):
    """`AddK` on some wires of a wider register."""

    width: int
    ring: tuple[int, ...]
    shift: int

    @property
    def signature(self) -> Signature:
        return Signature.build(x=self.width)

    def build_composite_bloq(self, bb: BloqBuilder, x: Any) -> dict[str, Any]:
        wires, dtype = bb.split(x), QUInt(len(self.ring))
        moved = bb.add(AddK(dtype, self.shift), x=bb.join(wires[list(self.ring)], dtype))
        wires[list(self.ring)] = bb.split(moved)
        return {"x": bb.join(wires)}


def linear_combination(workload: Workload) -> tuple[LinearCombination, float]:
    """The sum of shifts at the least `lambd_bits` that meets the error, and the error reached.

    On a Toeplitz matrix its top system qubit is a flag; on a grid, its lowest.
    """
    width = workload.ring_bits + (workload.axes - 1) * workload.bits
    weights, terms = [], []
    for weight, axis, shift in workload.terms():
        added = shift % (1 << workload.ring_bits)
        if not shift:
            term = basic_gates.Identity(width)
        elif workload.axes == 1:
            term = AddK(QUInt(width), added)
        else:
            term = AxisShift(width, tuple(rings(workload)[axis]), added)
        weights.append(weight)
        terms.append(Unitary(term))
    wanted = LinearCombination(terms, weights, 1).rescaled_lambd
    for bits in count(1):
        aliases, keeps, _ = preprocess_probabilities_for_reversible_sampling(
            wanted.tolist(), sub_bit_precision=bits
        )
        kept = np.array(keeps) / 2**bits
        reached = (kept + np.bincount(aliases, 1 - kept, len(wanted))) / len(wanted)
        rounding = float(np.abs(reached - wanted).sum())
        if rounding <= workload.error:
            break
    return LinearCombination(terms, weights, bits), rounding


def assembled(plan: Plan) -> Bloq:
    """The plan as a bloq on `system` and `ancilla`."""
    fresh = {w for p in plan.parts if p.name in ("and", "lookup") for w in p.registers[-1]}
    held = {
        "system": range(plan.system),
        "ancilla": [wire for wire in range(plan.system, plan.width) if wire not in fresh],
    }
    bb, soquets, junk = BloqBuilder(), {}, {}
    for name, wires in held.items():
        soquets.update(zip(wires, bb.split(bb.add_register_from_dtype(name, QAny(len(wires))))))
    for part in plan.parts:
        bloq = _stock(part).adjoint() if part.inverse else _stock(part)
        _wire(bb, bloq, (wire for register in part.registers for wire in register), soquets, junk)
    return bb.finalize(
        **{name: bb.join([soquets[wire] for wire in wires]) for name, wires in held.items()}
    )


def _stock(part: Part) -> Bloq:
    width = len(part.registers[-1])
    match part.name:
        case "ry":
            return basic_gates.Ry(part.value)
        case "phase":
            return basic_gates.ZPowGate(part.value / math.pi)
        case "add":
            return Add(QUInt(width))
        case "qft":
            return QFTTextBook(width)
        case "lookup":
            return QROAMClean.build_from_data(part.value, target_bitsizes=(width,))
    return _FIXED[part.name]


def _wire(
    bb: BloqBuilder, bloq: Bloq, wires: Iterable[int], soquets: dict[int, Any], junk: dict[str, Any]
) -> None:
    """Adds a bloq on numbered wires. A QROAM's spare words wait in `junk` for its adjoint."""
    places, inputs = {}, {}
    for register in bloq.signature:
        if register.name.startswith("junk"):
            if register.side == Side.LEFT:
                inputs[register.name] = junk.pop(register.name)
            continue
        places[register.name] = place = list(islice(wires, register.total_bits()))
        if register.side == Side.RIGHT:
            continue
        taken = np.array([soquets.pop(wire) for wire in place])
        if register.bitsize > 1:
            inputs[register.name] = bb.join(taken, register.dtype)
        else:
            inputs[register.name] = taken if register.shape else taken[0]
    for name, soquet in bb.add_d(bloq, **inputs).items():
        if name not in places:
            junk[name] = soquet
        elif bloq.signature.get_right(name).bitsize > 1:
            soquets.update(zip(places[name], bb.split(soquet)))
        else:
            soquets.update(zip(places[name], np.ravel(soquet)))


def counted(bloq: Bloq, alpha: float, rounding: float) -> Counts:
    """By `QECGatesCost` and `QubitCount`, except that Ry(3π/4) and the like are one T."""
    known: dict[Bloq, Any] = {}
    gates = get_cost_value(bloq, QECGatesCost(), known)
    kinds: Mapping[Any, int] = get_cost_value(bloq, RotationKinds(known)) if gates.rotation else {}
    toffolis = gates.toffoli + gates.and_bloq + gates.cswap + kinds.get("and", 0)
    return Counts(
        alpha=float(alpha),
        t=int(4 * toffolis + gates.t + kinds.get("t", 0)),
        qubits=int(get_cost_value(bloq, QubitCount())),
        rotations=int(sum(n for kind, n in kinds.items() if not isinstance(kind, str))),
        rounding=rounding,
    )


def _by_linear_combination(workload: Workload) -> Counts:
    bloq, rounding = linear_combination(workload)
    return counted(bloq, bloq.alpha, rounding)


def _by_plan(make: Callable[[Workload], Plan], workload: Workload) -> Counts:
    plan = make(workload)
    return counted(assembled(plan), plan.alpha, plan.rounding)


ROUTES: dict[str, Route] = {
    "LinearCombination": _by_linear_combination,
    **{name: partial(_by_plan, make) for name, make in PLANS.items()},
}
