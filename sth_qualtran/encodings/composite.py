"""The block of a composite matrix, from those of its parts."""

import math
from collections.abc import Callable, Sequence
from functools import singledispatch

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.disjoint import DisjointBlock
from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.encodings.omissions import Diluted
from sth_qualtran.encodings.products import FluxBlock, ProductBlock
from sth_qualtran.encodings.wrappers import (
    Conjugated,
    Embedded,
    Scaled,
    Wrapped,
    cropped,
    uncropped,
)
from sth_qualtran.matrices.algebra import Kron, Placed, Sum
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.diffusion import Flux
from sth_qualtran.matrices.disjoint import Disjoint, supports
from sth_qualtran.matrices.permutations import Relabelled
from sth_qualtran.matrices.product import Product
from sth_qualtran.matrices.values import index_bits
from sth_qualtran.recording import Bits, Circuit, Settings, Wires, split
from sth_qualtran.terms.basis import permuter

# A summand this many times smaller than its sum is encoded less finely, down to this tolerance.
_SMALL_SUMMAND, _COARSEST = 256, 1e-3


@attrs.frozen(slots=False)
class SumBlock(Combination):
    """Σ weight · matrix, with alpha = Σ |weight| · alpha.

    The blocks share their flags, since only one of them runs.

    Registers:
        ancilla: The loading's flags, then those of the widest block.
    """

    summands: tuple[tuple[complex, Block], ...]

    variant = "parts"

    @property
    def weights(self) -> Sequence[complex]:
        return [weight * block.alpha for weight, block in self.summands]

    @property
    def qubits(self) -> int:
        return self.summands[0][1].qubits

    @property
    def flags(self) -> int:
        return self.loading.flags + max(self.summands[i][1].flags for i in self.kept)

    @property
    def self_inverse(self) -> bool:
        return all(block.self_inverse and not weight.imag for weight, block in self.summands)

    @property
    def part_blocks(self) -> Sequence[tuple[float, Block]]:
        return [(abs(w) * block.alpha / self.alpha, block) for w, block in self.summands]

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        for i in self.each_item(c, ancilla, data):
            block = self.summands[i][1]
            c.call(block, system, split(ancilla, self.loading.flags, block.flags)[1])


def weighted_sum(summands: Sequence[tuple[complex, Block]], settings: Settings) -> Block:
    """Their sum, with each charged only as far as it is drawn."""
    if len(summands) == 1:
        return Scaled(summands[0][1], summands[0][0])
    alpha = math.fsum(abs(weight) * block.alpha for weight, block in summands)
    # A truncated Fourier adder also leaves work qubits dirty, which no small weight excuses.
    if settings.adder != "fourier":
        summands = [(w, Diluted(block, abs(w) * block.alpha / alpha)) for w, block in summands]
    return SumBlock(settings, tuple(summands))


@attrs.frozen(slots=False)
class KronBlock(Block):
    """top ⊗ bottom: the two blocks side by side, with the product of their alphas.

    Registers:
        system: The top's qubits, then the bottom's.
        ancilla: Likewise.
    """

    top: Block
    bottom: Block

    variant = "parts"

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
    def self_inverse(self) -> bool:
        return self.top.self_inverse and self.bottom.self_inverse

    @property
    def part_blocks(self) -> Sequence[tuple[float, Block]]:
        return (1.0, self.top), (1.0, self.bottom)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        registers = zip(split(system, self.top.qubits), split(ancilla, self.top.flags))
        for block, (own_system, own_flags) in zip((self.top, self.bottom), registers):
            c.call(block, own_system, own_flags)


@attrs.frozen(slots=False)
class HermitianPart(Wrapped):
    """(A + A†) / 2 with A's alpha, self-inverse: one more flag chooses the block or its adjoint.

    Registers:
        ancilla: The inner block's flags, then that one.
    """

    self_inverse = True

    @property
    def flags(self) -> int:
        return self.inner.flags + 1

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        *inner_flags, direction = ancilla
        with c.prologue():
            c.h(direction)
            with c.controlled_by(direction):
                c.call(self.inner, system, inner_flags)
        c.x(direction)


def made_self_inverse(block: Block) -> Block:
    """A block of the same Hermitian matrix whose unitary squares to the identity."""
    return block if block.self_inverse else HermitianPart(block)


# Gives the best block of a part, given a lower bound on the whole's alpha over the part's.
Encoder = Callable[[Matrix, Settings, float], Block]


