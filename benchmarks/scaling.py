"""Times searches, proofs and whole tasks on large inputs, and prints each figure beside its target.

Times are processor seconds, and leave out importing and making the matrix. The exit status is 1 if
a target is missed. The tasks that the peers are measured on too are in peers.py.
"""

import argparse
import gc
import math
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

# Idle threads of the linear algebra would count as processor time.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"

import numpy as np  # noqa: E402

import sth_qualtran as sq  # noqa: E402

_SPARSE_KINDS = (
    ("real", 300),
    ("symmetric", 1000),
    ("complex", 2**12),
    ("Hermitian", 50_000),
    ("real", 2**20),
)


class Figure(NamedTuple):
    case: str
    value: float
    target: float
    unit: str = "s"


def seconds(function: Callable[[Any], Any], argument: Any) -> float:
    gc.collect()
    start = time.process_time()
    function(argument)
    return time.process_time() - start


def random_sparse(entries: int, kind: str, size: int) -> sq.Matrix:
    rng, values = np.random.default_rng(0), {}
    while len(values) < entries:
        row, column = rng.integers(size, size=2).tolist()
        is_real = kind in ("real", "symmetric") or row == column
        values[row, column] = value = complex(rng.normal(), 0 if is_real else rng.normal())
        if kind in ("symmetric", "Hermitian"):
            values[column, row] = value.conjugate()
    return sq.Sparse(values, size)


def sparse() -> Iterator[Figure]:
    for kind, size in _SPARSE_KINDS:
        few, many = (seconds(sq.estimate, random_sparse(n, kind, size)) for n in (3000, 30_000))
        case = f"{kind} Sparse of size {size:,}: 30,000 entries ({many:.1f} s) against 3,000"
        yield Figure(case, many / few, 13, "times")
    for kind, size in (("complex", 2**12), ("real", 2**20)):
        taken = seconds(sq.estimate, random_sparse(100_000, kind, size))
        yield Figure(f"{kind} Sparse of size {size:,}: 100,000 entries", taken, 30)


def _indexed(string: str) -> str:
    """As OpenFermion prints it."""
    return " ".join(f"{letter}{qubit}" for qubit, letter in enumerate(string) if letter != "I")


def pauli() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    for qubits, target in ((8, 6), (50, 10)):
        strings: dict[str, float] = {}
        while len(strings) < 8000:
            strings["".join(rng.choice(list("IXYZ"), qubits))] = rng.normal()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "strings.txt"
            path.write_text(" +\n".join(f"{w!r} [{_indexed(s)}]" for s, w in strings.items()))
            taken = seconds(lambda file: sq.estimate(sq.read_matrix(file)), path)
        yield Figure(f"8,000 Pauli strings on {qubits} qubits, read from a file", taken, target)


def products() -> Iterator[Figure]:
    for function in (sq.estimate, sq.compare):
        taken = seconds(function, sq.kron(*[sq.OperatorSum({"X": 1})] * 30))
        yield Figure(f"{function.__name__} of a kron of 30 X", taken, 1)
    factors = [sq.OperatorSum({"X": 0.5, "Z": 0.6 + i / 1000}) for i in range(300)]
    few, many = (seconds(sq.estimate, sq.kron(*factors[:count])) for count in (30, 300))
    yield Figure(
        f"kron of 300 different factors ({many:.1f} s) against 30", many / few, 20, "times"
    )


def potential() -> Iterator[Figure]:
    for function, target in ((sq.estimate, 15), (sq.compare, 30)):
        matrix = sq.Laplacian(2**20) + sq.Diagonal(np.linspace(-10, 10, 2**20) ** 2)
        taken = seconds(function, matrix)
        yield Figure(f"{function.__name__} of Laplacian(2**20) + Diagonal(x**2)", taken, target)


def _proof_seconds(matrix: sq.Matrix) -> float:
    """Infinite if there is no proof."""
    results = []
    taken = seconds(lambda e: results.append(sq.verify(e, matrix)), sq.block_encode(matrix))
    return taken if results[0].proved else math.inf


