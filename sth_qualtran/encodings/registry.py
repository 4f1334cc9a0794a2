"""The table of methods. `best` tries them in this order, and the earlier wins a full tie."""

from collections.abc import Callable, Iterable

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.methods import (
    borrowed,
    camps,
    fourier,
    fourier_formula,
    pauli,
    sth,
    sth_adder,
    wan,
)
from sth_qualtran.encodings.methods.smooth import families as smooth
from sth_qualtran.encodings.methods.sunderhauf import preamplified, prep, schemes
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Settings

# A method gives a matrix's circuits, or raises `NotApplicable`. They may charge the settings'
# tolerance for rounding; the rotations get what is left of the error.
METHODS: dict[str, Callable[[Matrix, Settings], Iterable[Block]]] = {
    "shared-adder": borrowed.shared_adder_blocks,
    "sth": sth.blocks,
    "sth-adder": sth_adder.blocks,
    # The least alpha comes first: where it wins, the others need not be recorded.
    "fourier": fourier.blocks,
    "wan-tuned": wan.tuned_blocks,
    "sunderhauf-prep": prep.blocks,
    "wan": wan.blocks,
    "camps": camps.blocks,
    "sunderhauf": schemes.blocks,
    "sunderhauf-preamp": preamplified.blocks,
    "pauli": pauli.blocks,
}
# Their further circuits for smooth values. Only these can read a formula that is not listed.
SMOOTH: dict[str, Callable[[Matrix, Settings], Iterable[Block]]] = {
    "shared-adder": smooth.own_blocks,
    "fourier": fourier_formula.blocks,
    "wan-tuned": smooth.tuned_wan_blocks,
    "sunderhauf-prep": smooth.prep_scheme_blocks,
    "wan": smooth.wan_blocks,
    "sunderhauf": smooth.base_scheme_blocks,
}
# The method that encodes each part of a composite matrix by whichever method is best for it.
MIXED = "mixed"


def method_names() -> list[str]:
    """Every method but "best"."""
    return [*METHODS, MIXED]
