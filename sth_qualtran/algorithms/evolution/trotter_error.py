"""Product formulas of order 1, 2 and 4, and one rigorous bound on their error.

Let a step be S(t) = e^{tA_K} ⋯ e^{tA_1}, with skew-Hermitian A_j that add up to H, and let
B_j = A_1 + ⋯ + A_{j−1}. Cut the product after any stage s. Between its halves, S′ − HS is

    Σ_{j ≤ s} Ad_s ⋯ Ad_{j+1} (Ad_j − 1) B_j  +  Σ_{j > s} Ad_{s+1}⁻¹ ⋯ Ad_{j−1}⁻¹ (1 − Ad_j⁻¹) B_j,

where Ad_j conjugates by e^{tA_j}. At order p its Taylor terms below t^p cancel. Conjugation keeps
norms, so the remainder is at most the sum of the norms of the p-fold commutators in the terms of
degree p. At order 1 this is the commutator bound of Ollive and Louise; at order 2 it has the
coefficients 1/12 and 1/24.

References:
    Ollive and Louise, arXiv:2603.17816, the appendix on computable bounds.
"""

from collections.abc import Sequence

import attrs
import numpy as np

ORDERS = (1, 2, 4)
_SUZUKI = 1 / (4 - 4 ** (1 / 3))
# A step of even order is a product of second-order steps, for these shares of its time.
_SUBSTEPS = {2: (1.0,), 4: (_SUZUKI, _SUZUKI, 1 - 4 * _SUZUKI, _SUZUKI, _SUZUKI)}

# A layer's number, and the share of the step for which it evolves.
Stage = tuple[int, float]


def step_stages(layers: Sequence[int], order: int) -> list[Stage]:
    """One step over the layers in time order, with neighbouring stages of a layer merged."""
    if order == 1 or len(layers) == 1:
        return [(layer, 1.0) for layer in layers]
    stages: list[Stage] = []
    for substep in _SUBSTEPS[order]:
        for layer in (*layers, *reversed(layers)):
            share = stages.pop()[1] if stages and stages[-1][0] == layer else 0.0
            stages.append((layer, share + substep / 2))
    return stages


@attrs.frozen(eq=False)
class Commutators:
    """What bounds the commutators of layers, each a sum of commuting groups of terms.

    A group's radius is half the width of its spectrum, so ‖[group, X]‖ ≤ 2 · radius · ‖X‖.

    Attributes:
        radii: The sum of the radii in each layer.
        reach: For each layer, the most radius in it that any one group fails to commute with.
        pairs: For two layers, the sum of radius × radius over pairs of groups that may not
            commute; None if no pair is known to.
    """

    radii: np.ndarray
    reach: np.ndarray
    pairs: np.ndarray | None = None

    def error_constant(self, stages: Sequence[Stage], order: int) -> float:
        """c such that a step of length t is within c · |t|^(order + 1) of the exponential."""
        starts = list(zip(stages, self._first_commutators(stages)))
        left, right = self._nested(starts, order), self._nested(starts[::-1], order)
        return min(a + b for a, b in zip(left, reversed(right))) / (order + 1)

    def _first_commutators(self, stages: Sequence[Stage]) -> list[float]:
        """Bounds on ‖[A_j, B_j]‖."""
        done, total, bounds = np.zeros(len(self.radii)), 0.0, []
        for layer, share in stages:
            radius = self.radii[layer]
            others = total - abs(done[layer]) * radius
            pairs = radius * others if self.pairs is None else self.pairs[layer] @ np.abs(done)
            bounds.append(float(2 * abs(share) * pairs))
            done[layer] += share
            total = others + abs(done[layer]) * radius
        return bounds

    def _nested(self, starts: Sequence[tuple[Stage, float]], order: int) -> list[float]:
        """The coefficient of t^order in the sum's bound, after 0, 1, 2, ... of these stages."""
        radii, reach = self.radii.tolist(), self.reach.tolist()
        series, totals = [0.0] * (order + 1), [0.0]
        for (layer, share), first in starts:
            # The n-th commutator holds n groups, and only their neighbours fail to commute.
            gains = [2 * abs(share) * min(radii[layer], n * reach[layer]) for n in range(order + 1)]
            for depth in reversed(range(order)):
                term = series[depth] if depth else 1.0
                for n in range(depth + 1, order + 1):
                    term *= first if n == 1 else gains[n] / (n - depth)
                    series[n] += term
            totals.append(series[order])
        return totals
