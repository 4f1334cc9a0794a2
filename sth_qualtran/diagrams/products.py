"""A product of diagrams that is multiplied out only where a variable is summed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

from sth_qualtran.diagrams.diagram import Diagram, Space
from sth_qualtran.diagrams.masks import set_bits
from sth_qualtran.diagrams.nodes import TooLarge


class Product:
    """`scale` times the `factors`, each of which has 1 as its largest magnitude."""

    def __init__(self, space: Space, diagrams: Iterable[Diagram] = ()) -> None:
        self.space = space
        self.scale: complex = 1
        self.factors: list[Diagram] = []
        for diagram in diagrams:
            self.include(diagram)

    def include(self, diagram: Diagram) -> None:
        """Multiplies by a diagram."""
        self.scale *= diagram.weight
        if 0 < abs(self.scale) < 1e-305:
            raise TooLarge("an amplitude is below a double")
        if diagram.support:
            self.factors += Diagram(self.space, 1, diagram.node).factors()

    def changed(self, change: Callable[[Diagram], Diagram]) -> Product:
        """The product of the changed factors, for a change that commutes with multiplying."""
        return Product(self.space, map(change, [self.space.constant(self.scale), *self.factors]))

    def take(self, variables: int) -> Diagram:
        """Removes the factors that depend on any of these variables, and returns their product."""
        self.space.nodes.spend(len(self.factors) / 50)
        taken = [factor for factor in self.factors if factor.support & variables]
        self.factors = [factor for factor in self.factors if not factor.support & variables]
        return self.space.product(taken)

    def sum_out(self, variables: int) -> int:
        """Sums over these variables, the least shared first. Returns those of the new factors."""
        overlaps = filter(None, [factor.support & variables for factor in self.factors])
        shares = Counter(level for overlap in overlaps for level in set_bits(overlap))
        touched = 0
        for level in sorted(set_bits(variables), key=lambda level: (shares[level], -level)):
            if variables >> level & 1:
                bucket = self.take(1 << level)
                private = variables & bucket.support & ~self.support | 1 << level
                variables &= ~private
                self.include(total := bucket.summed(private))
                touched |= total.support
        return touched

    @property
    def support(self) -> int:
        support = 0
        for factor in self.factors:
            support |= factor.support
        return support

    def value(self, summed_over: int = 0) -> Diagram:
        """The product as one diagram. It keeps the sum."""
        self.sum_out(summed_over)
        return self.space.product(self.factors) * self.scale
