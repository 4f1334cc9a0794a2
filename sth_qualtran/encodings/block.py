"""The interface of every method: a circuit whose block is a matrix over alpha."""

from __future__ import annotations

import abc
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs

from sth_qualtran.recording import Bits, Circuit, Gadget, Producer, Settings, Wires


class Block(Gadget):
    """A circuit that holds matrix / alpha where its flags are 0.

    Rows and columns of padding are zero. Making a block must be quick: a block that cannot win is
    never recorded.

    Registers:
        system: The matrix's index, big-endian.
        ancilla: The flags.
    """

    matrix: Any
    caption = "B[{variant}]"

    @property
    def qubits(self) -> int:
        """The width of `system`; by default that of the field `matrix`."""
        return int(self.matrix.qubits)

    @property
    @abc.abstractmethod
    def flags(self) -> int:
        """The width of `ancilla`."""

    @property
    @abc.abstractmethod
    def alpha(self) -> float: ...

    @property
    @abc.abstractmethod
    def variant(self) -> str:
        """Which of its method's constructions this is."""

    @property
    def kind(self) -> tuple[Any, ...]:
        """What tells it from its method's other circuits, under any settings."""
        return type(self), self.variant

    @property
    def self_inverse(self) -> bool:
        """Whether the whole unitary squares to the identity."""
        return False

    @property
    def returns_flags(self) -> bool:
        """Whether its flags come back to 0 exactly, so that they may be work qubits."""
        return not self.flags

    @property
    def part_blocks(self) -> Sequence[tuple[float, Block]]:
        """The block of each of the matrix's `parts`, after the factor on its error in this one."""
        return ()

    def least_scores(self) -> Iterator[float]:
        """Lower bounds on the score, found without recording, each dearer to find than the last."""
        return iter(())

    def may_beat(self, score: float) -> bool:
        """False only if this block's own score is surely higher."""
        return all(least <= score for least in self.least_scores())

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.qubits, "ancilla": self.flags}


@attrs.frozen(slots=False)
class PrepSelect(Block):
    """PREP† · SELECT · PREP, each a bloq of its own. A control reaches SELECT alone."""

    settings: Settings

    def prepare(self, c: Circuit, ancilla: Wires) -> Bits:
        """Records PREP. Returns the bits that it loads for SELECT, which PREP† unloads."""
        return []

    @abc.abstractmethod
    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        """Records SELECT, which must leave the loaded `data` as it is."""

    @cached_property
    def prep(self) -> Prep:
        return Prep(self)

    @cached_property
    def selector(self) -> Select:
        return Select(self)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        with c.prologue():
            wires = c.call(self.prep, ancilla, part="PREP") if self.prep.program.ops else ancilla
        c.call(self.selector, system, wires[: self.flags + self.prep.out_width], part="SELECT")


@attrs.frozen(slots=False)
class Prep(Producer):
    """The PREP of a block: it puts the flags in a superposition that weighs the block's terms.

    Registers:
        ancilla: The block's flags.
        out: The data that is loaded for SELECT, if any.
        junk: Work qubits that stay until PREP†, which then frees them for no T.
    """

    block: PrepSelect = attrs.field(repr=False)

    caption = "PREP"
    symbols = {"ancilla": "PREP"}

    @property
    def widths(self) -> dict[str, int]:
        return {"ancilla": self.block.flags}

    def build(self, c: Circuit, ancilla: Wires) -> Bits:
        return self.block.prepare(c, ancilla)


@attrs.frozen(slots=False)
class Select(Gadget):
    """The SELECT of a block: it applies to the system the unitary that the flags name.

    Registers:
        system: The matrix's index.
        ancilla: The block's flags.
        data: What PREP loaded, if anything.
    """

    block: PrepSelect = attrs.field(repr=False)

    caption = "SELECT"
    symbols = {"system": "SELECT", "ancilla": "In", "data": "In"}

    @property
    def widths(self) -> dict[str, int]:
        return self.block.widths | {"data": self.block.prep.out_width}

    def build(self, c: Circuit, system: Wires, ancilla: Wires, data: Wires) -> None:
        self.block.select(c, system, ancilla, self.block.prep.bits(ancilla + data))
