"""What a peer is told about a task: eigenvalues, the solution's norm, and polynomials.

With d axes the Laplacian is 2d(1 − X), where X is the mean of the steps to the neighbours. Each
polynomial is in X, and gets half of the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.fft import dst
from scipy.special import ive, jv

from .workloads import Task


def eigenvalues(task: Task) -> np.ndarray:
    """Those of one axis by the size of the frequency, which is from 1 between Dirichlet ends."""
    if task.periodic:
        return 4 * np.sin(np.pi * np.arange(task.length // 2 + 1) / task.length) ** 2
    return 4 * np.sin(np.pi / 2 * np.arange(1, task.length + 1) / (task.length + 1)) ** 2


def on_grid(values: np.ndarray, task: Task, combine: np.ufunc) -> np.ndarray:
    return reduce(combine.outer, [values] * task.axes)


def solution_norm(task: Task) -> float:
    """‖A⁻¹b‖ for the uniform b of norm 1."""
    source = dst(np.full(task.length, task.length**-0.5), type=1, norm="ortho")
    modes = on_grid(source, task, np.multiply) / on_grid(eigenvalues(task), task, np.add)
    return float(np.linalg.norm(modes))


def least_share(task: Task) -> float:
    """The least eigenvalue over the alpha of A, which is 4d."""
    return float(eigenvalues(task)[0] / 4)


def filter_length(gap: float, ripple: float) -> int:
    """The least degree in s² of a polynomial that is 1 at 0, and under `ripple` from `gap` to 1."""
    return math.ceil(math.acosh(1 / ripple) / (2 * math.atanh(gap)))


@dataclass(frozen=True)
class Series:
    """Σ c_k·W^k for k from −`backward` to `forward`, whose block is the task's matrix over alpha.

    W is the walk of X. An evolution is off by a global phase.
    """

    forward: int
    backward: int
    alpha: float
    coefficients: Callable[[], np.ndarray]


def series(task: Task) -> Series:
    tau, error = 2 * task.axes * task.time, task.error / 2
    if task.name == "poisson":
        return _inverse(task, error)
    if task.name == "heat":
        degree = _cut(lambda k: ive(k, tau), 0, math.sqrt(tau), error)
        weights = 2 * ive(np.arange(degree + 1), tau)
        weights[0] /= 2
        return Series(degree, 0, 1.0, lambda: weights)
    # Scaling the cut series below 1 doubles its error.
    degree = _cut(lambda k: jv(k, tau), math.ceil(tau), tau ** (1 / 3), error / 2)

    def waves() -> np.ndarray:
        orders = np.arange(-degree, degree + 1)
        return 1j**orders * jv(orders, tau) / (1 + error / 2)

    return Series(degree, degree, 1.0, waves)


def _cut(term: Callable[[np.ndarray], np.ndarray], start: int, width: float, tail: float) -> int:
    """The least degree with twice the later terms under `tail`; they fall off over `width`."""
    later = np.abs(term(start + np.arange(30 + math.ceil(20 * width), 0, -1)))
    return start + int(np.count_nonzero(2 * np.cumsum(later) > tail))


def _inverse(task: Task, error: float) -> Series:
    """(1 − F(y)) / y at y = (1 − X) / 2, for the filter F. Its degree is about √κ and not κ."""
    least = least_share(task)
    gap = math.sqrt(least)
    length = filter_length(gap, error)
    peak = length * math.tanh(2 * length * math.atanh(gap)) / gap

    def coefficients() -> np.ndarray:
        wave = Chebyshev.basis(length)(Chebyshev([least, 1]) / (1 - least))
        return ((1 - wave / wave(1)) // Chebyshev([0.5, -0.5])).coef / peak

    return Series(length - 1, 0, peak / (4 * task.axes), coefficients)