def proofs() -> Iterator[Figure]:
    rng, size = np.random.default_rng(0), 2**64

    def weighted(keys: Iterable[Any]) -> dict[Any, float]:
        return {key: rng.normal() for key in keys}

    def chain(*words: str) -> sq.Matrix:
        sites = ((word, i) for word in words for i in range(65 - len(word)))
        return sq.OperatorSum(weighted(("I" * i + word).ljust(64, "I") for word, i in sites))

    hopping = chain("+Z-", "nn")
    cases = {
        "9 bands": sq.Toeplitz(weighted(range(-4, 5)), size),
        "63 bands, padded": sq.Toeplitz(weighted(range(-31, 32)), size - 5),
        "a Hankel matrix": sq.Hankel(weighted([12345, *range(size - 3, size + 2)]), size),
        "a padded 3 × 3 stencil": sq.Stencil(
            weighted(product((-1, 0, 1), repeat=2)), (2**32 - 1, 3 * 10**9)
        ),
        "a padded Laplacian with three kinds of end": sq.Laplacian(
            (2**21 - 3, 2**21 - 1, 3 * 10**6), boundary=("neumann", "periodic", "dirichlet")
        ),
        "a random Heisenberg chain": chain("XX", "YY", "ZZ"),
        "a random fermion chain": hopping + hopping.adjoint(),
    }
    for case, matrix in cases.items():
        yield Figure(f"proof at 64 qubits of {case}", _proof_seconds(matrix), 10)
    strings = sq.OperatorSum(weighted("".join(rng.choice(list("IXYZ"), 8)) for _ in range(200)))
    yield Figure("proof of 200 Pauli strings on 8 qubits", _proof_seconds(strings), 10)


def _oscillator(points: int, axes: int = 1) -> sq.Matrix:
    shape, text = (points,) * axes, " + ".join(f"{name}**2" for name in "xyz"[:axes])
    potential = sq.Diagonal.from_formula(text, shape, spacing=20 / points, start=-10)
    return sq.Laplacian(shape, spacing=20 / points) + potential


def _wave_system(size: int) -> sq.Matrix:
    difference = sq.Toeplitz({0: -1, 1: 1}, size)
    return sq.block([[None, difference], [-difference.adjoint(), None]])


def _on_unit_interval(make: Callable[..., sq.Matrix], formula: str) -> Callable[[int], sq.Matrix]:
    return lambda size: make(formula, size, spacing=1 / size)


_SINE, _KERNEL = "1 + 0.5*sin(2*pi*x)", partial(sq.Toeplitz.from_formula, "1/(1 + abs(k))")
_DIMER = {0: [[0, 0.7], [0.7, 0]], 1: [[0, 0], [1, 0]], -1: [[0, 1], [0, 0]]}
# How to make each at a size; the size that is proved and the one that is priced; the targets.
_OPERATORS: dict[str, tuple[Callable[[int], sq.Matrix], int, int, dict[str, float]]] = {
    "x": (partial(sq.Diagonal.from_formula, "x"), 2**8, 2**20, {"T": 100}),
    "x, listed": (lambda n: sq.Diagonal(np.arange(n)), 2**8, 2**20, {"T": 100}),
    "sine": (
        _on_unit_interval(sq.Diagonal.from_formula, _SINE),
        2**8,
        2**20,
        {"T": 1100, "alpha": 1.65},
    ),
    "sine, listed": (
        lambda n: sq.Diagonal(1 + np.sin(2 * np.pi * np.arange(n) / n) / 2),
        2**8,
        2**20,
        {"T": 1100, "alpha": 1.65},
    ),
    "Gaussian": (
        _on_unit_interval(sq.Diagonal.from_formula, "exp(-(8*x - 4)**2)"),
        2**8,
        2**40,
        {"T": 1800, "alpha": 1.11},
    ),
    "oscillator": (_oscillator, 2**6, 2**20, {"T": 400}),
    "3D oscillator": (partial(_oscillator, axes=3), 4, 128, {"T": 800}),
    "diffusion": (_on_unit_interval(sq.Diffusion, _SINE), 2**8, 2**16, {"T": 1300, "qubits": 700}),
    "kernel, 2^20": (_KERNEL, 2**7, 2**20, {"alpha × T": 1.02e5}),
    "kernel, 2^40": (_KERNEL, 2**7, 2**40, {"alpha × T": 4.1e5}),
    "dimer chain": (partial(sq.Toeplitz, _DIMER), 2**8, 2**19, {"alpha": 1.7}),
    "wave system": (_wave_system, 2**8, 2**19, {"alpha": 2}),
}


