"""How one axis of a grid reads its offset from a word and moves by it."""

import abc
import math
from collections.abc import Sequence

import attrs

from sth_qualtran.gates.arithmetic.adders import add, constant_bits
from sth_qualtran.gates.arithmetic.comparators import in_range
from sth_qualtran.gates.arithmetic.shifts import shift, shift_on_ring, step_or_stay
from sth_qualtran.gates.tables.qrom import packed
from sth_qualtran.matrices.values import index_bits, is_full
from sth_qualtran.recording import Bits, Circuit, Settings, Wire, Wires
from sth_qualtran.recording.ops import distinct_wires, picked


@attrs.frozen
class Axis(abc.ABC):
    """One axis of a shared-adder encoding.

    Attributes:
        word_width: The bits of its word.
        dont_care: The bits of the word that may take any value when the offset is 0.
        overflows: Whether it needs a flag for leaving the register.
        flags_padding: Whether it flags its own padding.
        strict: Whether it is unitary only on the words of its own offsets.
    """

    length: int
    reflected: bool
    word_width: int
    dont_care: int = 0
    overflows: bool = False
    flags_padding: bool = False
    strict: bool = False

    @abc.abstractmethod
    def word(self, offset: int, backwards: bool) -> int:
        """The word of an offset. `backwards` is the sign to give to 0."""

    @abc.abstractmethod
    def move(
        self, c: Circuit, x: Wires, word: Bits, back: Wire | None, flags: Wires, settings: Settings
    ) -> None:
        """Adds the word's offset to `x`, or subtracts it where `back` is 1."""

    def _active(self, c: Circuit, x: Wires, flags: Wires, settings: Settings) -> Wire | None:
        """Flags the padding, and returns the wire that says to act: in range and in control."""
        if not self.flags_padding:
            return c.control
        inside = in_range(c, x, self.length, settings)
        c.cnot(inside, flags[-1])
        c.x(flags[-1])
        return inside if c.control is None else c.and_(c.control, inside)


@attrs.frozen
class PlainAxis(Axis):
    """Addition modulo a power of two, with a flag for the overflow at a Dirichlet end.

    From its lowest bit, the word is a sign, a carry and a number: the offset is
    ±(carry + number) · 2^stride, and the carry is 1 unless the offset is 0.
    """

    stride: int = 0

    def word(self, offset: int, backwards: bool) -> int:
        if not offset:
            return backwards & self.dont_care
        rest = (abs(offset) >> self.stride) - 1
        return packed((offset < 0, 1, rest), (1, 1, self.word_width - 2))

    def move(
        self, c: Circuit, x: Wires, word: Bits, back: Wire | None, flags: Wires, settings: Settings
    ) -> None:
        if self.reflected:
            c.x(*x)
        sign, carry, *rest = word
        if sign is None or back is None:
            sign = back if sign is None else sign
        else:
            with c.prologue():
                (both,) = c.alloc(1)
                c.cnot(sign, both)
                c.cnot(back, both)
            sign = both
        if carry is not None:
            shift(c, x[: len(x) - self.stride], sign, carry, rest, settings, overflow=flags)


@attrs.frozen
class NeumannAxis(Axis):
    """Unit steps between Neumann ends. The word is 1 for a step."""

    def word(self, offset: int, backwards: bool) -> int:
        return abs(offset)

    def move(
        self, c: Circuit, x: Wires, word: Bits, back: Wire | None, flags: Wires, settings: Settings
    ) -> None:
        active, (step,) = self._active(c, x, flags, settings), word
        if step is not None and back is not None:
            step = step if active is None else c.and_(active, step)
            with c.controlled_by(None):
                step_or_stay(c, x, self.length, back, step, settings)


@attrs.frozen
class ModularAxis(Axis):
    """Addition modulo a length that is no power of two.

    From its lowest bit, the word is the offset, the length less the offset, and a bit for moving.
    It is 0 for the offset 0.
    """

    def word(self, offset: int, backwards: bool) -> int:
        forward, bits = offset % self.length, index_bits(self.length)
        return packed((forward, self.length - forward, 1), (bits, bits, 1)) if forward else 0

    def move(
        self, c: Circuit, x: Wires, word: Bits, back: Wire | None, flags: Wires, settings: Settings
    ) -> None:
        active, settings = self._active(c, x, flags, settings), settings.share(2)
        assert active is not None
        with c.controlled_by(None):
            if self.reflected:
                c.fan(active, x)
                add(c, x, constant_bits(active, self.length), settings)
            wires, sources = distinct_wires(word)
            masked = [c.and_(active, wire) for wire in wires]
            *amounts, moving = picked(masked, sources)
            forward, backward = amounts[: len(x)], amounts[len(x) :]
            if back is not None:
                forward, backward = _exchanged(c, back, forward, backward)
            if moving is not None:
                shift_on_ring(c, x, self.length, moving, forward, backward, settings)


def _exchanged(c: Circuit, control: Wire, first: Bits, second: Bits) -> tuple[list, list]:
    """Copies of two numbers, exchanged where `control` is 1."""
    copies: dict[tuple[Wire | None, Wire | None], tuple[Wire | None, Wire | None]] = {}
    with c.prologue():
        for pair in zip(first, second):
            if pair[0] == pair[1]:
                copies[pair] = pair
            elif pair not in copies:
                a, b = c.alloc(2)
                for source, copy in zip(pair, (a, b)):
                    c.fan(source, [] if source is None else [copy])
                c.cnot(a, b)
                c.cnot(c.and_(control, b), a)
                c.cnot(a, b)
                copies[pair] = a, b
    exchanged = [copies[pair] for pair in zip(first, second)]
    return [a for a, _ in exchanged], [b for _, b in exchanged]


def axis_for(length: int, ends: str, offsets: Sequence[int], reflected: bool) -> Axis:
    """The cheapest way to make these moves along one axis."""
    bits, padded = index_bits(length), not is_full(length)
    if ends == "neumann":
        return NeumannAxis(length, reflected, 1, flags_padding=padded, strict=True)
    if ends == "periodic" and padded:
        return ModularAxis(length, reflected, 2 * bits + 1, flags_padding=True, strict=True)
    reach = max(map(abs, offsets))
    common = math.gcd(*offsets)
    stride = (common & -common).bit_length() - 1 if reach else 0
    # A move that wraps into the padding is cropped there, and needs no flag of its own.
    overflows = ends == "dirichlet" and reach > (0 if reflected else (1 << bits) - length)
    width = 2 + max(0, (reach >> stride) - 1).bit_length()
    return PlainAxis(length, reflected, width, int(min(offsets) < 0), overflows, stride=stride)
