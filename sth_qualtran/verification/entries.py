"""Where columns are too long to list: a claim tested on entries at every scale of distance."""

import math
import random

from sth_qualtran.verification.claim import Claim, Evidence, sample_states
from sth_qualtran.verification.proof import effort

_SCALES = 24
# An estimate of a column's error is this many times too large with odds of 1 in its square.
_SAFETY = 100
_METHOD = "by decision diagrams"


def compared_entries(claim: Claim, rng: random.Random) -> Evidence:
    """Compares exact entries. Raises `CircuitFault` if they differ."""
    size, width = 1 << claim.matrix.qubits, claim.matrix.qubits
    states = sample_states(claim.matrix, rng)
    columns = list(dict.fromkeys([*states[:2], states[4 % len(states)], rng.randrange(size)]))
    # Each place, and how many entries of its column it was drawn from.
    counts = {(row, column): 1 for row in columns for column in columns}
    scales = rng.sample(range(width), min(width, _SCALES))
    for i, scale in enumerate(scales):
        column = columns[i % len(columns)]
        counts.setdefault((column ^ (1 << scale | rng.getrandbits(scale)), column), 1 << scale)
    found = claim.simulator.entries(list(counts), effort(claim) / 8)
    gaps = {place: value - claim.entry(*place) for place, value in zip(counts, found)}
    for place, gap in gaps.items():
        if not abs(gap) <= claim.allowed:
            raise claim.refuted(abs(gap), place, gap, _METHOD)
    for place, gap in gaps.items():
        # Every entry of a dense column can be smaller than the error allowed.
        if (norm := math.sqrt(counts[place]) * abs(gap)) > _SAFETY * claim.allowed:
            raise claim.refuted(norm, place, gap, _METHOD, f"an estimated {norm:.3g}")
    what = f"{len(gaps)} exact entries of {len(columns)} columns, near and far, {_METHOD}"
    return Evidence("block", what, False, max(map(abs, gaps.values())))
