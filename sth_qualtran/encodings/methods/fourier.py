"""`fourier`: transform, load the eigenvalue, transform back."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.lower_bounds import Rival, least_amplitudes_t, least_rotation_t
from sth_qualtran.encodings.wrappers import cropped, require_full_ring
from sth_qualtran.errors import NotApplicable, brief
from sth_qualtran.gates.arithmetic.adders import add
from sth_qualtran.gates.arithmetic.qft import ReversedFourier, gradient_choices
from sth_qualtran.gates.tables.amplitude_oracle import load_amplitudes
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.matrices.recognition import antiband_of, as_circulant, band_of
from sth_qualtran.matrices.values import ROUNDOFF, index_bits
from sth_qualtran.recording import Bits, Circuit, Settings, Wire, Wires, split

MAX_EIGENVALUES = 2**16
# With fewer eigenvalues, folding their table saves less than it costs.
_LEAST_FOLDED = 64


@attrs.frozen(slots=False, cache_hash=True)
class Fourier(Rival):
    """A circulant as QFT† · diag(eigenvalues) · QFT, with alpha the largest |eigenvalue|.

    On a circulant that is the spectral norm, the least alpha that any encoding can have. A
    Dirichlet axis becomes a ring of twice the length. Anti-diagonals are a circulant after the ring
    is reversed.

    Registers:
        ancilla: The eigenvalue's flag, then the top qubit of each doubled ring.

    References:
        The textbook diagonalisation of a circulant; docs/rivals.md has the details.
    """

    matrix: GridMatrix | AntiBanded

    @cached_property
    def wraps(self) -> list[bool]:
        if isinstance(self.matrix, AntiBanded):
            return [self.matrix.wraps]
        return [ends == "periodic" for ends in self.matrix.boundary]

    @cached_property
    def ring_widths(self) -> list[int]:
        return [index_bits(n) + (not wraps) for n, wraps in zip(self.matrix.axes, self.wraps)]

    @cached_property
    def _spectrum(self) -> np.ndarray:
        matrix = self.matrix
        ring = np.zeros([1 << width for width in self.ring_widths], dtype=complex)
        if isinstance(matrix, GridMatrix):
            ring[tuple(np.array(list(matrix.steps)).T)] = list(matrix.steps.values())
            spectrum = np.fft.fftn(ring).ravel()
            return spectrum.real if matrix.is_hermitian else spectrum
        ring[-1 - np.array(list(matrix.antidiagonals))] = list(matrix.antidiagonals.values())
        if not matrix.is_hermitian:
            return np.fft.fft(ring)
        # The circuit is self-inverse because opposite frequencies are exact conjugates.
        half = np.fft.rfft(ring.real)
        return np.concatenate([half, half[-2:0:-1].conj()])

    @cached_property
    def _amplitudes(self) -> np.ndarray:
        values = self._spectrum / self.alpha
        sizes = np.abs(values)
        # Rounding noise at 0 and at 1 would turn into angles that cost rotations.
        values[sizes <= ROUNDOFF] = 0
        values[sizes >= 1 - ROUNDOFF] /= sizes[sizes >= 1 - ROUNDOFF]
        return values if np.abs(values.imag).max() > ROUNDOFF else values.real

    @cached_property
    def _folded(self) -> bool:
        """Whether half the table will do, since opposite frequencies are conjugates."""
        values = self._amplitudes
        if len(self.wraps) > 1 or len(values) < _LEAST_FOLDED:
            return False
        return not any(weight.imag for weight in self.matrix.named_weights()[1].values())

    @cached_property
    def _transforms(self) -> list[ReversedFourier]:
        tolerance = self.settings.tolerance / 8 / len(self.ring_widths)
        return [
            ReversedFourier(width, tolerance, bool(self.settings.by_gradient))
            for width in self.ring_widths
        ]

    @property
    def flags(self) -> int:
        return 1 + self.wraps.count(False)

    @cached_property
    def alpha(self) -> float:
        return float(np.abs(self._spectrum).max())

    @property
    def variant(self) -> str:
        return "eigenvalues" if all(self.wraps) else "eigenvalues of a doubled ring"

    @property
    def kind(self) -> tuple[Any, ...]:
        return *super().kind, self.settings.by_gradient

    @property
    def self_inverse(self) -> bool:
        return self.matrix.is_hermitian

    @property
    def least_t(self) -> float:
        price = least_rotation_t(self.settings)
        tallies = [transform.borrowing.tally for transform in self._transforms]
        transforms = sum(
            self.toffoli * t.toffolis + t.count("t") + price * t.count(None) for t in tallies
        )
        loading = least_amplitudes_t(self._amplitudes, self.settings)
        return float(2 * transforms + loading)

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        flag, *tops = ancilla
        registers = split(system, *map(index_bits, self.matrix.axes))
        rings = [x if wraps else [tops.pop(), *x] for x, wraps in zip(registers, self.wraps)]
        if isinstance(self.matrix, AntiBanded):
            c.x(*rings[0])
        with c.prologue():
            for transform, ring in zip(self._transforms, rings):
                c.call(transform, ring)
        frequency = [wire for ring in rings for wire in reversed(ring)]
        self._load(c, frequency, flag)

    def _load(self, c: Circuit, frequency: Wires, flag: Wire) -> None:
        values, settings = self._amplitudes, self.settings.share(2)
        negative = []
        if self._folded:
            values, negative = values[: len(values) // 2 + 1], frequency[:1]
            with c.prologue():
                frequency = c.alloc(1) + frequency[1:]
                c.fan(negative[0], frequency[1:])
                add(c, frequency, negative, self.settings.share(8))
        load_amplitudes(c, frequency, dict(enumerate(values.tolist())), flag, settings, *negative)


def tabulated(matrix: Matrix, settings: Settings) -> Fourier:
    """The block with a table of any length, before it is cropped."""
    found: GridMatrix | AntiBanded | None
    if band := band_of(matrix):
        found = as_circulant(band)
    elif isinstance(matrix, GridMatrix) and "neumann" not in matrix.boundary:
        found = matrix
    elif (found := antiband_of(matrix)) is None:
        raise NotApplicable(
            "it takes circulant, Toeplitz and Hankel matrices, and grids with no Neumann end"
        )
    block = Fourier(settings, found)
    for length, wraps in zip(found.axes, block.wraps):
        require_full_ring(length, wraps)
    return block


def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    block = tabulated(matrix, settings)
    if (count := 1 << sum(block.ring_widths)) > MAX_EIGENVALUES:
        raise NotApplicable(
            f"it would load {brief(count)} eigenvalues, and the limit is {MAX_EIGENVALUES:,}"
        )
    for own in gradient_choices(max(block.matrix.axes), settings):
        yield cropped(Fourier(own, block.matrix), block.matrix.axes, settings)
