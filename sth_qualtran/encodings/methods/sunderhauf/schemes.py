"""`sunderhauf` and `sunderhauf-prep`: two schemes of Sünderhauf, Campbell and Camps.

In the base scheme of arXiv:2302.10949 a data qubit is rotated by each value, and alpha is the
largest magnitude times the slots of a column. In the PREP/UNPREP scheme the values weigh the slots.
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.lower_bounds import Rival, least_amplitudes_t, least_state_t
from sth_qualtran.encodings.methods.sunderhauf.band_labels import band_labels
from sth_qualtran.encodings.methods.sunderhauf.labels import Labels, SlotLabels
from sth_qualtran.encodings.methods.sunderhauf.other_labels import (
    BoardLabels,
    FivePointLabels,
    TreeLabels,
    TridiagonalLabels,
)
from sth_qualtran.encodings.wrappers import cropped
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.preparation.weighted_labels import prepare_roots
from sth_qualtran.gates.tables.amplitude_oracle import load_amplitudes, load_phases
from sth_qualtran.matrices import recognition as families
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit, split
from sth_qualtran.recording.settings import Settings


@attrs.frozen(slots=False)
class Scheme(Rival):
    """The flags are the slot, the delete flag if there is one, and the scheme's own."""

    labels: Labels

    own_flags = 0

    @property
    def qubits(self) -> int:
        return self.labels.matrix.qubits

    @property
    def flags(self) -> int:
        return self.labels.layout.slots + self.labels.layout.deletes + self.own_flags

    @property
    def variant(self) -> str:
        return self.labels.layout.name

    @property
    def self_inverse(self) -> bool:
        return self.labels.layout.hermitian

    def registers(self, ancilla: list[Wire]) -> list[list[Wire]]:
        return split(ancilla, self.labels.layout.slots, self.labels.layout.deletes)

    def cropped(self) -> Block:
        axes = self.labels.matrix.axes if self.labels.needs_cropping else ()
        return cropped(self, axes, self.settings)


@attrs.frozen(slots=False)
class Base(Scheme):
    own_flags = 1

    @property
    def alpha(self) -> float:
        return self.labels.layout.sparsity * self.labels.layout.peak

    @property
    def least_t(self) -> float:
        layout = self.labels.layout
        return layout.least_t + least_amplitudes_t(
            self.labels.value_array / layout.peak, self.settings
        )

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        labels, layout = self.labels, self.labels.layout
        slot, delete, (data,) = self.registers(ancilla)
        settings = self.settings.share(8)
        with c.part("PREP"), c.prologue():
            labels.spread(c, slot[: layout.telling], settings)
            c.h(*slot[layout.telling :])
        with c.part("SELECT"):
            labels.enter(c, slot, system, delete, settings)
            with c.scope():
                address = labels.address(c, slot, system, delete, settings)
                values = {key: value / layout.peak for key, value in labels.values.items()}
                load_amplitudes(
                    c, address, values, data, self.settings.share(3), labels.conjugator(slot)
                )
            labels.cross(c, slot, system, delete, settings)


@attrs.frozen(slots=False)
class Prepared(Scheme):
    labels: SlotLabels

    @property
    def alpha(self) -> float:
        return self.labels.layout.column_sum

    @property
    def variant(self) -> str:
        return "Hermitian" if self.self_inverse else "plain"

    @property
    def least_t(self) -> float:
        return self.labels.layout.least_t + 2 * least_state_t(self.labels.weights, self.settings)

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        labels, settings = self.labels, self.settings.share(4)
        slot, delete, _ = self.registers(ancilla)
        address, repeats = split(slot, labels.layout.telling)
        with c.part("PREP"), c.prologue():
            prepare_roots(c, address, labels.weights, settings)
            c.h(*repeats)
        with c.part("SELECT"):
            load_phases(c, address, labels.weights, settings, labels.conjugator(slot))
            labels.cross(c, slot, system, delete, settings)


def _slot_labels(matrix: Matrix, *, padded: bool) -> list[SlotLabels]:
    """With `padded`, those that round the number of slots up come too."""
    if band := families.band_of(matrix):
        families.require_full_ring(band.size, band.wraps)
        exact = list(band_labels(band, padded=False))
        if padded and exact[-1].layout.sparsity < 1 << exact[-1].layout.slots:
            return [*exact, *band_labels(band, padded=True)]
        return [*exact]
    board = families.board_of(matrix)
    return [] if board is None else [BoardLabels(board, board.even, board.odd)]


def labellings(matrix: Matrix) -> list[Labels]:
    """Every labelling that the base scheme has for the matrix."""
    if found := _slot_labels(matrix, padded=True):
        return [*found]
    if stencil := families.five_point_of(matrix):
        return [FivePointLabels(matrix, stencil)]
    if tree := families.tree_of(matrix):
        return [TreeLabels(tree, tree.weights)]
    if (entries := families.tridiagonal_of(matrix)) is not None:
        return [TridiagonalLabels(matrix, entries)]
    raise NotApplicable(
        "it takes Toeplitz, circulant, symmetric tridiagonal and checkerboard matrices, trees and "
        "2D Dirichlet Laplacians"
    )


def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    return (Base(settings, labels).cropped() for labels in labellings(matrix))


def prep_blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    found = _slot_labels(matrix, padded=False)
    if not found:
        raise NotApplicable(
            "it needs every value equally often in a column: Toeplitz, circulant or checkerboard"
        )
    return (Prepared(settings, labels).cropped() for labels in found)
