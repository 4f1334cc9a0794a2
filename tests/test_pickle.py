"""Bloqs, matrices, reports and errors survive `pickle` and `deepcopy`, as multiprocessing needs."""

import copy
import os
import pickle
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy
from qualtran import CtrlSpec

import sth_qualtran as sq
from sth_qualtran import gates, terms
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.errors import NotApplicable
from sth_qualtran.recording import Gadget
from sth_qualtran.recording.settings import ADDERS, PREPS
from tests.release.surface import instances
from tests.samples import FAMILIES, sample, workload

M = sympy.Symbol("M")


def band():
    return sq.Toeplitz({-1: -0.3, 0: 0.9, 1: -0.3}, 4)


def encoder(method="best", matrix=band, **options):
    return lambda: sq.block_encode(matrix(), method, 1e-3, **options)


NEEDED = {
    "mixed": lambda: sq.kron(band(), sq.OperatorSum({"X": 1, "n": 0.4})),
    "wan-tuned": lambda: sq.Toeplitz({-1: 0.3, 0: 1, 3: 0.3}, 4),
    "dyadic": lambda: sq.Toeplitz({-1: 1, 0: 2, 1: 5}, 4),
    "fourier": lambda: workload("W3", 4),
}
BLOQS = {
    **{name: encoder(name, NEEDED.get(name, band)) for name in method_names()},
    **{name: encoder(matrix=lambda name=name: sample(name, 3, 1)[0]) for name in FAMILIES},
    **{
        f"prep {p}": encoder("shared-adder", NEEDED.get(p, lambda: workload("W4", 8)), prep=p)
        for p in PREPS
    },
    **{f"adder {adder}": encoder("sth-adder", adder=adder) for adder in ADDERS},
    "tree": encoder(matrix=lambda: sq.BinaryTree(1, 2, 3, 8)),
    "symbolic": encoder("shared-adder", lambda: sq.Toeplitz({0: 2, 1: -1}, 2**M)),
    "walk": lambda: sq.walk(sq.block_encode(band(), "sth")),
    "walk of two copies": lambda: sq.walk(sq.block_encode(band(), "wan")) ** 5,
    "trotter": lambda: sq.evolve(band(), 1.0, 1e-2),
    "qsp": lambda: sq.evolve(band(), 0.3, 1e-2, "qsp", encoding="sth"),
    "in the Fourier basis": lambda: sq.evolve(band(), 0.3, 1e-2, "spectral", prep="phase-gradient"),
    "split operator": lambda: sq.evolve(
        band() + sq.Diagonal.from_formula("x", 4), 0.1, 0.1, decomposition="split-operator"
    ),
    "eigenvalue": lambda: sq.eigenvalue_circuit(band(), 0.5, encoding="sth"),
    **{
        route: lambda route=route: sq.solve(band(), "1 + x", 0.1, route)
        for route in sq.Solve.routes
    },
    **{
        f"f by {route}": lambda route=route: sq.matrix_function(band(), "exp(-x)", 0.1, route)
        for route in sq.MatrixFunction.routes
    },
    "term evolution": lambda: sq.TermEvolution(terms.string_term("n+-Y", 0.2), 0.3),
    "basis change": lambda: terms.string_term("H+-").basis_change,
    "lcu": lambda: terms.lcu(terms.string_term("n+-"))[0][1],
    "hadamard test": lambda: sq.measurement_plan(band(), "hadamard").readouts[0],
    "GHZ": lambda: gates.GHZ(3),
    "CnotLadder": lambda: gates.CnotLadder(4, True),
    "MultiControlledZ": lambda: gates.MultiControlledZ("10110", work=1),
    "MultiControlledGate": lambda: gates.MultiControlledGate("10", [[0, 1j], [1, 0]]),
    "ModularAdder": lambda: gates.ModularAdder(4, 3),
    "SignedAdder": lambda: gates.SignedAdder(3, 1, "fourier"),
    "Comparator": lambda: gates.Comparator(3, 5),
    "Prepare": lambda: gates.Prepare([1, 2j, 3]),
}


def copies(value):
    return pickle.loads(pickle.dumps(value)), copy.deepcopy(value)


def forms(bloq):
    return [bloq, bloq.adjoint(), bloq.controlled(), bloq.controlled(CtrlSpec(cvs=0))]


@cache
def used(name):
    """A bloq's forms and all that they call, after each was hashed, counted and decomposed."""
    top = forms(BLOQS[name]())
    found, waiting = dict.fromkeys(top), list(top)
    while waiting:
        if isinstance(bloq := waiting.pop(), Gadget):
            callees = [callee for callee in bloq.bloq_counts() if callee not in found]
            found.update(dict.fromkeys(callees))
            waiting += callees
    if isinstance(top[0], Gadget):
        top[0].decompose_bloq()
    return list(found)


def test_every_public_gate_has_an_example():
    assert set(gates.__all__) <= set(BLOQS)


@pytest.mark.parametrize("name", BLOQS)
def test_a_bloq_is_copied_before_and_after_use(name):
    fresh = forms(BLOQS[name]())
    early, bloqs = copies(fresh), used(name)
    for twins in (*early, *copies(bloqs)):
        assert twins == bloqs[: len(twins)]
        assert list(map(hash, twins)) == list(map(hash, bloqs[: len(twins)]))
    twin, bloq = copies(bloqs[0])[0], bloqs[0]
    assert sq.estimate(twin).to_dict() == sq.estimate(bloq).to_dict()
    if isinstance(bloq, Gadget):
        assert twin.decompose_bloq().bloq_counts() == bloq.decompose_bloq().bloq_counts()


BUILD_AND_COMPARE = """
import pickle, sys
from tests.test_pickle import used

received = pickle.load(sys.stdin.buffer)
print([name for name, bloqs in received.items() if set(bloqs) != set(used(name))])
"""


def test_a_process_that_hashes_differently_finds_them_equal_to_its_own():
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    result = subprocess.run(
        [sys.executable, "-c", BUILD_AND_COMPARE],
        input=pickle.dumps({name: used(name) for name in BLOQS}),
        cwd=Path(__file__).parents[1],
        env=os.environ | {"PYTHONHASHSEED": seed},
        capture_output=True,
    )
    assert result.stdout.decode().strip() == "[]", result.stderr.decode()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_matrix_is_copied_after_use(family):
    matrix, dense = sample(family, 6, 1)
    wanted = hash(matrix), matrix.is_hermitian, matrix.norm_bounds(), matrix.entries()
    for twin in copies(matrix):
        assert twin == matrix
        assert (hash(twin), twin.is_hermitian, twin.norm_bounds(), twin.entries()) == wanted
        np.testing.assert_allclose(twin.to_array(), dense, atol=1e-12)


def test_whatever_a_public_name_returns_is_copied():
    for name, value in instances().items():
        text = str(value)
        for twin in copies(value):
            assert str(twin) == text, name
            if hasattr(value, "to_dict"):
                assert twin.to_dict() == value.to_dict(), name


@pytest.mark.parametrize(
    "refused",
    [
        lambda: sq.block_encode(band(), "fourier", variant="none such"),
        lambda: sq.block_encode(sq.Permutation([1, 2, 0]), "camps"),
        lambda: sq.block_encode(band(), "shared-adder", max_qubits=2),
    ],
)
def test_a_refusal_keeps_its_message_and_fields(refused):
    with pytest.raises(NotApplicable) as caught:
        refused()
    error = caught.value
    for twin in copies(error):
        assert (type(twin), str(twin), vars(twin)) == (type(error), str(error), vars(error))
