"""Complex functions of numbered bits, and the space that they share with Boolean ones."""

from __future__ import annotations

import gc
import heapq
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import BooleanOperator, DDMemoryError

from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.diagrams.nodes import LEAF, ONE, ZERO, Edge, Node, Nodes, TooLarge

# A function from the variables to 0 or 1, with the operators ~, &, | and ^.
Boolean = BCDDFunction
_BOOLEAN_NODES, _CACHED_OPERATIONS = 2**24, 2**19
# A Boolean node is made in Rust, several times quicker than a weighted one.
_STEPS_PER_BOOLEAN_NODE = 0.2


@cache
def _manager() -> BCDDManager:
    """One for the process: each reserves over a gigabyte of addresses, and may never return it."""
    return BCDDManager(_BOOLEAN_NODES, _CACHED_OPERATIONS, 1)


class Space:
    """Variables in a fixed order, numbered by level from the top. A set of them is a bit mask."""

    def __init__(self, variables: int, effort: float) -> None:
        self.nodes = Nodes(effort)
        self._manager = _manager()
        self._manager.gc()
        self._manager.add_vars(max(0, variables - self._manager.num_vars()))
        self.true, self.false = self._manager.true(), self._manager.false()
        self._indicators = {self.true: ONE, self.false: ZERO}
        self._supports = {LEAF: self.true}
        self._boolean_nodes = self._manager.approx_num_inner_nodes()

    def variable(self, level: int) -> Boolean:
        return self._manager.var(level)

    def point(self, variables: int, ones: int = 0) -> Boolean:
        """True where these variables are 0, or 1 if they are among `ones`."""
        point = self.true
        for level in reversed(list(set_bits(variables))):
            point &= self.variable(level) if ones >> level & 1 else ~self.variable(level)
        return point

    def fixing(self, variables: int, ones: int = 0) -> Callable[[Boolean], Boolean]:
        """`Diagram.fixed` for Boolean functions."""
        point, cube = self.point(variables, ones), self.point(variables, variables)
        return lambda function: function.apply_exists(BooleanOperator.AND, point, cube)

    def constant(self, value: complex) -> Diagram:
        return Diagram(self, value, LEAF)

    def indicator(self, condition: Boolean) -> Diagram:
        """1 where the condition holds, and 0 elsewhere."""
        self.charge_booleans()
        return Diagram(self, *self._indicator(condition))

    def where(self, condition: Boolean, chosen: Diagram, otherwise: Diagram) -> Diagram:
        """`chosen` where the condition holds, and `otherwise` elsewhere."""
        test = self._indicator(condition)[1]
        is_variable = test is not LEAF and (test.low, test.high) == (ZERO, ONE)
        if is_variable and test.level < min(chosen.node.level, otherwise.node.level):
            return Diagram(self, *self.nodes.choice(test.level, otherwise.edge, chosen.edge))
        return chosen * self.indicator(condition) + otherwise * self.indicator(~condition)

    def nonzero(self, diagram: Diagram) -> Boolean:
        return self._nonzero(diagram.edge)

    def sum(self, diagrams: Iterable[Diagram]) -> Diagram:
        return _in_rounds([*diagrams] or [self.constant(0)], Diagram.__add__)

    def product(self, diagrams: Iterable[Diagram]) -> Diagram:
        ordered = sorted(diagrams, key=lambda diagram: diagram.node.level)
        return _in_rounds(ordered or [self.constant(1)], Diagram.__mul__)

    def charge_booleans(self) -> None:
        """Takes the Boolean nodes that were made since the last call from the effort."""
        before, self._boolean_nodes = self._boolean_nodes, self._manager.approx_num_inner_nodes()
        self.nodes.spend(max(0, self._boolean_nodes - before) * _STEPS_PER_BOOLEAN_NODE)

    def _indicator(self, condition: Boolean) -> Edge:
        found = self._indicators.get(condition)
        if found is None:
            level, branches = condition.node_var(), condition.cofactors()
            assert level is not None and branches is not None
            low, high = self._indicator(branches[1]), self._indicator(branches[0])
            found = self._indicators[condition] = self.nodes.choice(level, low, high)
        return found

    def _nonzero(self, edge: Edge) -> Boolean:
        weight, node = edge
        if not weight:
            return self.false
        found = self._supports.get(node)
        if found is None:
            self.nodes.spend(1)
            low, high = self._nonzero(node.low), self._nonzero(node.high)
            found = self._supports[node] = self.variable(node.level).ite(high, low)
        return found


