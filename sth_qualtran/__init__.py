"""Verified block encodings of structured matrices, and what they cost.

Names load on first use, so that describing a matrix does not wait for Qualtran and Cirq.
"""

import importlib
import typing

from sth_qualtran.version import __version__ as __version__

if typing.TYPE_CHECKING:
    from sth_qualtran.algorithms.evolution.evolve import evolve
    from sth_qualtran.algorithms.evolution.term_exponentials import TermEvolution
    from sth_qualtran.algorithms.functions.matrix_function import matrix_function
    from sth_qualtran.algorithms.measurement.plan import measurement_plan
    from sth_qualtran.algorithms.phase_estimation import eigenvalue_circuit
    from sth_qualtran.algorithms.solving.solve import solve
    from sth_qualtran.algorithms.tasks import Eigenvalue, Evolution, MatrixFunction, Solve
    from sth_qualtran.algorithms.walk import walk
    from sth_qualtran.costs.hardware import Hardware
    from sth_qualtran.devices.compile_for import compile_for
    from sth_qualtran.devices.expectation import expectation
    from sth_qualtran.devices.simulate import simulate
    from sth_qualtran.encodings.block_encode import block_encode
    from sth_qualtran.encodings.encoding import Encoding
    from sth_qualtran.errors import InputError
    from sth_qualtran.matrices.algebra import kron, place
    from sth_qualtran.matrices.banded import AntiCirculant, Circulant, Hankel, Toeplitz
    from sth_qualtran.matrices.base import Matrix
    from sth_qualtran.matrices.blocks import block, dilation
    from sth_qualtran.matrices.diagonal import Diagonal
    from sth_qualtran.matrices.diffusion import Diffusion, Robin
    from sth_qualtran.matrices.explicit import Sparse, SymmetricTridiagonal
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
    from sth_qualtran.output.synthesis import synthesize
    from sth_qualtran.reading.files import read_vector
    from sth_qualtran.simulators.to_cirq import to_cirq
    from sth_qualtran.studies.comparison import compare
    from sth_qualtran.studies.estimate import estimate, physical_cost
    from sth_qualtran.studies.structure_choice import from_array, read_matrix
    from sth_qualtran.studies.sweeps import sweep
    from sth_qualtran.terms.decomposition import decompose
    from sth_qualtran.verification.verify import verify

__all__ = [
    "AntiCirculant",
    "BinaryTree",
    "Checkerboard",
    "Circulant",
    "Diagonal",
    "Diffusion",
    "Eigenvalue",
    "Encoding",
    "Evolution",
    "Hankel",
    "Hardware",
    "InputError",
    "Laplacian",
    "Matrix",
    "MatrixFunction",
    "MultiplyByTwo",
    "OperatorSum",
    "OraclePermutation",
    "OuterProduct",
    "Permutation",
    "Relabelled",
    "Robin",
    "Solve",
    "Sparse",
    "State",
    "Stencil",
    "SymmetricTridiagonal",
    "TermEvolution",
    "Toeplitz",
    "block",
    "block_encode",
    "compare",
    "compile_for",
    "decompose",
    "dilation",
    "eigenvalue_circuit",
    "estimate",
    "evolve",
    "expectation",
    "export",
    "from_array",
    "kron",
    "matrix_function",
    "measurement_plan",
    "physical_cost",
    "picture",
    "place",
    "read_matrix",
    "read_vector",
    "simulate",
    "solve",
    "sweep",
    "synthesize",
    "to_cirq",
    "verify",
    "walk",
]

_HOMES = {
    "simulators.to_cirq": ("to_cirq",),
    "devices.compile_for": ("compile_for",),
    "devices.expectation": ("expectation",),
    "output.synthesis": ("synthesize",),
    "output.export": ("export",),
    "devices.simulate": ("simulate",),
    "verification.verify": ("verify",),
    "costs.hardware": ("Hardware",),
    "encodings.block_encode": ("block_encode",),
    "encodings.encoding": ("Encoding",),
    "errors": ("InputError",),
    "matrices.algebra": ("kron", "place"),
    "matrices.banded": ("AntiCirculant", "Circulant", "Hankel", "Toeplitz"),
    "matrices.base": ("Matrix",),
    "matrices.blocks": ("block", "dilation"),
    "matrices.diagonal": ("Diagonal",),
    "matrices.diffusion": ("Diffusion", "Robin"),
    "matrices.explicit": ("Sparse", "SymmetricTridiagonal"),
    "matrices.grid": ("Laplacian", "Stencil"),
    "matrices.low_rank": ("Checkerboard", "OuterProduct", "State"),
    "matrices.operator_sum": ("OperatorSum",),
    "matrices.permutations": ("MultiplyByTwo", "OraclePermutation", "Permutation", "Relabelled"),
    "matrices.tree": ("BinaryTree",),
    "algorithms.phase_estimation": ("eigenvalue_circuit",),
    "algorithms.evolution.evolve": ("evolve",),
    "algorithms.evolution.term_exponentials": ("TermEvolution",),
    "algorithms.measurement.plan": ("measurement_plan",),
    "algorithms.walk": ("walk",),
    "reading.files": ("read_vector",),
    "studies.structure_choice": ("from_array", "read_matrix"),
    "algorithms.tasks": ("Eigenvalue", "Evolution", "MatrixFunction", "Solve"),
    "algorithms.solving.solve": ("solve",),
    "algorithms.functions.matrix_function": ("matrix_function",),
    "studies.comparison": ("compare",),
    "output.matrix_picture": ("picture",),
    "studies.sweeps": ("sweep",),
    "studies.estimate": ("estimate", "physical_cost"),
    "terms.decomposition": ("decompose",),
}


def __getattr__(name: str) -> typing.Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
