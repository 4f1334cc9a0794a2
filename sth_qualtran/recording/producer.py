"""The compute half of a compute/uncompute pair, as a bloq of its own."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from qualtran import QAny, Register, Side, Signature

from sth_qualtran.recording.appearance import signature_of
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.gradient import finished
from sth_qualtran.recording.ops import Wire, picked
from sth_qualtran.recording.program import Program, live_wires
from sth_qualtran.recording.recorder import Circuit


class Producer(Gadget):
    """A gadget that computes bits and keeps its work qubits, for its adjoint to free for no T.

    `build` returns the bits. The new wires among them are the register `out`, and the other work
    qubits still in use are `junk`.
    """

    @cached_property
    def _recording(self) -> tuple[Program, int, list[int | None]]:
        wires = list(range(sum(self.widths.values())))
        c = Circuit(len(wires))
        with c.prologue():
            bits = self.build(c, *self._registers(wires))
        out = [bit for bit in dict.fromkeys(bits) if bit is not None and bit >= len(wires)]
        wires += out + sorted(set(live_wires(c.ops)) - set(out))
        position = {wire: i for i, wire in enumerate(wires)}
        return finished(c, wires), len(out), [position.get(bit) for bit in bits]

    @property
    def program(self) -> Program:
        return self._recording[0]

    @property
    def out_width(self) -> int:
        return self._recording[1]

    @cached_property
    def signature(self) -> Signature:
        junk = len(self.program.wires) - sum(self.widths.values()) - self.out_width
        made = (("out", self.out_width), ("junk", junk))
        outputs = [Register(name, QAny(n), side=Side.RIGHT) for name, n in made if n]
        return Signature([*signature_of(tuple(self.widths.items()), self.integers), *outputs])

    def bits(self, wires: Sequence[Wire]) -> list[Any]:
        """The bits that `build` returned, given the wires of the registers and of `out`."""
        return picked(wires, self._recording[2])

    def compute(self, c: Circuit, *registers: Sequence[Wire]) -> list[Any]:
        """Calls this gadget in `c`, and returns its bits, to read until the scope ends."""
        with c.prologue():
            return self.bits(c.call(self, *registers))
