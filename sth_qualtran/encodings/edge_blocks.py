"""Blocks of A − shift·1 whose alpha is that shift, for a matrix A with no negative eigenvalue."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import attrs
import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.products import FluxBlock
from sth_qualtran.gates.preparation.rotation_tree import branch_angles
from sth_qualtran.gates.tables.multiplexed_phases import cheapest_phases
from sth_qualtran.gates.tables.qrom import look_up
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.spectrum import discs
from sth_qualtran.recording import Circuit, Settings, Wires, split


@attrs.frozen(slots=False)
class Identity(Block):
    """alpha · 1, on the padding too."""

    width: int
    scale: float = 1.0

    flags, variant, self_inverse = 0, "parts", True

    @property
    def qubits(self) -> int:
        return self.width

    @property
    def alpha(self) -> float:
        return self.scale

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        pass


def _or_minus_one(c: Circuit, zeros: Wires, block: Block, *registers: Wires) -> None:
    """The block where these wires are 0, and −1 elsewhere."""
    c.global_phase(math.pi)
    with c.when((wire, 0) for wire in zeros):
        c.global_phase(math.pi)
        c.call(block, *registers)


@attrs.frozen(slots=False)
class Sandwich(Block):
    """B†·H·B − alpha·1, from a block of B and one of H − alpha_H·1. Padding is left to the caller.

    Where B's flags are 0 between B and B†, the middle block runs; elsewhere the phase is −1.

    Registers:
        ancilla: B's flags, then the middle block's.
    """

    outer: Block
    middle: Block

    variant = "parts"

    @property
    def qubits(self) -> int:
        return self.outer.qubits

    @property
    def flags(self) -> int:
        return self.outer.flags + self.middle.flags

    @property
    def alpha(self) -> float:
        return self.outer.alpha**2 * self.middle.alpha

    @property
    def self_inverse(self) -> bool:
        return self.middle.self_inverse

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        own, others = split(ancilla, self.outer.flags)
        # H / alpha_H reaches 2, so each of B's two errors counts twice.
        c.charge(2 * self.outer.tally.rounding)
        with c.prologue():
            c.call(self.outer, system, own)
        _or_minus_one(c, own, self.middle, system, others)


@attrs.frozen(slots=False)
class FluxSandwich(FluxBlock):
    """Likewise for diffusion, where B takes differences and `edges` holds k − alpha_k·1."""

    @property
    def _own_flags(self) -> list[int]:
        side, _, *others = super()._own_flags
        return [side, *others]

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        (side,), top, factor, flags = split(ancilla, *self._own_flags)
        axes = self._to_edges(c, system, side, top)
        if factor:
            c.charge(self.settings.tolerance)
            with c.prologue():
                self._weigh_ends(c, axes[self.matrix.axis], factor[0], power=0.5)
        _or_minus_one(c, [side, *factor], self.edges, *axes, flags)


@attrs.frozen(slots=False, cache_hash=True)
class RowsAndColumns(Block):
    """A − `shift`·1 with its largest sum of magnitudes over a row or a column as alpha.

    A table by column prepares the roots of that column's magnitudes on a label, the label turns the
    column into the row, and a table by row undoes the same for that row. What a column or row lacks
    of alpha goes to one more label, which raises a flag. The shift is the middle of Gershgorin's
    discs, so it is at least alpha if the diagonal dominates. Padding is left to the caller.

    Registers:
        ancilla: The label, which names row XOR column, and that flag.
    """

    matrix: Sparse
    settings: Settings

    variant = "rows and columns"

    @cached_property
    def _shift_and_alpha(self) -> tuple[float, float]:
        diagonal, *sums = discs(self.matrix)
        radii = np.maximum(*sums)
        shift = float((diagonal.real + radii).max() + (diagonal.real - radii).min()) / 2
        return shift, float((np.abs(diagonal - shift) + radii).max())

    @property
    def shift(self) -> float:
        return self._shift_and_alpha[0]

    @property
    def alpha(self) -> float:
        return self._shift_and_alpha[1]

    @cached_property
    def _entries(self) -> dict[tuple[int, int], complex]:
        """Over alpha, by basis states."""
        matrix = self.matrix
        entries = dict.fromkeys(zip(range(matrix.size), range(matrix.size)), 0j) | dict(
            matrix.values
        )
        return {
            (matrix.basis_index(r), matrix.basis_index(c)): (v - self.shift * (r == c)) / self.alpha
            for (r, c), v in entries.items()
        }

    @cached_property
    def _labels(self) -> dict[int, int]:
        """By row XOR column. Label 0 is for what is lacking."""
        moves = sorted({row ^ column for row, column in self._entries})
        return {move: label for label, move in enumerate(moves, start=1)}

    @property
    def flags(self) -> int:
        return len(self._labels).bit_length() + 1

    @cached_property
    def self_inverse(self) -> bool:
        # Rounded phases need not stay each other's inverses.
        entries = self._entries
        return all(not v.imag and entries.get(place[::-1]) == v for place, v in entries.items())

    def _key(self, place: Sequence[int], side: int) -> int:
        return place[side] << self.flags - 1 | self._labels[place[0] ^ place[1]]

    def _prepare(self, c: Circuit, system: Wires, label: Wires, side: int) -> None:
        """The roots by row for side 0, and by column for side 1."""
        roots = {self._key(p, side): math.sqrt(abs(v)) for p, v in self._entries.items() if v}
        totals: dict[int, float] = defaultdict(float)
        for place, value in self._entries.items():
            totals[place[side] << len(label)] += abs(value)
        roots |= {key: math.sqrt(max(0.0, 1 - total)) for key, total in totals.items()}
        settings = self.settings.share(3 * len(label))
        for level, angles in enumerate(branch_angles(roots, len(label))):
            turn = cheapest_phases(len(system) + level, angles, "y", settings)
            c.call(turn, system, label[: level + 1], part="PREP")

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        *label, lacking = ancilla
        is_even = all(
            abs(self._entries.get(p[::-1], 0)) == abs(v) for p, v in self._entries.items()
        )
        with c.prologue() if is_even else c.scope():
            self._prepare(c, system, label, side=1)
        phases = {self._key(p, 1): cmath.phase(v) for p, v in self._entries.items() if v}
        if any(phases.values()):
            width, settings = len(system + label), self.settings.share(3)
            c.call(cheapest_phases(width, phases, "", settings, 0.0), system, label, part="SELECT")
        with c.when((wire, 0) for wire in label):
            c.x(lacking)
        with c.scope():
            moves = {number: move for move, number in self._labels.items()}
            bits = look_up(c, label, moves, len(system), self.settings, exact=True)
            for wire, bit in zip(reversed(system), bits):
                if bit is not None:
                    c.cnot(bit, wire)
        if not is_even:
            with c.backwards():
                self._prepare(c, system, label, side=0)