def _priced(case: str) -> tuple[Any, float, float]:
    """Its cost, the seconds to make and price it, and the process's peak memory in GB."""
    import resource  # not on Windows, where the other groups still run

    sq.estimate(sq.Laplacian(8))
    make, _, size, _ = _OPERATORS[case]
    start = time.process_time()
    cost = sq.estimate(make(size))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        cost,
        time.process_time() - start,
        peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
    )


def operators() -> Iterator[Figure]:
    # Each in a new process, while this one, whose peak a child inherits, is still small.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        priced = list(pool.map(_priced, _OPERATORS))
    for (case, (make, small, size, targets)), (cost, taken, memory) in zip(
        _OPERATORS.items(), priced
    ):
        case += f" (alpha {cost.alpha:.4g}, {cost.t_count:,} T, {cost.qubits:,} qubits)"
        yield Figure(case, taken, 10)
        yield Figure("memory", memory, 1, "GB")
        figures = {"T": cost.t_count, "alpha": cost.alpha, "qubits": cost.qubits}
        figures["alpha × T"] = cost.alpha * cost.t_count
        yield from (Figure(name, round(figures[name], 9), targets[name], "") for name in targets)
        # At a small size another construction may win, so the one that is priced is asked for.
        like = sq.block_encode(make(small), cost.method, variant=cost.variant)
        encoding = sq.block_encode(make(size))
        is_right = sq.verify(like, like.matrix).proved and sq.verify(encoding, encoding.matrix)
        yield Figure(
            f"failures to prove it at {small} and check it at full size", not is_right, 0, ""
        )


def _task_cases() -> Iterator[tuple[str, sq.Matrix, Any, float, float]]:
    """Each with its error, and the most T gates or, up to 1, their share of kernel reflection's."""
    plane, diffusion = sq.Laplacian((1024, 1024)), _on_unit_interval(sq.Diffusion, _SINE)
    yield "Poisson on 1024², point source", plane, sq.Solve(512 * 1025), 1e-6, 1
    for length, most in ((1023, 13e3), (1024, 2e5)):
        yield f"time 1e6 on {length}³", sq.Laplacian((length,) * 3), sq.Evolution(1e6), 1e-6, most
    yield "diffusion on 1024, uniform source", diffusion(1024), sq.Solve("uniform"), 1e-6, 1 / 50
    yield "oscillator on 2^12", _oscillator(2**12), sq.Eigenvalue(0.01, below=2), 0.01, 6e8


def tasks() -> Iterator[Figure]:
    for case, matrix, task, error, target in _task_cases():
        start = time.process_time()
        cost = sq.estimate(matrix, task=task, error=error)
        yield Figure(f"{case}, by {cost.method}", time.process_time() - start, 10)
        if target <= 1:
            target *= cost.routes["kernel-reflection"].expected_t_count
        rows = [row for row in cost.routes.values() if not row.reason]
        counts = ", ".join(f"{r.route} {r.expected_t_count or r.t_count:.3g}" for r in rows)
        yield Figure(
            f"expected T count ({counts})", cost.expected_t_count or cost.t_count, target, ""
        )


def angles() -> Iterator[Figure]:
    from sth_qualtran.polynomials.decay import decay, poisson_series
    from sth_qualtran.polynomials.filters import inverse

    cases = {
        "1/x": (inverse(1.45e-5, 1e-6), "qsvt_phases"),
        "1/x on an edge form": (inverse(5.26e-11, 1e-6, floor=0.0), "phases"),
        "heat": (decay(3.1e10, 1e-6), "phases"),
        "powers": (poisson_series(4.14e10, 1e-6), "phases"),
        "evolution": (sq.evolve(sq.Laplacian(8), 5e5, 1e-5, "qsp").qsp.polynomial, "phases"),
    }
    for case, (polynomial, name) in cases.items():
        taken = seconds(attrgetter(name), polynomial)
        yield Figure(f"the angles of {case}, degree {polynomial.degree:,}", taken, 60)


GROUPS = {
    group.__name__: group
    for group in (operators, sparse, pauli, products, potential, proofs, tasks, angles)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=GROUPS, default=GROUPS, help="default: all")
    names = parser.parse_args().cases
    sq.estimate(sq.Laplacian(8))  # imports what the first case would be charged for
    print("| Case | Measured | Target | Met |\n|---|---|---|---|")
    missed = False
    for case, value, target, unit in (figure for name in names for figure in GROUPS[name]()):
        missed |= value > target
        met = "no" if value > target else "yes"
        print(f"| {case} | {value:.4g} {unit} | {target:g} {unit} | {met} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
