"""Commuting blocks on some axes each, as one block of the whole grid."""

import math
from functools import cached_property

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.wrappers import FlagPadding
from sth_qualtran.matrices.values import index_bits, is_full
from sth_qualtran.recording import Circuit, Settings, Wires, split


@attrs.frozen(slots=False, cache_hash=True)
class _ByAxes(Block):
    axes: tuple[int, ...]
    parts: tuple[tuple[tuple[int, ...], Block], ...]

    variant = "parts"

    @property
    def qubits(self) -> int:
        return sum(map(index_bits, self.axes))

    def _call(self, c: Circuit, system: Wires, flags: list[Wires]) -> None:
        registers = split(system, *map(index_bits, self.axes))
        for (axes, block), own in zip(self.parts, flags):
            c.call(block, *(registers[axis] for axis in axes), own[: block.flags])


@attrs.frozen(slots=False, cache_hash=True)
class Factors(_ByAxes):
    """The product of the blocks, each with flags of its own. Padding is left to the caller."""

    @property
    def alpha(self) -> float:
        return math.prod(block.alpha for _, block in self.parts)

    @property
    def flags(self) -> int:
        return sum(block.flags for _, block in self.parts)

    @property
    def self_inverse(self) -> bool:
        return all(block.self_inverse for _, block in self.parts)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        self._call(c, system, split(ancilla, *(block.flags for _, block in self.parts)))


@attrs.frozen(slots=False, cache_hash=True)
class Unitaries(_ByAxes):
    """The product of unitary blocks and the phase of `angle`, with the padding left alone.

    They share their flags. If those come back to 0 exactly, they are work qubits instead.

    Registers:
        ancilla: One flag for the padding, and those of the widest block.
    """

    angle: float
    settings: Settings

    alpha = 1.0

    @cached_property
    def _flag_widths(self) -> tuple[int, int]:
        return not all(map(is_full, self.axes)), max(block.flags for _, block in self.parts)

    @property
    def flags(self) -> int:
        is_clean = all(block.returns_flags for _, block in self.parts)
        return 0 if is_clean else sum(self._flag_widths)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        wires = ancilla or c.alloc(sum(self._flag_widths))
        padding, flags, _ = split(wires, *self._flag_widths)
        if padding:
            with c.prologue():
                c.call(FlagPadding(self.axes, self.settings), system, padding)
        with c.when((wire, 0) for wire in padding):
            c.global_phase(self.angle)
            self._call(c, system, [flags] * len(self.parts))
