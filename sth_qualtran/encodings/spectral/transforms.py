"""Into the Fourier basis of rings and back, at any size."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache, partial

import attrs
import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.spectral.diagonals import (
    MAX_TABLE,
    AmplitudeTable,
    PhaseDiagonal,
    Table,
    made_unitary,
)
from sth_qualtran.encodings.wrappers import Corner, Wrapped, cropped
from sth_qualtran.errors import NotApplicable, brief
from sth_qualtran.gates.arithmetic.adders import add, add_constant
from sth_qualtran.gates.arithmetic.qft import ReversedFourier
from sth_qualtran.matrices.symbols import Ring
from sth_qualtran.matrices.values import index_bits
from sth_qualtran.recording import Circuit, Settings, Wires, split

# Up to this width no phase of a transform is left out, so that the mirror's qubit comes back clean.
_EXACT_BITS = 18


@attrs.frozen(slots=False, cache_hash=True)
class InFourierBasis(Wrapped):
    """The inner diagonal, on the frequencies of these rings. Padding is left to the caller.

    One more qubit puts an axis beside its mirror image, with the sign −1 between Dirichlet ends.
    The transforms may charge the settings' tolerance.

    Registers:
        ancilla: The diagonal's flags; those of the chirp transforms; and the top bits of each ring.
    """

    rings: tuple[Ring, ...]
    settings: Settings

    variant = "Fourier basis"

    @cached_property
    def _each(self) -> Settings:
        return self.settings.share(2 * len(self.rings))

    @cached_property
    def _chirps(self) -> dict[int, "ChirpTransform"]:
        return {r.size: chirp_transform(r.size, self._each) for r in self.rings if not r.is_exact}

    @property
    def _flag_widths(self) -> list[int]:
        shared = max((chirp.flags for chirp in self._chirps.values()), default=0)
        tops = (index_bits(ring.size) - index_bits(ring.length) for ring in self.rings)
        return [self.inner.flags, shared, *tops]

    @property
    def qubits(self) -> int:
        return sum(index_bits(ring.length) for ring in self.rings)

    @property
    def flags(self) -> int:
        return sum(self._flag_widths)

    @property
    def returns_flags(self) -> bool:
        return not self.inner.flags and not self._chirps

    def least_scores(self) -> Iterator[float]:
        return iter(())

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        own, shared, *tops = split(ancilla, *self._flag_widths)
        axes = split(system, *(index_bits(ring.length) for ring in self.rings))
        with c.prologue():
            indices = [
                self._indexed(c, ring, self._transformed(c, ring, top + x, shared))
                for ring, top, x in zip(self.rings, tops, axes)
            ]
        c.call(self.inner, *indices, own)

    def _transformed(self, c: Circuit, ring: Ring, x: Wires, flags: Wires) -> Wires:
        """The wires of the frequency, in two's complement."""
        settings, is_mirrored = self._each, ring.ends != "periodic"
        if is_mirrored:
            c.x(*x[: ring.ends == "dirichlet"])
            c.h(x[0])
            c.fan(x[0], x[1:])
        if ring.ends == "dirichlet":
            c.x(x[0])
            add(c, x[1:], x[:1], settings)
            c.x(x[0])
        if ring.is_exact:
            tolerance = settings.tolerance * (len(x) > _EXACT_BITS)
            c.call(ReversedFourier(len(x), tolerance, bool(settings.by_gradient)), x)
            return x[::-1]
        chirp = self._chirps[ring.size]
        add_constant(c, x, ring.size // 2 * is_mirrored, settings)
        c.call(chirp, x, flags[: chirp.flags])
        add_constant(c, x, -(ring.size // 2), settings)
        return x

    def _indexed(self, c: Circuit, ring: Ring, k: Wires) -> Wires:
        """The wires of its place among the ring's `frequencies`."""
        settings, index = self._each, k[-index_bits(ring.frequencies.length) :]
        if ring.ends == "periodic" and not ring.is_folded:
            add_constant(c, k, ring.size // 2, settings)
            return k
        (sign,) = c.alloc(1)
        c.cnot(k[0], sign)
        # Negative k are negated. Dirichlet's count from 1, so there it is the complement of −|k|.
        if ring.ends == "dirichlet":
            c.x(sign)
        c.fan(sign, index)
        add(c, index, [sign], settings)
        if ring.ends == "dirichlet":
            c.x(*index)
        return index


def toeplitz_corner(kernel: np.ndarray, ring: Ring, settings: Settings) -> Block:
    """A function of a ring of any size, as the corner of one on a power of two. It is cropped.

    Args:
        kernel: The entries by column − row, which repeat with its length.
        ring: The axis.
        settings: For all of it.
    """
    reach = {"periodic": 1, "neumann": 2, "dirichlet": 2}[ring.ends] * ring.length
    reach -= ring.ends != "dirichlet"
    size = 1 << index_bits(2 * reach + (ring.ends == "periodic"))
    length = size if ring.ends == "periodic" else size // 2 - (ring.ends == "dirichlet")
    larger, offsets = ring._replace(length=length), np.fft.fftfreq(size, 1 / size).astype(int)
    # The entries beyond the corner are free: either 0, or faded out.
    fades = np.clip((size / 2 - np.abs(offsets)) / max(1, size / 2 - reach), 0, 1)
    spectra = [
        np.fft.fft(kernel[offsets % len(kernel)] * np.where(np.abs(offsets) <= reach, 1, fade))
        for fade in (0, fades)
    ]
    values = min((s[larger.listed] for s in spectra), key=lambda s: float(np.abs(s).max()))
    diagonal = AmplitudeTable(Table.of(values), settings.share(1.1))
    block = InFourierBasis(diagonal, (larger,), settings.share(16))
    return cropped(Corner(block, (length,), (ring.length,)), (ring.length,), settings)


def require_corner(ring: Ring) -> None:
    """Refuses a ring whose larger one would have too many eigenvalues."""
    if not ring.is_exact and 2 * ring.frequencies.length > MAX_TABLE + 1:
        raise NotApplicable(
            f"its ring has {brief(ring.size)} points, too many for one that is no power of two",
            "use 2^k points, or 2^k − 1 between Dirichlet ends",
        )


@attrs.frozen(slots=False, cache_hash=True)
class ChirpTransform(Block):
    """The transform of any `size`, to the frequency plus size // 2, but for a phase on each.

    Since 2jk = j² + k² − (j − k)², it is a phase, a Toeplitz matrix and the phase that is left out.

    References:
        Bluestein's algorithm.
    """

    size: int
    settings: Settings

    alpha, variant, caption = 1.0, "chirps", "QFT(size {size})"

    @cached_property
    def _toeplitz(self) -> Block:
        offsets = np.arange(2 * self.size)
        kernel = np.exp(-1j * math.pi * (offsets**2 % len(offsets)) / self.size)
        ring = Ring(self.size, "periodic")
        require_corner(ring)
        corner = partial(toeplitz_corner, kernel / math.sqrt(self.size), ring)
        return made_unitary(corner, self.settings.share(1.25))

    @property
    def qubits(self) -> int:
        return index_bits(self.size)

    @property
    def flags(self) -> int:
        return self._toeplitz.flags

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        j = np.arange(self.size)
        angles = math.pi * (j * (j - self.size // 2 * 2) % (2 * self.size)) / self.size
        c.call(PhaseDiagonal.of(angles, self.settings.share(5)), system)
        c.call(self._toeplitz, system, ancilla)


chirp_transform = lru_cache(maxsize=4)(ChirpTransform)
