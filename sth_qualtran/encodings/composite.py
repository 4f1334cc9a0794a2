"""Sums and Kronecker products of blocks."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.encodings.wrappers import Conjugated, Embedded, Scaled, Wrapped
from sth_qualtran.matrices.algebra import Kron, Placed, Sum
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.permutations import Relabelled
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit, split
from sth_qualtran.recording.settings import Settings
from sth_qualtran.terms.basis import permuter


@attrs.frozen(slots=False)
class SumBlock(Combination):
    """Σ weight · block. The blocks share their flags, since only one of them runs."""

    summands: tuple[tuple[complex, Block], ...]

    @property
    def weights(self) -> Sequence[complex]:
        return [weight * block.alpha for weight, block in self.summands]

    @property
    def qubits(self) -> int:
        return self.summands[0][1].qubits

    @property
    def flags(self) -> int:
        return self.choice.flags + max(self.summands[i][1].flags for i in self.kept)

    @property
    def variant(self) -> str:
        return "parts"

    @property
    def self_inverse(self) -> bool:
        return all(block.self_inverse and not weight.imag for weight, block in self.summands)

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        for i in self.each_item(c, ancilla):
            block = self.summands[i][1]
            c.call(block, system, split(ancilla, self.choice.flags, block.flags)[1])


@attrs.frozen(slots=False)
class KronBlock(Block):
    """top ⊗ bottom."""

    top: Block
    bottom: Block

    @property
    def qubits(self) -> int:
        return self.top.qubits + self.bottom.qubits

    @property
    def flags(self) -> int:
        return self.top.flags + self.bottom.flags

    @property
    def alpha(self) -> float:
        return self.top.alpha * self.bottom.alpha

    @property
    def variant(self) -> str:
        return "parts"

    @property
    def self_inverse(self) -> bool:
        return self.top.self_inverse and self.bottom.self_inverse

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        registers = zip(split(system, self.top.qubits), split(ancilla, self.top.flags))
        for block, (own_system, own_flags) in zip((self.top, self.bottom), registers):
            c.call(block, own_system, own_flags)


@attrs.frozen(slots=False)
class HermitianPart(Wrapped):
    """(block + block†) / 2, self-inverse."""

    @property
    def flags(self) -> int:
        return self.inner.flags + 1

    @property
    def self_inverse(self) -> bool:
        return True

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        *inner_flags, direction = ancilla
        with c.prologue():
            c.h(direction)
            with c.controlled_by(direction):
                c.call(self.inner, system, inner_flags)
        c.x(direction)


def made_self_inverse(block: Block) -> Block:
    """A block of the same Hermitian matrix whose unitary squares to the identity."""
    return block if block.self_inverse else HermitianPart(block)


def from_parts(
    matrix: Matrix, settings: Settings, encode: Callable[[Matrix, Settings], Block]
) -> Block | None:
    """The block of a composite matrix from those of its parts; None for any other matrix."""
    block = _assembled(matrix, settings, encode)
    if block is not None and matrix.is_hermitian and not all(p.is_hermitian for p in matrix.parts):
        if isinstance(matrix, Sum) and (half := _half_of(matrix)) is not None:
            return HermitianPart(encode(half, settings.share(2)))
        if not block.self_inverse:
            return HermitianPart(_assembled(matrix, settings.share(2), encode) or block)
    return block


def least_gain(matrix: Matrix) -> float:
    """A lower bound on a composite's alpha over that of any one part."""
    if isinstance(matrix, Sum):
        return min(1.0, *(abs(weight) for weight, _ in matrix.summands))
    return min(part.norm_bounds()[0] for part in matrix.parts) if isinstance(matrix, Kron) else 1.0


def _half_of(matrix: Sum) -> Matrix | None:
    """2B, for a sum that is written as B + B†."""
    if len(matrix.summands) != 2:
        return None
    (weight, first), second = matrix.summands
    return 2 * weight * first if second == (weight.conjugate(), first.adjoint()) else None


def _assembled(
    matrix: Matrix, settings: Settings, encode: Callable[[Matrix, Settings], Block]
) -> Block | None:
    half = settings.share(2)
    if isinstance(matrix, Kron):
        return KronBlock(encode(matrix.left, half), encode(matrix.right, half))
    if isinstance(matrix, Placed):
        return Embedded(encode(matrix.block, half), matrix.qubits, matrix.row, matrix.start, half)
    if isinstance(matrix, Relabelled):
        return Conjugated(encode(matrix.matrix, settings), permuter(matrix.permutation, settings))
    if not isinstance(matrix, Sum):
        return None
    if len(matrix.summands) == 1:
        ((weight, part),) = matrix.summands
        return Scaled(encode(part, settings), weight)
    each = settings.share(8 / 3 * len(matrix.summands))
    return SumBlock(settings, tuple((w, encode(part, each)) for w, part in matrix.summands))
