"""What every linear combination of unitaries shares: weights, their PREP, and alpha."""

from __future__ import annotations

import abc
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.gates.preparation.lcu_prepare import Choice, Menu, cheapest_choice, significant
from sth_qualtran.gates.tables.qrom import private_copies
from sth_qualtran.gates.tables.unary_iteration import iterate
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit, split
from sth_qualtran.recording.settings import Settings


@attrs.frozen(slots=False)
class Combination(Block):
    """A block that chooses among weighted items; alpha is the sum of their magnitudes.

    Of the tolerance, an eighth may go to dropping items too small to matter, half to the choice,
    and the rest, `select_settings`, to what the subclass does with it.
    """

    settings: Settings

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

    def menu(self) -> Menu:
        """By default, each kept item's word is its rank."""
        weights = tuple(complex(self.weights[i]) for i in self.kept)
        return Menu(weights, tuple(range(len(weights))), (len(weights) - 1).bit_length())

    @cached_property
    def choice(self) -> Choice:
        return cheapest_choice(self.menu(), self.settings.share(2))

    @property
    def select_settings(self) -> Settings:
        return self.settings.share(8 / 3)

    def choose(
        self, c: Circuit, ancilla: list[Wire], conjugate: Wire | None = None
    ) -> Sequence[Wire | None]:
        """The chosen word; the choice takes the first flags."""
        c.charge(self._significant[1])
        return self.choice.choose(c, split(ancilla, self.choice.flags)[0], conjugate)

    def each_item(self, c: Circuit, ancilla: list[Wire]) -> Iterator[int]:
        """With the default menu: yields each kept position, under the control that it is chosen."""
        address = private_copies(c, self.choose(c, ancilla))[::-1]
        with c.part("SELECT"):
            yield from (self.kept[rank] for rank in iterate(c, address, range(len(self.kept))))
