"""Moving a routed circuit to the part of a device where its calibration is best."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from sth_qualtran.devices.routing import Neighbours

_STEPS_PER_ROOT = 60


def quietest_copy(
    pairs: Iterable[Sequence[int]],
    neighbours: Neighbours,
    site_loss: Mapping[int, Sequence[float]],
    pair_loss: Mapping[tuple[int, int], float],
) -> dict[int, int]:
    """Where to move each site so that the same gates meet the least error.

    A branch-and-bound search over copies of the couplers in use, with a bounded number of steps.

    Args:
        pairs: The sites of each two-qubit gate.
        neighbours: The device.
        site_loss: For each site in use, what its one-qubit gates would lose on each site.
        pair_loss: The loss of one gate on each coupler, in both directions.
    """
    order, earlier = _growth_order(pairs, list(site_loss))

    def added(depth: int, spot: int, copy: Mapping[int, int]) -> float:
        links = (n * pair_loss.get((spot, copy[other]), math.inf) for other, n in earlier[depth])
        return site_loss[order[depth]][spot] + sum(links)

    least_pair = min(pair_loss.values(), default=0.0)
    lower_bounds = [
        min(site_loss[site]) + least_pair * sum(n for _, n in links)
        for site, links in zip(order, earlier)
    ]
    best = {site: site for site in order}
    least = sum(added(depth, site, best) for depth, site in enumerate(order))
    steps_left = 0

    def extend(copy: dict[int, int], loss: float) -> None:
        nonlocal best, least, steps_left
        depth, steps_left = len(copy), steps_left - 1
        if depth == len(order):
            best, least = copy, loss
            return
        spots = neighbours[copy[earlier[depth][0][0]]] if earlier[depth] else neighbours
        taken, remaining = set(copy.values()), sum(lower_bounds[depth + 1 :])
        for more, spot in sorted((added(depth, s, copy), s) for s in spots if s not in taken):
            if not depth:
                steps_left = _STEPS_PER_ROOT + len(order)
            if loss + more + remaining < least and steps_left > 0:
                extend(copy | {order[depth]: spot}, loss + more)

    extend({}, 0.0)
    return best


def _growth_order(
    pairs: Iterable[Sequence[int]], sites: list[int]
) -> tuple[list[int], list[list[tuple[int, int]]]]:
    """The sites, most constrained first, and each one's gate counts with those before it."""
    uses: dict[int, Counter[int]] = {site: Counter() for site in sites}
    for a, b in pairs:
        uses[a][b] += 1
        uses[b][a] += 1
    order, earlier = [], []
    links: dict[int, list[tuple[int, int]]] = {site: [] for site in sites}
    while links:
        site = max(links, key=lambda s: (len(links[s]), uses[s].total()))
        order.append(site)
        earlier.append(links.pop(site))
        for other in uses[site].keys() & links.keys():
            links[other].append((site, uses[site][other]))
    return order, earlier
