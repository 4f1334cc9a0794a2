"""Blocks that run others in turn: a product, and diffusion as differences around a coefficient."""

import math
from collections.abc import Sequence

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.gates.arithmetic.adders import add, constant_bits
from sth_qualtran.gates.arithmetic.comparators import in_range
from sth_qualtran.gates.arithmetic.shifts import shift_on_ring
from sth_qualtran.gates.preparation.weighted_labels import matches
from sth_qualtran.gates.tables.amplitude_oracle import load_amplitudes
from sth_qualtran.matrices.diffusion import Flux
from sth_qualtran.matrices.values import index_bits, is_full
from sth_qualtran.recording import Circuit, Settings, Wire, Wires, split
from sth_qualtran.recording.recorder import pattern_of


@attrs.frozen(slots=False)
class ProductBlock(Block):
    """The blocks from the last to the first, each on its own flags; their alphas multiply.

    Qualtran's `Product` adds up its factors' errors wrongly, and cannot be controlled cheaply.

    Attributes:
        mirrored: How many of the last blocks are also run backwards at the end, for B†·H·B.

    Registers:
        ancilla: The flags of each block, then those of the mirror images.
    """

    blocks: tuple[Block, ...]
    mirrored: int = 0

    variant = "parts"

    @property
    def _outer(self) -> Sequence[Block]:
        return self.blocks[len(self.blocks) - self.mirrored :]

    @property
    def qubits(self) -> int:
        return self.blocks[0].qubits

    @property
    def flags(self) -> int:
        return sum(block.flags for block in (*self.blocks, *self._outer))

    @property
    def alpha(self) -> float:
        return math.prod(block.alpha for block in (*self.blocks, *self._outer))

    @property
    def self_inverse(self) -> bool:
        middle = self.blocks[: len(self.blocks) - self.mirrored]
        return len(middle) < 2 and all(block.self_inverse for block in middle)

    @property
    def part_blocks(self) -> Sequence[tuple[float, Block]]:
        return [(1.0, block) for block in self.blocks]

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        *own, images = split(ancilla, *(block.flags for block in self.blocks))
        calls, middle = list(zip(self.blocks, own)), len(self.blocks) - self.mirrored
        with c.prologue():
            for block, flags in reversed(calls[middle:]):
                c.call(block, system, flags)
        for block, flags in reversed(calls[:middle]):
            c.call(block, system, flags)
        # The way back then starts from other flags, which are 0.
        for wire, image in zip((wire for flags in own[middle:] for wire in flags), images):
            c.swap(wire, image)


@attrs.frozen(slots=False)
class FluxBlock(Block):
    """Diffusion along one axis from one query to k, with four times its alpha.

    A flag in |+> says which end of an edge the point is, and an increment turns the point into that
    edge. There the flag is projected on |−>, and k is applied.

    Registers:
        ancilla: That flag, the projector's, any for a further bit of the edge and for the factors
            of the ends, then k's.
    """

    matrix: Flux
    edges: Block
    settings: Settings

    variant = "parts"

    @property
    def _own_flags(self) -> list[int]:
        has_factors = any(leak != 1 for leak in self.matrix.leaks or ())
        return [1, 1, self.edges.qubits - self.qubits, int(has_factors)]

    @property
    def flags(self) -> int:
        return sum(self._own_flags) + self.edges.flags

    @property
    def alpha(self) -> float:
        return self.matrix.gain * self.edges.alpha

    @property
    def self_inverse(self) -> bool:
        return self.edges.self_inverse and self.matrix.is_hermitian

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        (side,), projector, top, factor, flags = split(ancilla, *self._own_flags)
        axes = self._to_edges(c, system, side, top)
        c.cnot(side, *projector)
        c.call(self.edges, *axes, flags)
        if factor:
            self._weigh_ends(c, axes[self.matrix.axis], factor[0])

    def _to_edges(self, c: Circuit, system: Wires, side: Wire, top: Wires) -> list[Wires]:
        """The edge's index by axis, until the scope ends; `side` is 0 for the ends' difference."""
        axes = split(system, *map(index_bits, self.matrix.axes))
        edge = axes[self.matrix.axis] = top + axes[self.matrix.axis]
        with c.prologue():
            c.h(side)
            self._step(c, edge, side)
            c.h(side)
            c.x(side)
        return axes

    def _step(self, c: Circuit, x: Wires, side: Wire) -> None:
        length, settings = self.matrix.axes[self.matrix.axis], self.settings.share(4)
        if self.matrix.leaks is not None:
            add(c, x, [], settings, carry=side)
            return
        with c.backwards():
            if is_full(length):
                add(c, x, [], settings, carry=side)
            else:
                active = c.and_(side, in_range(c, x, length, settings))
                back = constant_bits(active, length - 1)
                shift_on_ring(
                    c, x, length, active, [active, *[None] * (len(x) - 1)], back, settings
                )

    def _weigh_ends(self, c: Circuit, edge: Wires, flag: Wire, power: float = 1) -> None:
        ends = zip((0, self.matrix.axes[self.matrix.axis]), self.matrix.leaks or ())
        factors = {0: 1 + 0j}
        hits: Wires = []
        for end, leak in ends:
            if leak != 1:
                factors[1 << len(hits)] = leak
                # No edge is past the last, so its ones tell it.
                pattern = [(wire, bit) for wire, bit in pattern_of(edge, end) if bit or not end]
                hits.insert(0, matches(c, pattern, self.settings))
        values = {key: (value / (self.matrix.gain / 4)) ** power for key, value in factors.items()}
        load_amplitudes(c, hits, values, flag, self.settings.share(2))
