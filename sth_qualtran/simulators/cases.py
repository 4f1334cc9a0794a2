"""A circuit as a sum over the values of its controls: an LCU, taken apart again.

Qubits that never depend on the system, such as PREP's, are simulated once. What the other gates
read from them falls into cases. In each, most of those gates are off, and the basis change of
every term but one meets its own inverse. So a case costs about as much as one term.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import networkx as nx

from sth_qualtran.diagrams.diagram import Boolean, Space
from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.diagrams.nodes import TooLarge
from sth_qualtran.simulators.cancellation import acting_cases
from sth_qualtran.simulators.elementary import NO_QUBIT, Elementary
from sth_qualtran.simulators.path_sum import PathSum

_MAX_CASES = 2**14
# Cases × operations.
_MAX_MASK_BITS = 2**35


class Split(NamedTuple):
    """The operations that act on the system or on what depends on it.

    Attributes:
        operations: Each without those of its controls that lie on the other side.
        conditions: For each, the paths of the other side on which those controls hold.
    """

    operations: list[Elementary]
    conditions: list[Boolean]


def dependent_lives(
    operations: Sequence[Elementary],
    qubits: int,
    system_in: Iterable[int],
    system_out: Iterable[int],
    coins: Iterable[Collection[int]] = (),
) -> set[int]:
    """The lives of qubits that may depend on the system.

    A qubit's first life has its number, and the n-th "new" operation begins life `qubits` + n.
    Each group of `coins` joins what any of them acts on, since each would double the cases.
    """
    group_of = {coin: min(group) for group in coins for coin in group}
    life, lives = list(range(qubits)), qubits
    flows = {(first, coin) for coin, first in group_of.items()}
    for kind, target, controls, _ in operations:
        if kind == "flip":
            for qubit, _ in controls:
                flows.add((life[qubit], life[target]))
                if qubit in group_of:
                    flows.add((life[target], group_of[qubit]))
        elif kind == "new":
            life[target], lives = lives, lives + 1
    sources = [*system_in, *(life[qubit] for qubit in system_out)]
    return set(nx.descendants(nx.DiGraph([*flows, *((-1, source) for source in sources)]), -1))


def run_controls(
    operations: Sequence[Elementary], qubits: int, dependent: Collection[int], controls: PathSum
) -> Split:
    """Runs on `controls` the operations that stay outside the `dependent` lives."""
    split, always = Split([], []), controls.space.true
    depends, lives = [qubit in dependent for qubit in range(qubits)], qubits
    waiting: list[Elementary] = []
    for op in operations:
        if op.kind == "new":
            depends[op.target], lives = lives in dependent, lives + 1
        outside = [control for control in op.controls if not depends[control[0]]]
        if not (len(outside) < len(op.controls) if op.target == NO_QUBIT else depends[op.target]):
            waiting.append(op)
            continue
        condition = always
        if outside:
            controls.run(waiting)
            waiting.clear()
            condition = controls.observe(outside)
            op = op._replace(controls=tuple(c for c in op.controls if depends[c[0]]))
        split.operations.append(op)
        split.conditions.append(condition)
    controls.run(waiting)
    return split


def cases(space: Space, split: Split) -> list[tuple[Boolean, list[Elementary]]]:
    """Disjoint sets of the controls' paths that cover all, each with the operations that act."""
    most = min(_MAX_CASES, _MAX_MASK_BITS // (len(split.operations) + 1))
    cells, members = _partition(space, list(dict.fromkeys(split.conditions)), most)
    masks = acting_cases(split.operations, map(members.__getitem__, split.conditions), len(cells))
    space.nodes.spend(sum(mask.bit_count() for mask in masks))
    lists: list[list[Elementary]] = [[] for _ in cells]
    for op, mask in zip(split.operations, masks):
        for case in set_bits(mask):
            lists[case].append(op)
    return list(zip(cells, lists))


def _partition(
    space: Space, conditions: list[Boolean], most: int
) -> tuple[list[Boolean], dict[Boolean, int]]:
    """The cells that the conditions cut the paths into, and a mask of those in each condition."""
    # Each free variable, such as a coin, doubles the cases.
    free = {c.node_var() for c in conditions if c.node_count() == 2}
    if len(free) > most.bit_length():
        raise TooLarge("the controls have too many cases")
    cells: list[Boolean] = []
    members = dict.fromkeys(conditions, 0)
    # Each entry is a region, the conditions that cover it, and those that may cut it.
    regions: list[tuple[Boolean, list[Boolean], list[Boolean]]] = [(space.true, [], conditions)]
    while regions:
        region, covering, others = regions.pop()
        space.nodes.spend(len(others) + len(covering) / 8)
        space.charge_booleans()
        overlaps = [(condition, condition & region) for condition in others]
        covering = covering + [condition for condition, common in overlaps if common == region]
        cuts = {c: common for c, common in overlaps if common not in (region, space.false)}
        if not cuts:
            for condition in covering:
                members[condition] |= 1 << len(cells)
            cells.append(region)
            if len(cells) > most:
                raise TooLarge("the controls have too many cases")
            continue
        # An LCU has thousands of disjoint conditions, so up to half of them are split off at once.
        part, *candidates = list(cuts.values())[: (len(cuts) + 1) // 2]
        for common in candidates:
            if part & common == space.false and part | common != region:
                part |= common
        regions += [(region ^ part, covering, list(cuts)), (part, covering, list(cuts))]
    return cells, members
