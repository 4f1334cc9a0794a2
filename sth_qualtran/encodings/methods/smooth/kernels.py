"""Dense Toeplitz, circulant and Hankel matrices, as piecewise polynomials of the offset."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.methods.smooth.planning import (
    FIT_SHARE,
    Fitted,
    Partition,
    cheapest_fit,
)
from sth_qualtran.encodings.wrappers import cropped
from sth_qualtran.formulas.expressions import Expression, apply, variable
from sth_qualtran.formulas.partitions import sums, within_mass
from sth_qualtran.formulas.profile import Axis, Profile
from sth_qualtran.gates.arithmetic.shifts import shift, skew_overflow
from sth_qualtran.gates.tables.piecewise import PiecewisePolynomial, Polynomials
from sth_qualtran.gates.tables.qrom import look_up, packed, private_copies, unpacked
from sth_qualtran.matrices.values import index_bits, is_full
from sth_qualtran.recording import Bits, Circuit, Settings, Wires, split

# Pieces are drawn in whole shares, of which each has about 2^this.
_SHARE_BITS = 8


class Move(NamedTuple):
    """Value j of a profile is the weight of a move by ±(carry + start + j).

    Attributes:
        is_skew: Whether the move has the sign −1 where it wraps round.
    """

    is_back: bool
    carry: int
    start: int
    is_skew: bool = False


Side = tuple[Profile, Move]


class Kernel(NamedTuple):
    """A matrix whose entry is `values` at k = column − row or, if `is_reflected`, row + column.

    Attributes:
        reach: The values are 0 from |k| = reach on.
    """

    values: Expression
    size: int
    reach: int
    wraps: bool
    is_reflected: bool
    is_hermitian: bool

    def _side(self, first: int, step: int, count: int, factor: float = 1.0) -> list[Side]:
        """Past `count` values, up to a power of two, the moves must leave the matrix."""
        count = min(count, 1 << (self.reach - 1).bit_length())
        values = self.values if factor == 1 else self.values * factor
        profile = Profile(values, (Axis("k", count, float(first), float(step)),))
        carry = 1 if self.is_reflected else min(abs(first), 1)
        is_back = step > 0 and not self.is_reflected
        return [(profile, Move(is_back, carry, max(abs(first) - 1, 0)))] if count else []

    @property
    def sides(self) -> list[Side]:
        size, half = self.size, self.size // 2
        if self.is_reflected:
            return self._side(0, 1, size if self.wraps else 2 * size - 1)
        forward = self._side(1, 1, half if self.wraps else size - 1, 1 + self.is_hermitian)
        if not self.is_hermitian:
            return forward + self._side(0, -1, half if self.wraps else size)
        # On a ring, the diagonal half way round is its own adjoint, and was counted twice.
        opposite = self._side(half, 1, self.wraps and self.reach > half, -1)
        return forward + self._side(0, 1, 1) + opposite

    def unwrapped(self) -> Kernel:
        """A padded ring as a Toeplitz matrix."""
        k, size = variable(0), self.size
        short = (
            k
            - apply("<", self.size // 2, k) * size
            + apply("<", k, self.size // 2 + 1 - size) * size
        )
        return self._replace(values=self.values.substituted([short]), reach=size, wraps=False)

    def as_two_rings(self) -> list[Side]:
        """Wan's form: a circulant plus a skew circulant, in which diagonals `size` apart meet."""
        k = variable(0)
        other = k + (apply("<", k, 0) - apply("<", 0, k)) * self.size
        far = self.values.substituted([other]) * (-apply("==", k, 0) + 1)
        rings = (self._replace(values=(self.values + far * s) / 2, wraps=True) for s in (1, -1))
        return [
            (profile, move._replace(is_skew=is_skew))
            for is_skew, ring in zip((False, True), rings)
            for profile, move in ring.sides
        ]


