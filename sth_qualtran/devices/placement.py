"""Choosing where on a device the qubits start."""

import math
import random
from collections import Counter
from collections.abc import Sequence

import attrs

from sth_qualtran.devices.lowering import Lowered
from sth_qualtran.devices.routing import Neighbours, Patch, Route, Wiring, route

# The effort is counted in links routed, not in seconds, so that a seed fixes the result.
_EFFORT = 12_000
_MAX_STARTS = 48
_FINALISTS = 4
_FINAL_BEAM = 12


@attrs.frozen(eq=False)
class Plan:
    """A variant of the circuit, the site on which each wire starts, and its route."""

    lowered: Lowered
    wiring: Wiring
    sites: tuple[int, ...]
    route: Route


def best_plans(variants: Sequence[Lowered], neighbours: Neighbours, seed: int) -> list[Plan]:
    """The few plans with the fewest CZ, from seeded starts. `variants` has the shortest first."""
    rng = random.Random(seed)
    device = Patch.of(list(neighbours), neighbours)
    wirings = {v: Wiring.of(v.gates, len(v.starts)) for v in variants}
    backwards = {v: Wiring.of(v.gates[::-1], len(v.starts)) for v in variants}
    shortest = len(wirings[variants[0]].links)

    def planned(variant: Lowered, sites: Sequence[int], beam: int = 1) -> Plan:
        found = route(wirings[variant], Patch.of(sites, neighbours), sites, beam)
        return Plan(variant, wirings[variant], tuple(sites), found)

    def from_reversed_route(plan: Plan) -> Plan:
        """Routing backwards from the end gives a start that suits the first gates."""
        back = route(backwards[plan.lowered], Patch.of(plan.sites, neighbours), plan.route.sites, 1)
        return planned(plan.lowered, back.sites)

    def ranked(plans: list[Plan]) -> list[Plan]:
        distinct = {(plan.lowered, plan.sites): plan for plan in plans}
        return sorted(distinct.values(), key=lambda plan: plan.route.cost)

    passes = min(_EFFORT // (shortest + 1), 6 * _MAX_STARTS)
    plans: list[Plan] = []
    for start in range(max(1, passes // 6)):
        least = min((plan.route.cost for plan in plans), default=math.inf)
        promising = [v for v in variants if len(wirings[v].links) < least]
        if not promising:
            break
        variant = promising[start % len(promising)]
        plans.append(planned(variant, _annealed(wirings[variant], device, rng)))
        plans += [from_reversed_route(plans[-1])] if passes >= 3 else []
    for _ in range(passes // 2):
        plans = ranked(plans)[: 2 * _FINALISTS]
        parent = rng.choice(plans)
        if plans[0].route.cost > shortest:
            plans.append(planned(parent.lowered, _nudged(parent.sites, device, rng)))
    beam = min(_FINAL_BEAM, passes // _FINALISTS)
    plans = ranked(plans)[:_FINALISTS]
    wider = [planned(plan.lowered, plan.sites, beam) if beam > 1 else plan for plan in plans]
    return [min(pair, key=lambda plan: plan.route.cost) for pair in zip(plans, wider)]


def _annealed(wiring: Wiring, device: Patch, rng: random.Random) -> list[int]:
    """Connected sites on which qubits that interact often are near each other."""
    partners: list[Counter[int]] = [Counter() for _ in range(wiring.width)]
    for a, b, _, _ in wiring.links:
        partners[a][b] += 1
        partners[b][a] += 1
    weights = [list(counts.items()) for counts in partners]
    central = sorted(device.distance, key=lambda site: sum(device.distance[site].values()))
    sites = list(device.distance[rng.choice(central[:8])])[: wiring.width]
    rng.shuffle(sites)
    holder = {site: qubit for qubit, site in enumerate(sites)}
    steps = 150 * wiring.width if wiring.links else 0
    temperature = 2 * len(wiring.links) / max(1, wiring.width) / 3
    for step in range(steps):
        qubit = rng.randrange(wiring.width)
        if not weights[qubit]:
            continue
        partner, _ = rng.choice(weights[qubit])
        here, there = sites[qubit], rng.choice(device.neighbours[sites[partner]])
        other, old, new = holder.get(there), device.distance[here], device.distance[there]
        change = sum(n * (new[sites[q]] - old[sites[q]]) for q, n in weights[qubit] if q != other)
        displaced = [] if other is None else weights[other]
        change += sum(n * (old[sites[q]] - new[sites[q]]) for q, n in displaced if q != qubit)
        if change <= 0 or rng.random() < math.exp(-change / (temperature * (1.05 - step / steps))):
            del holder[here]
            sites[qubit], holder[there] = there, qubit
            if other not in (None, qubit):
                sites[other], holder[here] = here, other
    return _joined(sites, device)


def _nudged(sites: Sequence[int], device: Patch, rng: random.Random) -> list[int]:
    """One qubit moved next to another, changing places with whichever is there."""
    here, there = rng.choice(sites), rng.choice(device.neighbours[rng.choice(sites)])
    return _joined([there if s == here else here if s == there else s for s in sites], device)


def _joined(sites: list[int], device: Patch) -> list[int]:
    """`sites`, with any that are cut off moved to the rim of the largest group."""
    if not sites:
        return sites
    groups = Patch.of(sites, device.neighbours)
    group = set(groups.distance[max(sites, key=lambda site: len(groups.distance[site]))])
    strays = [qubit for qubit, site in enumerate(sites) if site not in group]
    for qubit in strays:
        rim = sorted({near for site in group for near in device.neighbours[site]} - group)
        sites[qubit] = min(rim, key=device.distance[sites[qubit]].__getitem__)
        group.add(sites[qubit])
    return sites
