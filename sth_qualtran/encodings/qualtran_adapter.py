"""Any Qualtran `BlockEncoding` as a block whose flags start and end at 0."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import attrs
import numpy as np
from qualtran import Bloq, Controlled, Register, Side
from qualtran.bloqs.basic_gates import ZeroEffect, ZeroState
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity

from sth_qualtran.encodings.block import Block
from sth_qualtran.errors import InputError
from sth_qualtran.gates.multi_control import flip_if
from sth_qualtran.recording import Circuit, Gadget, Wire, Wires
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.gadget import tally_of
from sth_qualtran.recording.program import by_register
from sth_qualtran.simulators.dense import apply_block
from sth_qualtran.simulators.to_cirq import restoring_swaps

# Up to this size, an encoding is simulated to see whether it is Hermitian.
_MAX_PROBED_QUBITS, _MAX_GATES = 14, 2000
_BOOKKEEPING = Allocate | Free | ZeroState | ZeroEffect


@attrs.frozen(slots=False, cache_hash=True)
class AdaptedEncoding(Block):
    """An encoding between its signal state's preparation and undoing.

    Every register but the system counts as flags: Qualtran's `LinearCombination` leaves its
    `resource` dirty, so a reflection must cover that too.

    With the signal state G|0> and the encoding U it is G† U G, and keeps the encoding's alpha.

    Attributes:
        encoding: The Qualtran `BlockEncoding`.
        involution: Whether U squares to the identity.

    Registers:
        system: The encoding's system or target registers, end to end.
        ancilla: All its other registers.
    """

    encoding: Any
    involution: bool

    caption = "Query({encoding})"

    @cached_property
    def _roles(self) -> tuple[list[Register], list[Register]]:
        """The registers of the system, and the flags."""
        registers = list(self.encoding.signature)
        targets = {register.name for register in getattr(self.encoding, "target_registers", ())}
        system = [r for r in registers if r.name in (targets or {"system"})]
        if not system or not _is_thru(self.encoding) or any(r.name == "ctrl" for r in registers):
            raise InputError(
                f"{self.encoding} has the registers {', '.join(r.name for r in registers)}; give "
                "an uncontrolled encoding that has a `system` and returns every register."
            )
        return system, [register for register in registers if register not in system]

    @property
    def qubits(self) -> int:
        return sum(register.total_bits() for register in self._roles[0])

    @property
    def flags(self) -> int:
        return sum(register.total_bits() for register in self._roles[1])

    @property
    def alpha(self) -> float:
        return self.encoding.alpha

    @property
    def variant(self) -> str:
        return str(self.encoding)

    @property
    def self_inverse(self) -> bool:
        return self.involution

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        own = [*self._roles[0], *self._roles[1]]
        wires = {r.name: stretch for r, stretch in by_register(own, system + ancilla)}
        state = self.encoding.signal_state
        if ancilla and not isinstance(getattr(state, "prepare", state), PrepareIdentity):
            names = {"selection": "ancilla", "junk": "resource"}
            places = [r.name if r.name in wires else names.get(r.name) for r in state.signature]
            if not _is_thru(state) or not set(places) <= wires.keys():
                raise InputError(
                    f"The signal state of {self.encoding} acts on registers that the encoding "
                    "lacks; use LCUBlockEncoding, which prepares it inside."
                )
            with c.prologue():
                c.call(state, *(wires[name] for name in places if name))
        _call(c, self.encoding, [wire for r in self.encoding.signature for wire in wires[r.name]])

    def asymmetries(self) -> tuple[float, float] | None:
        """|<u|U − U†|v>| for random u and v: with zero flags, and with any.

        The first is 0 if the block is Hermitian, and the second if U is self-inverse. None if U is
        too large to simulate, or holds a gate with no unitary.
        """
        if self.tally.qubits > _MAX_PROBED_QUBITS or self.tally.gates > _MAX_GATES:
            return None
        flat = flatten(self)
        is_unitary = all(isinstance(g, And | _BOOKKEEPING) or _is_thru(g) for g, _ in flat.steps)
        if flat.qubits > _MAX_PROBED_QUBITS or not is_unitary:
            return None
        shape = (1 << self.qubits, 1 << self.flags, 4)
        probes = np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]
        probes[:, 1:, :2] = 0
        probes = probes.reshape(-1, 4)
        probes /= np.linalg.norm(probes, axis=0)
        try:
            # Qualtran's `tensor_contract` takes half a minute for an encoding on a few qubits.
            overlaps = probes.conj().T @ apply_block(flat, list(flat.inputs), probes)
        except (InputError, TypeError):  # Cirq raises TypeError for a symbolic angle
            return None
        skew = np.abs(overlaps - overlaps.conj().T)
        return float(skew[0, 1]), float(skew[2, 3])


def _is_thru(bloq: Bloq) -> bool:
    return all(register.side == Side.THRU for register in bloq.signature)


def _call(c: Circuit, bloq: Bloq, wires: Sequence[Wire]) -> None:
    """Applies a bloq, gate by gate if there is a control that Qualtran cannot add to it."""
    if c.control is None or _takes_control(bloq):
        c.call(bloq, wires)
        return
    flat = flatten(bloq, _takes_control)
    with c.scope():
        wire_of = [*wires, *c.alloc(flat.qubits - len(wires))]
        for gate, qubits in flat.steps:
            on = [wire_of[qubit] for qubit in qubits]
            if isinstance(gate, And):
                flip_if(c, zip(on, (gate.cv1, gate.cv2)), on[2])
            elif _is_thru(gate):
                c.call(gate, on)
            elif not isinstance(gate, _BOOKKEEPING):
                raise InputError(
                    f"{bloq} holds {gate}, which cannot be controlled; if its unitary squares to "
                    "the identity, pass self_inverse=True and leave the walk uncontrolled."
                )
        for a, b in restoring_swaps(flat):
            c.swap(wire_of[a], wire_of[b])


@lru_cache(maxsize=1024)
def _takes_control(bloq: Bloq) -> bool:
    """Whether `controlled()` has its control first, can be counted and is made of unitaries."""
    if not _is_thru(bloq) or isinstance(bloq, Gadget):
        return _is_thru(bloq)
    try:
        controlled = bloq.controlled()
        tally_of(controlled)
        gates = [gate for gate, _ in flatten(controlled).steps]
    except (NotImplementedError, TypeError, ValueError):
        return False
    names = [[register.name for register in b.signature] for b in (controlled, bloq)]
    return names[0][1:] == names[1] and all(_is_thru(g) for g in gates if isinstance(g, Controlled))
