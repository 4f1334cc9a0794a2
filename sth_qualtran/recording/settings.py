"""The choices that reach from a user's options down to the smallest part of a circuit."""

from __future__ import annotations

from typing import Any

import attrs

from sth_qualtran.errors import instance, integer, one_of
from sth_qualtran.recording.cost_model import BEVERLAND, COST_MODELS, CostModel
from sth_qualtran.recording.gadget import Gadget

ADDERS = ("carry", "cascade", "fourier", "lookahead")
PREPS = ("best", "rotations", "dyadic", "alias", "phase-gradient")
OPTIONS = ("variant", "adder", "prep", "max_qubits", "rotation_pricing")


@attrs.frozen
class Settings:
    """How to build a circuit. A part gets its caller's settings, changed only by `evolve`.

    Attributes:
        tolerance: The most error that the part may charge for rounding, in all.
        adder: One of `ADDERS`.
        prep: One of `PREPS`: how weights are loaded.
        work: The most work qubits for one adder, comparator or lookup; None for no limit.
        rotation_pricing: The name of the cost model.
        by_gradient: What adds to a phase gradient in place of rotations: "", the Fourier
            "transforms", or those and the "tables" of many angles.
        max_qubits: A limit on the whole circuit, which a search meets by lowering `work`.
        variant: The one construction of a method that a search may return.
    """

    tolerance: float = 5e-11
    adder: str = "carry"
    prep: str = "best"
    work: int | None = None
    rotation_pricing: str = BEVERLAND.name
    by_gradient: str = ""
    # These two choose among circuits and shape none, so equal circuits stay equal.
    max_qubits: int | None = attrs.field(default=None, eq=False)
    variant: str | None = attrs.field(default=None, eq=False)

    @classmethod
    def from_options(cls, **options: Any) -> Settings:
        """From the keyword options of `block_encode`, as a user gave them."""
        settings = cls(**{one_of(name, "option", OPTIONS): v for name, v in options.items()})
        one_of(settings.adder, "adder", ADDERS)
        one_of(settings.prep, "prep", PREPS)
        one_of(settings.rotation_pricing, "rotation_pricing", COST_MODELS)
        instance(settings.variant, "variant", str | None, "the name of a construction, or None")
        if settings.max_qubits is None:
            return settings
        return settings.evolve(max_qubits=integer(settings.max_qubits, "max_qubits", least=1))

    @property
    def options(self) -> dict[str, Any]:
        """The keyword options that give these settings."""
        return {name: getattr(self, name) for name in OPTIONS}

    @property
    def cost_model(self) -> CostModel:
        return COST_MODELS[self.rotation_pricing]

    def evolve(self, **changes: Any) -> Settings:
        return attrs.evolve(self, **changes)

    def share(self, ways: float) -> Settings:
        """The settings of one of `ways` parts that split the tolerance equally."""
        return self.evolve(tolerance=self.tolerance / ways)

    def with_exact_adder(self) -> Settings:
        """For a part whose error bound cannot bear a truncated Fourier adder's dirty qubits."""
        return self.evolve(adder="carry") if self.adder == "fourier" else self

    def fits(self, work: int) -> bool:
        return self.work is None or work <= self.work

    def price(self, gadget: Gadget) -> float:
        """The T count if the rotations shared the tolerance: enough to choose between gadgets."""
        tally = gadget.tally
        eps = self.tolerance / max(1, tally.count(None))
        return float(self.cost_model.t_count(tally.relabelled({None: eps})))
