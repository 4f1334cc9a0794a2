"""The oscillator and diffusion, with a circuit written for each term of their formulas."""

from __future__ import annotations

import math

from .circuit import Plan, add, at_least
from .plans import band_plan, rings, shift
from .workloads import Operator, Workload


def oscillator(operator: Operator) -> Plan:
    """A sum of the second difference and of x², where x is the mean sign of a comparison."""
    stiffness = (2**operator.bits / 20) ** 2
    band = Workload({-1: -stiffness, 0: 2 * stiffness, 1: -stiffness}, operator.bits)
    plan, points = band_plan(band), list(range(operator.bits))
    plan.alpha += 100
    is_potential, moves, step = plan.wires(3)
    with plan.recording() as prepare:
        plan.put("ry", is_potential, value=2 * math.asin(math.sqrt(100 / plan.alpha)))
        plan.put("h", moves)
    with plan.recording() as kinetic:
        plan.put("x", is_potential)
        plan.put("and", is_potential, moves, step)
    plan.put("z", step)
    shift(plan, band, [step])
    plan.undo(kinetic)
    for coins in (plan.wires(operator.bits) for _ in range(2)):
        with plan.recording() as compare:
            plan.each("h", coins)
            above = at_least(plan, coins, points)
        plan.put("cz", is_potential, above)
        plan.undo(compare)
    plan.undo(prepare)
    return plan


def diffusion(operator: Operator) -> Plan:
    """The product of a difference, k on the edges, and the difference's transpose."""
    size, line = 2**operator.bits, Workload({}, operator.bits)
    plan, (ring,) = band_plan(line), rings(line)
    plan.alpha = 4 * 1.5 * size**2

    def difference() -> None:
        coin = plan.wires(1)
        plan.put("h", coin)
        plan.put("z", coin)
        add(plan, coin, ring)
        plan.put("h", coin)

    difference()
    _coefficient(plan, ring[1:])
    with plan.recording() as reverse:
        plan.each("x", ring)
    difference()
    plan.undo(reverse)
    return plan


def _coefficient(plan: Plan, edge: list[int]) -> None:
    """(1 + sin(2π(edge − ½) / 2^bits) / 2) / 1.5, where the sine is the mean of two waves."""
    is_wave, backwards, both = plan.wires(3)
    half_step = math.pi / 2 ** len(edge)
    with plan.recording() as prepare:
        plan.put("ry", is_wave, value=2 * math.asin(math.sqrt(1 / 3)))
        plan.put("h", backwards)
        plan.each("cx", backwards, edge)
    plan.put("phase", is_wave, value=-half_step - math.pi / 2)
    plan.put("cz", is_wave, edge[0])
    turns = [(wire, math.pi / 2**position) for position, wire in enumerate(edge[1:], start=1)]
    for wire, angle in [*turns, (backwards, math.pi + 4 * half_step)]:
        with plan.recording() as gated:
            plan.put("and", is_wave, wire, both)
        plan.put("phase", both, value=angle)
        plan.undo(gated)
    plan.undo(prepare)


OPERATOR_PLANS = {"oscillator": oscillator, "diffusion": diffusion}