@attrs.frozen(slots=False, cache_hash=True)
class SmoothKernel(Fitted):
    """Σ t(k) · (move by k) on one adder, with alpha some percent over Σ |t(k)|.

    PREP draws a piece of the offsets by its weight, and a uniform place in it. SELECT multiplies by
    the polynomial there and adds the offset. Padding is cropped by the caller.

    Attributes:
        moves: That of each tuple of the partition.
        wraps: Whether moves are modulo the register's size.
        dropped: The sum of the magnitudes that the pieces miss.

    Registers:
        ancilla: The loading's flags, a direction, an overflow, the polynomial's flags, the place.
    """

    moves: tuple[Move, ...]
    size: int
    wraps: bool
    is_reflected: bool
    is_hermitian: bool
    dropped: float

    @property
    def qubits(self) -> int:
        return index_bits(self.size)

    @property
    def self_inverse(self) -> bool:
        return self.is_hermitian

    @property
    def branches(self) -> int:
        return int(self.is_hermitian and not self.is_reflected)

    @cached_property
    def _place_bits(self) -> int:
        return max(piece.free_bits[0] for _, piece in self.pieces)

    @property
    def flags(self) -> int:
        own = self.amplitudes.widths["flags"] + self._place_bits
        return super().flags + (not self.wraps) + own

    @cached_property
    def _polynomials(self) -> Polynomials:
        pieces = [piece for _, piece in self.pieces]
        # A piece that gets one share or less has room to spare.
        share = math.fsum(p.points * p.bound for p in pieces) / len(pieces) / 2**_SHARE_BITS
        return Polynomials(pieces, [max(p.bound, share / p.points) for p in pieces])

    @cached_property
    def weights(self) -> Sequence[complex]:
        """Rounded up to whole shares of a power of two, which few coins draw exactly."""
        points = np.array([float(piece.points) for _, piece in self.pieces])
        needed, count = points * self._polynomials.envelopes, len(points)
        if count == 1:
            return list(needed.tolist())
        total = 1 << count.bit_length() + _SHARE_BITS
        unit = needed.sum() / (total - count)
        shares = np.floor(needed / unit) + 1
        shares[needed.argmax()] += total - shares.sum()
        return list((shares * unit).tolist())

    @cached_property
    def amplitudes(self) -> PiecewisePolynomial:
        scales = tuple(w.real / p.points for w, (_, p) in zip(self.weights, self.pieces))
        return self._amplitudes(self._polynomials, scales, range(len(scales)), by_prefix=False)

    @property
    def other_ands(self) -> float:
        return 2 * len(self.pieces) + self.qubits + 2 * self._place_bits

    @property
    def fit_error(self) -> float:
        return self.dropped / self.alpha

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        own = self.amplitudes.widths["flags"]
        _, direction, overflow, flags, place = split(
            ancilla, self.loading.flags, self.branches, not self.wraps, own
        )
        piece = private_copies(c, self.drawn_word(c, ancilla, data))[::-1]
        c.charge(self.fit_error)
        with c.prologue():
            c.h(*place)
        self.amplitudes.apply(c, piece, [place], direction, flags)
        with c.scope():
            self._move(c, system, overflow, piece, place, direction)
        c.x(*direction)

    def _move(
        self, c: Circuit, x: Wires, overflow: Wires, piece: Wires, place: Wires, direction: Wires
    ) -> None:
        widths = [1, 1, 1, self.qubits + 1, len(place)]
        moves = ((self.moves[i], own) for i, own in self.pieces)
        words = {
            rank: packed(
                [s.is_back, s.carry, s.is_skew, s.start + p.corner[0], p.points - 1], widths
            )
            for rank, (s, p) in enumerate(moves)
        }
        word = look_up(c, piece, words, sum(widths), self.settings)
        (back,), (carry,), (skew,), start, mask = unpacked(word, widths)
        offset = list(start)
        with c.prologue():
            for i, (is_free, bit) in enumerate(zip(mask, reversed(place))):
                assert is_free is not None
                offset[i] = drawn = c.and_(is_free, bit)
                c.fan(start[i], [drawn] * (start[i] is not None))
            signs = [wire for wire in (back, *direction) if wire is not None]
            sign = c.alloc(1) if signs else []
            for wire in signs:
                c.fan(wire, sign)
        overflow = skew_overflow(c, skew) or overflow
        if self.is_reflected:
            c.x(*overflow, *x)
        shift(c, x, sign[0] if sign else None, carry, offset, self.adder_settings, overflow)


def kernel_blocks(
    kernel: Kernel, settings: Settings, as_two_rings: bool = False
) -> Iterator[Block]:
    if kernel.wraps and not is_full(kernel.size):
        kernel = kernel.unwrapped()
    every = kernel.as_two_rings() if as_two_rings else kernel.sides
    profiles, moves = zip(*(side for side in every if side[0].peak[1]))
    tolerance, wraps = settings.tolerance * FIT_SHARE, kernel.wraps or as_two_rings
    mass = sum(sums(profile).mass for profile in profiles) / len(profiles)

    def block(partition: Partition) -> SmoothKernel:
        dropped = math.fsum(piece.points * piece.error for own in partition for piece in own)
        held = tuple(tuple(piece for piece in own if piece.terms) for own in partition)
        kind = wraps, kernel.is_reflected, kernel.is_hermitian
        return SmoothKernel(settings, held, moves, kernel.size, *kind, dropped)

    found = cheapest_fit(profiles, lambda _, degree: within_mass(mass, tolerance, degree), block)
    yield cropped(found, (kernel.size,), settings)
