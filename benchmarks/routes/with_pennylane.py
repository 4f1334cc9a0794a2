"""PennyLane: the estimator's `GQSP`, and its count of the plans with `SemiAdder` and `QROM`."""

from __future__ import annotations

from typing import Any

import pennylane as qml
from pennylane import estimator

from .circuit import Part, Plan
from .costs import Counts, Route, t_and_rotations
from .peer_routes import peer_routes

_FIXED = {
    "x": qml.X,
    "z": qml.Z,
    "h": qml.Hadamard,
    "cx": qml.CNOT,
    "cz": qml.CZ,
    "and": qml.TemporaryAND,
}


def carries(plan: Plan) -> range:
    """The adder's own wires, which follow the plan's."""
    widest = max((len(part.registers[1]) for part in plan.parts if part.name == "add"), default=1)
    return range(plan.width, plan.width + widest - 1)


def operations(plan: Plan) -> list[Any]:
    """The plan as gates that can be run."""
    made = ((_stock(part, carries(plan)), part.inverse) for part in plan.parts)
    return [qml.adjoint(operation) if inverse else operation for operation, inverse in made]


def _stock(part: Part, work: range) -> Any:
    match part.name:
        case "ry":
            return qml.RY(part.value, *part.registers)
        case "phase":
            return qml.PhaseShift(part.value, *part.registers)
        case "add":
            return qml.SemiAdder(*part.registers, work[: len(part.registers[1]) - 1])
        case "lookup":
            index, word = part.registers
            words = [f"{value:0{len(word)}b}" for value in part.value]
            return qml.QROM(words, index, word, work_wires=None, clean=False)
    return _FIXED[part.name]([wire for register in part.registers for wire in register])


def count_plan(plan: Plan) -> Counts:
    """The estimator ignores angles, so rotations are counted here, as for the other peers."""
    work = carries(plan)

    def circuit() -> None:
        for part in plan.parts:
            if part.name == "lookup":
                # What the estimator makes of `qml.QROM`, without spelling out the table.
                index, word = part.registers
                lookup = estimator.QROM(
                    len(part.value), len(word), restored=False, wires=index + word
                )
                if part.inverse:
                    estimator.Adjoint(lookup)
            elif part.name not in ("ry", "phase"):
                operation = _stock(part, work)
                if part.inverse:
                    qml.adjoint(operation)

    resources = estimator.estimate(circuit)()
    t, rotations = t_and_rotations(p.value for p in plan.parts if p.name in ("ry", "phase"))
    t += 4 * resources.gate_counts["Toffoli"] + resources.gate_counts["T"]
    spare = resources.zeroed_wires + resources.any_state_wires
    return Counts(plan.alpha, int(t), plan.width + int(spare), rotations, plan.rounding)


def count_gqsp(walk: Plan, forward: int, backward: int) -> Counts:
    """The estimator gives the number of steps and of turns, for any gate in the walk's place."""
    gqsp, step = estimator.GQSP(estimator.X(), forward, backward), count_plan(walk)
    calls = gqsp.resource_decomp(**gqsp.resource_params)
    turns = sum(call.count for call in calls if call.gate.name == "Rot")
    steps = sum(call.count for call in calls) - turns
    return Counts(1.0, steps * step.t, step.qubits, turns + steps * step.rotations)


ROUTES: dict[str, Route] = peer_routes(count_plan, count_gqsp)
