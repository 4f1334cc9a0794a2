"""Gates with any number of controls, on any pattern."""

import cmath
import contextlib
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from sth_qualtran.errors import InputError, NotApplicable, brief, listed
from sth_qualtran.gates.fields import MAX_REGISTER, work_limit
from sth_qualtran.recording import Circuit, Gadget, OneRegister, Pattern, Wire, Wires, shared

_BITS = {0: 0, 1: 1, "0": 0, "1": 1}
# Recording this many takes about a minute.
_MAX_TOFFOLIS = 2**24


def flip_if(c: Circuit, pattern: Pattern, target: Wire, work: int | None = None) -> None:
    """X on `target` where the pattern matches, with at most `work` work qubits (at least one)."""
    pattern = list(pattern)
    if c.control is not None:
        pattern.insert(0, (c.control, 1))
    with c.controlled_by(None):
        if work is None or len(pattern) - 1 <= work:
            with c.when(pattern):
                c.x(target)
            return
        with c.scope():
            controls = [wire for wire, _ in pattern]
            first, second = controls[: len(controls) // 2 + 1], controls[len(controls) // 2 + 1 :]
            with c.prologue():
                c.x(*(wire for wire, bit in pattern if not bit))
                (half,) = c.alloc(1)
                flip_borrowing(c, first, half, [*second, target])
            flip_borrowing(c, [*second, half], target, first)


def check_flips(toffolis: int, what: str, way_out: str) -> None:
    """Refuses a series of `flip_if` that is too long to record."""
    if toffolis > _MAX_TOFFOLIS:
        raise NotApplicable(f"{what} would take over {_MAX_TOFFOLIS:,} Toffolis", way_out)


def flip_borrowing(
    c: Circuit, controls: Sequence[Wire], target: Wire, borrowed: Sequence[Wire]
) -> None:
    """X on `target` where all controls are 1, borrowing len(controls) − 2 qubits in any state."""
    if len(controls) <= 2:
        with c.when((wire, 1) for wire in controls[:-1]):
            c.cnot(controls[-1], target)
        return
    chain = borrowed[: len(controls) - 2]
    rungs = [(controls[i + 1], chain[i - 1], chain[i]) for i in range(1, len(chain))]
    for _ in range(2):
        c.toffoli(controls[-1], chain[-1], target)
        for rung in [*reversed(rungs), (controls[0], controls[1], chain[0]), *rungs]:
            c.toffoli(*rung)


def negate_if(c: Circuit, pattern: Pattern, work: int | None = None) -> None:
    """The phase −1 where a pattern of one or more wires matches."""
    wires, bits = zip(*pattern)
    c.call(shared(MultiControlledZ(bits, work=work)), wires)


def apply_one_qubit(c: Circuit, matrix: Any, target: Wire) -> None:
    """Any 2 × 2 unitary, as a phase gate between a basis change and its inverse."""
    (a, b), (d, e) = np.asarray(matrix, dtype=complex)
    centre = cmath.phase(a * e - b * d) / 2
    a, d = a / cmath.exp(1j * centre), d / cmath.exp(1j * centre)
    # What is left is cos(half) − i·sin(half)·(axis·σ), and these are sin(half)·axis.
    x, y, z = -d.imag, d.real, -a.imag
    half = math.atan2(math.hypot(x, y, z), a.real)
    with c.scope():
        if math.hypot(x, y) > 1e-16 or z < 0:
            with c.prologue():
                c.phase(target, -math.atan2(y, x))
                c.rotate("y", target, -math.atan2(math.hypot(x, y), z))
        c.phase(target, 2 * half)
        c.global_phase(centre - half)


def _checked_pattern(pattern: Any) -> tuple[int, ...]:
    given = list(pattern) if isinstance(pattern, str) else pattern
    bits = listed(given, "pattern", "bits 0 and 1", most=MAX_REGISTER)
    if bits:
        with contextlib.suppress(KeyError, TypeError):
            return tuple(map(_BITS.__getitem__, bits))
    raise InputError(f"pattern must be one or more bits 0 and 1, got {brief(pattern)}.")


def _value_of(bits: Sequence[int]) -> int:
    return int("".join(map(str, bits)), 2)


def _checked_unitary(matrix: Any) -> tuple[tuple[complex, ...], ...]:
    no_array = TypeError, ValueError, OverflowError, MemoryError
    with contextlib.suppress(*no_array), np.errstate(all="ignore"):
        array = np.asarray(matrix, dtype=complex)
        if array.shape == (2, 2) and np.abs(array @ array.conj().T - np.eye(2)).max() < 1e-14:
            return tuple(map(tuple, array.tolist()))
    raise InputError(f"gate must be a 2 × 2 unitary matrix, got {brief(matrix)}.")


@attrs.frozen(cache_hash=True)
class MultiControlledZ(Gadget):
    """1 − 2|pattern><pattern|: the phase −1 on one basis state, for n − 2 And on n qubits.

    Args:
        pattern: The bits of that state, the first qubit first.
        work: The most work qubits to use. With fewer than n − 2, it takes about 8n Toffolis.

    Registers:
        x: One qubit for each bit of the pattern.

    >>> MultiControlledZ("10").tensor_contract().diagonal().real.round()
    array([ 1.,  1., -1.,  1.])
    """

    pattern: tuple[int, ...] = attrs.field(converter=_checked_pattern)
    work: int | None = attrs.field(default=None, converter=work_limit, kw_only=True)

    caption = "MultiControlledZ({pattern})"
    symbols = {"x": "1 − 2Π({pattern})"}

    @property
    def widths(self) -> dict[str, int]:
        return {"x": len(self.pattern)}

    def build(self, c: Circuit, x: Wires) -> None:
        *controls, (last, bit) = zip(x, self.pattern)
        with c.prologue():
            c.x(*[last] * (not bit))
        if self.work is None or len(controls) - (c.control is None) <= self.work:
            with c.when(controls):
                c.z(last)
        else:
            with c.prologue():
                c.h(last)
            flip_if(c, controls, last, self.work)

    def on_classical_vals(self, x: Any) -> dict[str, Any]:
        return {"x": x}

    def basis_state_phase(self, x: Any) -> complex:
        return -1 if x == _value_of(self.pattern) else 1


@attrs.frozen
class Reflection(OneRegister):
    """2|0><0| − 1, the reflection of a qubitized walk.

    Registers:
        x: The flags of a block encoding.

    References:
        Ollive and Louise, arXiv:2603.17816, section 2.2.3.
    """

    qubits: int

    caption = "Reflection({qubits})"
    symbols = {"x": "2Π − 1"}

    def build(self, c: Circuit, x: Wires) -> None:
        if x:
            negate_if(c, [(wire, 0) for wire in x])
            c.global_phase(math.pi)


@attrs.frozen(cache_hash=True)
class MultiControlledX(Gadget):
    """X on the target where the controls equal `pattern`, with at most `work` work qubits."""

    pattern: tuple[int, ...]
    work: int | None = None

    caption = "MultiControlledX({pattern})"
    symbols = {"controls": "if {pattern}", "target": "⊕"}

    @property
    def widths(self) -> dict[str, int]:
        return {"controls": len(self.pattern), "target": 1}

    def build(self, c: Circuit, controls: Wires, target: Wires) -> None:
        flip_if(c, zip(controls, self.pattern), target[0], self.work)

    def on_classical_vals(self, controls: Any, target: Any) -> dict[str, Any]:
        return {"controls": controls, "target": target ^ int(controls == _value_of(self.pattern))}


@attrs.frozen
class MultiControlledGate(Gadget):
    """A one-qubit unitary on the target, where the controls equal a pattern.

    Args:
        pattern: The bit that each control must hold, the first control first.
        gate: A 2 × 2 unitary matrix. Its global phase counts.

    Registers:
        controls: One qubit for each bit of the pattern.
        target: One qubit.

    >>> flip = MultiControlledGate("0", [[0, 1], [1, 0]])
    >>> abs(flip.tensor_contract()).argmax(axis=0)
    array([1, 0, 2, 3])
    """

    pattern: tuple[int, ...] = attrs.field(converter=_checked_pattern)
    gate: tuple[tuple[complex, ...], ...] = attrs.field(converter=_checked_unitary)

    caption = "MultiControlledGate({pattern})"
    symbols = {"controls": "if {pattern}", "target": "U"}

    @property
    def widths(self) -> dict[str, int]:
        return {"controls": len(self.pattern), "target": 1}

    def build(self, c: Circuit, controls: Wires, target: Wires) -> None:
        with c.when(zip(controls, self.pattern)):
            apply_one_qubit(c, self.gate, target[0])
