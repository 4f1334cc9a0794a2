"""Phases and rotations selected by a register: the cheapest of four circuits."""

import math
import operator
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.gates.arithmetic.phase_gradient import kick_back
from sth_qualtran.gates.tables.angle_words import (
    NOISE,
    PhaseCode,
    binary_code,
    phase_code,
    relative_to,
)
from sth_qualtran.gates.tables.bit_polynomials import Products, monomials
from sth_qualtran.gates.tables.qrom import Reader, planned_lookup
from sth_qualtran.recording import Circuit, Gadget, Settings, Wire, Wires

MAX_WALSH_BITS = 16
_MAX_GAPPY_ENTRIES = 2048
_HALF_SUMS = np.array([[0.5, 0.5], [0.5, -0.5]])


@attrs.frozen(slots=False)
class Phases(Gadget):
    """exp(i·angle·P) with the angle chosen by `address`; P is 1, or Z or Y on `target`."""

    address_width: int
    axis: str  # "", "z" or "y"

    symbols = {"address": "In", "target": "R{axis}"}
    integers = ("address",)

    @property
    def widths(self) -> dict[str, int]:
        return {"address": self.address_width, "target": int(bool(self.axis))}

    def __str__(self) -> str:
        return f"Multiplexed{'R' + self.axis if self.axis else 'Phase'}({self.address_width})"


@attrs.frozen(slots=False, cache_hash=True)
class ParityPhases(Phases):
    """One rotation per nonzero Walsh coefficient, in Gray-code order, and no work qubit."""

    coefficients: tuple[tuple[int, float], ...] = attrs.field(repr=False)
    dropped: float

    def build(self, c: Circuit, address: Wires, target: Wires) -> None:
        c.charge(self.dropped)
        bits = address[::-1]
        if target:
            for angle in _parities(c, bits, target[0], dict(self.coefficients)):
                c.rotate(self.axis, target[0], -2 * angle)
            return
        c.global_phase(math.fsum(angle for _, angle in self.coefficients))
        for top, wire in enumerate(bits):
            group = {m ^ 1 << top: a for m, a in self.coefficients if m.bit_length() == top + 1}
            for angle in _parities(c, bits, wire, group):
                c.phase(wire, -2 * angle)


def _parities(c: Circuit, bits: Wires, target: Wire, angles: dict[int, float]) -> Iterator[float]:
    """Yields each angle while `target` is XORed with the bits of its mask."""
    present = 0
    for mask in [*sorted(angles, key=_gray_rank), None]:
        for position in set_bits(present ^ (mask or 0)):
            c.emit("cnot", bits[position], target)
        if mask is not None:
            present = mask
            yield angles[mask]


def _gray_rank(code: int) -> int:
    for shift in (1, 2, 4, 8, 16):
        code ^= code >> shift
    return code


