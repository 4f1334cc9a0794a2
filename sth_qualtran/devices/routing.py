"""Moving qubits so that every CZ acts on neighbours.

Cirq's `RouteCQC` pays three CZ for every swap and keeps the gates in their written order. Here
commuting gates run in any order, and a beam search chooses among cheaper moves: a swap straight
after a CZ on the same pair adds one CZ, a swap with an idle work qubit takes two, and a CZ can
reach across one qubit without moving anything.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from sth_qualtran.devices.cz_form import CZ, Gate, H, Local, cnot, simplified

# How many gates ahead the search looks, and what a step of distance is worth for each.
_WINDOW = 16
_LOOKAHEAD_WEIGHTS = [1.6 * 0.9**i for i in range(_WINDOW)]

Neighbours = dict[int, list[int]]


class Link(NamedTuple):
    """A CZ on qubits a and b, and its run on each.

    A run is the CZs of one qubit between two of its one-qubit gates. They commute.
    """

    a: int
    b: int
    run_a: int
    run_b: int


@attrs.frozen(eq=False)
class Wiring:
    """What routing needs to know of a circuit.

    Attributes:
        openers: The one-qubit gate that starts each run, if any.
        closers: The one that ends it.
        last_link: The last link of each run.
        idle_after: The runs after which their qubit is in a known state.
        idle_first: A bit for each qubit that starts in a known state.
    """

    width: int
    links: list[Link]
    openers: dict[int, Local]
    closers: dict[int, Local]
    last_link: dict[int, int]
    idle_after: frozenset[int]
    idle_first: int

    @classmethod
    def of(cls, gates: Sequence[Gate], width: int) -> Wiring:
        run, links, openers, closers = list(range(width)), [], {}, {}
        for i, gate in enumerate(gates, width):
            if isinstance(gate, CZ):
                links.append(Link(*gate, run[gate.a], run[gate.b]))
            else:
                closers[run[gate.qubit]] = openers[i] = gate
                run[gate.qubit] = i
        last = {run: i for i, link in enumerate(links) for run in link[2:]}
        idle = frozenset(run for run, gate in closers.items() if gate.before is not None)
        first = sum(1 << q for q in range(width) if q in idle and q not in last)
        return cls(width, links, openers, closers, last, idle, first)


@attrs.frozen(eq=False)
class Patch:
    """A connected set of a device's qubits, which are called sites here."""

    neighbours: Neighbours
    distance: dict[int, dict[int, int]]

    @classmethod
    def of(cls, sites: Sequence[int], neighbours: Neighbours) -> Patch:
        inside = set(sites)
        near = {site: [n for n in neighbours[site] if n in inside] for site in sites}
        distance = {}
        for start in sites:
            found, queue = {start: 0}, [start]
            for site in queue:
                for other in near[site]:
                    if other not in found:
                        found[other] = found[site] + 1
                        queue.append(other)
            distance[start] = found
        return cls(near, distance)

    def paths(self, start: int, end: int) -> list[list[int]]:
        """The two outermost shortest paths, or the only one."""
        left, found = self.distance[end], []
        for extreme in (0, -1):
            path = [start]
            while (here := path[-1]) != end:
                path.append([n for n in self.neighbours[here] if left[n] < left[here]][extreme])
            found.append(path)
        return found[: 1 + (found[0] != found[1])]


class Move(NamedTuple):
    """One link: qubits to swap first, the qubit to reach across, and whether to swap after."""

    link: int
    swaps: tuple[tuple[int, int], ...]
    across: int | None
    swap_after: bool


class Route(NamedTuple):
    """A partial solution.

    Attributes:
        priority: `cost`, plus the discounted distances of the links in `window`; less is better.
        cost: The CZ count so far.
        sites: Where each qubit is.
        window: The next links that have yet to run.
        idle: A bit for each qubit that is in a known state, and so is cheap to swap with.
        moves: The fields of each `Move`, as a linked list with the latest first.
    """

    priority: float
    cost: int
    sites: tuple[int, ...]
    window: tuple[int, ...]
    idle: int
    moves: Any


def route(wiring: Wiring, patch: Patch, sites: Sequence[int], beam: int) -> Route:
    """The cheapest way found to run every link, with qubit q starting on `sites[q]`."""
    count = len(wiring.links)
    routes = [Route(0, 0, tuple(sites), tuple(range(min(count, _WINDOW))), wiring.idle_first, None)]
    for entering in range(_WINDOW, _WINDOW + count):
        best: dict[Any, Route] = {}
        for parent in routes:
            for child in _children(wiring, patch, parent, entering):
                key = child.sites, child.window
                if key not in best or child.cost < best[key].cost:
                    best[key] = child
        routes = heapq.nsmallest(beam, best.values(), key=lambda found: found.priority)
    return routes[0]


def _candidates(wiring: Wiring, patch: Patch, parent: Route) -> list[int]:
    """The two nearest of the links that wait for no other."""
    runs: dict[int, int] = {}
    ready = []
    for index in parent.window:
        a, b, run_a, run_b = wiring.links[index]
        if (runs.setdefault(a, run_a) == run_a) & (runs.setdefault(b, run_b) == run_b):
            ready.append((patch.distance[parent.sites[a]][parent.sites[b]], index))
    return [index for _, index in sorted(ready)[:2]]


