"""Random matrices of every family, each with a dense twin built without the package."""

from functools import reduce

import numpy as np
import scipy.linalg

import sth_qualtran as sq

LETTERS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
    "H": scipy.linalg.hadamard(2) / np.sqrt(2),
    "n": np.diag([0, 1]),
    "m": np.diag([1, 0]),
    "+": np.array([[0, 0], [1, 0]]),
    "-": np.array([[0, 1], [0, 0]]),
}


def dense_string(string):
    return reduce(np.kron, [LETTERS[letter] for letter in string])


def dense_step(offset, length, ends):
    if ends == "periodic":
        return np.roll(np.eye(length), offset, axis=1)
    step = np.eye(length, k=offset)
    return step + np.diag(1 - step.sum(axis=0)) if ends == "neumann" else step


def line(size, ends="dirichlet"):
    """The matrix (−1, 2, −1)."""
    return 2 * np.eye(size) - dense_step(1, size, ends) - dense_step(-1, size, ends)


def dense_antidiagonal(index, size, wraps):
    sums = np.add.outer(np.arange(size), np.arange(size))
    return 1.0 * (sums % size == index % size if wraps else sums == index)


def weights(rng, count):
    kind = rng.integers(4)
    if kind == 0:
        return rng.choice([1.0, -1.0, 2.0], count)
    return rng.normal(size=count) + (1j * rng.normal(size=count) if kind == 1 else 0)


def some(rng, values, most=4):
    values = list(values)
    chosen = rng.permutation(len(values))[: rng.integers(1, most + 1)]
    return dict(zip([values[i] for i in chosen], weights(rng, len(chosen))))


def band(family, ends):
    def make(rng, size):
        diagonals = some(rng, range(1 - size, size) if ends == "dirichlet" else range(size))
        dense = sum(w * dense_step(k, size, ends) for k, w in diagonals.items())
        return family(diagonals, size), dense

    return make


def antiband(family, wraps):
    def make(rng, size):
        indices = some(rng, range(size if wraps else 2 * size - 1))
        dense = sum(w * dense_antidiagonal(k, size, wraps) for k, w in indices.items())
        return family(indices, size), dense

    return make


def factors(rng, size):
    first = rng.choice(
        [n for n in range(1, size + 1) if size % n == 0 and (1 < n < size or size < 4)] or [size]
    )
    return int(first), size // int(first)


def stencil(rng, size):
    shape = factors(rng, size)
    ends = rng.choice(["dirichlet", "periodic"], 2).tolist()
    ranges = [range(1 - n, n) if e == "dirichlet" else range(n) for n, e in zip(shape, ends)]
    steps = some(rng, [(a, b) for a in ranges[0] for b in ranges[1]])
    dense = sum(w * np.kron(*map(dense_step, step, shape, ends)) for step, w in steps.items())
    return sq.Stencil(steps, shape, ends), dense


def laplacian(rng, size):
    shape = factors(rng, size) if rng.integers(2) else (size,)
    ends = rng.choice(["dirichlet", "periodic", "neumann"], len(shape)).tolist()
    ends = ["dirichlet"] * len(shape) if size == 1 else ends
    spacing = rng.choice([1.0, 0.5, 0.3], len(shape))
    dense = np.zeros((size, size))
    for axis, (n, kind, h) in enumerate(zip(shape, ends, spacing)):
        own = line(n, kind) / h**2
        dense += reduce(np.kron, [own if i == axis else np.eye(m) for i, m in enumerate(shape)])
    return sq.Laplacian(shape, spacing=spacing, boundary=ends), dense


def operator_sum(rng, size):
    qubits = max(1, (size - 1).bit_length())
    strings = some(rng, {"".join(rng.choice(list(LETTERS), qubits)): 0 for _ in range(4)})
    return sq.OperatorSum(strings), sum(w * dense_string(s) for s, w in strings.items())


def sparse(rng, size):
    entries = some(rng, [(r, c) for r in range(size) for c in range(size)], most=6)
    dense = np.zeros((size, size), dtype=complex)
    for place, value in entries.items():
        dense[place] = value
    return sq.Sparse(entries, size), dense


