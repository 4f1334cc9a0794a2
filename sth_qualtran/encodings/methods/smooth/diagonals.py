"""A few diagonals, each a piecewise polynomial along its length."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.methods.smooth.planning import (
    FIT_SHARE,
    Fitted,
    cheapest_fit,
)
from sth_qualtran.encodings.wrappers import cropped
from sth_qualtran.formulas.partitions import within_peak
from sth_qualtran.formulas.profile import Profile
from sth_qualtran.gates.arithmetic.adders import add
from sth_qualtran.gates.preparation.lcu_prepare import LcuTable
from sth_qualtran.gates.tables.piecewise import PiecewisePolynomial, Polynomials
from sth_qualtran.gates.tables.qrom import packed, private_copies, unpacked
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.values import index_bits
from sth_qualtran.recording import Bits, Circuit, Settings, Wires, split


@attrs.frozen(slots=False, cache_hash=True)
class SmoothDiagonals(Fitted):
    """Diagonals on one adder, with alpha a few percent over the sum of their largest magnitudes.

    PREP draws a diagonal. SELECT finds the piece from the lesser of the row and the column, and
    multiplies by its polynomial. Padding is cropped by the caller.

    Attributes:
        moves: Row − column of each diagonal.
        shape: The axes that the pieces lie on; several only for the main diagonal alone.
        order: The axis of each bit that tells pieces apart, from the top.
        is_hermitian: Then a diagonal off the middle stands for its adjoint too.
        is_uniform: Whether all diagonals are drawn equally often, whatever their size.

    Registers:
        ancilla: The loading's flags, a direction, an overflow, and the polynomial's flags.
    """

    moves: tuple[int, ...]
    shape: tuple[int, ...]
    order: tuple[int, ...]
    is_hermitian: bool
    is_uniform: bool

    @property
    def qubits(self) -> int:
        return sum(map(index_bits, self.shape))

    @property
    def self_inverse(self) -> bool:
        return self.is_hermitian

    @property
    def branches(self) -> int:
        return int(self.is_hermitian and any(self.moves))

    @property
    def flags(self) -> int:
        return super().flags + any(self.moves) + self.amplitudes.widths["flags"]

    @cached_property
    def _address_bits(self) -> list[tuple[int, int]]:
        """The axis and the place of each bit that some piece's position depends on."""
        left = [(length - 1).bit_length() for length in self.shape]
        finest = [min(bits) for bits in zip(*(piece.free_bits for _, piece in self.pieces))]
        bits = []
        for axis in self.order:
            left[axis] -= 1
            bits += [(axis, left[axis])] * (left[axis] >= finest[axis])
        return bits

    @cached_property
    def _keys(self) -> list[int]:
        """Each piece's diagonal, and then its corner."""
        bits = self._address_bits[::-1]
        return [
            i << len(bits) | sum((p.corner[a] >> at & 1) << n for n, (a, at) in enumerate(bits))
            for i, p in self.pieces
        ]

    @cached_property
    def _polynomials(self) -> Polynomials:
        peaks = [max(piece.bound for piece in own) for own in self.partition]
        return Polynomials([piece for _, piece in self.pieces], [peaks[i] for i, _ in self.pieces])

    @cached_property
    def _scales(self) -> list[float]:
        scales = [0.0] * len(self.moves)
        for (i, _), envelope in zip(self.pieces, self._polynomials.envelopes.tolist()):
            scales[i] = max(scales[i], envelope)
        return [max(scales)] * len(scales) if self.is_uniform else scales

    @cached_property
    def weights(self) -> Sequence[complex]:
        return [s * (1 + bool(k and self.branches)) for k, s in zip(self.moves, self._scales)]

    @cached_property
    def amplitudes(self) -> PiecewisePolynomial:
        scales = tuple(self._scales[i] for i, _ in self.pieces)
        by_prefix = len({piece.free_bits for _, piece in self.pieces}) > 1
        return self._amplitudes(self._polynomials, scales, self._keys, by_prefix)

    @property
    def fit_error(self) -> float:
        errors = (max(piece.error for piece in own) for own in self.partition)
        return (
            sum(e / s * w.real for e, s, w in zip(errors, self._scales, self.weights)) / self.alpha
        )

    @property
    def other_ands(self) -> float:
        return 2 * self.qubits * any(self.moves)

    @cached_property
    def _word_widths(self) -> list[int]:
        """The diagonal's number, and what is added before and after its entry is read."""
        return [(len(self.moves) - 1).bit_length(), *[self.qubits + 1] * 2]

    def table(self) -> LcuTable:
        widths, ring = self._word_widths, 2 << self.qubits
        fields = ([i, min(self.moves[i], 0) % ring, max(self.moves[i], 0)] for i in self.kept)
        words = tuple(packed(own, widths) for own in fields)
        return LcuTable(super().table().weights, words, sum(widths))

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        _, direction, overflow, flags = split(
            ancilla, self.loading.flags, self.branches, any(self.moves)
        )
        number, before, after = unpacked(self.drawn_word(c, ancilla, data), self._word_widths)
        diagonal, x, settings = (
            private_copies(c, number)[::-1],
            overflow + system,
            self.adder_settings,
        )
        if direction:
            with c.prologue(), c.backwards(), c.controlled_by(direction[0]):
                add(c, x, after, settings)
        add(c, x, before, settings)
        c.charge(self.fit_error)
        axes = split(system, *map(index_bits, self.shape))
        piece = diagonal + [axes[axis][-1 - place] for axis, place in self._address_bits]
        self.amplitudes.apply(c, piece, axes, direction, flags)
        if direction:
            c.x(*direction)
        else:
            add(c, x, after, settings)


def diagonal_blocks(
    matrix: Matrix, profiles: Mapping[int, Profile], settings: Settings, is_uniform: bool = False
) -> Iterator[Block]:
    """The circuit of these diagonals, by row − column; of a Hermitian matrix, the lower half."""
    moves, is_moving = tuple(profiles), any(profiles)
    shape = (matrix.size,) if is_moving else matrix.axes
    order = (0,) * (matrix.size - 1).bit_length() if is_moving else profiles[0].order
    tolerance = settings.tolerance * FIT_SHARE
    block = partial(
        SmoothDiagonals,
        settings,
        moves=moves,
        shape=shape,
        order=order,
        is_hermitian=matrix.is_hermitian,
        is_uniform=is_uniform,
    )
    found = cheapest_fit(
        list(profiles.values()),
        lambda profile, degree: within_peak(profile.peak[0], tolerance, degree),
        block,
        may_level=True,
    )
    yield cropped(found, shape, settings, closed=not is_moving)
