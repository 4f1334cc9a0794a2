"""The block of a sum of terms: each is the half difference of two unitaries."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate

import attrs

from sth_qualtran.encodings.lcu import Combination
from sth_qualtran.errors import NotApplicable, brief
from sth_qualtran.gates.multi_control import negate_if
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.recording import Bits, Circuit, Gadget, Settings, Wires
from sth_qualtran.terms.basis import Frame, change_basis, least_ands, rounding_moves
from sth_qualtran.terms.batch import Summand
from sth_qualtran.terms.decomposition import Decomposition
from sth_qualtran.terms.term import Term, Transition


@attrs.frozen(slots=False, cache_hash=True)
class TermSum(Combination):
    """Σ weight · term for the terms of a decomposition, with alpha = Σ |weight|.

    PREP loads the weights, and SELECT applies the chosen term as a `SelectedTerm`. With `merged`,
    terms of one magnitude on disjoint states are one item of the LCU, and count once in alpha.

    Registers:
        ancilla: The loading's flags, then one branch flag unless every term is unitary.

    References:
        Ollive and Louise, arXiv:2603.17816, section 2.2.2. Merging is not in the paper.
    """

    decomposition: Decomposition
    merged: bool
    # The two variants of one decomposition have most of their terms in common, and count them once.
    counted: dict[SelectedTerm, SelectedTerm] = attrs.field(factory=dict, eq=False, repr=False)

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
        toffoli = self.settings.cost_model.toffoli
        return all(alpha * toffoli * ands <= score for alpha, ands in self._lower_bounds())

    def _lower_bounds(self) -> Iterator[tuple[float, int]]:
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
    def branches(self) -> int:
        return any(not item[0].term.is_unitary for item in self._items)

    def select(self, c: Circuit, system: Wires, ancilla: Wires, data: Bits) -> None:
        bases = [term.basis for item in self._items for _, term in item]
        settings = self.select_settings.share(2 * rounding_moves(bases) or 1)
        frame, flag = Frame(c, system, bases, settings), ancilla[self.loading.flags :]
        for i in self.each_item(c, ancilla, data):
            item = self._items[i]
            for weight, term in item:
                angle = cmath.phase(weight / item[0].weight) if len(item) > 1 else None
                with frame.next_term() as applied:
                    selected = SelectedTerm(term, settings, applied, angle)
                    selected = self.counted.setdefault(selected, selected)
                    c.call(selected, system, [] if term.is_unitary else flag)
            if len(item) > 1:
                c.z(flag[0])


@attrs.frozen(slots=False)
class SelectedTerm(Gadget):
    """One term V† (Z ⊗ Π) V inside SELECT, as the mean of two unitaries.

    Between V and V† it applies Z to the pivot, and the sign −1 where `branch` is 1 and Π fails.
    The mean over the branch is Z ⊗ Π. A `Transition` takes X for Z, and a `Projector` nothing.

    Attributes:
        term: The term.
        settings: The settings of one move of V.
        applied: How many first moves of V are shared with a neighbour, and so applied already.
        angle: For a term merged with others, its phase relative to the first. It then acts only
            where Π holds, and leaves one Z on the branch for its caller to apply once for all.

    Registers:
        system: The matrix's index.
        branch: The flag that chooses between the two unitaries; none for a unitary term.

    References:
        Ollive and Louise, arXiv:2603.17816, section 2.2.2.
    """

    term: Term
    settings: Settings
    applied: int = 0
    angle: float | None = None

    caption = "Term({term.name})"
    symbols = {"system": "{term.name}"}
    is_transient = True

    @property
    def widths(self) -> dict[str, int]:
        return {"system": self.term.qubits, "branch": int(not self.term.is_unitary)}

    def build(self, c: Circuit, system: Wires, branch: Wires) -> None:
        term, flips = self.term, isinstance(self.term, Transition)
        change_basis(c, system, term.basis[self.applied :], self.settings)
        pivot = [] if term.pivot is None else [system[term.pivot]]
        if self.angle is not None:
            # Z on both the pivot and the branch is Z on their parity.
            with c.prologue():
                for wire in pivot:
                    c.cnot(wire, branch[0])
            if self.angle % math.pi:
                with c.when(term.condition(c, system)):
                    c.global_phase(self.angle)
                    c.z(branch[0])
            else:
                negate_if(c, [*term.condition(c, system), (branch[0], int(not self.angle))])
            return
        if branch:
            with c.scope():
                ones = [(wire, 1) for wire in pivot * flips + branch]
                negate_if(c, term.condition(c, system) + ones, self.settings.work)
            c.z(branch[0])
        for wire in pivot:
            (c.x if flips else c.z)(wire)
