"""Qrisp: `from_lcu`, `GQSP`, `dalzell_inversion`, and plans of `gidney_adder` and `q_switch`."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import qrisp
from qrisp.block_encodings import BlockEncoding
from qrisp.gqsp import GQSP, dalzell_inversion

from .circuit import Part, Plan
from .costs import Counts, OutOfScope, Route, t_and_rotations
from .peer_routes import peer_routes
from .plans import rings
from .spectra import filter_length, least_share, solution_norm
from .task_plans import laplacian
from .workloads import Task, Workload

_FIXED = {"x": qrisp.x, "z": qrisp.z, "h": qrisp.h, "cx": qrisp.cx, "cz": qrisp.cz}
_T_GATES = {"2cx": 4, "ccx": 4, "3cx": 8, "t": 1, "t_dg": 1}
# Ands and their undoing. A "pt2cx" may be either, so it is half of the pair.
_T_GATES |= {"uncompiled_gidney_mcx": 4, "uncompiled_gidney_mcx_inv": 0, "pt2cx": 2}
_CLIFFORDS = {"x", "y", "z", "h", "s", "s_dg", "sx", "sx_dg", "cx", "cz", "swap", "gphase"}
_BOOKKEEPING = {"qb_alloc", "qb_dealloc", "barrier"}
_ROTATIONS = {"rx", "ry", "rz", "p", "u3", "cp"}


def linear_combination(workload: Workload) -> tuple[Any, float]:
    """A variable whose first qubits are the system, after `from_lcu` of shifts; and alpha."""
    axes = rings(workload)

    def shifted(axis: int, shift: int, wires: Any) -> None:
        if shift:
            ring = [wires[wire] for wire in reversed(axes[axis])]
            qrisp.gidney_adder(shift % (1 << len(ring)), ring)

    terms = workload.terms()
    encoding = BlockEncoding.from_lcu(
        np.array([weight for weight, _, _ in terms]),
        [partial(shifted, axis, shift) for _, axis, shift in terms],
    )
    wires = qrisp.QuantumVariable(max(map(max, axes)) + 1, name="wires")
    encoding.apply(wires)
    return wires, float(encoding.alpha)


def assembled(plan: Plan) -> Any:
    """A variable that the plan has been applied to."""
    wires = qrisp.QuantumVariable(plan.width, name="wires")
    _run(plan, wires)
    return wires


def _run(plan: Plan, wires: Any) -> None:
    for part in plan.parts:
        with qrisp.invert() if part.inverse else nullcontext():
            _apply(part, *([wires[wire] for wire in reversed(r)] for r in part.registers))


def under_control(plan: Plan) -> Callable[..., None]:
    """The plan as a function of its flags and the system, which Qrisp controls by its own wire."""

    @qrisp.custom_control
    def step(flags: Any, system: Any, ctrl: Any = None) -> None:
        wires = {plan.control: ctrl, **dict(enumerate(system)), **dict(zip(plan.flags, flags))}
        others = [wire for wire in range(plan.width) if wire not in wires]
        work = qrisp.QuantumVariable(len(others), qs=system.qs)
        _run(plan, wires | dict(zip(others, work)))
        work.delete()

    return step


def gqsp(walk: Plan, angles: Any, backward: int, start: int = 0) -> Any:
    """The system from this basis state, after `GQSP`: the circuit of Qrisp's `poly` and `sim`."""
    wires, signal = qrisp.QuantumVariable(walk.system, name="wires"), qrisp.QuantumBool()
    _write(start, wires[::-1])
    flags = qrisp.QuantumVariable(len(walk.flags), qs=wires.qs)
    GQSP(signal, flags, wires, unitary=under_control(walk), angles=angles, k=backward)
    return wires


