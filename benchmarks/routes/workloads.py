"""The matrices and tasks of the benchmark, described without any of the tools."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

ERROR, TASK_ERROR = 1e-10, 1e-6
# This package's choice among all of its routes.
BEST = "best"


@dataclass(frozen=True)
class Workload:
    """A real band on 2^bits points or, on a grid, the sum of that band along each axis.

    Attributes:
        diagonals: The value at each column − row.
        error: The spectral norm allowed for matrix / alpha − block.
    """

    diagonals: Mapping[int, float]
    bits: int
    periodic: bool = False
    axes: int = 1
    error: float = ERROR

    general = ""
    routes = (
        BEST,
        "LinearCombination",
        "from_lcu",
        "rotations + adder",
        "alias + adder",
        "Fourier",
    )

    @cached_property
    def is_symmetric(self) -> bool:
        return all(self.diagonals.get(-offset) == value for offset, value in self.diagonals.items())

    @cached_property
    def shifts(self) -> dict[int, float]:
        """The weight of each |x + shift><x|."""
        return {-offset: float(value) for offset, value in self.diagonals.items()}

    @property
    def ring_bits(self) -> int:
        """A Toeplitz matrix is the corner of a circulant of twice the size."""
        return self.bits + (not self.periodic)

    @property
    def weight(self) -> float:
        return self.axes * sum(map(abs, self.shifts.values()))

    def terms(self) -> list[tuple[float, int, int]]:
        """(weight, axis, shift), with the identities of all axes as one term."""
        return [
            (value * (1 if shift else self.axes), axis, shift)
            for shift, value in self.shifts.items()
            for axis in range(self.axes if shift else 1)
        ]


@dataclass(frozen=True)
class Operator:
    """One query of a matrix with a formula, on 2^bits points.

    Attributes:
        name: "oscillator" is −d²/dx² + x² from x = −10 to 10, and "diffusion" is −d/dx k d/dx with
            k = 1 + sin(2πx)/2 from 0 to 1, both between Dirichlet ends. "kernel" is the Toeplitz
            matrix of 1 / (1 + |column − row|).
    """

    name: str
    bits: int
    error: float = ERROR

    general = "table"

    @property
    def routes(self) -> tuple[str, ...]:
        theirs = ("alias + adder", "Fourier") if self.name == "kernel" else ("term by term",)
        return BEST, self.general, *theirs


@dataclass(frozen=True)
class Task:
    """A whole task on the Laplacian A of a grid with `length` points on each axis, a unit apart.

    Attributes:
        name: "poisson" is the state A⁻¹b for a uniform b, "heat" a block encoding of exp(−time·A),
            and "evolution" the unitary exp(−i·time·A).
        length: 2^k or, between Dirichlet ends, also 2^k − 1.
    """

    name: str
    length: int
    axes: int
    time: float = 0.0
    periodic: bool = False
    error: float = TASK_ERROR

    @property
    def bits(self) -> int:
        return (self.length - 1).bit_length()

    @property
    def is_padded(self) -> bool:
        return self.length < 1 << self.bits

    @property
    def general(self) -> str:
        return "kernel reflection" if self.name == "poisson" else "GQSP"

    @property
    def routes(self) -> tuple[str, ...]:
        return BEST, "Fourier", "GQSP", *["kernel reflection"] * (self.name == "poisson")


Problem = Workload | Operator | Task


def _centred(values: np.ndarray) -> dict[int, float]:
    return dict(enumerate(values.tolist(), start=-(len(values) // 2)))


def normal_values(count: int) -> dict[int, float]:
    return _centred(np.random.default_rng(count).normal(size=count))


def decaying_values(count: int) -> dict[int, float]:
    """Positive and distinct, so that no encoding has an alpha much under their sum."""
    return _centred(1 / (1 + np.abs(np.arange(count) - count // 2 - 1 / np.pi)))


def kernel_band(kernel: Operator) -> Workload:
    values = 1 / (1 + np.abs(np.arange(1 - 2**kernel.bits, 2**kernel.bits)))
    return Workload(_centred(values), kernel.bits, error=kernel.error)


_SECOND_DIFFERENCE = {-1: -1.0, 0: 2.0, 1: -1.0}
_NINE_BANDS = _centred(np.array([0.07, -0.12, 0.2, -0.3, 1, -0.4, 0.15, -0.1, 0.05]))

TASKS = {
    "poisson-31": Task("poisson", 31, 2),
    "poisson-32": Task("poisson", 32, 2),
    "poisson-1023": Task("poisson", 1023, 2),
    "poisson-1024": Task("poisson", 1024, 2),
    "heat-31": Task("heat", 31, 2, time=10),
    "heat-1023": Task("heat", 1023, 2, time=1e4),
    "heat-1024": Task("heat", 1024, 2, time=1e4),
    "evolution-32": Task("evolution", 32, 2, time=1e3, periodic=True),
    "evolution-1024": Task("evolution", 1024, 3, time=1e6, periodic=True),
}
OPERATORS = {
    f"{name}-{bits}": Operator(name, bits)
    for name, large in (("oscillator", 20), ("diffusion", 16), ("kernel", 20))
    for bits in (10, large)
}
BANDS = {
    "W1": Workload(_SECOND_DIFFERENCE, 20, periodic=True),
    "W2": Workload(_SECOND_DIFFERENCE, 20),
    "W3": Workload({-1: -0.3, 0: 0.5, 1: 0.2}, 20, periodic=True),
    "W4": Workload(_NINE_BANDS, 20),
    "wide": Workload(normal_values(63), 20),
    "dense-random": Workload(normal_values(4095), 11),
    "dense-decaying": Workload(decaying_values(4095), 11),
    "laplace-2d": Workload(_SECOND_DIFFERENCE, 10, axes=2),
    "laplace-3d": Workload(_SECOND_DIFFERENCE, 7, axes=3),
}
COMPARED: dict[str, Problem] = {**TASKS, **OPERATORS, **BANDS}
TIMED = {
    "ring-256": Workload(_NINE_BANDS, 256, periodic=True),
    "ring-4096": Workload(_NINE_BANDS, 4096, periodic=True),
    "band-64": replace(BANDS["W4"], bits=64),
    "dense-16383": Workload(normal_values(16383), 13),
    "dense-65535": Workload(normal_values(65535), 15),
}
