"""Where the T gates of one of this package's circuits go."""

from __future__ import annotations

from collections import Counter
from functools import cache

from qualtran import Bloq

from sth_qualtran.gates.arithmetic.adders import Add
from sth_qualtran.gates.arithmetic.phase_gradient import Kickback
from sth_qualtran.gates.arithmetic.qft import ReversedFourier
from sth_qualtran.gates.preparation.alias_sampling import BiasedCoin
from sth_qualtran.gates.tables.qrom import Lookup
from sth_qualtran.recording.cost_model import BEVERLAND
from sth_qualtran.recording.gadget import AtPrecision, Gadget, tally_of, unwrapped

_PARTS = {
    Lookup: "Lookups",
    ReversedFourier: "Transforms",
    Add: "Adders",
    Kickback: "Adders",
    BiasedCoin: "Comparisons",
}


def t_by_part(bloq: Bloq) -> dict[str, int]:
    """The shares add up to the T count. Rotations are one share, wherever they are."""
    parts = dict.fromkeys(_PARTS.values(), 0) | _named(bloq)
    exact = _without_rotations(bloq)
    rotations = int(BEVERLAND.t_count(tally_of(bloq))) - exact
    return parts | {"Rotations": rotations, "Other": exact - sum(parts.values())}


def _without_rotations(bloq: Bloq) -> int:
    tally = tally_of(bloq)
    return int(BEVERLAND.toffoli * tally.toffolis + tally.count("t"))


@cache
def _named(bloq: Bloq) -> Counter[str]:
    if part := _PARTS.get(type(unwrapped(bloq))):
        return Counter({part: _without_rotations(bloq)})
    if isinstance(bloq, AtPrecision):
        return _named(bloq.gadget)
    found: Counter[str] = Counter()
    if isinstance(bloq, Gadget):
        for callee, times in (bloq.outline or bloq).build_call_graph(None).items():
            found.update({part: times * t for part, t in _named(callee).items()})
    return found
