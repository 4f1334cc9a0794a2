"""The block of a sum of terms: each is the half difference of two unitaries."""

from __future__ import annotations

import cmath
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate

import attrs

from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.errors import NotApplicable, brief
from sth_qualtran.gates.multi_control import MultiControlledX
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.recording.gadget import shared
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit
from sth_qualtran.terms.basis import Frame, least_ands, rounding_moves
from sth_qualtran.terms.batch import Summand
from sth_qualtran.terms.decomposition import Decomposition
from sth_qualtran.terms.term import Term, Transition


@attrs.frozen(slots=False, cache_hash=True)
class TermSum(Combination):
    """The LCU of a decomposition.

    A term is (G(Z) − G(−Z)) / 2, where G acts on the pivot if the term's condition holds. With the
    choice between the two in the Hadamard basis, that is Z on the pivot, and X on a flag where the
    condition fails. With `merged`, terms of one magnitude on disjoint states are one item.
    """

    decomposition: Decomposition
    merged: bool

    @property
    def qubits(self) -> int:
        return self.decomposition.matrix.qubits

    @property
    def variant(self) -> str:
        return self.decomposition.method + ", disjoint terms merged" * self.merged

    @property
    def self_inverse(self) -> bool:
        return self.decomposition.matrix.is_hermitian

    @cached_property
    def _significant(self) -> tuple[list[int], float]:
        # No term is dropped, so that counting them gives a sure bound on the cost.
        return list(range(len(self.weights))), 0.0

    def may_beat(self, score: float) -> bool:
        return all(4 * alpha * ands <= score for alpha, ands in self._floors())

    def _floors(self) -> Iterator[tuple[float, int]]:
        """Lower bounds on alpha and on the Ands, each dearer to find than the last."""
        matrix = self.decomposition.matrix
        if isinstance(matrix, GridMatrix):
            # Each diagonal, with its conjugate or alone, is at least one item.
            alpha = matrix.steps.one_norm / 2
            yield alpha, matrix.column_weight // 2 - 2
        elif isinstance(matrix, AntiBanded):
            alpha = matrix.antidiagonals.one_norm
            yield alpha, matrix.column_weight - 2
        else:
            alpha = matrix.norm_bounds()[0]
        # A term with k controls takes at least k − 1.
        for ands in accumulate(b.controls - b.count for b in self.decomposition.each_batch()):
            yield alpha, ands
        terms = [term for item in self._items for _, term in item]
        ands = len(self._items) - 2 + sum(max(0, len(term.controls) - 1) for term in terms)
        if self.settings.adder == "carry":
            ands += 2 * sum(map(least_ands, {move for term in terms for move in term.basis}))
        yield self.alpha, ands

    @cached_property
    def _items(self) -> list[list[Summand]]:
        decomposition = self.decomposition
        for count in accumulate(batch.count for batch in decomposition.each_batch()):
            if count > decomposition.most_terms:
                raise NotApplicable(
                    f"it would take {brief(count)} terms or more, and the limit is "
                    f"{decomposition.most_terms:,}"
                )
        items: list[list[Summand]] = []
        for group in decomposition.groups:
            by_size: dict[float, list[Summand]] = defaultdict(list)
            for summand in group:
                if self.merged and not isinstance(summand.term, Transition):
                    by_size[abs(summand.weight)].append(summand)
                else:
                    items.append([summand])
            items += by_size.values()
        # Items that start with the same moves become neighbours, and share them.
        first_seen: dict[object, int] = {}
        return sorted(
            (item for item in items if item[0].weight),
            key=lambda item: [
                first_seen.setdefault(m, len(first_seen)) for m in item[0].term.basis
            ],
        )

    @cached_property
    def weights(self) -> Sequence[complex]:
        return [item[0].weight for item in self._items]

    @cached_property
    def flags(self) -> int:
        return self.choice.flags + any(not self._items[i][0].term.is_unitary for i in self.kept)

    def build(self, c: Circuit, system: list[Wire], ancilla: list[Wire]) -> None:
        bases = (term.basis for item in self._items for _, term in item)
        frame = Frame(c, system, self.select_settings.share(2 * rounding_moves(bases) or 1))
        for i in self.each_item(c, ancilla):
            item = self._items[i]
            for weight, term in item:
                frame.change_to(term.basis)
                with c.scope():
                    if len(item) == 1:
                        self._apply_alone(c, term, system, ancilla)
                    else:
                        angle = cmath.phase(weight / item[0].weight)
                        _apply_merged(c, term, angle, system, ancilla[-1])
            if not item[0].term.is_unitary:
                c.x(ancilla[-1])
        with c.part("SELECT"):
            frame.change_to(())

    def _apply_alone(self, c: Circuit, term: Term, system: list[Wire], flags: list[Wire]) -> None:
        pivot = [] if term.pivot is None else [system[term.pivot]]
        if not term.is_unitary:
            with c.scope():
                pattern = term.condition(c, system)
                pattern += [(wire, 1) for wire in pivot if isinstance(term, Transition)]
                wires, bits = zip(*pattern)
                c.call(shared(MultiControlledX(bits, self.settings.work)), wires, flags[-1:])
        for wire in pivot:
            (c.x if isinstance(term, Transition) else c.z)(wire)


def _apply_merged(c: Circuit, term: Term, angle: float, system: list[Wire], flag: Wire) -> None:
    with c.when(term.condition(c, system)):
        c.x(flag)
        c.global_phase(angle)
        if term.pivot is not None:
            c.z(system[term.pivot])
