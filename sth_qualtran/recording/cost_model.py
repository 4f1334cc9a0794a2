"""The price of non-Clifford gates in T gates, by which every choice between circuits is made."""

from typing import Any

import attrs
from qualtran.surface_code import BeverlandEtAlRotationCost, RotationLogarithmicModel
from qualtran.symbolics import smax

from sth_qualtran.recording.ops import DEFAULT_EPS
from sth_qualtran.recording.tally import Tally


@attrs.frozen(cache_hash=True)
class CostModel:
    """What a Toffoli and a rotation cost.

    Attributes:
        name: The value of the option `rotation_pricing`.
        description: The price of a rotation in words, for reports.
        synthesis: The T gates of one rotation, given its precision.
        toffoli: The T gates of a Toffoli, an And or a controlled swap.
    """

    name: str
    description: str = attrs.field(repr=False)
    synthesis: RotationLogarithmicModel = attrs.field(repr=False)
    toffoli: int = attrs.field(default=4, repr=False)

    def rotation(self, eps: float = DEFAULT_EPS) -> int:
        """The T gates of one rotation; without `eps`, of a typical one."""
        return int(self.synthesis.rotation_cost(eps).t)

    def t_count(self, tally: Tally) -> Any:
        rotations = sum(n * self.rotation(eps) for eps, n in tally.precisions.items())
        return self.toffoli * tally.toffolis + tally.count("t") + rotations

    def score(self, alpha: Any, t_count: Any, flags: Any) -> Any:
        """alpha × the T gates of one query and one reflection, a Z with flags − 1 controls."""
        return alpha * (t_count + self.toffoli * smax(flags - 2, 0))


BEVERLAND = CostModel(
    "beverland",
    "0.53 log2(1/eps) + 5.3 T each, the average for randomised synthesis",
    BeverlandEtAlRotationCost,
)
ROSS_SELINGER = CostModel(
    "ross-selinger",
    "3 log2(1/eps) T each, deterministic synthesis",
    RotationLogarithmicModel(slope=3, overhead=0),
)
COST_MODELS = {model.name: model for model in (BEVERLAND, ROSS_SELINGER)}
