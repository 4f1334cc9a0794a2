"""The block of summands that share no row and no column."""

from collections.abc import Iterator
from functools import cached_property

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.gates.arithmetic.comparators import in_range
from sth_qualtran.gates.tables.amplitude_oracle import load_amplitudes
from sth_qualtran.gates.tables.unary_iteration import iterate
from sth_qualtran.matrices.disjoint import Support
from sth_qualtran.matrices.values import is_close
from sth_qualtran.recording import Circuit, Settings, Wires, split
from sth_qualtran.recording.recorder import ones_of


@attrs.frozen(slots=False)
class DisjointBlock(Block):
    """The column says which block runs and the row erases that, so alpha is only their largest.

    Attributes:
        parts: Each block, where its rows and its columns lie, and whether its adjoint is there too.
        is_hermitian: Whether every part is paired or Hermitian.

    Registers:
        ancilla: The part's number, a direction if any is paired, a flag that scales the smaller
            ones down, then the flags of the widest block.
    """

    parts: tuple[tuple[Block, Support, Support, bool], ...]
    is_hermitian: bool
    settings: Settings

    variant = "parts"

    @cached_property
    def _blocks(self) -> list[Block]:
        return [part[0] for part in self.parts]

    @property
    def qubits(self) -> int:
        return self._blocks[0].qubits

    @cached_property
    def alpha(self) -> float:
        return max(block.alpha for block in self._blocks)

    @cached_property
    def _own_flags(self) -> list[int]:
        is_paired = any(part[3] for part in self.parts)
        is_uneven = not all(is_close(block.alpha, self.alpha) for block in self._blocks)
        return [(len(self.parts) - 1).bit_length(), int(is_paired), int(is_uneven)]

    @property
    def flags(self) -> int:
        return sum(self._own_flags) + max(block.flags for block in self._blocks)

    @property
    def self_inverse(self) -> bool:
        return self.is_hermitian and all(b.self_inverse or paired for b, _, _, paired in self.parts)

    def _labels(self, by_rows: bool) -> Iterator[tuple[int, Support]]:
        """A paired block runs where the direction is 1, and its adjoint where it is 0."""
        directions = self._own_flags[1]
        for i, (_, rows, columns, is_paired) in enumerate(self.parts):
            yield i << directions | is_paired, rows if by_rows else columns
            if is_paired:
                yield i << directions, rows

    def _mark(self, c: Circuit, system: Wires, label: Wires, by_rows: bool) -> None:
        """XORs in the label of the part that the state lies in. Elsewhere all blocks are zero."""
        labels = list(self._labels(by_rows))
        for number, support in (item for item in labels if item[0]):
            tests = {support.test_against(other) for own, other in labels if own != number}
            with c.scope():
                pattern = [
                    (system[-1 - at] if is_bit else in_range(c, system, at, self.settings), outcome)
                    for is_bit, at, outcome in sorted(filter(None, tests))
                ]
                with c.when(pattern):
                    c.x(*ones_of(label, number))

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        number, direction, scale, flags = split(ancilla, *self._own_flags)
        self._mark(c, system, number + direction, by_rows=False)
        if scale:
            ratios = {i: block.alpha / self.alpha for i, block in enumerate(self._blocks)}
            load_amplitudes(c, number, ratios, scale[0], self.settings)
        for i in iterate(c, number, range(len(self.parts))):
            block, _, _, is_paired = self.parts[i]
            if not is_paired:
                c.call(block, system, flags[: block.flags])
                continue
            with c.scope():
                with c.prologue(), c.controlled_by(direction[0]):
                    c.call(block, system, flags[: block.flags])
                c.x(*direction)
        self._mark(c, system, number + direction, by_rows=not self.is_hermitian)
