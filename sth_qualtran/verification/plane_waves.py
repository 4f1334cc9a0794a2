"""A circuit in the Fourier basis, tested on plane waves: its columns are too entangled."""

import cmath
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import attrs
from qualtran.bloqs.basic_gates import Hadamard, ZPowGate

from sth_qualtran.diagrams.nodes import TooLarge
from sth_qualtran.encodings.methods.fourier_formula import FourierFormula
from sth_qualtran.encodings.wrappers import Adjoint, Wrapped
from sth_qualtran.errors import InputError
from sth_qualtran.matrices.recognition import band_of
from sth_qualtran.matrices.symbols import grid_of
from sth_qualtran.matrices.values import index_bits
from sth_qualtran.recording import split
from sth_qualtran.recording.flatten import FlatCircuit
from sth_qualtran.simulators.block_diagrams import BlockDiagrams
from sth_qualtran.simulators.faults import CircuitFault
from sth_qualtran.simulators.without_gradient import without_gradient
from sth_qualtran.verification.check import Check, Subject
from sth_qualtran.verification.claim import Evidence, WrongBlock
from sth_qualtran.verification.proof import STEPS

_RANDOM_WAVES = 3


def _inside(encoding: Any) -> tuple[Any, bool]:
    """The block within its wrappers, and whether it is run backwards."""
    block, is_adjoint = getattr(encoding, "block", None), False
    while isinstance(block, Wrapped) and block.variant == FourierFormula.variant:
        block, is_adjoint = block.inner, is_adjoint ^ isinstance(block, Adjoint)
    return block, is_adjoint


class PlaneWaves(Check):
    """On the block's rings, a plane wave comes back times the matrix's eigenvalue."""

    def applies(self, subject: Subject) -> bool:
        return isinstance(_inside(subject.encoding)[0], FourierFormula)

    def run(self, subject: Subject) -> Iterator[Evidence]:
        (block, is_adjoint), matrix = _inside(subject.encoding), subject.matrix
        matrix = band_of(matrix) or matrix
        if (grid := grid_of(matrix)) is None:
            raise InputError(f"This circuit is checked only against a stencil, not the {matrix}.")
        table, sizes = block.table, [1 << width for width in block.table.ring_widths]
        ends = {axis: "periodic" if table.wraps[axis] else "dirichlet" for axis in grid.ends}
        if (matrix.axes, grid.ends) != (table.matrix.axes, ends):
            raise CircuitFault("the circuit is for a grid of another shape, or with other ends")
        whole = block.adjoint() if is_adjoint else block
        flat = without_gradient(whole if matrix.is_padded else subject.encoding)
        waves = [[0] * len(sizes), [size // 2 for size in sizes], [size - 1 for size in sizes]]
        waves += [list(map(subject.rng.randrange, sizes)) for _ in range(_RANDOM_WAVES)]
        worst = 0.0
        for wave in waves:
            turns = [Fraction(k, size) for k, size in zip(wave, sizes)]
            eigenvalue = sum(
                weight
                * cmath.exp(1j * math.tau * float(sum(map(Fraction.__mul__, turns, step)) % 1))
                for step, weight in grid.steps.items()
            )
            found = kept_amplitude(flat, _rings(flat, block), turns, subject.claim.leak)
            worst = max(worst, abs(found - eigenvalue / subject.claim.alpha))
            if not worst <= subject.claim.allowed:
                raise WrongBlock(
                    f"the eigenvalue at the frequency {wave} is off by {worst:.3g}, and "
                    f"{subject.claim.allowed:.3g} is allowed",
                    worst,
                )
        description = (
            f"{len(waves)} plane waves on its rings, by decision diagrams, with each addition to "
            "the phase gradient as its phase" + ", before the padding is cropped" * matrix.is_padded
        )
        yield Evidence("plane waves", description, exhaustive=False, error=worst)


def _rings(flat: FlatCircuit, block: FourierFormula) -> list[list[int]]:
    """The qubits of each ring: the last flags are the top bits of the doubled ones."""
    doubled, flags = [not wraps for wraps in block.table.wraps], flat.inputs["ancilla"]
    tops = split(flags[len(flags) - sum(doubled) :], *doubled)
    axes = split(flat.inputs["system"], *map(index_bits, block.table.matrix.axes))
    return [top + x for top, x in zip(tops[:-1], axes)]


def kept_amplitude(
    flat: FlatCircuit, rings: list[list[int]], turns: Sequence[Fraction], leak: float
) -> complex:
    """The amplitude with which the wave of these turns per point comes back."""
    phases = [
        (float(2 * (turn * 2**place % 1)), (qubit,))
        for ring, turn in zip(rings, turns)
        for place, qubit in enumerate(reversed(ring))
    ]
    before = [step for a, on in phases for step in ((Hadamard(), on), (ZPowGate(a), on))]
    after = [step for a, on in phases for step in ((ZPowGate(-a), on), (Hadamard(), on))]
    between = attrs.evolve(flat, steps=before + flat.steps + after, calls=())
    try:
        state = BlockDiagrams(between, ["system"], leak).columns([0], STEPS)
    except TooLarge:
        raise InputError(
            "The circuit is too entangled to verify; check a smaller size of the same matrix."
        ) from None
    return complex(state.amplitudes_at(flat.outputs["system"], 0).sum())
