"""Verified block encodings of structured matrices, and what they cost.

Names load on first use, so that describing a matrix does not wait for Qualtran and Cirq.
"""

import ast
import importlib
import inspect
import sys
import typing

if typing.TYPE_CHECKING:
    from sth_qualtran.algorithms.evolution.evolve import evolve
    from sth_qualtran.algorithms.evolution.term_exponentials import TermEvolution
    from sth_qualtran.algorithms.measurement.plan import measurement_plan
    from sth_qualtran.algorithms.phase_estimation import eigenvalue_circuit
    from sth_qualtran.algorithms.tasks import Eigenvalue, Evolution
    from sth_qualtran.algorithms.walk import walk
    from sth_qualtran.costs.hardware import Hardware
    from sth_qualtran.costs.physical import physical_cost
    from sth_qualtran.devices.compile_for import compile_for
    from sth_qualtran.devices.expectation import expectation
    from sth_qualtran.devices.simulate import simulate
    from sth_qualtran.encodings.block_encode import block_encode
    from sth_qualtran.encodings.encoding import Encoding
    from sth_qualtran.errors import InputError
    from sth_qualtran.matrices.algebra import kron, place
    from sth_qualtran.matrices.banded import AntiCirculant, Circulant, Hankel, Toeplitz
    from sth_qualtran.matrices.base import Matrix
    from sth_qualtran.matrices.explicit import Diagonal, Sparse, SymmetricTridiagonal
    from sth_qualtran.matrices.grid import Laplacian, Stencil
    from sth_qualtran.matrices.low_rank import Checkerboard, OuterProduct, State
    from sth_qualtran.matrices.operator_sum import OperatorSum
    from sth_qualtran.matrices.permutations import (
        MultiplyByTwo,
        OraclePermutation,
        Permutation,
        Relabelled,
    )
    from sth_qualtran.matrices.tree import BinaryTree
    from sth_qualtran.output.export import export
    from sth_qualtran.output.matrix_picture import picture
    from sth_qualtran.reading.arrays import from_array
    from sth_qualtran.reading.files import read_matrix
    from sth_qualtran.simulators.to_cirq import to_cirq
    from sth_qualtran.studies.comparison import compare
    from sth_qualtran.studies.estimate import estimate
    from sth_qualtran.studies.sweeps import sweep
    from sth_qualtran.terms.decomposition import decompose
    from sth_qualtran.verification.verify import verify

__all__ = [
    "AntiCirculant",
    "BinaryTree",
    "Checkerboard",
    "Circulant",
    "Diagonal",
    "Eigenvalue",
    "Encoding",
    "Evolution",
    "Hankel",
    "Hardware",
    "InputError",
    "Laplacian",
    "Matrix",
    "MultiplyByTwo",
    "OperatorSum",
    "OraclePermutation",
    "OuterProduct",
    "Permutation",
    "Relabelled",
    "Sparse",
    "State",
    "Stencil",
    "SymmetricTridiagonal",
    "TermEvolution",
    "Toeplitz",
    "block_encode",
    "compare",
    "compile_for",
    "decompose",
    "eigenvalue_circuit",
    "estimate",
    "evolve",
    "expectation",
    "export",
    "from_array",
    "kron",
    "measurement_plan",
    "physical_cost",
    "picture",
    "place",
    "read_matrix",
    "simulate",
    "sweep",
    "to_cirq",
    "verify",
    "walk",
]


def __getattr__(name: str) -> typing.Any:
    # The imports above, which never run, are the one record of where each name lives.
    source = inspect.getsource(sys.modules[__name__]) if name in __all__ else ""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and name in (alias.name for alias in node.names):
            globals()[name] = getattr(importlib.import_module(str(node.module)), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
