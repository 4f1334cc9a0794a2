"""`sunderhauf` and `sunderhauf-prep`: two schemes of Sünderhauf, Campbell and Camps."""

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
from sth_qualtran.encodings.wrappers import cropped, require_full_ring
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.preparation.weighted_labels import prepare_roots
from sth_qualtran.gates.tables.amplitude_oracle import load_amplitudes, load_phases
from sth_qualtran.matrices import recognition
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Bits, Circuit, Settings, Wires, split


@attrs.frozen(slots=False)
class Scheme(Rival):
    """A scheme on one labelling of the entries.

    Registers:
        ancilla: The slot, the delete flag if there is one, and the scheme's own flags.
    """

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

    @property
    def least_move_t(self) -> int:
        return self.toffoli * self.labels.layout.least_toffolis

    def registers(self, ancilla: Wires) -> list[Wires]:
        return split(ancilla, self.labels.layout.slots, self.labels.layout.deletes)

    def cropped(self) -> Block:
        axes = self.labels.matrix.axes if self.labels.needs_cropping else ()
        return cropped(self, axes, self.settings)


@attrs.frozen(slots=False)
class BaseScheme(Scheme):
    """A data qubit is rotated by each value; alpha = (slots of a column) · (largest magnitude).

    Registers:
        ancilla: The slot, the delete flag if there is one, and the data qubit.

    References:
        Sünderhauf, Campbell and Camps, arXiv:2302.10949, Eq. 16.
    """

    own_flags = 1

    @property
    def alpha(self) -> float:
        return self.labels.layout.sparsity * self.labels.layout.peak

    @property
    def least_t(self) -> float:
        values = self.labels.value_array / self.labels.layout.peak
        return self.least_move_t + least_amplitudes_t(values, self.settings)

    def prepare(self, c: Circuit, ancilla: Wires) -> Bits:
        address, repeats = split(self.registers(ancilla)[0], self.labels.layout.value_bits)
        self.labels.diffuse(c, address, self.settings.share(8))
        c.h(*repeats)
        return []

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        labels, layout = self.labels, self.labels.layout
        slot, delete, (flag,) = self.registers(ancilla)
        settings = self.settings.share(8)
        labels.enter(c, slot, system, delete, settings)
        with c.scope():
            address = labels.address(c, slot, system, delete, settings)
            values = {key: value / layout.peak for key, value in labels.values.items()}
            load_amplitudes(
                c, address, values, flag, self.settings.share(3), labels.conjugator(slot)
            )
        labels.to_row(c, slot, system, delete, settings)


@attrs.frozen(slots=False)
class PrepScheme(Scheme):
    """The values weigh the slots, in PREP and UNPREP; alpha = Σ |entry| over one column.

    Registers:
        ancilla: The slot, and the delete flag if there is one.

    References:
        Sünderhauf, Campbell and Camps, arXiv:2302.10949, Eqs. 28 to 32.
    """

    labels: SlotLabels

    @property
    def alpha(self) -> float:
        return self.labels.layout.column_sum

    @property
    def variant(self) -> str:
        return "Hermitian" if self.self_inverse else "plain"

    @property
    def least_t(self) -> float:
        return self.least_move_t + 2 * least_state_t(self.labels.weights, self.settings)

    def prepare(self, c: Circuit, ancilla: Wires) -> Bits:
        address, repeats = split(self.registers(ancilla)[0], self.labels.layout.value_bits)
        prepare_roots(c, address, self.labels.weights, self.settings.share(4))
        c.h(*repeats)
        return []

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        labels, settings = self.labels, self.settings.share(4)
        slot, delete, _ = self.registers(ancilla)
        address = slot[: labels.layout.value_bits]
        load_phases(c, address, labels.weights, settings, labels.conjugator(slot))
        labels.to_row(c, slot, system, delete, settings)


def _slot_labels(matrix: Matrix, *, padded: bool) -> list[SlotLabels]:
    """With `padded`, those that round the number of slots up come too."""
    if band := recognition.band_of(matrix):
        require_full_ring(band.size, band.wraps)
        exact = list(band_labels(band, padded=False))
        if padded and exact[-1].layout.sparsity < 1 << exact[-1].layout.slots:
            return [*exact, *band_labels(band, padded=True)]
        return [*exact]
    board = recognition.checkerboard_of(matrix)
    return [] if board is None else [BoardLabels(board, board.even, board.odd)]


def labellings(matrix: Matrix) -> list[Labels]:
    """Every labelling that the base scheme has for the matrix."""
    if found := _slot_labels(matrix, padded=True):
        return [*found]
    if stencil := recognition.five_point_of(matrix):
        return [FivePointLabels(matrix, stencil)]
    if tree := recognition.tree_of(matrix):
        return [TreeLabels(tree, tree.weights)]
    if (entries := recognition.tridiagonal_of(matrix)) is not None:
        return [TridiagonalLabels(matrix, entries)]
    raise NotApplicable(
        "it takes Toeplitz, circulant, symmetric tridiagonal and checkerboard matrices, trees and "
        "2D Dirichlet Laplacians"
    )


def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    return (BaseScheme(settings, labels).cropped() for labels in labellings(matrix))


def prep_blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    found = _slot_labels(matrix, padded=False)
    if not found:
        raise NotApplicable(
            "it needs every value equally often in a column: Toeplitz, circulant or checkerboard"
        )
    return (PrepScheme(settings, labels).cropped() for labels in found)
