"""A matrix as a sum of weighted terms, counted at once and listed on demand."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import islice
from typing import Any

import attrs

from sth_qualtran.display import Table
from sth_qualtran.errors import InputError, NotApplicable, brief, integer, one_of
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.reporting.report import Report, jsonable
from sth_qualtran.terms.batch import Batch, Replay, Summand
from sth_qualtran.terms.rules import batches, counted

FORMS = ("strings", "merged-strings", "adder", "matchings")
MAX_TERMS = 2**16
MAX_LETTERS = 2**22
_SHOWN = 20


@attrs.frozen(slots=False, repr=False)
class Decomposition(Report, Sequence[Summand]):
    """A sequence of (weight, term) whose sum is `matrix` on its basis states.

    For a Hermitian matrix the weights are real and every term is an `STH` or a `Projector`.
    """

    matrix: Matrix
    method: str

    @cached_property
    def _counted(self) -> Replay[Batch]:
        return Replay(counted(self.matrix, self.method))

    def each_batch(self) -> Iterator[Batch]:
        """Batches to count, one at a time, for a caller that may stop early."""
        return iter(self._counted)

    @cached_property
    def batches(self) -> list[Batch]:
        return list(self.each_batch())

    @property
    def lch(self) -> int:
        """The number of terms, found without listing them."""
        return sum(batch.count for batch in self.batches)

    @property
    def lcu(self) -> int:
        """The number of unitaries: two per term, or one where the term is unitary."""
        return sum(2 * batch.count - batch.unitary for batch in self.batches)

    @property
    def most_terms(self) -> int:
        """The most terms that are ever listed for a matrix this wide."""
        return min(MAX_TERMS, MAX_LETTERS // self.matrix.qubits)

    @cached_property
    def groups(self) -> list[list[Summand]]:
        """The summands, grouped so that those of a group act on disjoint sets of states."""
        if self.lch > self.most_terms:
            way_out = "'matchings'" if self.method != "matchings" else "fewer weights"
            raise NotApplicable(
                f"{self.matrix} has {brief(self.lch)} terms by {self.method}, and the limit is "
                f"{self.most_terms:,}",
                f"try {way_out}, or read the counts lch and lcu",
            )
        return [list(map(_plain, batch.produce())) for batch in self._disjoint_batches()]

    def _disjoint_batches(self) -> Iterable[Batch]:
        return batches(self.matrix, self.method) if self.matrix.parts else self.batches

    @cached_property
    def _summands(self) -> list[Summand]:
        return [summand for group in self.groups for summand in group]

    def __len__(self) -> int:
        if self.lch > sys.maxsize:
            raise InputError(f"{brief(self.lch)} terms are too many for len() or a list; read lch.")
        return self.lch

    def __getitem__(self, index: Any) -> Any:
        return self._summands[index if isinstance(index, slice) else integer(index, "An index")]

    def __iter__(self) -> Iterator[Summand]:
        return iter(self._summands)

    def tables(self) -> list[Table]:
        first = islice((s for batch in self._disjoint_batches() for s in batch.produce()), _SHOWN)
        notes = [f"... and {brief(self.lch - _SHOWN)} more"] if self.lch > _SHOWN else []
        notes.append(f"terms (LCH): {brief(self.lch)}; unitaries (LCU): {brief(self.lcu)}")
        return [Table(("weight", "term"), [(w, str(term)) for w, term in first], notes)]

    def fields(self) -> dict[str, Any]:
        terms = [{"weight": jsonable(weight), "term": str(term)} for weight, term in self]
        return {"method": self.method, "lch": self.lch, "lcu": self.lcu, "terms": terms}

    def __repr__(self) -> str:
        return str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # The cached batches hold closures, which do not pickle.
        return partial(Decomposition, provenance=self.provenance), (self.matrix, self.method)


def _plain(summand: Summand) -> Summand:
    return summand if summand.weight.imag else Summand(summand.weight.real, summand.term)


@public_call("Decomposing")
def decompose(matrix: Matrix, method: str = "strings") -> Decomposition:
    """Writes a matrix as a sum of special tripotent Hamiltonians and projectors.

    A matrix that is not Hermitian also gets complex weights and `Transition` terms.

    Args:
        matrix: Any matrix of concrete size.
        method: For diagonals and anti-diagonals. "strings" is the paper's fusc-many strings;
            "merged-strings" joins a circulant's two halves; "adder" is the paper's adder variant;
            "matchings" takes two terms at any distance. Other families have one form.

    >>> from sth_qualtran import Toeplitz
    >>> decompose(Toeplitz({-1: -1, 0: 2, 1: -1}, size=8))
    weight  term
         2  III
        -1  II- + h.c.
        -1  -++ + h.c.
        -1  I-+ + h.c.
    terms (LCH): 4; unitaries (LCU): 6
    """
    decomposition = Decomposition(checked_matrix(matrix), one_of(method, "method", FORMS))
    _ = matrix.qubits, decomposition.batches  # so that what cannot be done is refused here
    return decomposition