@contextmanager
def diagram_space(variables: int, effort: float = inf) -> Iterator[Space]:
    """A space in which work past `effort` steps raises `TooLarge`."""
    depth, collects = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(depth + 3 * variables)
    # Nodes form no cycle, and scanning millions of them would take most of the time.
    gc.disable()
    try:
        yield Space(variables, effort)
    except DDMemoryError:
        raise TooLarge("the diagrams outgrew their memory") from None
    finally:
        sys.setrecursionlimit(depth)
        if collects:
            gc.enable()


class Diagram:
    """A complex function of the variables of a space. |`weight`| is its largest magnitude.

    Attributes:
        support: The variables that it depends on.
    """

    __slots__ = ("node", "space", "support", "weight")

    def __init__(self, space: Space, weight: complex, node: Node) -> None:
        if not abs(weight) < inf:
            raise TooLarge("a value is beyond a double")
        self.space, self.weight, self.node = space, weight, node if weight else LEAF
        self.support = self.node.support

    @property
    def edge(self) -> Edge:
        return self.weight, self.node

    def __add__(self, other: Diagram) -> Diagram:
        return Diagram(self.space, *self.space.nodes.add(*self.edge, *other.edge))

    def __mul__(self, other: Diagram | complex) -> Diagram:
        if not isinstance(other, Diagram):
            return Diagram(self.space, self.weight * other, self.node)
        edge = self.space.nodes.multiply(self.weight * other.weight, self.node, other.node)
        return Diagram(self.space, *edge)

    def __abs__(self) -> Diagram:
        return self.mapped(abs)

    def squared_magnitude(self) -> Diagram:
        return self.mapped(lambda value: abs(value) ** 2)

    def mapped(self, function: Callable[[complex], complex]) -> Diagram:
        """A function with f(a·b) = f(a)·f(b), on every value but 0."""
        return Diagram(self.space, *self.space.nodes.mapped(self.edge, function, {LEAF: ONE}))

    def summed(self, variables: int) -> Diagram:
        """The sum over every value of these variables."""
        return Diagram(self.space, *self.space.nodes.summed(self.edge, variables, {}))

    def fixed(self, variables: int, ones: int = 0) -> Diagram:
        """The function with these variables at 0, or at 1 if they are among `ones`."""
        return Diagram(self.space, *self.space.nodes.fixed(self.edge, variables, ones, {}))

    def peak(self) -> int:
        """The variables that are 1 at some point of the largest magnitude."""
        ones, node = 0, self.node
        while node is not LEAF:
            bit = node.low[0] != 1
            ones |= bit << node.level
            node = (node.high if bit else node.low)[1]
        return ones

    def factors(self) -> list[Diagram]:
        """Diagrams on disjoint variables whose product it is: it is cut where all paths meet."""
        if self.node is LEAF:
            return [self]
        cuts, seen, waiting = [], {self.node}, [(self.node.level, 0, self.node)]
        while (node := heapq.heappop(waiting)[2]) is not LEAF:
            if not waiting:
                cuts.append(node)
            for weight, child in (node.low, node.high):
                if weight and child not in seen:
                    seen.add(child)
                    heapq.heappush(waiting, (child.level, len(seen), child))
        nodes, weights = self.space.nodes, [self.weight, *[1] * len(cuts)]
        nodes.spend(len(seen) / 4)
        tops = [nodes.mapped((1, a), complex, {b: ONE}) for a, b in pairwise(cuts)]
        edges = [*tops, (1, cuts[-1])]
        return [Diagram(self.space, w * own, node) for w, (own, node) in zip(weights, edges)]

    def products(self, levels: Sequence[int]) -> Iterator[list[tuple[complex, complex]]]:
        """Product functions whose sum it is, each as its two values on every one of its levels."""
        waiting: list[Any] = [([], self.weight, self.node)] if self.weight else []
        while waiting:
            vectors, weight, node = waiting.pop()
            self.space.nodes.spend(len(levels))
            for level in levels[len(vectors) :]:
                (a, low), (b, high) = node.branches(level)
                if a and b and low is not high:
                    waiting.append(([*vectors, (0, weight * b)], 1, high))
                    b = 0
                vectors.append((weight * a, weight * b))
                weight, node = 1, low if a else high
            yield vectors


class Piece(NamedTuple):
    """One term of a matrix, as a function of its row and column.

    A sum is kept as a list of these: n terms with unrelated weights can have 2^n values.

    Attributes:
        norm: An upper bound on its spectral norm.
    """

    diagram: Diagram
    norm: float

    def times(self, factor: complex) -> Piece:
        return Piece(self.diagram * factor, self.norm * abs(factor))


def _in_rounds(items: list[Diagram], combine: Callable[[Diagram, Diagram], Diagram]) -> Diagram:
    """Combines neighbours round by round, so that few of the operands are large."""
    while len(items) > 1:
        items = [*map(combine, items[::2], items[1::2]), *items[len(items) & ~1 :]]
    return items[0]
