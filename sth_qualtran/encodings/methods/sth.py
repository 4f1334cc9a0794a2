"""`sth`: the constructions of Ollive and Louise that need no adder."""

from __future__ import annotations

import cmath
from collections.abc import Iterator

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.composite import KronBlock
from sth_qualtran.encodings.methods.entrywise import MAX_LOADED_ENTRIES, DisjointEntries
from sth_qualtran.encodings.methods.sth_sum import TermSum
from sth_qualtran.encodings.wrappers import Named, cropped
from sth_qualtran.gates.multi_control import flip_if
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.matrices.low_rank import Checkerboard, OuterProduct, State
from sth_qualtran.matrices.operator_sum import OperatorSum
from sth_qualtran.matrices.permutations import (
    MultiplyByTwo,
    OraclePermutation,
    Permutation,
    PermutationMatrix,
)
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit
from sth_qualtran.recording.settings import Settings
from sth_qualtran.terms.basis import permuter, preparation
from sth_qualtran.terms.decomposition import Decomposition


@attrs.frozen(slots=False)
class Unitary(Block):
    """A unitary is its own block."""

    gadget: Gadget
    name: str
    involution: bool

    @property
    def qubits(self) -> int:
        return sum(self.gadget.widths.values())

    @property
    def flags(self) -> int:
        return 0

    @property
    def alpha(self) -> float:
        return 1.0

    @property
    def variant(self) -> str:
        return self.name

    @property
    def self_inverse(self) -> bool:
        return self.involution

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        with c.part("SELECT"):
            c.call(self.gadget, system)


@attrs.frozen(slots=False)
class Outer(Block):
    """|ket><bra| = U_ket |0><0| U_bra†, with alpha its norm."""

    matrix: OuterProduct
    settings: Settings

    @property
    def qubits(self) -> int:
        return self.matrix.qubits

    @property
    def flags(self) -> int:
        return 1

    @property
    def alpha(self) -> float:
        return self.matrix.norm_bounds()[1]

    @property
    def variant(self) -> str:
        return "outer product"

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        ket, bra, settings = self.matrix.ket, self.matrix.bra, self.settings.share(2)
        with c.part("PREP"):
            c.call(preparation(bra, self.qubits, settings).adjoint(), system)
        with c.part("SELECT"):
            flip_if(c, [(wire, 0) for wire in system], ancilla[0], settings.work)
            c.x(*ancilla)
            c.global_phase(cmath.phase(ket.fill or 1) - cmath.phase(bra.fill or 1))
        with c.part("PREP"):
            c.call(preparation(ket, self.qubits, settings), system)


def term_sums(matrix: Matrix, form: str, settings: Settings) -> Iterator[Block]:
    """The LCU of one decomposition, with disjoint terms merged and as the paper has it."""
    decomposition = Decomposition(matrix, form)
    return (TermSum(settings, decomposition, merged) for merged in (True, False))


def _has_ring(matrix: Matrix) -> bool:
    if isinstance(matrix, GridMatrix):
        return "periodic" in matrix.boundary
    return any(map(_has_ring, matrix.parts))


def _filled_out(matrix: Matrix) -> Matrix | None:
    """A padded matrix of uniform states on the whole register, where they take no rotation."""
    size = 1 << matrix.qubits
    if matrix.is_padded and isinstance(matrix, Checkerboard):
        return Checkerboard(matrix.even, matrix.odd, size)
    if (
        matrix.is_padded
        and isinstance(matrix, OuterProduct)
        and (matrix.ket.fill or matrix.bra.fill)
    ):
        return OuterProduct(*(attrs.evolve(state, size=size) for state in (matrix.ket, matrix.bra)))
    return None


def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    if isinstance(matrix, PermutationMatrix):
        names = {MultiplyByTwo: "swap network", OraclePermutation: "oracles"}
        name = names.get(type(matrix), "state swaps")
        unitary = Unitary(permuter(matrix, settings), name, matrix.is_hermitian)
        yield cropped(unitary, matrix.axes, settings, closed=True)
        if isinstance(matrix, Permutation) and matrix.size <= min(
            16 * len(matrix.moves), MAX_LOADED_ENTRIES
        ):
            yield DisjointEntries(settings, matrix)
        return
    if (filled := _filled_out(matrix)) is not None:
        yield Named(cropped(next(blocks(filled, settings)), matrix.axes, settings), "cropped")
    if isinstance(matrix, OuterProduct) and matrix.ratio is None:
        yield Outer(matrix, settings)
        return
    if isinstance(matrix, Checkerboard) and matrix.size > 2 and matrix.size % 2 == 0:
        half = matrix.size // 2
        factors = (
            OuterProduct.density(State.uniform(half)),
            OperatorSum({"I": half * matrix.even, "X": half * matrix.odd}),
        )
        yield KronBlock(
            *(next(term_sums(factor, "strings", settings.share(2))) for factor in factors)
        )
    patterned = GridMatrix | AntiBanded | OperatorSum | OuterProduct | Checkerboard
    if not isinstance(matrix, patterned) and not matrix.parts:
        yield DisjointEntries(settings, matrix)
    if _has_ring(matrix):
        yield from term_sums(matrix, "merged-strings", settings)
    yield from term_sums(matrix, "strings", settings)
