"""What every linear combination of unitaries shares: weights, their PREP, and alpha."""

import abc
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import attrs

from sth_qualtran.encodings.block import PrepSelect
from sth_qualtran.gates.preparation.lcu_prepare import (
    LcuTable,
    Loading,
    cheapest_loading,
    significant,
)
from sth_qualtran.gates.tables.qrom import private_copies
from sth_qualtran.gates.tables.unary_iteration import iterate
from sth_qualtran.recording import Bits, Circuit, Settings, Wire, Wires


@attrs.frozen(slots=False)
class Combination(PrepSelect):
    """A linear combination of unitaries (LCU), Σ weight · U, with alpha = Σ |weight|.

    Of the tolerance, an eighth may go to dropping items too small to matter, half to loading the
    weights, and the rest, `select_settings`, to the subclass's unitaries.

    Registers:
        ancilla: The loading's flags, then the `branches`, then any of the subclass's own.
    """

    @property
    @abc.abstractmethod
    def weights(self) -> Sequence[complex]: ...

    @cached_property
    def alpha(self) -> float:
        return math.fsum(map(abs, self.weights))

    @cached_property
    def _significant(self) -> tuple[list[int], float]:
        return significant(self.weights, self.settings.tolerance / 8)

    @property
    def kept(self) -> list[int]:
        """The positions in `weights` of the items that the circuit holds."""
        return self._significant[0]

    def table(self) -> LcuTable:
        """By default, each kept item's word is its rank."""
        weights = tuple(complex(self.weights[i]) for i in self.kept)
        return LcuTable(weights, tuple(range(len(weights))), (len(weights) - 1).bit_length())

    @cached_property
    def loading(self) -> Loading:
        return cheapest_loading(self.table(), self.settings.share(2))

    @property
    def select_settings(self) -> Settings:
        return self.settings.share(8 / 3)

    @property
    def branches(self) -> int:
        """How many flags PREP puts in |+>, so that an item is the mean of two unitaries."""
        return 0

    @property
    def flags(self) -> int:
        return self.loading.flags + self.branches

    def prepare(self, c: Circuit, ancilla: Wires) -> Bits:
        c.h(*ancilla[self.loading.flags :][: self.branches])
        return self.loading.prepare(c, ancilla[: self.loading.flags])

    def drawn_word(
        self, c: Circuit, ancilla: Wires, data: Bits, conjugate: Wire | None = None
    ) -> Bits:
        """The word of the item that PREP drew. This also applies the phase of its weight."""
        c.charge(self._significant[1])
        return self.loading.read(c, ancilla[: self.loading.flags], data, conjugate)

    def each_item(self, c: Circuit, ancilla: Wires, data: Bits) -> Iterator[int]:
        """With the default table: yields each kept position, under the control that it is drawn."""
        address = private_copies(c, self.drawn_word(c, ancilla, data))[::-1]
        return (self.kept[rank] for rank in iterate(c, address, range(len(self.kept))))
