"""`wan` and `wan-tuned`: a Toeplitz matrix as a circulant plus a skew circulant.

The idea is that of Wan, Yu, Pan, Qin, Gao and Wen (arXiv:1912.12212). With Z± the cyclic shift
whose corner entry is ±1, and t the diagonals by row − column, the matrix is Σ u_j·Z₊^j + v_j·Z₋^j
for u_j, v_j = (t_j ± t_(j−N)) / 2. Two diagonals that are N apart then count once in alpha.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.encodings.lower_bounds import Rival, least_shift_toffolis, least_state_t
from sth_qualtran.encodings.methods import fourier
from sth_qualtran.encodings.methods.borrowed import Borrowed, OncePerContest, shared_adder_blocks
from sth_qualtran.encodings.methods.shared_adder_axes import Axis, axis_for
from sth_qualtran.encodings.wrappers import cropped, require_full_ring
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.arithmetic.adders import add
from sth_qualtran.gates.arithmetic.shifts import skew_overflow
from sth_qualtran.gates.preparation.lcu_prepare import LcuTable
from sth_qualtran.gates.preparation.weighted_labels import prepare_roots
from sth_qualtran.gates.tables.amplitude_oracle import load_phases
from sth_qualtran.matrices.banded import AntiBanded, Banded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.grid import wrapped
from sth_qualtran.matrices.recognition import antiband_of, band_of
from sth_qualtran.matrices.values import Weights
from sth_qualtran.recording import Bits, Circuit, Settings, Wires, split

# With more terms, and an alpha this many times that of `fourier`, tuning is not worth its seconds.
_MANY_TERMS = 2**12
_HOPELESS_RATIO = 16


def _family(matrix: Matrix) -> Banded | AntiBanded:
    found = band_of(matrix) or antiband_of(matrix)
    if found is None:
        raise NotApplicable("it takes circulant, Toeplitz and Hankel matrices")
    require_full_ring(found.size, found.wraps)
    return found


def _is_reversed(matrix: Banded | AntiBanded) -> bool:
    """Whether the matrix is a band only after X on every qubit."""
    return isinstance(matrix, AntiBanded)


def _shifts(matrix: Banded | AntiBanded) -> dict[int, complex]:
    """The weight of each row − column, after the reversal for anti-diagonals."""
    if isinstance(matrix, Banded):
        return {-offset: weight for offset, weight in matrix.diagonals.items()}
    top, real = (1 << matrix.qubits) - 1, matrix.is_hermitian
    return {k - top: w.real + 0j if real else w for k, w in matrix.antidiagonals.items()}


@lru_cache(maxsize=1)
def _terms(matrix: Banded | AntiBanded) -> Weights[int]:
    """The weights by j for a ring; otherwise u_j under 2j and v_j under 2j + 1."""
    size, shifts = 1 << matrix.qubits, _shifts(matrix).items()
    if matrix.wraps:
        return Weights((k % size, weight) for k, weight in shifts)
    return Weights(
        (k % size * 2 + skew, -weight / 2 if skew and k < 0 else weight / 2)
        for k, weight in shifts
        for skew in (0, 1)
    )


@attrs.frozen(slots=False, cache_hash=True)
class Wan(Rival):
    """Σ u_j·Z₊^j + v_j·Z₋^j over every index j, with alpha = Σ |u_j| + |v_j|.

    PREP loads the roots of the weights, and SELECT adds j to the system. A Hankel matrix is
    reversed first.

    Registers:
        ancilla: The index j and, unless the matrix is a ring, the branch Z₊ or Z₋.

    References:
        Wan et al., arXiv:1912.12212, for the LCU of displacement matrices. The circuit is our
        reconstruction.
    """

    matrix: Banded | AntiBanded

    variant = "index register"

    @cached_property
    def _weights(self) -> Weights[int]:
        return _terms(self.matrix)

    @property
    def flags(self) -> int:
        return self.qubits + (not self.matrix.wraps)

    @cached_property
    def alpha(self) -> float:
        return self._weights.one_norm

    @property
    def self_inverse(self) -> bool:
        # A reversed shift is symmetric, with either sign in its corner.
        return _is_reversed(self.matrix) and self.matrix.is_hermitian

    @property
    def least_t(self) -> float:
        return self.toffoli * (self.flags - 1) + 2 * least_state_t(self._weights, self.settings)

    def prepare(self, c: Circuit, ancilla: Wires) -> Bits:
        prepare_roots(c, ancilla, self._weights, self.settings.share(4))
        return []

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        index, branch = split(ancilla, self.qubits)
        settings = self.settings.share(4)
        self._apply_phases(c, ancilla, settings)
        if _is_reversed(self.matrix):
            c.x(*system)
        # In the Hadamard basis, a carry into the branch is its sign.
        with c.prologue():
            c.h(*branch)
        add(c, branch + system, index[::-1], settings)

    def _apply_phases(self, c: Circuit, ancilla: Wires, settings: Settings) -> None:
        """Reads only the few flags that tell the terms apart."""
        needed = sorted({(a ^ b).bit_length() - 1 for a, b in pairwise(sorted(self._weights))})
        values = {
            sum((label >> bit & 1) << i for i, bit in enumerate(needed)): weight
            for label, weight in self._weights.items()
        }
        load_phases(c, [ancilla[-1 - bit] for bit in reversed(needed)], values, settings)


@attrs.frozen(slots=False, cache_hash=True)
class TunedWan(Combination):
    """The terms and alpha of `Wan`, with the PREP and the signed shift of `SharedAdder`.

    Registers:
        ancilla: The loading's flags, then the direction for a Hermitian Toeplitz matrix.

    References:
        Wan et al., arXiv:1912.12212, for the terms. The tuning is this package's.
    """

    matrix: Banded | AntiBanded

    variant = "one adder"

    @cached_property
    def branches(self) -> int:
        return not _is_reversed(self.matrix) and self.matrix.is_hermitian

    @cached_property
    def _items(self) -> Weights[tuple[int, int]]:
        """The weight of each (shortest shift, branch); if paired, of its mean with its adjoint."""
        size = 1 << self.qubits

        def item(label: int, weight: complex) -> tuple[tuple[int, int], complex]:
            index, skew = divmod(label, 2)
            shift = wrapped(index, size)
            if shift < 0:
                weight = -weight if skew else weight
            if shift < 0 and self.branches:
                shift, weight = -shift, weight.conjugate()
            return (shift, skew if shift else 0), weight

        return Weights(item(*term) for term in _terms(self.matrix).items())

    @cached_property
    def weights(self) -> Sequence[complex]:
        return list(self._items.values())

    @cached_property
    def _moves(self) -> list[tuple[int, int]]:
        moves = list(self._items)
        return [moves[i] for i in self.kept]

    @cached_property
    def _axis(self) -> Axis:
        shifts = [shift for shift, _ in self._moves]
        return axis_for(1 << self.qubits, "periodic", shifts, _is_reversed(self.matrix))

    @property
    def self_inverse(self) -> bool:
        return self.matrix.is_hermitian

    def least_scores(self) -> Iterator[float]:
        prices, flags = self.settings.cost_model, (len(self.kept) - 1).bit_length()
        toffolis = least_shift_toffolis(self.qubits, [shift for shift, _ in self._moves])
        yield prices.score(self.alpha, prices.toffoli * toffolis, flags)

    def table(self) -> LcuTable:
        axis = self._axis
        return LcuTable(
            tuple(self.weights[i] for i in self.kept),
            tuple(axis.word(shift, False) << 1 | skew for shift, skew in self._moves),
            axis.word_width + 1,
            bool(self.branches),
            dont_care=axis.dont_care << 1 | 1,
        )

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        _, direction = split(ancilla, self.loading.flags)
        skew, *word = self.drawn_word(c, ancilla, data, *direction)
        with c.scope():
            corner = skew_overflow(c, skew)
            sense = direction[0] if direction else None
            self._axis.move(c, system, word, sense, corner, self.select_settings)
        c.x(*direction)


def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    found = _family(matrix)
    yield cropped(Wan(settings, found), (matrix.size,), settings)
    # Nothing ties the sum to that circuit, so it also gets every loading, and the short labels.
    try:
        tuned = tuned_blocks(matrix, settings)
    except NotApplicable:
        tuned = shared_adder_blocks(found, settings)
    yield from (Borrowed(block, settings) for block in tuned)


@OncePerContest
def tuned_blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    found = _family(matrix)
    shifts, size = _shifts(found), 1 << found.qubits
    if found.wraps or not any(k - size in shifts for k in shifts):
        raise NotApplicable(
            "it would be the same as shared-adder, since no two diagonals join into a ring"
        )
    block = TunedWan(settings, found)
    if len(shifts) > _MANY_TERMS and size < fourier.MAX_EIGENVALUES:
        ratio = _terms(found).one_norm / fourier.Fourier(settings, found).alpha
        if ratio > _HOPELESS_RATIO:
            raise NotApplicable(
                f"its alpha is {ratio:.0f} times that of fourier, for as many values"
            )
    yield cropped(block, (matrix.size,), settings)