def _children(wiring: Wiring, patch: Patch, parent: Route, entering: int) -> Iterator[Route]:
    """The routes that run one more link, after which the link `entering` joins the window."""
    links, distance = wiring.links, patch.distance
    for index in _candidates(wiring, patch, parent):
        a, b, *runs = links[index]
        window = tuple(i for i in parent.window if i != index)
        window += (entering,) * (entering < len(links))
        ahead = [links[i] for i in window]
        idle = parent.idle & ~(1 << a | 1 << b)
        for qubit, run in zip((a, b), runs):
            is_over = run in wiring.idle_after and wiring.last_link[run] < entering
            if is_over and not any(run in link[2:] for link in ahead):
                idle |= 1 << qubit
        for cost, sites, swaps, across in _approaches(patch, parent, a, b):
            for swap_after in (False, True) if across is None else (False,):
                if swap_after:
                    sites[a], sites[b], cost = sites[b], sites[a], cost + 1
                priority = float(cost)
                for weight, link in zip(_LOOKAHEAD_WEIGHTS, ahead):
                    priority += weight * distance[sites[link[0]]][sites[link[1]]]
                moves = (index, swaps, across, swap_after), parent.moves
                yield Route(priority, cost, tuple(sites), window, idle, moves)


def _approaches(
    patch: Patch, parent: Route, a: int, b: int
) -> Iterator[tuple[int, list[int], tuple[tuple[int, int], ...], int | None]]:
    """Ways to bring two qubits together: total cost, new sites, swaps, the qubit left between."""
    if patch.distance[parent.sites[a]][parent.sites[b]] == 1:
        yield parent.cost + 1, list(parent.sites), (), None
        return
    for path in patch.paths(parent.sites[a], parent.sites[b]):
        between = [parent.sites.index(site) for site in path[1:-1]]
        for left in (0, 1):
            steps = len(between) - left
            for taken in sorted({0, steps // 2, steps}):
                swaps = [(a, q) for q in between[:taken]]
                swaps += [(b, q) for q in reversed(between[taken + left :])]
                cost, sites = parent.cost + 1, list(parent.sites)
                for p, q in swaps:
                    sites[p], sites[q] = sites[q], sites[p]
                    cost += (3, 2, 0)[(parent.idle >> p & 1) + (parent.idle >> q & 1)]
                across = between[taken] if left else None
                if across is not None:
                    cost += 3 - (parent.idle >> across & 1)
                yield cost, sites, tuple(swaps), across


def routed_gates(wiring: Wiring, sites: Sequence[int], found: Route) -> list[Gate]:
    """The gates of a finished route, on sites."""
    moves, trail = [], found.moves
    while trail is not None:
        move, trail = trail
        moves.append(Move(*move))
    writer = _GateWriter(wiring, list(sites))
    for move in reversed(moves):
        writer.write(move)
    return writer.finished()


class _GateWriter:
    """Writes each one-qubit gate as late as it can, so that a swap meets the CZ before it."""

    def __init__(self, wiring: Wiring, sites: list[int]) -> None:
        self.wiring, self.sites = wiring, sites
        self.gates: list[Gate] = []
        self.run = list(range(wiring.width))
        self.left = Counter(run for link in wiring.links for run in link[2:])

    def write(self, move: Move) -> None:
        for pair in move.swaps:
            self._swap(*pair)
        a, b, *runs = self.wiring.links[move.link]
        for qubit, run in zip((a, b), runs):
            if self.run[qubit] != run:
                self.gates.append(Local(self.sites[qubit], self.wiring.openers[run].matrix))
                self.run[qubit] = run
            self.left[run] -= 1
        first, second = self.sites[a], self.sites[b]
        if move.across is None:
            self.gates.append(CZ(first, second))
        else:
            middle = self.sites[move.across]
            copied = [*cnot(first, middle), CZ(middle, second), *cnot(first, middle)]
            if (state := self._from_zero(move.across)) is None:
                self.gates += [*copied, CZ(middle, second)]
            else:
                self.gates += [Local(middle, state.conj().T), *copied, Local(middle, state)]
        if move.swap_after:
            self._full_swap(a, b)

    def finished(self) -> list[Gate]:
        last = ((q, self.wiring.closers.get(run)) for q, run in enumerate(self.run))
        return simplified(self.gates + [Local(self.sites[q], g.matrix) for q, g in last if g])

    def _from_zero(self, qubit: int) -> np.ndarray | None:
        """A gate that makes the qubit's present state from |0>, if that state is known."""
        run = self.run[qubit]
        state = self.wiring.closers[run].before if run in self.wiring.closers else None
        if state is None or self.left[run]:
            return None
        return np.array([[state[0], -state[1].conjugate()], [state[1], state[0].conjugate()]])

    def _full_swap(self, a: int, b: int) -> None:
        first, second = self.sites[a], self.sites[b]
        self.gates += [CZ(first, second), Local(first, H), Local(second, H)] * 3
        self.sites[a], self.sites[b] = second, first

    def _swap(self, a: int, b: int) -> None:
        known = {q: state for q in (a, b) if (state := self._from_zero(q)) is not None}
        if not known:
            self._full_swap(a, b)
            return
        self.gates += [Local(self.sites[q], state.conj().T) for q, state in known.items()]
        if len(known) == 1:
            empty, full = (self.sites[q] for q in ((a, b) if a in known else (b, a)))
            self.gates += [*cnot(full, empty), *cnot(empty, full)]
        self.sites[a], self.sites[b] = self.sites[b], self.sites[a]
        self.gates += [Local(self.sites[q], state) for q, state in known.items()]
