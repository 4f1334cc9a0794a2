"""CNOT networks and GHZ preparation, in linear and in logarithmic depth."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import attrs

from sth_qualtran.errors import integer
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit


def qubit_count(value: int) -> int:
    return integer(value, "qubits", least=1)


def _tree_edges(wires: Sequence[Wire]) -> Iterator[tuple[Wire, Wire]]:
    """(parent, child) pairs that reach every wire from the first in logarithmic depth."""
    reached = 1
    while reached < len(wires):
        yield from zip(wires[:reached], wires[reached:])
        reached *= 2


def log_depth_fan(c: Circuit, control: Wire, targets: Sequence[Wire]) -> None:
    """`Circuit.fan` in logarithmic depth, for twice the CNOTs."""
    with c.scope():
        with c.prologue():
            for parent, child in reversed(list(_tree_edges(targets))):
                c.cnot(parent, child)
        c.fan(control, targets[:1])


@attrs.frozen
class CnotLadder(Gadget):
    """Each qubit becomes the parity of itself and all before it.

    Both depths give the same unitary; the logarithmic one takes up to twice the CNOTs.
    """

    qubits: int = attrs.field(converter=qubit_count)
    log_depth: bool = False

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.qubits}

    def build(self, c: Circuit, x: list[Wire]) -> None:
        if not self.log_depth:
            for previous, wire in pairwise(x):
                c.cnot(previous, wire)
            return
        strides = [1 << level for level in range(len(x).bit_length() - 1)]
        sweeps = [(s, 2 * s - 1) for s in strides] + [(s, 3 * s - 1) for s in reversed(strides)]
        for stride, first in sweeps:
            for i in range(first, len(x), 2 * stride):
                c.cnot(x[i - stride], x[i])


@attrs.frozen
class GHZ(Gadget):
    """Takes |0...0> to (|0...0> + |1...1>)/√2.

    It is a Hadamard on the first qubit between a CNOT network and its inverse, so a control
    reaches the Hadamard alone. Both depths give the same unitary.
    """

    qubits: int = attrs.field(converter=qubit_count)
    log_depth: bool = False

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.qubits}

    def build(self, c: Circuit, x: list[Wire]) -> None:
        edges = list(_tree_edges(x) if self.log_depth else pairwise(x))
        with c.prologue():
            for parent, child in reversed(edges):
                c.cnot(parent, child)
        c.h(x[0])
