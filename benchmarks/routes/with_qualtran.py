"""Stock Qualtran: `LinearCombination`, `GeneralizedQSP`, and plans of `Add` and `QROAMClean`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import count, islice
from typing import Any

import attrs
import numpy as np

# LinearCombination imports these two on first use, which would be charged to its time.
import qualtran.bloqs.multiplexers.apply_lth_bloq
import qualtran.bloqs.state_preparation.state_preparation_alias_sampling  # noqa: F401
from qualtran import Bloq, BloqBuilder, CtrlSpec, QAny, QUInt, Side, Signature
from qualtran.bloqs import basic_gates
from qualtran.bloqs.arithmetic import Add, AddK
from qualtran.bloqs.block_encoding import LinearCombination, Unitary
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.mcmt.specialized_ctrl import get_ctrl_system_1bit_cv_from_bloqs
from qualtran.bloqs.qsp.generalized_qsp import GeneralizedQSP
from qualtran.linalg.lcu_util import preprocess_probabilities_for_reversible_sampling
from qualtran.resource_counting import (
    QECGatesCost,
    QubitCount,
    get_bloq_callee_counts,
    get_cost_value,
)
from qualtran.symbolics import Shaped

from sth_qualtran.recording.tally import RotationKinds

from .circuit import Part, Plan
from .costs import Counts, Route
from .peer_routes import peer_routes
from .plans import rings
from .workloads import Workload

# A longer table is counted from its size, since Qualtran would list its gates to count qubits.
_MAX_LISTED = 2**13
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


@attrs.frozen(cache_hash=True)
class Walk(Bloq):
    """A step that is only used under a control, and brings its own circuit for that."""

    with_control: Bloq

    @property
    def signature(self) -> Signature:
        return Signature(list(self.with_control.signature)[1:])

    def adjoint(self) -> Bloq:
        return Walk(self.with_control.adjoint())

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, Any]:
        return get_ctrl_system_1bit_cv_from_bloqs(
            self,
            ctrl_spec,
            current_ctrl_bit=None,
            bloq_with_ctrl=self.with_control,
            ctrl_reg_name="ctrl",
        )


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
    """The plan as a bloq on `system` and `ancilla`, after `ctrl` if it has one."""
    fresh = {w for p in plan.parts if p.name in ("and", "lookup") for w in p.registers[-1]}
    own = [wire for wire in range(plan.system, plan.width) if wire not in {*fresh, plan.control}]
    held = {"system": range(plan.system), "ancilla": own}
    bb, soquets, junk = BloqBuilder(), {}, {}
    controls = {} if plan.control is None else {"ctrl": plan.control}
    for name, wire in controls.items():
        soquets[wire] = bb.add_register(name, 1)
    for name, wires in held.items():
        soquets.update(zip(wires, bb.split(bb.add_register_from_dtype(name, QAny(len(wires))))))
    for part in plan.parts:
        bloq = _stock(part).adjoint() if part.inverse else _stock(part)
        _wire(bb, bloq, (wire for register in part.registers for wire in register), soquets, junk)
    return bb.finalize(
        **{name: soquets[wire] for name, wire in controls.items()},
        **{name: bb.join([soquets[wire] for wire in wires]) for name, wires in held.items()},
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
        case "lookup" if len(part.value) > _MAX_LISTED:
            return QROAMClean.build_from_bitsize((len(part.value),), (width,))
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


def count_plan(plan: Plan) -> Counts:
    return counted(assembled(plan), plan.alpha, plan.rounding)


def count_gqsp(walk: Plan, forward: int, backward: int) -> Counts:
    """From the call graph, in which a turn of the signal is one rotation for these polynomials."""
    shape = Shaped((forward + backward + 1,))
    gqsp = GeneralizedQSP(Walk(assembled(walk)), shape, shape, negative_power=backward)
    t = rotations = qubits = 0
    for callee, times in get_bloq_callee_counts(gqsp):
        is_turn = isinstance(callee, basic_gates.SU2RotationGate)
        one = Counts(1.0, 0, 1, rotations=1) if is_turn else counted(callee, 1.0, 0.0)
        t, rotations = t + times * one.t, rotations + times * one.rotations
        qubits = max(qubits, one.qubits)
    return Counts(1.0, int(t), qubits, int(rotations))


ROUTES: dict[str, Route] = {
    "LinearCombination": _by_linear_combination,
    **peer_routes(count_plan, count_gqsp),
}
