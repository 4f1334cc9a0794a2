"""The logical cost of a bloq, with every rotation priced at its own precision."""

from typing import Any

import attrs
from qualtran import Bloq
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.symbolics import is_symbolic

from sth_qualtran.costs.reports import Estimate, PartCost
from sth_qualtran.matrices.conditioning import sharp_norm
from sth_qualtran.recording.cost_model import BEVERLAND, TOFFOLI_IN_PLACE, CostModel
from sth_qualtran.recording.gadget import tally_of
from sth_qualtran.recording.tally import Tally

_DESCRIPTIONS = (
    "method",
    "variant",
    "self_inverse",
    "least_exponent",
    "checked_exponents",
    "success_probability",
    "kappa",
    "solution_norm",
    "sources",
    "max_qubits",
)
_PARTS = {"PREP": "PREP", "SELECT": "SELECT", "": "rest"}


def logical_cost(bloq: Bloq, model: CostModel = BEVERLAND) -> Estimate:
    """Counts the gates and qubits of any Qualtran bloq."""
    tally = tally_of(bloq)
    total = _part_cost(tally, model)
    success = getattr(bloq, "success_probability", None)
    unsynthesized = getattr(bloq, "unsynthesized_tally", None)
    descriptions: dict[str, Any] = {name: getattr(bloq, name, None) for name in _DESCRIPTIONS}
    return Estimate(
        priced_t_count=unsynthesized and model.t_count(unsynthesized),
        expected_t_count=total.t_count / success if success else None,
        t_count=total.t_count,
        toffolis=total.toffolis,
        t_gates=tally.count("t"),
        rotations=total.rotations,
        cliffords=total.cliffords,
        measurements=tally.gate_counts.measurement,
        qubits=model.qubits(tally),
        rotation_pricing=model.name,
        breakdown={name: _part_cost(tally.of_part(part), model) for part, name in _PARTS.items()},
        notes=(*getattr(bloq, "notes", ()), *_surcharge_note(tally, model)),
        **descriptions,
        **_error_figures(bloq, is_random=model.is_randomised and total.rotations != 0),
        **_encoding_figures(bloq, total.t_count, model) if isinstance(bloq, BlockEncoding) else {},
    )


def _error_figures(bloq: Any, *, is_random: bool) -> dict[str, Any]:
    if isinstance(bloq, BlockEncoding):
        error, absolute = bloq.epsilon / bloq.alpha, bloq.epsilon
    elif hasattr(bloq, "absolute_error"):
        error, absolute = bloq.epsilon, bloq.absolute_error
    else:
        return {}
    if not getattr(bloq, "error_is_derived", False):
        norm = "claimed"
    elif getattr(bloq, "error_is_probability", False):
        norm = "probability"
    else:
        norm = "diamond" if is_random else "spectral"
    return {"error": error, "absolute_error": absolute, "error_norm": norm}


def _surcharge_note(tally: Tally, model: CostModel) -> list[str]:
    if not (extra := model.surcharge(tally)):
        return []
    return [
        f"Within {tally.qubits} qubits some gates find none to borrow, which adds {extra:,} T: "
        f"such a Toffoli is {TOFFOLI_IN_PLACE} T, and such a rotation is deterministic."
    ]


def _part_cost(tally: Tally, model: CostModel) -> PartCost:
    gates = tally.gate_counts
    return PartCost(model.t_count(tally), tally.toffolis, gates.rotation, gates.clifford)


def _encoding_figures(encoding: Any, t_count: Any, model: CostModel) -> dict[str, Any]:
    flags = encoding.ancilla_bitsize + encoding.resource_bitsize
    return {
        "alpha": encoding.alpha,
        "system_qubits": encoding.system_bitsize,
        "flag_qubits": flags,
        "score": model.score(encoding.alpha, t_count, flags),
    }


def with_norm(cost: Estimate, bloq: Any) -> Estimate:
    """With `alpha_over_norm`, if the bloq encodes its matrix. That can take seconds."""
    is_known = isinstance(bloq, BlockEncoding) and getattr(bloq, "holds_matrix", True)
    matrix = getattr(bloq, "matrix", None) if is_known else None
    if matrix is None or is_symbolic(matrix.size) or not (norm := sharp_norm(matrix)).lower:
        return cost
    return attrs.evolve(cost, alpha_over_norm=bloq.alpha / norm.lower, norm_is_exact=norm.is_exact)
