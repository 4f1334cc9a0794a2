"""A circuit as a list of parts that each peer supplies from its stock, and textbook pieces of one.

Registers are lists of wire numbers, highest bit first. The parts are:

    x, z, h, cx, cz    Clifford gates, control first
    ry, phase          Ry(value) and diag(1, e^{i·value})
    and                (a, b, fresh target)
    add                (a, b): b += a, for registers of one width
    lookup             (index, fresh word): word = value[index]
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Part:
    name: str
    registers: tuple[list[int], ...]
    value: Any = None
    inverse: bool = False


class Plan:
    """A circuit whose block is where every wire but the first `system` ones is 0.

    Attributes:
        rounding: The error of the block that rounded numbers cause.
        flags: In a walk, the wires that it may leave at 1.
        control: The wire that must be 1 for a walk to act.
    """

    def __init__(self, system: int, alpha: float = 1.0) -> None:
        self.parts: list[Part] = []
        self.system = self.width = system
        self.alpha, self.rounding = alpha, 0.0
        self.flags: list[int] = []
        self.control: int | None = None
        self._scratch: dict[str, list[int]] = {}

    def wires(self, number: int) -> list[int]:
        self.width += number
        return list(range(self.width - number, self.width))

    def scratch(self, use: str, number: int) -> list[int]:
        """Wires that each piece with this use takes in turn, and leaves as it found them."""
        held = self._scratch.setdefault(use, [])
        held += self.wires(max(0, number - len(held)))
        return held[:number]

    def put(self, name: str, *registers: int | list[int], value: Any = None) -> None:
        lists = tuple(r if isinstance(r, list) else [r] for r in registers)
        self.parts.append(Part(name, lists, value))

    def each(self, name: str, *registers: int | list[int]) -> None:
        """The gate on each wire of the last register, after the same controls."""
        *controls, targets = registers
        for wire in targets if isinstance(targets, list) else [targets]:
            self.put(name, *controls, wire)

    def undo(self, parts: Sequence[Part]) -> None:
        self.parts += [replace(part, inverse=not part.inverse) for part in reversed(parts)]

    @contextmanager
    def recording(self) -> Iterator[list[Part]]:
        """Yields a list that holds, after the block, what was put inside it."""
        start, recorded = len(self.parts), []
        yield recorded
        recorded += self.parts[start:]


def all_of(plan: Plan, wires: list[int], targets: list[int]) -> int:
    """A wire that holds the product of these; `targets` are one fewer, and fresh."""
    product, *others = wires
    for wire, target in zip(others, targets, strict=True):
        plan.put("and", product, wire, target)
        product = target
    return product


def at_least(plan: Plan, a: list[int], b: list[int]) -> int:
    """A wire that holds a ≥ b: the inverted borrow of a − b, for one And per bit."""
    borrow = None
    for x, y, following in zip(reversed(a), reversed(b), plan.wires(len(a))):
        plan.put("x", x)
        if borrow is not None:
            plan.put("cx", borrow, x)
            plan.put("cx", borrow, y)
        plan.put("and", x, y, following)
        if borrow is not None:
            plan.put("cx", borrow, following)
        borrow = following
    assert borrow is not None
    plan.put("x", borrow)
    return borrow


def add(plan: Plan, number: list[int], register: list[int]) -> None:
    """Adds an unsigned number, which may be narrower than the register."""
    plan.put("add", plan.scratch("zeros", len(register) - len(number)) + number, register)


@contextmanager
def phase_gradient(plan: Plan, bits: int) -> Iterator[list[int]]:
    """The state on which adding v to the top m wires is the phase exp(2πi·v / 2^m)."""
    gradient = plan.wires(bits)
    with plan.recording() as made:
        for position, wire in enumerate(gradient):
            plan.put("h", wire)
            plan.put("phase", wire, value=-math.pi / 2**position)
    yield gradient
    plan.undo(made)


def transform(plan: Plan, ring: list[int], gradient: list[int]) -> list[int]:
    """The QFT with one controlled addition for each wire; returns the wires of the frequency."""
    for position, wire in enumerate(ring):
        plan.put("h", wire)
        if lower := ring[position + 1 :]:
            products = plan.scratch("ands", len(lower))
            with plan.recording() as gated:
                for bit, product in zip(lower, products):
                    plan.put("and", wire, bit, product)
            add(plan, products, gradient[: len(lower) + 1])
            plan.undo(gated)
    return ring[::-1]
