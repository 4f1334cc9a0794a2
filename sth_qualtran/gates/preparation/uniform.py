"""Uniform superpositions."""

import cmath
import math

import attrs

from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.gates.arithmetic.comparators import is_below
from sth_qualtran.recording import Circuit, OneRegister, Wire, Wires
from sth_qualtran.recording.cost_model import BEVERLAND, CostModel


@attrs.frozen
class Uniform(OneRegister):
    """|0> → equal amplitudes on the first `count` states: Hadamards alone for a power of two.

    Otherwise a rotation step per 1 in `count`, or one round of exact amplitude amplification if
    that costs less. Qualtran's `PrepareUniformSuperposition` always amplifies, adds a global phase,
    takes no eps and rejects a count of 1.
    """

    qubits: int
    count: int
    cost_model: CostModel = attrs.field(default=BEVERLAND, repr=False)

    caption = "Uniform({count})"

    def build(self, c: Circuit, x: Wires) -> None:
        lowest, *ones = set_bits(self.count)
        c.h(*x[len(x) - lowest :])
        if ones:
            width, odd = ones[-1] + 1 - lowest, self.count >> lowest
            rotation, toffoli = self.cost_model.rotation(), self.cost_model.toffoli
            # A step takes two rotations, and a controlled Hadamard two T gates.
            stepping = rotation * (2 * len(ones) - 1) + 2 * width
            steps_win = stepping <= 2 * rotation + 2 * toffoli * (width - 1)
            (_by_steps if steps_win else _by_amplifying)(c, x[: len(x) - lowest][-width:], odd)


def _by_amplifying(c: Circuit, x: Wires, count: int) -> None:
    share = count / (1 << len(x))
    angle = math.acos(1 - 1 / (2 * share))
    c.h(*x)
    with c.scope():
        c.phase(is_below(c, x, count), angle)
    with c.scope():
        with c.prologue():
            c.h(*x)
        with c.when((wire, 0) for wire in x):
            c.global_phase(angle)
    c.global_phase(-cmath.phase(cmath.exp(1j * angle) - 1))


def _by_steps(c: Circuit, x: Wires, count: int) -> None:
    bits = x[::-1]
    lowest, *ones = set_bits(count)
    # Each 1 of `count` stays 1 for as long as the index agrees with `count` from the top.
    agrees: list[tuple[Wire, int]] = []
    for position in reversed(ones):
        rest = count % (1 << position) / (1 << position)
        with c.when(agrees):
            c.rotate("y", bits[position], 2 * math.atan(math.sqrt(rest)))
        agrees = [(bits[position], 1)]
    for start, end in zip([lowest, *ones], ones):
        with c.when([(bits[end], 0)]):
            c.h(*bits[start:end])
