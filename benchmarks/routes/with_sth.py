"""This package, through its public functions and with their defaults."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import sth_qualtran as sq

# The package loads its names on first use, which would be charged to a case's time.
from sth_qualtran import block_encode, compare, estimate, evolve, matrix_function, solve

from .costs import Counts, OutOfScope, Route
from .profile import t_by_part
from .workloads import BEST, Operator, Problem, Task, Workload

_MAX_LISTED_BITS = 16


def matrix(problem: Problem) -> sq.Matrix:
    size = 2**problem.bits
    if isinstance(problem, Operator):
        if problem.name == "kernel":
            return sq.Toeplitz.from_formula("1/(1 + abs(k))", size)
        if problem.name == "diffusion":
            return sq.Diffusion("1 + 0.5*sin(2*pi*x)", size, spacing=1 / size)
        potential = sq.Diagonal.from_formula("x**2", size, spacing=20 / size, start=-10)
        return sq.Laplacian(size, spacing=20 / size) + potential
    if isinstance(problem, Task):
        size = problem.length
    elif problem.axes == 1:
        return (sq.Circulant if problem.periodic else sq.Toeplitz)(problem.diagonals, size=size)
    elif problem.diagonals != {-1: -1, 0: 2, 1: -1}:
        raise ValueError("The only grids here are Laplacians.")
    boundary = "periodic" if problem.periodic else "dirichlet"
    return sq.Laplacian((size,) * problem.axes, boundary=boundary)


def circuit(problem: Problem, method: str) -> Any:
    given, error = matrix(problem), problem.error
    if not isinstance(problem, Task):
        return block_encode(given, method, error)
    if problem.name == "poisson":
        return solve(given, "uniform", error, method)
    if problem.name == "heat":
        return matrix_function(given, f"exp(-{problem.time}*x)", error, method)
    return evolve(given, problem.time, error, method)


def _counts(problem: Problem, bloq: Any) -> Counts:
    cost = estimate(bloq)
    return Counts(
        float(cost.alpha or 1),
        int(cost.t_count),
        int(cost.qubits),
        method=cost.method,
        success=cost.success_probability or 1.0,
        parts={} if isinstance(problem, Workload) else t_by_part(bloq),
    )


def _by_method(method: str, problem: Problem) -> Counts:
    return _counts(problem, circuit(problem, method))


def _by_spectrum(problem: Problem) -> Counts:
    if not isinstance(problem, Task):
        raise OutOfScope  # for one query it is among the methods that `best` tries
    return _by_method("spectral", problem)


def _by_gqsp(task: Task) -> Counts:
    return _by_method("qsp" if task.name == "evolution" else "edge-form", task)


def _by_table(operator: Operator) -> Counts:
    """With no use of the formula: a lookup of the kernel's weights, or of each point's entries."""
    if operator.bits > _MAX_LISTED_BITS:
        raise OutOfScope
    given, variant = matrix(operator), "one adder"
    if operator.name != "kernel":
        entries = {(r, c): value for c in range(given.size) for r, value in given.column(c).items()}
        given, variant = sq.Sparse(entries, given.size), "varying diagonals"
    encoding = block_encode(given, "shared-adder", operator.error, variant=variant)
    return replace(_counts(operator, encoding), method="table")


def _by_compare(workload: Workload) -> Counts:
    row = compare(matrix(workload), workload.error)[0]
    return Counts(float(row.alpha), int(row.t_count), int(row.qubits), method=row.method)


ROUTES: dict[str, Route] = {
    BEST: partial(_by_method, "best"),
    "Fourier": _by_spectrum,
    "GQSP": _by_gqsp,
    "kernel reflection": partial(_by_method, "kernel-reflection"),
    "table": _by_table,
    "compare": _by_compare,
}
