"""Textbook circuits for the tasks: a walk for GQSP, and a table in the Fourier basis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from .circuit import Plan, add, all_of, phase_gradient, transform
from .costs import OutOfScope
from .plans import band_plan, shift
from .spectra import eigenvalues, on_grid, solution_norm
from .workloads import Task, Workload


def _axes(task: Task) -> list[list[int]]:
    return [list(range(axis * task.bits, (axis + 1) * task.bits)) for axis in range(task.axes)]


def _steps(task: Task) -> tuple[Plan, Callable[[int], None]]:
    """A plan with a control, and what puts X in it under a wire, as a unitary that undoes itself.

    On 2^k − 1 points the padding closes each axis to a ring, and has to count as a raised flag.
    """
    band = Workload({-1: 1, 1: 1}, task.bits, task.periodic or task.is_padded, task.axes)
    plan = band_plan(band)
    plan.alpha, (plan.control,) = 1.0, plan.wires(1)
    # The CZ turns the direction round, so that a second step goes back.
    return plan, lambda wire: plan.put("cz", wire, shift(plan, band, [wire]))


def laplacian(task: Task) -> Plan:
    """(1 − X) / 2 where the control is 1, on a grid without padding."""
    plan, step = _steps(task)
    moves, both = plan.wires(2)
    plan.flags.append(moves)
    with plan.recording() as prepare:
        plan.put("h", moves)
        plan.put("and", plan.control, moves, both)
    plan.put("z", both)
    step(both)
    plan.undo(prepare)
    return plan


def walk(task: Task) -> Plan:
    """X, and the reflection about its flags, where the control is 1."""
    plan, step = _steps(task)
    step(plan.control)
    with plan.recording() as test:
        padding = [all_of(plan, x, plan.wires(task.bits - 1)) for x in _axes(task) * task.is_padded]
        plan.each("x", flags := plan.flags + padding)
        unflagged = all_of(plan, flags, plan.wires(len(flags) - 1))
    plan.put("z", plan.control)
    plan.put("cz", plan.control, unflagged)
    plan.undo(test)
    return plan


def source(task: Task) -> Plan:
    """From all zeros to the uniform b over alpha: Hadamards, and a flag on the padding."""
    plan = Plan(task.axes * task.bits, (2**task.bits / task.length) ** (task.axes / 2))
    plan.each("h", list(range(plan.system)))
    for axis in _axes(task) * task.is_padded:
        with plan.recording() as test:
            padding = all_of(plan, axis, plan.scratch("ands", task.bits - 1))
        plan.put("cx", padding, plan.wires(1))
        plan.undo(test)
    return plan


def in_fourier_basis(task: Task) -> Plan:
    """The task's matrix by one table for each axis or, for the inverse, one for them all."""
    if not task.periodic and not task.is_padded:
        raise OutOfScope
    plan, values, error = Plan(task.axes * task.bits), eigenvalues(task), task.error / 2
    # Between Dirichlet ends the frequency 0 does not occur, and its entry is free.
    listed = values if task.periodic else np.concatenate([values[:1], values])
    with phase_gradient(plan, task.bits + (not task.periodic)) as gradient:
        with plan.recording() as enter:
            indices = [_frequency(plan, axis, task.periodic, gradient) for axis in _axes(task)]
        if task.name == "poisson":
            inverses = 1 / on_grid(listed, task, np.add).ravel()
            index = [wire for wires in indices for wire in wires]
            _amplitudes(plan, index, inverses, error * solution_norm(task) / inverses.max())
        for index in indices * (task.name == "heat"):
            _amplitudes(plan, index, np.exp(-task.time * listed), error / task.axes)
        for index in indices * (task.name == "evolution"):
            _phases(plan, index, -task.time * listed / math.tau, error / task.axes)
        plan.undo(enter)
    return plan


def _frequency(plan: Plan, x: list[int], periodic: bool, gradient: list[int]) -> list[int]:
    """The wires of its size. A Dirichlet axis is first put beside its negated mirror image."""
    mirror = plan.wires(not periodic)
    for wire in mirror:
        plan.put("x", wire)
        plan.put("h", wire)
        plan.each("cx", wire, x)
        plan.put("x", wire)
        add(plan, mirror, x)
        plan.put("x", wire)
    sign, *size = transform(plan, mirror + x, gradient)
    if periodic:
        size, (sign,) = [sign, *size], plan.wires(1)
        plan.put("cx", size[0], sign)
    plan.each("cx", sign, size)
    add(plan, [sign], size)
    return size


@contextmanager
def _looked_up(plan: Plan, index: list[int], words: np.ndarray, bits: int) -> Iterator[list[int]]:
    word = plan.scratch("word", bits)
    with plan.recording() as load:
        plan.put("lookup", index, word, value=words.astype(np.int64).tolist())
    yield word
    plan.undo(load)


def _phases(plan: Plan, index: list[int], turns: np.ndarray, tolerance: float) -> None:
    bits = math.ceil(math.log2(math.pi / tolerance))
    plan.rounding += math.pi / 2**bits
    with _looked_up(plan, index, np.round(turns * 2**bits) % 2**bits, bits) as word:
        for position, wire in enumerate(word):
            plan.put("phase", wire, value=math.pi / 2**position)


def _amplitudes(plan: Plan, index: list[int], values: np.ndarray, tolerance: float) -> None:
    """Positive values, as cosines. Each bit of the angle turns a flag one way or the other."""
    bits, flag = math.ceil(math.log2(math.pi / 4 / tolerance)), plan.wires(1)
    plan.alpha *= float(values.max())
    plan.rounding += math.pi / 4 / 2**bits
    words = np.floor(np.arccos(values / values.max()) / (math.pi / 2) * 2**bits)
    plan.put("ry", flag, value=math.pi / 2)
    with _looked_up(plan, index, np.minimum(words, 2**bits - 1), bits) as word:
        for position, wire in enumerate(word):
            plan.put("cx", wire, flag)
            plan.put("ry", flag, value=-math.pi / 4 / 2**position)
            plan.put("cx", wire, flag)
