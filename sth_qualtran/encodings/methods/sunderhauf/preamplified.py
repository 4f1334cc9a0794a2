"""`sunderhauf-preamp`: the base scheme with its data oracle split in two, each amplified."""

import math
import re
from collections.abc import Iterator
from contextlib import nullcontext
from functools import cached_property

import attrs
import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.lower_bounds import least_amplitudes_t
from sth_qualtran.encodings.methods.sunderhauf.amplified_oracle import AmplifiedOracle, RootOracle
from sth_qualtran.encodings.methods.sunderhauf.labellings import labellings
from sth_qualtran.encodings.methods.sunderhauf.labels import Labels
from sth_qualtran.encodings.methods.sunderhauf.schemes import Scheme
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.preparation.lower_bounds import least_table_t
from sth_qualtran.gates.tables.amplitude_oracle import load_phases
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.polynomials.amplification import REACH, amplifier, least_degree
from sth_qualtran.recording import Bits, Circuit, Settings, Wires

MAX_GAIN = 40
_EXPONENTS = [k / 32 for k in range(1, 32)]
# The gradient and its adder take about this many work qubits.
_GRADIENT_WORK = 128


@attrs.frozen(slots=False)
class Preamplified(Scheme):
    """The base scheme between two amplified oracles, which load |entry|^p and |entry|^(1 − p).

    alpha = √(2·C·W), for the largest sums C of |entry|^2p over a column and W of |entry|^(2 − 2p)
    over a row. QSVT raises the largest singular value of each oracle to 2^(−1/4). SELECT then
    loads only the entry's phase.

    Attributes:
        exponent: p.
        gradient: Whether all the oracles' queries rotate by additions to one phase-gradient state.

    Registers:
        ancilla: As for any scheme; its own flags are `data` and `sign` for each oracle.

    References:
        Sünderhauf, Campbell and Camps, arXiv:2302.10949, Eqs. 19 to 26 and 37, and appendix A.1
        for the gradient. The polynomial is ours.
    """

    exponent: float = 0.5
    gradient: bool = False

    own_flags = 4

    @property
    def _sides(self) -> list[tuple[Labels, float]]:
        """The labels and the power of the column's oracle, then of the row's."""
        return [(self.labels, self.exponent), (self.labels.transposed, 1 - self.exponent)]

    @cached_property
    def _sums(self) -> list[float]:
        return [labels.column_sum(2 * power) for labels, power in self._sides]

    @property
    def alpha(self) -> float:
        columns, rows = self._sums
        return math.sqrt(2 * rows / columns) * columns * self.labels.layout.peak

    @property
    def gains(self) -> list[float]:
        sides = zip(self._sides, self._sums)
        return [REACH * math.sqrt(labels.layout.sparsity / total) for (labels, _), total in sides]

    @property
    def variant(self) -> str:
        exponent = f", p = {self.exponent}" * (self.exponent != 0.5)
        return super().variant + ", phase gradient" * self.gradient + exponent

    @property
    def self_inverse(self) -> bool:
        return super().self_inverse and self.exponent == 0.5

    @property
    def least_t(self) -> float:
        total = float(self.least_move_t)
        for (labels, power), gain in zip(self._sides, self.gains):
            roots = labels.powers(labels.value_array, power)
            if self.gradient:
                loading = least_table_t(np.arange(len(roots)), np.arccos(roots), self.settings)
            else:
                loading = least_amplitudes_t(roots, self.settings)
            queries = least_degree(gain, self.settings.tolerance / 8)
            loading += self.toffoli * labels.least_address_toffolis
            total += queries * loading + queries // 2 * self.toffoli * labels.layout.value_bits
        return total

    def _oracles(self) -> list[AmplifiedOracle]:
        settings = self.settings.share(8)
        polynomials = [amplifier(gain, settings.tolerance) for gain in self.gains]
        each = settings.share(max(polynomial.degree for polynomial in polynomials) + 1)
        return [
            AmplifiedOracle(RootOracle(labels, each, power, self.gradient), polynomial)
            for (labels, power), polynomial in zip(self._sides, polynomials)
        ]

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        slot, _, own = self.registers(ancilla)
        columns, rows = self._oracles()
        registers = system, slot[: self.labels.layout.value_bits], own[:1], own[1:2]
        is_symmetric = self.labels.transposed is self.labels and self.exponent == 0.5
        # Where the second oracle undoes the first, a control need reach neither.
        with c.prologue() if is_symmetric else nullcontext():
            c.call(columns, *registers, part="PREP")
        with c.scope():
            super().build(c, system, ancilla)
        if not is_symmetric:
            c.call(rows.adjoint(), *registers, part="PREP")

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        labels, settings = self.labels, self.settings.share(8)
        slot, delete, own = self.registers(ancilla)
        labels.enter(c, slot, system, delete, settings)
        with c.scope():
            address = labels.address(c, slot, system, delete, settings)
            load_phases(c, address, labels.values, settings, labels.conjugator(slot))
        labels.to_row(c, slot, system, delete, settings)
        # The row's oracle runs on fresh flags.
        for pair in zip(own[:2], own[2:]):
            c.swap(*pair)


def _amplifies(scheme: Preamplified) -> bool:
    return all(1 < gain <= MAX_GAIN for gain in scheme.gains)


def _exponents(labels: Labels, settings: Settings) -> list[float]:
    """1/2, the p of least alpha × queries, and the p that `variant` names.

    Where rows and columns have the same magnitudes, alpha and alpha × queries are convex and
    symmetric about 1/2, which is then the best.
    """
    exponents = [0.5]
    if labels.transposed is not labels:
        schemes = filter(_amplifies, (Preamplified(settings, labels, p) for p in _EXPONENTS))
        if best := min(schemes, key=lambda s: s.alpha * sum(s.gains), default=None):
            exponents.insert(0, best.exponent)
    if named := re.search(r", p = (0\.\d+)$", settings.variant or ""):
        exponents.append(float(named[1]))
    return list(dict.fromkeys(exponents))


def _gradient_may_win(labels: Labels, settings: Settings) -> bool:
    """An addition takes an And per bit, and a few values take fewer T as rotations."""
    if settings.prep == "rotations" or not settings.fits(_GRADIENT_WORK):
        return False
    prices, rotations = settings.cost_model, 1 << (len(labels.value_array) - 1).bit_length()
    additions = prices.toffoli * math.log2(1 / settings.tolerance)
    return bool(settings.variant) or rotations * prices.rotation(settings.tolerance) > additions


def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    found = [labels for labels in labellings(matrix, settings) if labels.can_be_split]
    if not settings.variant:
        # Hermitian labels load half as many values in every query.
        found = [each for each in found if each.layout.hermitian == found[0].layout.hermitian]
    schemes = [
        Preamplified(settings, labels, exponent, gradient)
        for labels in found
        for exponent in _exponents(labels, settings)
        for gradient in (False, True)[: 1 + _gradient_may_win(labels, settings)]
    ]
    if min(schemes[0].gains) <= 1:
        raise NotApplicable(
            "there is nothing to amplify: a row or column is already too near its largest entry"
        )
    if not _amplifies(schemes[0]):
        raise NotApplicable(
            f"its gain would be {max(schemes[0].gains):.0f}, and the limit is {MAX_GAIN}"
        )
    return (s.labels.cropped(s, settings) for s in schemes if _amplifies(s))
