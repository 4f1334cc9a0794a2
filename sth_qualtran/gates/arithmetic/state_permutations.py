"""Permutations of basis states."""

from collections.abc import Sequence
from typing import Any

import attrs
from qualtran import Bloq

from sth_qualtran.gates.multi_control import flip_if
from sth_qualtran.recording import Circuit, OneRegister, Wire, Wires
from sth_qualtran.recording.recorder import ones_of, pattern_of


@attrs.frozen(cache_hash=True)
class StateSwaps(OneRegister):
    """|a> → |b> for each (a, b) of `moves`, by L − 1 transpositions for a cycle of length L.

    A transposition is a multi-controlled X between two fans of CNOTs.

    References:
        Ollive and Louise, arXiv:2603.17816, section 4.4.
    """

    qubits: int
    moves: tuple[tuple[int, int], ...] = attrs.field(repr=False)
    work: int | None = None

    caption = "StateSwaps({qubits})"
    integers = ("x",)

    def build(self, c: Circuit, x: Wires) -> None:
        following = dict(self.moves)
        while following:
            first, state = following.popitem()
            while state != first:
                self._swap(c, x, first, state)
                state = following.pop(state)

    def _swap(self, c: Circuit, x: Wires, a: int, b: int) -> None:
        pivot, *others = ones_of(x, a ^ b)
        with c.scope():
            with c.prologue():
                c.fan(pivot, others)
            rest = [(wire, bit) for wire, bit in pattern_of(x, min(a, b)) if wire != pivot]
            flip_if(c, rest, pivot, self.work)

    def on_classical_vals(self, x: Any) -> dict[str, Any]:
        return {"x": dict(self.moves).get(x, x)}


@attrs.frozen
class RotateBits(OneRegister):
    """|x> → |2^places · x mod 2^qubits − 1>, as at most qubits − 1 swaps.

    References:
        Ollive and Louise, arXiv:2603.17816, section 4.5.
    """

    qubits: int
    places: int

    caption = "RotateBits({qubits}, {places})"
    symbols = {"x": "× 2^{places}"}
    integers = ("x",)

    def build(self, c: Circuit, x: Wires) -> None:
        unplaced = set(range(len(x)))
        while unplaced:
            here = min(unplaced)
            unplaced.remove(here)
            while (source := (here + self.places) % len(x)) in unplaced:
                c.swap(x[here], x[source])
                unplaced.remove(here := source)

    def on_classical_vals(self, x: Any) -> dict[str, Any]:
        moved = int(x) << self.places % self.qubits
        return {"x": (moved | moved >> self.qubits) % (1 << self.qubits)}


@attrs.frozen
class OraclePair(OneRegister):
    """|x> → |π(x)>, from oracles that XOR π(x) and π⁻¹(x) into a second register.

    References:
        Ollive and Louise, arXiv:2603.17816, section 4.4.
    """

    qubits: int
    forward: Bloq
    backward: Bloq

    def build(self, c: Circuit, x: Wires) -> None:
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
