"""A unitary and its adjoint in turn, with phases on two subspaces between them.

That is singular value transformation (QSVT), fixed-point search and amplitude amplification.

References:
    Gilyén, Su, Low and Wiebe, arXiv:1806.01838.
"""

from __future__ import annotations

import abc
import math
from collections.abc import Sequence
from functools import cached_property
from itertools import chain, zip_longest

import attrs

from sth_qualtran.polynomials.filters import fixed_point_angles
from sth_qualtran.polynomials.polynomial import RealPolynomial
from sth_qualtran.recording import Circuit, Gadget, Repeat, Wire, Wires


@attrs.frozen
class Subspace:
    """The states with 0 on all the wires `zeros`, unless they have 0 on all of `unless` too.

    Wires are numbered through a gadget's registers, laid end to end.
    """

    zeros: Sequence[int]
    unless: Sequence[int] = ()

    def indicator(self, c: Circuit, wires: Wires) -> Wire:
        """A wire that is 1 inside the subspace, until the scope ends."""
        pattern = [(wires[i], 0) for i in self.zeros]
        if (excluded := c.conjunction((wires[i], 0) for i in self.unless)) is not None:
            pattern.append((excluded, 0))
        inside = c.conjunction(pattern)
        return c.one() if inside is None else inside


@attrs.frozen(slots=False)
class _Between(Gadget):
    """A gadget around `unitary`, whose block takes the subspace `source` to `target`."""

    unitary: Gadget
    source: Subspace
    target: Subspace

    @property
    def widths(self) -> dict[str, int]:
        return self.unitary.widths


@attrs.frozen(slots=False)
class Round(_Between):
    """The unitary, a phase on `target`, the adjoint, and a phase on `source`.

    Attributes:
        angles: The two phases; the second may be None. If `is_signed`, each falls on the rest of
            the space where the qubit `sign` is 1. Without angles, both are −1.
    """

    angles: tuple[float, float | None] | None = None
    is_signed: bool = False

    @property
    def widths(self) -> dict[str, int]:
        return self.unitary.widths | {"sign": 1} if self.is_signed else self.unitary.widths

    def build(self, c: Circuit, *registers: Wires) -> None:
        wires, (first, second) = list(chain(*registers)), self.angles or (math.pi, math.pi)
        with c.scope():
            with c.prologue():
                c.call(self.unitary, wires[: len(wires) - self.is_signed])
            self._phase(c, self.target, wires, first)
        if second is not None:
            self._phase(c, self.source, wires, second)

    def _phase(self, c: Circuit, subspace: Subspace, wires: Wires, angle: float) -> None:
        with c.scope():
            with c.prologue():
                inside = subspace.indicator(c, wires)
                c.fan(wires[-1], [inside] * self.is_signed)
            if self.angles is None:
                c.z(inside)
                return
            with c.when([(inside, 1)]):
                c.counted_phase(angle)


@attrs.frozen(slots=False)
class Amplified(_Between):
    """Amplitude amplification: an amplitude sin θ becomes ±sin(calls·θ), for an odd `calls`."""

    calls: int

    caption = "Amplified({calls} calls)"

    def build(self, c: Circuit, *registers: Wires) -> None:
        if rounds := self.calls // 2:
            c.call(Repeat(Round(self.unitary, self.source, self.target), rounds), *registers)
        c.call(self.unitary, *registers)


@attrs.frozen(slots=False)
class _Phased(_Between):
    """`degree` calls with an angle between each two, counted without finding the angles."""

    is_outline: bool = attrs.field(default=False, kw_only=True, repr=False)

    @property
    @abc.abstractmethod
    def degree(self) -> int: ...

    @cached_property
    def outline(self) -> Gadget | None:
        return None if self.is_outline else attrs.evolve(self, is_outline=True)

    def _record(self, c: Circuit, wires: Wires, angles: list[float], sign: Wires) -> None:
        def round_of(angles: tuple[float, float | None]) -> Round:
            return Round(self.unitary, self.source, self.target, angles, bool(sign))

        if self.is_outline and self.degree > 1:
            c.call(Repeat(round_of((1.0, 1.0)), (self.degree - 1) // 2), wires, sign)
            angles = [1.0] * (1 - self.degree % 2)
        for pair in zip_longest(angles[::2], angles[1::2]):
            c.call(round_of(pair), wires, sign)
        if self.degree % 2:
            c.call(self.unitary, wires)


@attrs.frozen(slots=False, cache_hash=True)
class FixedPointSearch(_Phased):
    """Takes a singular vector in `source` into `target`, if its singular value is `gap` or more.

    The probability left outside is (F(s) + F(gap)) / (1 + F(gap)), for the `chebyshev_filter` F
    of this odd `length`.

    References:
        Yoder, Low and Chuang, arXiv:1409.3305.
    """

    gap: float
    length: int

    caption = "FixedPointSearch({length} calls)"

    @property
    def degree(self) -> int:
        return self.length

    def build(self, c: Circuit, *registers: Wires) -> None:
        angles = [] if self.is_outline else fixed_point_angles(self.gap, self.length).tolist()
        self._record(c, list(chain(*registers)), angles, [])


@attrs.frozen(slots=False, cache_hash=True)
class Qsvt(_Phased):
    """The block's singular values put through an even or odd polynomial, where `sign` is 0.

    The caller charges for the polynomial's error.

    Registers:
        sign: After those of the unitary, a flag for the sign of the phases.
    """

    polynomial: RealPolynomial = attrs.field(repr=False)

    caption = "QSVT(degree {polynomial.degree})"

    @property
    def degree(self) -> int:
        return self.polynomial.degree

    @property
    def widths(self) -> dict[str, int]:
        return self.unitary.widths | {"sign": 1}

    def build(self, c: Circuit, *registers: Wires) -> None:
        *wires, sign = chain(*registers)
        first, *others = [1.0] if self.is_outline else self.polynomial.qsvt_phases.angles.tolist()
        # The mean over both signs of every phase is a real part. The first rotation makes that
        # the imaginary part of the QSP product, in which each query carries a factor i.
        opening = -2 * (first + sum(others[-1:])) - (len(others[:-1]) - 1) % 4 * math.pi
        angles = [2 * phase - math.pi for phase in others[:-1]]
        with c.prologue():
            c.h(sign)
        with c.when([(sign, 1)]):
            c.counted_phase(opening)
        c.counted_phase(math.remainder(-math.fsum([opening, *angles]) / 2, math.tau))
        self._record(c, wires, angles, [sign])
