"""The choices that reach from a whole encoding down to its smallest parts."""

from __future__ import annotations

import attrs

ADDERS = ("carry", "cascade", "fourier", "lookahead")
PREPS = ("best", "rotations", "dyadic", "alias", "phase-gradient")


@attrs.frozen
class Style:
    """How to build the parts of a circuit.

    Attributes:
        tolerance: The most error that the part may charge for rounding, in all.
        adder: One of `ADDERS`.
        prep: One of `PREPS`: how weights are loaded.
        work: The most work qubits for one adder, comparator or lookup; None for no limit.
    """

    tolerance: float = 5e-11
    adder: str = "carry"
    prep: str = "best"
    work: int | None = None

    def share(self, ways: float) -> Style:
        """The style of one of `ways` parts that split the tolerance equally."""
        return Style(self.tolerance / ways, self.adder, self.prep, self.work)

    def fits(self, work: int) -> bool:
        return self.work is None or work <= self.work
