"""The nodes of diagrams with complex weights on their edges, and the recursions over them.

Boolean diagrams come from OxiDD. Neither it nor `dd` offers complex values in Python, and weights
on the edges are what keeps a product of n phases at n nodes.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import frexp, inf, ldexp

from sth_qualtran.errors import InputError

# A sum this much smaller than its terms is what rounding leaves of 0.
NOISE = 2.0**-46
_TIE = 1 - 1e-9


class TooLarge(InputError):
    """A diagram has no small form, or none that the effort allowed could find."""


class Node:
    """A choice on the variable at `level`. The larger of its two weights is 1.

    Attributes:
        support: Bit i is 1 if the function depends on the variable at level i.
    """

    __slots__ = ("high", "level", "low", "support")
    level: int
    low: "Edge"
    high: "Edge"
    support: int

    def branches(self, level: int) -> tuple["Edge", "Edge"]:
        """The function where the variable at `level`, which is not below this node, is 0 and 1."""
        return (self.low, self.high) if self.level == level else ((1, self), (1, self))


# A weight times the function of a node.
Edge = tuple[complex, Node]
LEAF = Node()
LEAF.level, LEAF.support = 1 << 29, 0
ZERO: Edge = 0, LEAF
ONE: Edge = 1, LEAF


def _rounded(ratio: complex) -> complex:
    """To 47 bits of its own magnitude, so that a tiny ratio stays apart from 0."""
    # The factor keeps powers of two, which are common, away from a change of grid.
    shift = ldexp(24, frexp(abs(ratio) * 1.37)[1]) * (1 + 1j)
    return ratio + shift - shift


class Nodes:
    """A table in which functions that are equal, up to a factor and rounding, share one node.

    Attributes:
        steps_left: The effort that remains. A step is one visit to a node.
    """

    def __init__(self, effort: float = inf) -> None:
        self.steps_left = effort
        self._table: dict[tuple[int, Node, Node, complex, bool], Node] = {}
        self._sums: dict[tuple[Node, Node, complex], Edge] = {}
        self._products: dict[tuple[Node, Node], Edge] = {}

    def spend(self, steps: float) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise TooLarge("the diagrams outgrew the effort allowed")

    @contextmanager
    def at_most(self, steps: float) -> Iterator[None]:
        """Keeps the rest of the effort for whatever comes after the work inside."""
        reserve = max(0, self.steps_left - steps) if self.steps_left < inf else 0
        self.steps_left -= reserve
        try:
            yield
        finally:
            self.steps_left = max(0, self.steps_left) + reserve

    def choice(self, level: int, low: Edge, high: Edge) -> Edge:
        """`low` or `high`, as the variable at `level` says; it lies above both."""
        self.spend(1)
        (a, p), (b, q) = low, high
        if not a:
            if not b:
                return ZERO
            p = LEAF
        elif not b:
            q = LEAF
        low_leads = abs(a) >= abs(b) * _TIE
        weight, ratio = (a, b / a) if low_leads else (b, a / b)
        rounded = ratio and _rounded(ratio)
        if p is q and rounded == 1:
            return low
        key = level, p, q, rounded, low_leads
        node = self._table.get(key)
        if node is None:
            node = self._table[key] = Node()
            node.level, node.support = level, p.support | q.support | 1 << level
            node.low, node.high = ((1, p), (ratio, q)) if low_leads else ((ratio, p), (1, q))
        return weight, node

    def add(self, a: complex, p: Node, b: complex, q: Node) -> Edge:
        """a·p + b·q."""
        if not a:
            return b, q
        if not b:
            return a, p
        if p is q:
            return (a + b, p) if abs(a + b) > NOISE * abs(a) else ZERO
        if abs(a) < abs(b) * _TIE:
            a, p, b, q = b, q, a, p
        ratio = b / a
        key = p, q, _rounded(ratio)
        found = self._sums.get(key)
        if found is None:
            level = min(p.level, q.level)
            (p_low, p_high), (q_low, q_high) = p.branches(level), q.branches(level)
            low = self.add(p_low[0], p_low[1], ratio * q_low[0], q_low[1])
            high = self.add(p_high[0], p_high[1], ratio * q_high[0], q_high[1])
            found = self._sums[key] = self.choice(level, low, high)
        return a * found[0], found[1]

    def multiply(self, weight: complex, p: Node, q: Node) -> Edge:
        """weight·p·q."""
        if not weight:
            return ZERO
        if p is LEAF or q is LEAF:
            return weight, q if p is LEAF else p
        found = self._products.get((p, q))
        if found is None:
            level = min(p.level, q.level)
            (p_low, p_high), (q_low, q_high) = p.branches(level), q.branches(level)
            low = self.multiply(p_low[0] * q_low[0], p_low[1], q_low[1])
            high = self.multiply(p_high[0] * q_high[0], p_high[1], q_high[1])
            found = self._products[p, q] = self.choice(level, low, high)
        return weight * found[0], found[1]

    def summed(self, edge: Edge, variables: int, memo: dict[Node, Edge]) -> Edge:
        """The sum over every value of the variables in a mask."""
        weight, node = edge
        if not weight:
            return ZERO
        inside = variables & node.support
        if variables != inside:
            weight *= _power_of_two((variables ^ inside).bit_count())
        if not inside:
            return weight, node
        found = memo.get(node)
        if found is None:
            below = inside & ~(1 << node.level)
            low, high = self.summed(node.low, below, memo), self.summed(node.high, below, memo)
            if below == inside:
                found = self.choice(node.level, low, high)
            else:
                self.spend(1)
                found = self.add(low[0], low[1], high[0], high[1])
            memo[node] = found
        return weight * found[0], found[1]

    def fixed(self, edge: Edge, variables: int, ones: int, memo: dict[Node, Edge]) -> Edge:
        """The function with the variables in a mask at 0, or at 1 if they are among `ones`."""
        weight, node = edge
        if not variables & node.support:
            return edge
        found = memo.get(node)
        if found is None:
            if variables >> node.level & 1:
                branch = node.high if ones >> node.level & 1 else node.low
                found = self.fixed(branch, variables, ones, memo)
            else:
                low = self.fixed(node.low, variables, ones, memo)
                found = self.choice(node.level, low, self.fixed(node.high, variables, ones, memo))
            memo[node] = found
        return weight * found[0], found[1]

    def mapped(
        self, edge: Edge, function: Callable[[complex], complex], memo: dict[Node, Edge]
    ) -> Edge:
        """A function with f(a·b) = f(a)·f(b), on every value. `memo` starts with the last node."""
        weight, node = edge
        if not weight:
            return ZERO
        found = memo.get(node)
        if found is None:
            low, high = (
                self.mapped(node.low, function, memo),
                self.mapped(node.high, function, memo),
            )
            found = memo[node] = self.choice(node.level, low, high)
        return function(weight) * found[0], found[1]


def _power_of_two(exponent: int) -> float:
    if exponent > 1000:
        raise TooLarge("a sum has more terms than a double can count")
    return ldexp(1, exponent)
