"""A circuit with each addition to its phase gradient replaced by the phase that it gives.

The gradient's dozens of qubits are more branches than a list of amplitudes can follow.
"""

import math
from collections.abc import Callable, Iterator

import attrs
from qualtran import Bloq
from qualtran.bloqs.basic_gates import CNOT, ZPowGate

from sth_qualtran.gates.arithmetic.phase_gradient import Kickback
from sth_qualtran.recording import Gadget
from sth_qualtran.recording.flatten import FlatCircuit, Step, flatten
from sth_qualtran.recording.gadget import Inverse, unwrapped


def without_gradient(gadget: Gadget, keep: Callable[[Bloq], bool] = lambda _: False) -> FlatCircuit:
    """As `flatten`, with one more register, `gradient`, which stays at 0."""
    flat = flatten(gadget.borrowing, lambda bloq: keep(bloq) or _is_kickback(bloq))
    steps = [new for step in flat.steps for new in _replaced(*step)]
    return attrs.evolve(flat, steps=steps, calls=())


def _is_kickback(bloq: Bloq) -> bool:
    return isinstance(bloq.gadget if isinstance(bloq, Inverse) else bloq, Kickback)


def _replaced(gate: Bloq, qubits: tuple[int, ...]) -> Iterator[Step]:
    if not _is_kickback(gate):
        yield gate, qubits
        return
    addition = unwrapped(gate)
    sources, direction = addition.sources, 1 if addition is gate else -1
    signs = qubits[len(qubits) - len(sources) - addition.signed : -len(sources)]
    for place, source in enumerate(sources, start=1 - len(sources)):
        if source is None:
            continue
        # ±bit is (bit XOR sign) − sign.
        half_turns, flips = (
            math.ldexp(direction, place),
            [(CNOT(), (s, qubits[source])) for s in signs],
        )
        yield from flips
        yield ZPowGate(half_turns), (qubits[source],)
        yield from flips
        yield from ((ZPowGate(-half_turns), (sign,)) for sign in signs)
