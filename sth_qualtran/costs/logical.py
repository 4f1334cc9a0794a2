"""The logical cost of a bloq, with every rotation priced at its own precision."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context
from typing import Any

import attrs
from qualtran import Bloq
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value
from qualtran.symbolics import is_symbolic

from sth_qualtran.display import Report, Table, number
from sth_qualtran.errors import InputError, one_of
from sth_qualtran.matrices.norm import spectral_norm
from sth_qualtran.recording.cost_model import COST_MODELS, CostModel
from sth_qualtran.recording.gadget import tally_of
from sth_qualtran.recording.tally import Tally

_DESCRIPTIONS = ("method", "variant", "self_inverse", "least_exponent")
_PARTS = {"PREP": "PREP", "SELECT": "SELECT", "": "rest"}


@attrs.frozen
class PartCost:
    """The share of one part of a circuit."""

    t_count: Any
    toffolis: Any
    rotations: Any
    cliffords: Any


@attrs.frozen(kw_only=True)
class Estimate(Report):
    """What a bloq costs. Fields that describe a block encoding are None for other bloqs.

    Attributes:
        method: The construction, with its `variant`.
        alpha: The block is the matrix over `alpha`.
        alpha_over_norm: `alpha` over the spectral norm; an upper bound unless `norm_is_exact`.
        error: The bound reached on the spectral norm of matrix / alpha − block.
        t_count: 4 × `toffolis` + `t_gates` + the price of the rotations.
        toffolis: Toffoli, And and controlled-swap gates. Undoing an And takes a measurement.
        rotations: Rotations by angles that are no multiple of π/4.
        qubits: The most in use at once: system, flags and work qubits.
        score: alpha × (`t_count` + a reflection about the flags), which `best` minimises.
        least_exponent: For a size 2**M, where the counts are formulas: the least M they hold for.
        breakdown: The cost of "PREP" (with its undoing), "SELECT" and the "rest".
    """

    method: str | None = None
    variant: str | None = None
    alpha: Any = None
    alpha_over_norm: float | None = None
    norm_is_exact: bool | None = None
    error: float | None = None
    self_inverse: bool | None = None
    t_count: Any
    toffolis: Any
    t_gates: Any
    rotations: Any
    cliffords: Any
    measurements: Any
    system_qubits: Any = None
    flag_qubits: Any = None
    qubits: Any
    score: Any = None
    least_exponent: int | None = None
    rotation_pricing: str
    breakdown: dict[str, PartCost]
    notes: tuple[str, ...] = ()

    def tables(self) -> list[Table]:
        ratio = None
        if self.alpha_over_norm is not None:
            # A bound is rounded up, so that it still holds as printed.
            bound = float(
                Context(prec=6, rounding=ROUND_CEILING).create_decimal(self.alpha_over_norm)
            )
            exact = f"{number(self.alpha_over_norm)} (exact)"
            ratio = exact if self.norm_is_exact else f"at most {number(bound)} (bounded)"
        rows = [
            ("method", f"{self.method} ({self.variant})" if self.variant else self.method),
            ("alpha", self.alpha),
            ("alpha / norm", ratio),
            ("error", self.error),
            ("self-inverse", self.self_inverse),
            ("T count", self.t_count),
            ("system qubits", self.system_qubits),
            ("flag qubits", self.flag_qubits),
            ("total qubits", self.qubits),
        ]
        total = PartCost(self.t_count, self.toffolis, self.rotations, self.cliffords)
        parts = [(name, *attrs.astuple(cost)) for name, cost in self.breakdown.items()]
        return [
            Table((), [row for row in rows if row[1] is not None]),
            Table(
                ("part", "T count", "Toffolis", "rotations", "Cliffords"),
                [*parts, ("total", *attrs.astuple(total))],
                notes=(pricing_note(self.rotation_pricing), *self.notes),
            ),
        ]


def pricing_note(pricing: str) -> str:
    model = COST_MODELS[pricing]
    return f"A Toffoli is {model.toffoli} T. Rotations ({pricing}): {model.description}."


def estimate(bloq: Bloq, *, rotation_pricing: str = "beverland") -> Estimate:
    """Counts the gates and qubits of any Qualtran bloq.

    Args:
        bloq: An encoding from `block_encode`, or any other bloq.
        rotation_pricing: "beverland", an average for randomised synthesis, or "ross-selinger",
            the deterministic cost.

    >>> import sth_qualtran as sq
    >>> cost = sq.estimate(sq.block_encode(sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=2**20)))
    >>> cost.alpha, cost.t_count, cost.rotations
    (4.0, 80, 0)
    """
    model = COST_MODELS[one_of(rotation_pricing, "rotation_pricing", COST_MODELS)]
    if not isinstance(bloq, Bloq):
        raise InputError(
            f"estimate takes a Qualtran bloq, got {type(bloq).__name__}; "
            "for a matrix, use estimate(block_encode(A))."
        )
    tally, gates = tally_of(bloq), get_cost_value(bloq, QECGatesCost())
    total = _part_cost(tally, model)
    return Estimate(
        t_count=total.t_count,
        toffolis=gates.toffoli + gates.and_bloq + gates.cswap,
        t_gates=tally.count("t"),
        rotations=total.rotations,
        cliffords=total.cliffords,
        measurements=gates.measurement,
        qubits=get_cost_value(bloq, QubitCount()),
        rotation_pricing=rotation_pricing,
        breakdown={name: _part_cost(tally.of_part(part), model) for part, name in _PARTS.items()},
        notes=tuple(getattr(bloq, "notes", ())),
        **{name: getattr(bloq, name, None) for name in _DESCRIPTIONS},
        **(
            _encoding_figures(bloq, total.t_count, model) if isinstance(bloq, BlockEncoding) else {}
        ),
    )


def _part_cost(tally: Tally, model: CostModel) -> PartCost:
    gates = tally.gate_counts
    return PartCost(model.t_count(tally), tally.toffolis, gates.rotation, gates.clifford)


def _encoding_figures(encoding: Any, t_count: Any, model: CostModel) -> dict[str, Any]:
    flags = encoding.ancilla_bitsize + encoding.resource_bitsize
    figures = {
        "alpha": encoding.alpha,
        "error": encoding.epsilon / encoding.alpha,
        "system_qubits": encoding.system_bitsize,
        "flag_qubits": flags,
        "score": model.score(encoding.alpha, t_count, flags),
    }
    matrix = getattr(encoding, "matrix", None)
    if matrix is not None and not is_symbolic(matrix.size):
        norm = spectral_norm(matrix)
        if norm.lower > 0:
            figures |= {
                "alpha_over_norm": encoding.alpha / norm.lower,
                "norm_is_exact": norm.is_exact,
            }
    return figures
