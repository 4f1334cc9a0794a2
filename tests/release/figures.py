"""A broad sample of matrices, methods, options and tasks, and what each costs."""

import numpy as np

import sth_qualtran as sq
from tests.samples import FAMILIES, sample, workload

METHODS = (
    *("best", "shared-adder", "sth", "sth-adder", "mixed", "fourier", "wan", "wan-tuned"),
    *("camps", "sunderhauf", "sunderhauf-prep", "sunderhauf-preamp", "pauli"),
)
OPTIONS = (
    *({"adder": adder} for adder in ("cascade", "fourier", "lookahead")),
    *({"prep": prep} for prep in ("rotations", "dyadic", "alias", "phase-gradient")),
    *({"max_qubits": limit} for limit in (16, 20, 30)),
    {"error": 1e-3},
)
TASKS = {"evolution": sq.Evolution(10.0), "eigenvalue": sq.Eigenvalue(0.01)}


def matrices():
    wave = np.sin(np.arange(1, 200) ** 2)
    named = {f"{w} 2^{m}": workload(w, 2**m) for w in ("W1", "W2", "W3", "W4") for m in (10, 20)}
    named |= {
        "W4 1000": workload("W4", 1000),
        "ring 1000": workload("W3", 1000),
        "far diagonal": sq.Circulant({-43: 1, 43: 1}, 2**12),
        "dense band": sq.Toeplitz(dict(zip(range(-63, 64), wave)), 64),
        "hankel": sq.Hankel({100: 1, 1023: -2, 1500: 0.3}, 2**10),
        "anticirculant": sq.AntiCirculant({4: 1, 7: 0.5j}, 2**10),
        "plane": sq.Laplacian((32, 32)),
        "cube": sq.Laplacian((16, 10, 8), boundary=("periodic", "neumann", "dirichlet")),
        "tree": sq.BinaryTree(0.2, -0.3, 0.7, 2**10),
        "tridiagonal": sq.SymmetricTridiagonal(wave[:32], wave[32:63]),
        "table": sq.Diagonal(wave[:128]),
        "board": sq.Checkerboard(1, -0.3, 2**10),
        "outer": sq.OuterProduct(wave[:70], wave[70:140]),
        "doubling": sq.MultiplyByTwo(2**10) + sq.MultiplyByTwo(2**10, power=-1),
        "strings": sq.OperatorSum({"n+-XZY": 0.3, "n-+XZY": 0.3, "ZZIIHX": -1, "mnIIII": 0.25}),
        "potential": sq.Laplacian(64) + sq.Diagonal(wave[:64]),
    }
    for family in FAMILIES:
        named[f"{family} 6"] = sample(family, 6, seed=0)[0]
        named[f"{family} 8, Hermitian"] = sample(family, 8, seed=1, hermitian=True)[0]
    return named


MATRICES = matrices()
VARIED = ("W2 2^10", "W4 2^10", "ring 1000", "hankel", "cube", "tree", "potential", "strings")


def questions(name):
    """The keywords of `estimate` that are pinned for a matrix, by a name for each."""
    asked = {method: {"method": method} for method in METHODS}
    if name in VARIED:
        for options in OPTIONS:
            label = " ".join(f"{key}={value}" for key, value in options.items())
            for method in ("best", "sth-adder", "sunderhauf"):
                asked[f"{method} {label}"] = {"method": method, **options}
    if name in VARIED and MATRICES[name].is_hermitian:
        for label, task in TASKS.items():
            asked[label] = {"task": task}
            asked[f"{label} by sth"] = {"task": task, "method": "sth"}
            asked[f"{label} max_qubits=45"] = {"task": task, "max_qubits": 45}
        asked["evolution by trotter"] = {"task": TASKS["evolution"], "method": "trotter"}
    return asked


def figures(name):
    """Alpha, T, Toffolis and qubits, for each question that has an answer."""
    found = {}
    for label, keywords in questions(name).items():
        try:
            cost = sq.estimate(MATRICES[name], **keywords)
        except sq.InputError:
            continue
        found[label] = f"{cost.alpha or 1:.9g} {cost.t_count} {cost.toffolis} {cost.qubits}"
    return found