def dalzell(task: Task, kappa: float, eps: float) -> tuple[Any, float]:
    """The system after `dalzell_inversion`, whose degree follows from these two; and its alpha."""
    plan = laplacian(task)
    flags = qrisp.QuantumVariable(len(plan.flags)).template()
    encoding = BlockEncoding(1.0, [flags], under_control(plan), is_hermitian=True)
    solver = dalzell_inversion(encoding, qrisp.h, 4 * task.axes * solution_norm(task), eps, kappa)
    wires = qrisp.QuantumFloat(plan.system, name="wires")
    solver.apply(wires)
    return wires, float(solver.alpha)


def _apply(part: Part, *registers: list[Any]) -> None:
    """Qrisp's registers have their lowest bit first."""
    match part.name:
        case "ry":
            qrisp.ry(part.value, *registers)
        case "phase":
            qrisp.p(part.value, *registers)
        case "and":
            qrisp.mcx(registers[0] + registers[1], registers[2][0], method="gidney")
        case "add":
            qrisp.gidney_adder(*registers)
        case "lookup":
            index, word = registers
            # Unless the word is an operand, q_switch also runs every branch without controls.
            qrisp.q_switch(index, [partial(_write, value) for value in part.value], word)
        case _:
            _FIXED[part.name](*registers)


def _write(value: int, word: list[Any]) -> None:
    for position, qubit in enumerate(word):
        if value >> position & 1:
            qrisp.x(qubit)


def counted(wires: Any, alpha: float, rounding: float = 0.0) -> Counts:
    """In Qrisp's favour, a general one-qubit gate is one rotation and not three."""
    known = _T_GATES.keys() | _CLIFFORDS | _BOOKKEEPING | _ROTATIONS
    circuit = wires.qs.compile().transpile(transpile_predicate=lambda op: op.name not in known)
    t = rotations = 0
    for gate in (instruction.op for instruction in circuit.data):
        if gate.name in _ROTATIONS:
            exact, inexact = t_and_rotations(gate.params)
            t += (0 if inexact else exact) + 4 * (gate.name == "cp")
            rotations += bool(inexact)
        elif gate.name not in _CLIFFORDS | _BOOKKEEPING:
            t += _T_GATES[gate.name]
    return Counts(alpha, t, circuit.num_qubits(), rotations, rounding)


def _by_linear_combination(workload: Workload) -> Counts:
    return counted(*linear_combination(workload))


def count_plan(plan: Plan) -> Counts:
    return counted(assembled(plan), plan.alpha, plan.rounding)


def _extended(short: Counts, longer: Counts, times: int) -> Counts:
    """`short`, and this many times what `longer` adds to it. Long circuits do not compile."""
    t, rotations = longer.t - short.t, longer.rotations - short.rotations
    return replace(longer, t=short.t + times * t, rotations=short.rotations + times * rotations)


def count_gqsp(walk: Plan, forward: int, backward: int) -> Counts:
    """With one rotation in each turn of the signal, as these polynomials allow."""
    sides = 1 + bool(backward)

    def at(degree: int) -> Counts:
        ones = np.ones(sides * degree + 1)
        return counted(gqsp(walk, (0 * ones, ones, 0.0), degree * bool(backward)), 1.0)

    return _extended(at(1), at(2), forward - 1)


def _by_dalzell(task: Task) -> Counts:
    """At the least degree for the error, with the norm known, and taken always to succeed."""
    if task.is_padded:
        raise OutOfScope  # it needs a unitary for the source
    # At this κ, Qrisp's filter has the length ⌈ln(2 / eps)⌉.
    kappa = 2 / (1 + 1 / (4 * task.axes * solution_norm(task)))
    short, longer = (counted(dalzell(task, kappa, 2 * math.exp(0.5 - n))[0], 1.0) for n in (2, 3))
    length = filter_length(least_share(task), task.error / 2 / math.sqrt(2))
    return replace(_extended(short, longer, length - 2), rounding=task.error / 2)


ROUTES: dict[str, Route] = {
    "from_lcu": _by_linear_combination,
    "kernel reflection": _by_dalzell,
    **peer_routes(count_plan, count_gqsp),
}
