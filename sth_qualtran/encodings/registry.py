"""The table of methods. `best` tries them in this order, and the earlier wins a full tie."""

from __future__ import annotations

from sth_qualtran.encodings.block import Method
from sth_qualtran.encodings.methods import camps, fourier, pauli, shared_adder, sth, sth_adder, wan
from sth_qualtran.encodings.methods.sunderhauf import preamplified
from sth_qualtran.encodings.methods.sunderhauf import schemes as sunderhauf

METHODS = {
    method.name: method
    for method in (
        Method("shared-adder", shared_adder.blocks),
        Method("sth", sth.blocks),
        Method("sth-adder", sth_adder.blocks),
        # The least alpha comes first: where it wins, the others need not be recorded.
        Method("fourier", fourier.blocks),
        Method("wan-tuned", wan.tuned_blocks),
        Method("wan", wan.blocks),
        Method("sunderhauf-prep", sunderhauf.prep_blocks),
        Method("camps", camps.blocks),
        Method("sunderhauf", sunderhauf.blocks),
        Method("sunderhauf-preamp", preamplified.blocks),
        Method("pauli", pauli.blocks),
    )
}
