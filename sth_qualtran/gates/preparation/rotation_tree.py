"""State preparation that leaves no junk."""

import cmath
import math
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs

from sth_qualtran.errors import InputError, brief, checked_error, finite, listed
from sth_qualtran.gates.tables.angle_words import binary_code
from sth_qualtran.gates.tables.multiplexed_phases import CodedPhases, Phases, cheapest_phases
from sth_qualtran.gates.tables.qrom import look_up
from sth_qualtran.recording import Circuit, Gadget, OneRegister, Settings, Wires

# With fewer amplitudes, the gradient state alone takes more rotations than the whole tree.
_LEAST_FOR_GRADIENT = 64


def branch_angles(norms: Mapping[int, float], levels: int) -> list[dict[int, float]]:
    """For each of the last bits of a label, the angle of its rotation by the bits before it."""
    tables = []
    for _ in range(levels):
        halves = {k >> 1: (norms.get(k & ~1, 0.0), norms.get(k | 1, 0.0)) for k in norms}
        tables.append({k: -math.atan2(one, zero) for k, (zero, one) in halves.items()})
        norms = {k: math.hypot(*pair) for k, pair in halves.items()}
    return tables[::-1]


@attrs.frozen(slots=False, cache_hash=True)
class RotationTree(OneRegister):
    """|0> → Σ amplitude·|index>, normalised: each qubit is rotated by those before it.

    A qubit that the others determine is copied, not rotated, so a sparse state costs by its
    entries and not by its width. Qualtran's `StatePreparationViaRotations` needs a phase-gradient
    register from outside and does not lower to basic gates.
    """

    qubits: int
    amplitudes: tuple[tuple[int, complex], ...] = attrs.field(repr=False)
    settings: Settings
    gradient: bool = False

    caption = "RotationTree({qubits})"

    @cached_property
    def _branching(self) -> tuple[list[int], list[int]]:
        """The qubits on which the state branches, and each index cut down to them."""
        indices = sorted(index for index, _ in self.amplitudes)
        shifts = sorted({(a ^ b).bit_length() - 1 for a, b in pairwise(indices)}, reverse=True)
        labels = [index for index, _ in self.amplitudes]
        if len(shifts) < self.qubits:
            labels = [
                sum((index >> shift & 1) << i for i, shift in enumerate(reversed(shifts)))
                for index in labels
            ]
        return [self.qubits - 1 - shift for shift in shifts], labels

    @cached_property
    def _tables(self) -> list[dict[int, float]]:
        """The angles of each branching qubit, and last the phases."""
        positions, labels = self._branching
        norms = {label: abs(a) for label, (_, a) in zip(labels, self.amplitudes)}
        phases = {label: cmath.phase(a) for label, (_, a) in zip(labels, self.amplitudes)}
        return [*branch_angles(norms, len(positions)), phases]

    def _step(self, level: int, settings: Settings, gradient_bits: int) -> Phases:
        table = self._tables[level]
        axis = "y" if level < len(self._tables) - 1 else ""
        plain = cheapest_phases(level, table, axis, settings)
        if not gradient_bits or not plain.tally.count(None):
            return plain
        code = binary_code(list(table.values()), settings.tolerance, gradient_bits)
        added = CodedPhases(level, axis, tuple(table), code, None, settings, gradient=True)
        if self.settings.prep == "phase-gradient":
            return added
        return min(plain, added, key=lambda step: settings.price(step.borrowing))

    def build(self, c: Circuit, x: Wires) -> None:
        positions, labels = self._branching
        branching = [x[position] for position in positions]
        settings = self.settings.share(len(self._tables))
        bits = math.ceil(math.log2(math.pi / settings.tolerance)) if self.gradient else 0
        for level, table in enumerate(self._tables):
            if level < len(positions) and set(table.values()) == {-math.pi / 4}:
                c.h(branching[level])
            elif level < len(positions) or any(table.values()):
                c.call(self._step(level, settings, bits), branching[: level + 1])
        if len(branching) < len(x):
            indices = {label: index for label, (index, _) in zip(labels, self.amplitudes)}
            copies = look_up(c, branching, indices, len(x), settings)
            for wire, source in zip(reversed(x), copies):
                if source is not None and wire not in branching:
                    c.cnot(source, wire)


def cheapest_state(
    qubits: int, amplitudes: Mapping[int, complex], settings: Settings
) -> RotationTree:
    """The tree with plain or with phase-gradient rotations, as `prep` or the price says."""
    entries = tuple((index, complex(a)) for index, a in amplitudes.items() if a)
    plain, added = (RotationTree(qubits, entries, settings, gradient) for gradient in (False, True))
    if settings.prep == "phase-gradient":
        return added
    if settings.prep == "rotations" or len(entries) < _LEAST_FOR_GRADIENT or not settings.fits(128):
        return plain
    return min(plain, added, key=settings.price)


def rescaled(amplitudes: Mapping[int, complex]) -> dict[int, complex]:
    """The same state with amplitudes near 1, exactly: its norm can neither overflow nor vanish."""
    _, power = math.frexp(max(max(abs(a.real), abs(a.imag)) for a in amplitudes.values()))
    return {
        index: complex(math.ldexp(a.real, -power), math.ldexp(a.imag, -power))
        for index, a in amplitudes.items()
    }


def _checked_amplitudes(amplitudes: Any) -> tuple[complex, ...]:
    given = listed(amplitudes, "amplitudes", "numbers")
    checked = tuple(finite(amplitude, "An amplitude") for amplitude in given)
    if not any(checked):
        raise InputError(f"The amplitudes {brief(amplitudes)} are all zero; give a nonzero one.")
    return checked


@attrs.frozen
class Prepare(Gadget):
    """|0> → Σ amplitudes[j]·|j>, normalised, with phases and with no junk.

    Args:
        amplitudes: Complex numbers, not all zero. Zeros fill the register.
        error: A bound on the distance from that state, rotation synthesis included.

    Registers:
        x: The index j, big-endian.

    >>> Prepare([3, -4]).tensor_contract()[:, 0].real.round(6)
    array([ 0.6, -0.8])
    """

    amplitudes: tuple[complex, ...] = attrs.field(converter=_checked_amplitudes)
    error: float = attrs.field(default=1e-10, converter=checked_error)

    @property
    def widths(self) -> dict[str, int]:
        return {"x": max(1, (len(self.amplitudes) - 1).bit_length())}

    @property
    def error_budget(self) -> float:
        return self.error

    def build(self, c: Circuit, x: Wires) -> None:
        amplitudes = rescaled(dict(enumerate(self.amplitudes)))
        cheapest_state(len(x), amplitudes, Settings(self.error / 2)).inline(c, x)
