"""One half of a preamplified block encoding, and its amplification."""

import math

import attrs

from sth_qualtran.encodings.methods.sunderhauf.labels import Labels
from sth_qualtran.gates.qsvt import Qsvt, Subspace
from sth_qualtran.gates.tables.amplitude_oracle import load_amplitudes
from sth_qualtran.gates.tables.angle_words import binary_code
from sth_qualtran.gates.tables.multiplexed_phases import CodedPhases
from sth_qualtran.polynomials.polynomial import ChebyshevSeries
from sth_qualtran.recording import Circuit, Gadget, Settings, Wires, split


@attrs.frozen(slots=False, cache_hash=True)
class RootOracle(Gadget):
    """One side of a preamplified encoding. Where `data` is 0, it is the map

        |x>|0> → Σ_slot (|A(slot, x)| / m)^power / √S · |x>|slot>

    for the entries A(slot, x) of column x, S slots per column and the largest magnitude m.

    Registers:
        x: The column.
        slot: The part of the slot that the value depends on.
        data: The qubit that is rotated by the root.

    References:
        Sünderhauf, Campbell and Camps, arXiv:2302.10949, Eqs. 19 to 23 and 91.
    """

    labels: Labels
    settings: Settings
    power: float = 0.5
    by_gradient: bool = False

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.labels.matrix.qubits, "slot": self.labels.layout.value_bits, "data": 1}

    def build(self, c: Circuit, x: Wires, slot: Wires, data: Wires) -> None:
        labels, settings = self.labels, self.settings.share(4)
        labels.diffuse(c, slot, settings)
        with c.prologue():
            labels.enter(c, slot, x, [], settings)
        address, values = labels.address(c, slot, x, [], settings), labels.undeleted_values
        roots = labels.powers(list(values.values()), self.power).tolist()
        if not self.by_gradient:
            load_amplitudes(c, address, dict(zip(values, roots)), data[0], settings)
            return
        digits = math.ceil(math.log2(math.pi / settings.tolerance))
        code = binary_code([math.acos(r) for r in roots], settings.tolerance, digits)
        turns = CodedPhases(len(address), "y", tuple(values), code, None, settings, gradient=True)
        c.call(turns, address, data)


@attrs.frozen(slots=False, cache_hash=True)
class AmplifiedOracle(Gadget):
    """A `RootOracle` with its singular values put through the odd polynomial `amplifier`, by QSVT.

    Registers:
        x, slot, data: Those of the oracle.
        sign: A flag for the sign of the phases.
    """

    oracle: RootOracle
    amplifier: ChebyshevSeries = attrs.field(repr=False)

    caption = "Amplified[{oracle}]"

    @property
    def widths(self) -> dict[str, int]:
        return self.oracle.widths | {"sign": 1}

    def build(self, c: Circuit, *registers: Wires) -> None:
        _, slot, data, _ = split(range(sum(self.widths.values())), *map(len, registers[:3]))
        c.charge(self.amplifier.qsvt_phases.error)
        transform = Qsvt(
            self.oracle, Subspace((*data, *slot)), Subspace(tuple(data)), self.amplifier
        )
        c.call(transform, *registers)
