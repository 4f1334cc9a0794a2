"""What a route reports, and the counting rules that every peer is held to."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any


class OutOfScope(Exception):
    """The route is not meant for this workload."""


@dataclass(frozen=True)
class Counts:
    """A circuit's cost before its rotations are priced.

    Attributes:
        t: The T gates, with 4 for each Toffoli, And or controlled swap. This package prices
            its own rotations, so for it they are included.
        rotations: Those by angles that are no multiple of π/4.
        rounding: The part of the error already spent, which the rotations cannot share.
        method: What the route chose, if it chooses.
        success: The chance that one run gives the state; 1 for a block encoding.
        parts: For this package, `t` by what the gates do.
    """

    alpha: float
    t: int
    qubits: int
    rotations: int = 0
    rounding: float = 0.0
    method: str = ""
    success: float = 1.0
    parts: dict[str, int] = field(default_factory=dict)

    def t_count(self, error: float, price: Callable[[float], int]) -> int:
        if not self.rotations:
            return self.t
        # Normalising a state magnifies its error.
        spare = (error - self.rounding) * math.sqrt(self.success)
        return self.t + self.rotations * price(spare / self.rotations)


Route = Callable[[Any], Counts]


def t_and_rotations(angles: Iterable[float]) -> tuple[int, int]:
    """How many of these one-qubit rotations are a T gate, and how many need synthesis."""
    eighths = [4 * float(angle) / math.pi for angle in angles]
    exact = [round(turn) for turn in eighths if abs(turn - round(turn)) < 1e-12]
    return sum(turn % 2 for turn in exact), len(eighths) - len(exact)