def diagonal(rng, size):
    values = weights(rng, size)
    return sq.Diagonal(values), np.diag(values)


def permutation(rng, size):
    mapping = rng.permutation(size)
    return sq.Permutation(mapping), np.eye(size)[:, mapping]


def multiply_by_two(rng, size):
    size, power = 1 << max(1, (size - 1).bit_length()), int(rng.integers(4))
    mapping = [x * 2**power % (size - 1) for x in range(size - 1)] + [size - 1]
    return sq.MultiplyByTwo(size, power=power), np.eye(size)[:, mapping]


def outer_product(rng, size):
    ket, bra = (weights(rng, size) if rng.integers(3) else np.full(size, 0.5j) for _ in range(2))
    bra = bra if rng.integers(2) else ket
    return sq.OuterProduct(ket, bra), np.outer(ket, bra.conj())


def checkerboard(rng, size):
    even, odd = weights(rng, 2) * [1, rng.integers(3)]
    odd_places = np.add.outer(np.arange(size), np.arange(size)) % 2
    return sq.Checkerboard(even, odd, size), np.where(odd_places, odd, even)


FLAT = {
    "toeplitz": band(sq.Toeplitz, "dirichlet"),
    "circulant": band(sq.Circulant, "periodic"),
    "hankel": antiband(sq.Hankel, False),
    "anticirculant": antiband(sq.AntiCirculant, True),
    "sparse": sparse,
    "diagonal": diagonal,
    "permutation": permutation,
    "outer": outer_product,
    "checkerboard": checkerboard,
}


def any_flat(rng, size):
    return FLAT[rng.choice(list(FLAT))](rng, size)


def weighted_sum(rng, size):
    (a, dense_a), (b, dense_b) = any_flat(rng, size), any_flat(rng, size)
    factor = 0.7 * weights(rng, 1)[0]
    return a + factor * b, dense_a + factor * dense_b


def kronecker(rng, size):
    (a, dense_a), (b, dense_b) = (any_flat(rng, n) for n in factors(rng, size))
    return sq.kron(a, b), np.kron(dense_a, dense_b)


def placed(rng, size):
    inner = int(rng.integers(1, size + 1))
    block, dense_block = any_flat(rng, inner)
    row, column = rng.integers(size - inner + 1, size=2)
    column = column if rng.integers(2) else row
    dense = np.zeros((size, size), dtype=complex)
    dense[row : row + inner, column : column + inner] = dense_block
    return sq.place(block, size=size, row=row, column=column), dense


def relabelled(rng, size):
    (matrix, dense), (labels, unitary) = any_flat(rng, size), permutation(rng, size)
    return sq.Relabelled(matrix, labels), unitary.T @ dense @ unitary


FAMILIES = FLAT | {
    "stencil": stencil,
    "laplacian": laplacian,
    "operators": operator_sum,
    "times-two": multiply_by_two,
    "sum": weighted_sum,
    "kron": kronecker,
    "placed": placed,
    "relabelled": relabelled,
}


def sample(family, size, seed, hermitian=False):
    """(matrix, dense twin). Families on whole qubits round the size up."""
    matrix, dense = FAMILIES[family](np.random.default_rng([seed, size]), size)
    if not hermitian or np.array_equal(dense, dense.conj().T):
        return matrix, dense
    if np.abs(dense + dense.conj().T).max() < 1e-9:
        return 1j * matrix, 1j * dense
    return matrix + matrix.adjoint(), dense + dense.conj().T


def workload(name, size):
    """Periodic and Dirichlet (−1, 2, −1), three bands on a ring, and nine on a line."""
    nine = [0.05, -0.1, 0.15, -0.4, 1, -0.3, 0.2, -0.12, 0.07]
    family, diagonals = {
        "W1": (sq.Circulant, {-1: -1, 0: 2, 1: -1}),
        "W2": (sq.Toeplitz, {-1: -1, 0: 2, 1: -1}),
        "W3": (sq.Circulant, {-1: -0.3, 0: 0.5, 1: 0.2}),
        "W4": (sq.Toeplitz, dict(zip(range(4, -5, -1), nine))),
    }[name]
    return family(diagonals, size=size)
