"""`sunderhauf-preamp`: the base scheme in two halves, each amplified by QSVT.

A half spreads a column over its slots and loads √(|value| / peak). Its singular values are at most
√(column sum / the base scheme's alpha). Raising that to 2^(−1/4) leaves alpha = √2 · column sum.
"""

from __future__ import annotations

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
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit, split
from sth_qualtran.recording.settings import Settings

MAX_GAIN = 40


@attrs.frozen(slots=False, cache_hash=True)
class Half(Gadget):
    """Spreads `slot`, and leaves √(|value| / peak) where `data` is 0."""

    labels: Labels
    settings: Settings

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.labels.matrix.qubits, "slot": self.labels.layout.telling, "data": 1}

    def build(self, c: Circuit, x: list[Wire], slot: list[Wire], data: list[Wire]) -> None:
        labels, settings = self.labels, self.settings.share(4)
        labels.spread(c, slot, settings)
        labels.enter(c, slot, x, [], settings)
        peak = labels.layout.peak
        roots = {key: math.sqrt(abs(v) / peak) for key, v in labels.undeleted_values.items()}
        load_amplitudes(c, labels.address(c, slot, x, [], settings), roots, data[0], settings)


@attrs.frozen(slots=False, cache_hash=True)
class Amplified(Gadget):
    """A half with its singular values put through the amplifier's polynomial, where `sign` is 0."""

    half: Half
    amplifier: ChebyshevSeries = attrs.field(repr=False)

    @property
    def widths(self) -> dict[str, int]:
        return self.half.widths | {"sign": 1}

    def build(
        self, c: Circuit, x: list[Wire], slot: list[Wire], data: list[Wire], sign: list[Wire]
    ) -> None:
        first, *inner, last = self.amplifier.qsvt_phases.angles.tolist()
        c.charge(self.amplifier.qsvt_phases.error)
        # The mean over both signs of every phase is a real part. The first rotation makes that
        # the imaginary part of the QSP product, in which each query carries a factor i.
        with c.prologue():
            c.h(*sign)
        c.rotate("z", sign[0], -2 * (first + last) - (len(inner) - 1) % 4 * math.pi)
        c.call(self.half, x, slot, data)
        for i, phase in enumerate(inner):
            spread = i % 2 == 0
            with c.scope():
                with c.prologue():
                    c.fan(c.conjunction((w, 0) for w in (data if spread else data + slot)), sign)
                c.rotate("z", sign[0], 2 * phase - math.pi)
            c.call(self.half.adjoint() if spread else self.half, x, slot, data)


@attrs.frozen(slots=False)
class Preamplified(Scheme):
    """Each half has a data qubit and a qubit for the sign of its phases."""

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
        return layout.least_t + queries * loading + (queries // 2 - 1) * 4 * layout.telling

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        labels, settings = self.labels, self.settings.share(8)
        slot, delete, own = self.registers(ancilla)
        telling, repeats = split(slot, labels.layout.telling)
        polynomial = amplifier(self.gain, settings.tolerance)
        half = Half(labels, settings.share(polynomial.degree + 1))
        with c.part("PREP"), c.prologue():
            c.call(Amplified(half, polynomial), system, telling, own[:2])
            c.h(*repeats)
        with c.part("SELECT"):
            labels.enter(c, slot, system, delete, settings)
            with c.scope():
                address = labels.address(c, slot, system, delete, settings)
                load_phases(c, address, labels.values, settings, labels.conjugator(slot))
            labels.cross(c, slot, system, delete, settings)
            # A row has the magnitudes of a column, so its half is the same one on fresh flags.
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
