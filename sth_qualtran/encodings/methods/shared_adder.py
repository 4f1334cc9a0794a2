"""`shared-adder`: PREP a label for the offset, then add it to the system once per axis."""

from collections.abc import Iterator, Sequence
from functools import cached_property, singledispatch

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.encodings.methods.entrywise import VaryingDiagonals
from sth_qualtran.encodings.methods.shared_adder_axes import Axis, axis_for
from sth_qualtran.encodings.wrappers import cropped
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.preparation.lcu_prepare import LcuTable
from sth_qualtran.gates.tables.qrom import packed, unpacked
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.grid import GridMatrix, Step, wrapped
from sth_qualtran.matrices.values import index_bits, is_full
from sth_qualtran.recording import Bits, Circuit, Settings, Wires, split
from sth_qualtran.terms.rules import conjugate_pairs


@attrs.frozen(slots=False, cache_hash=True)
class SharedAdder(Combination):
    """Σ weight · (shift by a move) on a grid, with alpha = Σ |weight|.

    PREP draws a move. SELECT reads the move's offset on each axis and adds it there, on one adder
    that all moves share. The offset is a sign, a carry and a magnitude, which spares a constant
    register and makes the circuit of a Hermitian matrix self-inverse. Dirichlet padding is cropped
    by the caller.

    Attributes:
        moves: Row − column on each axis, and the weight.
        shape: The axis lengths.
        boundary: The ends of each axis.
        paired: Whether each move stands for the mean of itself and its adjoint.
        reflected: Whether the axis is reversed first, as for an anti-diagonal.

    Registers:
        ancilla: The loading's flags; if `paired`, the direction; the overflows of Dirichlet axes;
            a flag for the padding of each periodic or Neumann axis that has any.

    References:
        The layout is the PREP/UNPREP scheme of Sünderhauf, Campbell and Camps, arXiv:2302.10949,
        Eqs. 28 to 32. The signed offset is not in that paper.
    """

    moves: tuple[tuple[Step, complex], ...] = attrs.field(repr=False)
    shape: tuple[int, ...]
    boundary: tuple[str, ...]
    paired: bool = False
    reflected: bool = False

    @cached_property
    def weights(self) -> Sequence[complex]:
        return [weight for _, weight in self.moves]

    @property
    def qubits(self) -> int:
        return sum(map(index_bits, self.shape))

    @property
    def variant(self) -> str:
        return "one adder per axis" if len(self.shape) > 1 else "one adder"

    @property
    def self_inverse(self) -> bool:
        still = self.reflected or not any(any(move) for move, _ in self.moves)
        return self.paired or (still and not any(weight.imag for weight in self.weights))

    @cached_property
    def _axes(self) -> list[Axis]:
        offsets = zip(*(self.moves[i][0] for i in self.kept))
        return [
            axis_for(length, ends, own, self.reflected)
            for length, ends, own in zip(self.shape, self.boundary, offsets)
        ]

    @cached_property
    def _shares_overflow(self) -> bool:
        """Two overflows would cancel on one flag, but a move along one axis has at most one."""
        return all(sum(map(bool, move)) <= 1 for move, _ in self.moves)

    @property
    def branches(self) -> int:
        return int(self.paired)

    @property
    def _overflows(self) -> int:
        overflows = sum(axis.overflows for axis in self._axes)
        return min(overflows, 1) if self._shares_overflow else overflows

    @cached_property
    def flags(self) -> int:
        return super().flags + self._overflows + sum(axis.flags_padding for axis in self._axes)

    def table(self) -> LcuTable:
        widths = [axis.word_width for axis in self._axes]
        words = []
        for i in self.kept:
            move = self.moves[i][0]
            # An axis that stays takes the sign of one that moves, so that they share a wire.
            backwards = next((offset < 0 for offset in move if offset), False)
            words.append(packed([a.word(k, backwards) for a, k in zip(self._axes, move)], widths))
        return LcuTable(
            tuple(self.weights[i] for i in self.kept),
            tuple(words),
            sum(widths),
            self.paired,
            dont_care=packed([axis.dont_care for axis in self._axes], widths),
            strict=any(axis.strict for axis in self._axes),
        )

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        _, direction, overflows, paddings = split(
            ancilla, self.loading.flags, self.branches, self._overflows
        )
        word = self.drawn_word(c, ancilla, data, *direction)
        offsets = unpacked(word, [axis.word_width for axis in self._axes])
        indices = split(system, *map(index_bits, self.shape))
        settings = self.select_settings.share(len(self.shape))
        for axis, index, offset in zip(self._axes, indices, offsets):
            flags = []
            if axis.overflows:
                flags.append(overflows[0] if self._shares_overflow else overflows.pop())
            if axis.flags_padding:
                flags.append(paddings.pop())
            with c.scope():
                axis.move(c, index, offset, direction[0] if direction else None, flags, settings)
        # A second query then goes back.
        c.x(*direction)


@singledispatch
def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    raise NotApplicable("it takes diagonals, anti-diagonals, grids and sparse matrices")


@blocks.register
def _(matrix: Sparse, settings: Settings) -> Iterator[Block]:
    yield VaryingDiagonals(settings, matrix)


@blocks.register
def _(matrix: GridMatrix, settings: Settings) -> Iterator[Block]:
    hermitian = matrix.is_hermitian
    # Of a step and its opposite, keep the one whose first move is forwards.
    steps = dict(sorted(matrix.steps.items())) if hermitian else matrix.steps
    items = conjugate_pairs(steps, matrix.opposite, True) if hermitian else ()
    weights = {step: weight * (1 + both) for step, weight, both in items} or steps
    moves = tuple((matrix.opposite(step), weight) for step, weight in weights.items())
    paired = hermitian and any(any(move) for move, _ in moves)
    yield _cropped(SharedAdder(settings, moves, matrix.shape, matrix.boundary, paired))


@blocks.register
def _(matrix: AntiBanded, settings: Settings) -> Iterator[Block]:
    size = matrix.size
    # Complementing the bits takes column c to top − c; a padded ring then moves it down.
    top = size - 1 if matrix.wraps else (1 << matrix.qubits) - 1
    moves = tuple(
        ((wrapped(index - top, size) if matrix.wraps else index - top,), weight)
        for index, weight, _ in conjugate_pairs(matrix.antidiagonals, int, matrix.is_hermitian)
    )
    ends = "periodic" if matrix.wraps else "dirichlet"
    yield _cropped(SharedAdder(settings, moves, (size,), (ends,), reflected=True))


def _cropped(block: SharedAdder) -> Block:
    axes = tuple(
        length if ends == "dirichlet" or is_full(length) else 1 << index_bits(length)
        for length, ends in zip(block.shape, block.boundary)
    )
    leaves = (move[i] for i, n in enumerate(axes) if not is_full(n) for move, _ in block.moves)
    return cropped(block, axes, block.settings, closed=not block.reflected and not any(leaves))
