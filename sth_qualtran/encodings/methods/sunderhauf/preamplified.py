"""`sunderhauf-preamp`: the base scheme with its data oracle split in two, each amplified."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.lower_bounds import least_amplitudes_t
from sth_qualtran.encodings.methods.sunderhauf.labels import Labels
from sth_qualtran.encodings.methods.sunderhauf.schemes import Scheme, labellings
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.tables.amplitude_oracle import load_amplitudes, load_phases
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.polynomials.amplification import REACH, amplifier, least_degree
from sth_qualtran.polynomials.polynomial import ChebyshevSeries
from sth_qualtran.recording import Bits, Circuit, Gadget, Settings, Wires

MAX_GAIN = 40


@attrs.frozen(slots=False, cache_hash=True)
class RootOracle(Gadget):
    """One side of a preamplified encoding. Where `data` is 0, it is the map

        |x>|0> → Σ_slot √(|A(slot, x)| / (S · m)) · |x>|slot>

    for the entries A(slot, x) of column x, S slots per column and the largest magnitude m.

    Registers:
        x: The column.
        slot: The part of the slot that the value depends on.
        data: The qubit that is rotated by the root.

    References:
        Sünderhauf, Campbell and Camps, arXiv:2302.10949, Eqs. 19 and 20, with p = 1/2.
    """

    labels: Labels
    settings: Settings

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.labels.matrix.qubits, "slot": self.labels.layout.value_bits, "data": 1}

    def build(self, c: Circuit, x: Wires, slot: Wires, data: Wires) -> None:
        labels, settings = self.labels, self.settings.share(4)
        labels.diffuse(c, slot, settings)
        labels.enter(c, slot, x, [], settings)
        peak = labels.layout.peak
        roots = {key: math.sqrt(abs(v) / peak) for key, v in labels.undeleted_values.items()}
        load_amplitudes(c, labels.address(c, slot, x, [], settings), roots, data[0], settings)


@attrs.frozen(slots=False, cache_hash=True)
class AmplifiedOracle(Gadget):
    """A `RootOracle` with its singular values put through the odd polynomial `amplifier`, by QSVT.

    Registers:
        x, slot, data: Those of the oracle.
        sign: A flag for the sign of the phases.
    """

    oracle: RootOracle
    amplifier: ChebyshevSeries = attrs.field(repr=False)

    caption = "QSVT(degree {amplifier.degree})"

    @property
    def widths(self) -> dict[str, int]:
        return self.oracle.widths | {"sign": 1}

    def build(self, c: Circuit, x: Wires, slot: Wires, data: Wires, sign: Wires) -> None:
        first, *inner, last = self.amplifier.qsvt_phases.angles.tolist()
        c.charge(self.amplifier.qsvt_phases.error)
        # The mean over both signs of every phase is a real part. The first rotation makes that
        # the imaginary part of the QSP product, in which each query carries a factor i.
        with c.prologue():
            c.h(*sign)
        c.rotate("z", sign[0], -2 * (first + last) - (len(inner) - 1) % 4 * math.pi)
        c.call(self.oracle, x, slot, data)
        for i, phase in enumerate(inner):
            applied = i % 2 == 0
            with c.scope():
                with c.prologue():
                    c.fan(c.conjunction((w, 0) for w in (data if applied else data + slot)), sign)
                c.rotate("z", sign[0], 2 * phase - math.pi)
            c.call(self.oracle.adjoint() if applied else self.oracle, x, slot, data)


@attrs.frozen(slots=False)
class Preamplified(Scheme):
    """The base scheme between two amplified oracles; alpha = √2 · Σ |entry| over a column.

    An oracle's singular values are at most √(that sum / the base scheme's alpha). QSVT raises this
    to 2^(−1/4). SELECT then loads only the entry's phase.

    Registers:
        ancilla: As for any scheme; its own flags are `data` and `sign` for each oracle.

    References:
        Sünderhauf, Campbell and Camps, arXiv:2302.10949. The polynomial is ours.
    """

    own_flags = 4

    @property
    def alpha(self) -> float:
        return math.sqrt(2) * self.labels.layout.column_sum

    @property
    def gain(self) -> float:
        layout = self.labels.layout
        return REACH * math.sqrt(layout.sparsity * layout.peak / layout.column_sum)

    @property
    def least_t(self) -> float:
        layout = self.labels.layout
        queries = 2 * least_degree(self.gain, self.settings.tolerance / 8)
        loading = least_amplitudes_t(
            np.sqrt(abs(self.labels.value_array) / layout.peak), self.settings
        )
        reflections = (queries // 2 - 1) * self.toffoli * layout.value_bits
        return self.least_move_t + queries * loading + reflections

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        settings = self.settings.share(8)
        slot, _, own = self.registers(ancilla)
        polynomial = amplifier(self.gain, settings.tolerance)
        oracle = RootOracle(self.labels, settings.share(polynomial.degree + 1))
        address = slot[: self.labels.layout.value_bits]
        with c.prologue():
            c.call(AmplifiedOracle(oracle, polynomial), system, address, own[:2], part="PREP")
        super().build(c, system, ancilla)

    def prepare(self, c: Circuit, ancilla: Wires) -> Bits:
        c.h(*self.registers(ancilla)[0][self.labels.layout.value_bits :])
        return []

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        labels, settings = self.labels, self.settings.share(8)
        slot, delete, own = self.registers(ancilla)
        labels.enter(c, slot, system, delete, settings)
        with c.scope():
            address = labels.address(c, slot, system, delete, settings)
            load_phases(c, address, labels.values, settings, labels.conjugator(slot))
        labels.to_row(c, slot, system, delete, settings)
        # A row has the magnitudes of a column, so its oracle is the same one on fresh flags.
        for pair in zip(own[:2], own[2:]):
            c.swap(*pair)


def blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    found = labellings(matrix)
    # Hermitian labels load half as many values in every query, and come first.
    alike = (labels for labels in found if labels.layout.hermitian == found[0].layout.hermitian)
    schemes = [Preamplified(settings, labels) for labels in alike]
    if schemes[0].gain <= 1:
        raise NotApplicable(
            "there is nothing to amplify: its alpha would exceed that of sunderhauf"
        )
    if schemes[0].gain > MAX_GAIN:
        raise NotApplicable(f"its gain would be {schemes[0].gain:.0f}, and the limit is {MAX_GAIN}")
    return (scheme.cropped() for scheme in schemes if scheme.gain <= MAX_GAIN)
