"""The interface of every method: a circuit whose block is a matrix over alpha."""

from __future__ import annotations

import abc

from sth_qualtran.recording.gadget import Gadget


class Block(Gadget):
    """A circuit on `system` and `ancilla` that holds matrix / alpha where `ancilla` is 0.

    Rows and columns of padding are zero. Making a block must be quick: a block that cannot win is
    never recorded.
    """

    @property
    @abc.abstractmethod
    def qubits(self) -> int:
        """The width of `system`."""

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
    def self_inverse(self) -> bool:
        """Whether the whole unitary squares to the identity."""
        return False

    def may_beat(self, score: float) -> bool:
        """False only if this block's own score is surely higher, judged without recording it."""
        return True

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.qubits, "ancilla": self.flags}
