"""Permutations of basis states."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
from qualtran import Bloq

from sth_qualtran.gates.multi_control import flip_if
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit, ones_of, pattern_of


@attrs.frozen(cache_hash=True)
class StateSwaps(Gadget):
    """Sends each first state of `moves` to the second: L − 1 swaps for a cycle of length L."""

    qubits: int
    moves: tuple[tuple[int, int], ...] = attrs.field(repr=False)
    work: int | None = None

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.qubits}

    def build(self, c: Circuit, x: list[Wire]) -> None:
        following = dict(self.moves)
        while following:
            first, state = following.popitem()
            while state != first:
                self._swap(c, x, first, state)
                state = following.pop(state)

    def _swap(self, c: Circuit, x: list[Wire], a: int, b: int) -> None:
        pivot, *others = ones_of(x, a ^ b)
        with c.scope():
            with c.prologue():
                c.fan(pivot, others)
            rest = [(wire, bit) for wire, bit in pattern_of(x, min(a, b)) if wire != pivot]
            flip_if(c, rest, pivot, self.work)


@attrs.frozen
class RotateBits(Gadget):
    """Multiplication by 2^places modulo 2^qubits − 1, as at most qubits − 1 swaps."""

    qubits: int
    places: int

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.qubits}

    def build(self, c: Circuit, x: list[Wire]) -> None:
        unplaced = set(range(len(x)))
        while unplaced:
            here = min(unplaced)
            unplaced.remove(here)
            while (source := (here + self.places) % len(x)) in unplaced:
                c.swap(x[here], x[source])
                unplaced.remove(here := source)


@attrs.frozen
class OraclePair(Gadget):
    """|x> → |π(x)>, from oracles that XOR π(x) and π⁻¹(x) into a second register."""

    qubits: int
    forward: Bloq
    backward: Bloq

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.qubits}

    def build(self, c: Circuit, x: list[Wire]) -> None:
        image = c.alloc(len(x))
        _ask(c, self.forward, x, image)
        for a, b in zip(x, image):
            c.swap(a, b)
        _ask(c, self.backward, x, image)


def _ask(c: Circuit, oracle: Bloq, x: Sequence[Wire], y: Sequence[Wire]) -> None:
    if c.control is None:
        c.call(oracle, x, y)
        return
    # Qualtran cannot control a bloq that holds an And, so only the copy of its answer is.
    with c.scope():
        answer = c.alloc(len(y))
        with c.controlled_by(None):
            c.call(oracle, x, answer)
        for source, target in zip(answer, y):
            c.cnot(source, target)
        with c.controlled_by(None):
            c.call(oracle, x, answer)