def from_parts(matrix: Matrix, settings: Settings, encode: Encoder) -> Block | None:
    """The block of a composite matrix from those of its parts; None for any other matrix."""
    if all(part.is_hermitian for part in matrix.parts) or not matrix.is_hermitian:
        return _assembled(matrix, settings, encode)
    if (half := half_of(matrix)) is not None:
        return HermitianPart(encode(half, settings.share(2), 1.0))
    block = _assembled(matrix, settings, encode)
    if block is None or block.self_inverse:
        return block
    return HermitianPart(_assembled(matrix, settings.share(2), encode) or block)


def half_of(matrix: Matrix) -> Matrix | None:
    """2B, for a sum that is written as B + B†."""
    if not isinstance(matrix, Sum) or len(matrix.summands) != 2:
        return None
    (weight, first), second = matrix.summands
    return 2 * weight * first if second == (weight.conjugate(), first.adjoint()) else None


@singledispatch
def _assembled(matrix: Matrix, settings: Settings, encode: Encoder) -> Block | None:
    return None


@_assembled.register
def _(matrix: Kron, settings: Settings, encode: Encoder) -> Block:
    left, right = matrix.parts
    top = encode(left, settings.share(2), right.norm_bounds()[0])
    return KronBlock(top, encode(right, settings.share(2), top.alpha))


@_assembled.register
def _(matrix: Placed, settings: Settings, encode: Encoder) -> Block:
    half = settings.share(2)
    return Embedded(encode(matrix.block, half, 1.0), matrix.qubits, matrix.row, matrix.start, half)


@_assembled.register
def _(matrix: Relabelled, settings: Settings, encode: Encoder) -> Block:
    return Conjugated(encode(matrix.matrix, settings, 1.0), permuter(matrix.permutation, settings))


@_assembled.register
def _(matrix: Sum, settings: Settings, encode: Encoder) -> Block:
    if len(matrix.summands) == 1:
        ((weight, part),) = matrix.summands
        return Scaled(encode(part, settings, abs(weight)), weight)
    each = settings.share(8 / 3 * len(matrix.summands))
    least_alpha = matrix.norm_bounds()[0]

    def summand(weight: complex, part: Matrix) -> Block:
        """A part far smaller than the sum may err by more, as a potential beside a Laplacian."""
        size = abs(weight) * part.norm_bounds()[1]
        # A truncated Fourier adder also leaves work qubits dirty, which no small weight excuses.
        is_small = _SMALL_SUMMAND * size < least_alpha and settings.adder != "fourier"
        if is_small and (share := max(2 * size / least_alpha, each.tolerance / _COARSEST)) < 1:
            block = encode(part, each.share(share), abs(weight))
            if abs(weight) * block.alpha <= share * least_alpha:
                return Diluted(block, share)
        return encode(part, each, abs(weight))

    return SumBlock(settings, tuple((w, summand(w, part)) for w, part in matrix.summands))


@_assembled.register
def _(matrix: Disjoint, settings: Settings, encode: Encoder) -> Block:
    units = matrix.pairs or [(summand,) for summand in matrix.summands]
    each, parts = settings.share(len(matrix.summands) + 1), []
    for (weight, part), *mirror in units:
        block = Scaled(encode(part, each, abs(weight)), weight)
        parts.append((block, *supports(part), bool(mirror)))
    return DisjointBlock(tuple(parts), matrix.pairs is not None, each)


@_assembled.register
def _(matrix: Product, settings: Settings, encode: Encoder) -> Block:
    count = len(matrix.factors)
    mirrored = count // 2 * matrix.is_palindrome
    lowers = [factor.norm_bounds()[0] for factor in matrix.factors]
    blocks = (
        encode(matrix.factors[i], settings.share(count), math.prod(lowers[:i] + lowers[i + 1 :]))
        for i in range(mirrored, count)
    )
    return ProductBlock(tuple(blocks), mirrored)


@_assembled.register
def _(matrix: Flux, settings: Settings, encode: Encoder) -> Block:
    edges = encode(matrix.edges, settings.share(8 / 7), matrix.gain)
    # k's own block crops the other axes, and a ring's padding.
    axes = [1 << index_bits(length) for length in matrix.axes]
    if matrix.leaks is not None:
        axes[matrix.axis] = matrix.axes[matrix.axis]
        edges = uncropped(edges, matrix.axis)
    block = FluxBlock(matrix, edges, settings.share(8))
    return cropped(block, tuple(axes), settings)
