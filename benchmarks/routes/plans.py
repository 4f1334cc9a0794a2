"""Three textbook encodings of a band."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import count, pairwise

import numpy as np

from .circuit import Plan, add, at_least, phase_gradient, transform
from .costs import OutOfScope
from .tables import alias_table, multiplexed_angles
from .workloads import Workload

_MAX_FOURIER_BITS = 14


def band_plan(workload: Workload) -> Plan:
    """An empty plan with the wires of the workload's `rings`."""
    plan = Plan(workload.axes * workload.bits, workload.weight)
    plan.flags += plan.wires(workload.ring_bits - workload.bits)
    return plan


def rings(workload: Workload) -> list[list[int]]:
    """Each axis's wires. A shift that leaves the grid sets the wire after the last axis."""
    bits, axes = workload.bits, workload.axes
    outside = [] if workload.periodic else [axes * bits]
    return [[*outside, *range(axis * bits, (axis + 1) * bits)] for axis in range(axes)]


def rotations_and_adder(workload: Workload) -> Plan:
    """Multiplexed rotations load the shift, with its sign on one side only."""
    plan, weights = band_plan(workload), _by_label(workload)
    label = plan.wires(len(weights).bit_length() - 1)
    _prepare(plan, label, np.sign(weights) * np.sqrt(np.abs(weights)))
    shift(plan, workload, label)
    unsigned = band_plan(workload)
    _prepare(unsigned, label, np.sqrt(np.abs(weights)))
    plan.undo(unsigned.parts)
    return plan


def alias_and_adder(workload: Workload) -> Plan:
    """Alias sampling loads the shift. Its comparison and its swap are undone by measurement."""
    plan, weights = band_plan(workload), _by_label(workload)
    tolerance = workload.error if workload.axes == 1 else workload.error / 2
    aliases, keeps, bits, plan.rounding = alias_table(np.abs(weights), tolerance)
    label, coins = plan.wires(len(weights).bit_length() - 1), plan.wires(bits)
    signs = plan.wires(2 if weights.min() < 0 else 0)
    change, keep = plan.wires(len(label)), plan.wires(bits)
    minus = (weights < 0).tolist()
    words = [
        ((2 * minus[slot] + (minus[slot] ^ minus[alias])) << len(label) | slot ^ alias) << bits
        | kept
        for slot, (alias, kept) in enumerate(zip(aliases, keeps))
    ]
    with plan.recording() as prepare:
        plan.each("h", label + coins)
        plan.put("lookup", label, signs + change + keep, value=words)
        swap = at_least(plan, coins, keep)
        for bit, changed, product in zip(label, change, plan.wires(len(label))):
            plan.put("and", swap, changed, product)
            plan.put("cx", product, bit)
    if signs:
        plan.put("z", signs[0])
        plan.put("cz", swap, signs[1])
    shift(plan, workload, label)
    plan.undo(prepare)
    return plan


def fourier(workload: Workload) -> Plan:
    """In the Fourier basis, each eigenvalue of the circulant is the mean of two phases."""
    if workload.axes > 1 or workload.ring_bits > _MAX_FOURIER_BITS:
        raise OutOfScope
    plan, column = band_plan(workload), np.zeros(1 << workload.ring_bits)
    np.add.at(column, list(workload.shifts), list(workload.shifts.values()))
    eigenvalues = len(column) * np.fft.ifft(column)
    plan.alpha = float(np.abs(eigenvalues).max())
    spread = np.arccos(np.abs(eigenvalues) / plan.alpha)
    turns = (np.angle(eigenvalues)[:, None] + np.outer(spread, [1, -1])) / math.tau
    for bits in count(1):
        words = np.round(turns * 2**bits).astype(np.int64) % 2**bits
        reached = np.exp(1j * math.tau * words / 2**bits).mean(axis=1)
        plan.rounding = float(np.abs(reached - eigenvalues / plan.alpha).max())
        if plan.rounding <= workload.error / 2:
            break
    (ring,), coin, word = rings(workload), plan.wires(1), plan.wires(bits)
    with phase_gradient(plan, len(ring)) as gradient:
        with plan.recording() as load:
            frequency = transform(plan, ring, gradient)
            plan.put("h", coin)
            plan.put("lookup", frequency + coin, word, value=words.ravel().tolist())
        for position, wire in enumerate(word):
            plan.put("phase", wire, value=math.pi / 2**position)
        plan.undo(load)
    return plan


PLANS: dict[str, Callable[[Workload], Plan]] = {
    "rotations + adder": rotations_and_adder,
    "alias + adder": alias_and_adder,
    "Fourier": fourier,
}


def _by_label(workload: Workload) -> np.ndarray:
    """The weights, indexed by their shift in two's complement, or by its size if symmetric."""
    shifts = workload.shifts
    if workload.is_symmetric:
        return np.bincount(
            np.abs(list(shifts)), list(shifts.values()), 1 << max(shifts).bit_length()
        )
    weights = np.zeros(2 << max(max(shifts), ~min(shifts)).bit_length())
    weights[list(shifts)] = list(shifts.values())
    return weights


def _prepare(plan: Plan, label: list[int], amplitudes: np.ndarray) -> None:
    """Lowest bit first, which makes the rotations for (−1, 2, −1) Clifford + T."""
    low_first = label[::-1]
    for level, target in enumerate(low_first):
        angles = multiplexed_angles(amplitudes, level)
        for step in range(1 << level):
            angle = angles[step ^ step >> 1]
            if abs(angle) > 1e-15:
                plan.put("ry", target, value=float(angle))
            if level:
                flipped = min((step + 1 & ~step).bit_length(), level) - 1
                plan.put("cx", low_first[flipped], target)


def shift(plan: Plan, workload: Workload, label: list[int]) -> int | None:
    """Adds the label to one axis, picked uniformly, with one adder per axis.

    The label is signed unless the band is symmetric. Then a coin, which is returned, is the sign.
    """
    axes, coin = rings(workload), plan.wires(workload.is_symmetric)
    operand = plan.wires(len(label)) if workload.axes > 1 else label
    extension = [] if coin else plan.wires(workload.ring_bits - len(label))
    plan.flags += coin
    with plan.recording() as pick:
        plan.each("h", coin)
        chosen = _one_hot(plan, workload.axes) if workload.axes > 1 else [None]
    for axis, ring in zip(chosen, axes):
        with plan.recording() as load:
            if axis is not None:
                for bit, copy in zip(label, operand):
                    plan.put("and", axis, bit, copy)
            plan.each("cx", operand[0], extension)
            for wire in coin:
                plan.each("cx", wire, ring)  # the complement of a sum is a difference
        add(plan, extension + operand, ring)
        plan.undo(load)
    plan.undo(pick)
    return coin[0] if coin else None


def _one_hot(plan: Plan, number: int) -> list[int]:
    """The uniform superposition of the states with a single 1."""
    wires = plan.wires(number)
    plan.flags += wires[1:]
    plan.put("x", wires[0])
    for position, (held, following) in enumerate(pairwise(wires)):
        angle = 2 * math.acos((number - position) ** -0.5)
        if position:
            for sign in (1, -1):
                plan.put("ry", following, value=sign * angle / 2)
                plan.put("cx", held, following)
        else:
            plan.put("ry", following, value=angle)
        plan.put("cx", following, held)
    return wires