@attrs.frozen(slots=False, cache_hash=True)
class SignPhases(Phases):
    """Signs as CZs between products of the upper and of the lower address bits: 2√n And."""

    masks: tuple[int, ...] = attrs.field(repr=False)

    def build(self, c: Circuit, address: Wires, target: Wires) -> None:
        products = Products(c, address)
        lower = (1 << len(address) // 2) - 1
        pairs = []
        for mask in self.masks:
            left = (
                mask & lower if 0 < mask & lower < mask and mask.bit_count() > 2 else mask & -mask
            )
            pairs.append([products[part] for part in (left, mask ^ left) if part])
        for wires in pairs:
            if len(wires) == 2:
                c.cz(*wires)
            elif wires:
                c.z(wires[0])
            else:
                c.global_phase(math.pi)


@attrs.frozen(slots=False, cache_hash=True)
class CodedPhases(Phases):
    """Looks the angle up as a word, then spends one rotation per bit of it.

    With `gradient`, it adds the word to the phase gradient instead: one And per bit.
    """

    keys: tuple[int, ...] = attrs.field(repr=False)
    code: PhaseCode = attrs.field(repr=False)
    default: int | None  # the word of a missing address, if that matters
    settings: Settings
    gradient: bool = False

    @cached_property
    def _read(self) -> Reader:
        """Kept, since the controlled form looks the same words up."""
        default, exact = self.default or 0, self.default is not None
        table = {key: word ^ default for key, word in zip(self.keys, self.code.words)}
        width = len(self.code.steps)
        return planned_lookup(self.address_width, table, width, self.settings, exact=exact)

    def build(self, c: Circuit, address: Wires, target: Wires) -> None:
        code, default, bits = self.code, self.default, self._read(c, address)
        if default:
            code = relative_to(code, default)
        if self.axis == "y":
            with c.prologue():
                c.phase(target[0], -math.pi / 2)
                c.h(target[0])
        if not self.gradient:
            code.apply(c, bits, target[0] if target else None)
            return
        c.charge(code.error)
        kick_back(c, bits, target)


def phase_options(
    width: int,
    angles: Mapping[int, float],
    axis: str,
    settings: Settings,
    default: float | None = None,
) -> list[Phases]:
    """The circuits worth pricing for a table of angles. A missing address gets `default`."""
    if default is not None and width <= MAX_WALSH_BITS and 1 << width <= 64 * len(angles):
        angles, default = {key: angles.get(key, default) for key in range(1 << width)}, None
    options: list[Phases] = []
    values = [*angles.values(), *([] if default is None else [default])]
    digits = math.log2(math.pi / settings.tolerance)
    solvable = default is None and width <= MAX_WALSH_BITS
    solvable &= len(angles) <= _MAX_GAPPY_ENTRIES or 8 * len(angles) >= 7 << width
    if solvable and all(abs(math.remainder(a, math.pi)) <= NOISE for a in set(values)):
        signs = {key: round(angle / math.pi) % 2 for key, angle in angles.items()}
        masks = tuple(mask for mask, odd in monomials(signs, operator.xor).items() if odd)
        if settings.fits(2 << (width + 1) // 2) or all(mask.bit_count() <= 2 for mask in masks):
            options.append(SignPhases(width, axis, masks))
            if len(masks) <= 1 or width <= 2:
                return options
    elif solvable:
        parities = _walsh(width, angles, axis, settings.tolerance)
        rotations = len(parities.coefficients)
        if (
            rotations <= 2
            or rotations <= min(digits, len(set(values)) - 1)
            or not settings.fits(int(digits))
        ):
            return [parities]
        if rotations <= 4 * digits + len(angles) / 2:
            options.append(parities)
    if settings.by_gradient == "tables" and default is None and len(set(values)) > digits:
        code = binary_code(values, settings.tolerance)
        return [*options, CodedPhases(width, axis, tuple(angles), code, None, settings, True)]
    code = phase_code(values, settings.tolerance)
    missing = None if default is None else code.words[-1]
    return [*options, CodedPhases(width, axis, tuple(angles), code, missing, settings)]


def _walsh(width: int, angles: Mapping[int, float], axis: str, tolerance: float) -> ParityPhases:
    spectrum: Any = np.zeros(1 << width)
    if len(angles) == 1 << width:
        spectrum[list(angles)] = list(angles.values())
        butterfly = _HALF_SUMS
    else:
        terms = monomials(angles, operator.sub)
        spectrum[list(terms)] = list(terms.values())
        butterfly = np.array([[1, 0.5], [0, -0.5]])
    spectrum = _on_every_bit(butterfly, spectrum)
    sizes = np.where(np.abs(spectrum) > NOISE, np.abs(spectrum), 0.0)
    order = np.argsort(sizes, kind="stable")
    kept = np.sort(order[np.searchsorted(np.cumsum(sizes[order]), tolerance, side="right") :])
    coefficients = tuple(zip(kept.tolist(), spectrum[kept].tolist()))
    spectrum[kept] = 0
    dropped = float(np.abs(_on_every_bit(np.array([[1, 1], [1, -1]]), spectrum)).max())
    return ParityPhases(width, axis, coefficients, dropped if dropped > 4 * NOISE else 0.0)


def walsh_rotations(angles: np.ndarray, tolerance: float) -> int:
    """The rotations that `ParityPhases` takes for a table with no gap."""
    spectrum = _on_every_bit(_HALF_SUMS, angles)
    sizes = np.sort(np.abs(spectrum[np.abs(spectrum) > NOISE]))
    return int((np.cumsum(sizes) > tolerance).sum())


def _on_every_bit(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    for level in range(len(values).bit_length() - 1):
        values = (matrix @ values.reshape(1 << level, 2, -1)).ravel()
    return values


def cheapest_phases(
    width: int,
    angles: Mapping[int, float],
    axis: str,
    settings: Settings,
    default: float | None = None,
) -> Phases:
    """exp(i·angles[address]·P) by the circuit with the fewest T gates.

    Args:
        width: The qubits of the address.
        angles: The angle at each address.
        axis: "" for a plain phase; "z" or "y" for that Pauli on a target qubit.
        settings: The rounding allowed and the work limit.
        default: The angle at other addresses; None if they never occur.
    """
    options = phase_options(width, angles, axis, settings, default)
    if len(options) == 1:
        return options[0]
    return min(options, key=lambda option: settings.price(option.borrowing))
