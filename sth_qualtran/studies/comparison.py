"""`compare`: every method side by side."""

from decimal import Decimal
from typing import Any

import attrs
import sympy

from sth_qualtran.algorithms.tasks import Task
from sth_qualtran.costs.depth import MAX_DEPTH_GATES
from sth_qualtran.costs.hardware import Hardware
from sth_qualtran.display import Table
from sth_qualtran.errors import boolean
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.progress import tracked
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.reporting.references import MethodName
from sth_qualtran.studies.listing import Listing
from sth_qualtran.studies.qubit_hours import narrower_notes
from sth_qualtran.studies.rows import (
    LOGICAL,
    PHYSICAL,
    Row,
    filled,
    heading,
    notes_of,
    with_refusals,
)
from sth_qualtran.studies.study import QUBIT_HOURS, Study

_LARGE_EXPONENT = 1024
_SCORE = "Sorted by score = alpha × (T count + a reflection about the flags)."
_QUBIT_HOURS = (
    "Sorted by qubit-hours, times alpha for a block encoding and over the success for a solve."
)
_VERIFIED = (
    "verified is for each row's {}: proved on every entry, with exact rotations and in floating "
    "point; passed on columns, with no proof; or too large to simulate."
)
_LADDER = MethodName("camps (ladder)")


@attrs.frozen(kw_only=True)
class Comparison(Listing):
    """A `Row` per method: the cheapest first, and last those that do not apply.

    Iterate over it, or index it by place or by a method's name.

    Attributes:
        camps_ladder: Method "camps" with its authors' ladder of multi-controlled X gates in place
            of the carry chain that all other rows share. It is shown, but not ranked; None
            where it makes no difference.
    """

    matrix: str
    task: str
    error: float
    rows: tuple[Row, ...]
    camps_ladder: Row | None

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            return {row.method: row for row in self.rows}[index]
        return self.rows[index]

    def caption(self) -> str:
        return (
            f"{self.provenance.title or self.matrix}; {self.study.question}; error {self.error:g}"
        )

    def _labelled(self) -> list[tuple[str, Row]]:
        labelled: list[tuple[str, Row]] = [(MethodName(row.method), row) for row in self.rows]
        if self.camps_ladder is not None:
            ranked = sum(row.reason is None for row in self.rows)
            labelled.insert(ranked, (_LADDER, self.camps_ladder))
        return labelled

    def records(self) -> list[dict[str, Any]]:
        return [
            row.record()
            | {"method": label}
            | ({"verified": row.verified} if self.study.verifies else {})
            for label, row in self._labelled()
        ]

    def tables(self) -> list[Table]:
        shown = [(label, row) for label, row in self._labelled() if row.reason is None]
        rows = [row for _, row in shown]
        tables = []
        columns = tuple(dict.fromkeys((*LOGICAL, *self.study.figures)))
        if filled(rows, ["least_exponent"]):
            # A score's formula is long, and follows from the others.
            columns = (*(name for name in LOGICAL if name != "score"), "least_exponent")
        if names := filled(rows, (*columns, "absolute_error", "verified")):
            lines = [(self._place(row), label, *map(row.cell, names)) for label, row in shown]
            tables.append(Table(("#", "method", *map(heading, names)), lines, keys=2))
        if names := filled(rows, ("algorithm_error", "synthesis_error", *PHYSICAL)):
            lines = [(label, *map(row.cell, names)) for label, row in shown]
            tables.append(Table(("method", *map(heading, names)), lines))
        refused = [(row.method, row.reason) for row in self.rows if row.reason]
        notes = [*self._legend(rows), *self.study.notes(shown), *self.notes]
        return with_refusals(tables, refused, notes)

    def _place(self, row: Row) -> str:
        is_tied = sum(other.rank == row.rank for other in self.rows) > 1
        return "" if row.rank is None else f"{row.rank}{'=' * is_tied}"

    def _legend(self, rows: list[Row]) -> list[str]:
        legend = [f"{self.caption()}."]
        if self.study.objective == QUBIT_HOURS:
            legend.append(f"{_QUBIT_HOURS} {(self.study.task or Task).legend}".strip())
        elif (task := self.study.task) is not None:
            legend.append(f"Sorted by {heading(task.ranked_by)}. {task.legend}".strip())
        elif any(row.least_exponent is not None for row in rows):
            legend.append(f"{_SCORE} The order is that at size 2^{_LARGE_EXPONENT}.")
        else:
            legend.append(_SCORE)
            if any(row.depth is None for row in rows):
                legend.append(f"Depth is left out for over {MAX_DEPTH_GATES:,} gates.")
        if any(self._place(row).endswith("=") for row in rows):
            legend.append("= marks a tie.")
        if self.camps_ladder is not None:
            legend.append(f"{_LADDER} has its authors' shift; the other rows share one adder.")
        if self.study.verifies:
            scope = "block encoding, not the whole task" if self.study.task else "circuit"
            legend.append(_VERIFIED.format(scope))
        return legend + [f"{label}: {failure}" for label, failure in self.failures.items()]

    @property
    def failures(self) -> dict[str, str]:
        """Why each row failed that `verify` did not pass."""
        found = ((label, row.verification) for label, row in self._labelled())
        return {label: v.failure for label, v in found if v is not None and v.failure}


@public_call("Comparing")
def compare(
    matrix: Matrix,
    error: float | None = None,
    *,
    task: Task | None = None,
    hardware: Hardware | None = None,
    queries: int = 1,
    verify: bool = False,
    objective: str = "t-count",
    **options: Any,
) -> Comparison:
    """Every method at the same error, with the same adders and the same rotation synthesis.

    Each row is the circuit of `block_encode(matrix, method, error)`, and the first is that of
    "best". Rows are sorted by score, then alpha, then qubits; for a task, by T count, then qubits.
    A linear system goes by the expected T count, and a function of the matrix by its score.

    Args:
        matrix: What to encode. A size 2**M gives formulas.
        error: As for `estimate`: 1e-10 by default for one query.
        task: A task such as `Evolution(time)` to cost as a whole, instead of one query.
        hardware: Adds each row's physical cost.
        queries: How many queries the physical cost is for.
        verify: Whether to run `verify` on each row's block encoding, and show the outcome.
        objective: As for `estimate`; it also sorts the rows.
        options: The keyword options of `block_encode`.

    Returns:
        A `Comparison`: a sequence of rows, which a method's name also indexes.

    Raises:
        InputError: If an argument is bad. A method that does not fit gives a row with a `reason`.

    >>> import sth_qualtran as sq
    >>> rows = sq.compare(sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=2**10))
    >>> rows[0].method, rows[0].t_count, rows["sth"].alpha
    ('shared-adder', 40, 4.0)
    """
    study = Study.of(task, error, hardware, queries, options, objective)
    study = attrs.evolve(study, verifies=boolean(verify, "verify")).on_record()
    matrix = study.checked_matrix(matrix)
    rows = [study.row(matrix, method) for method in tracked(study.methods, "Methods")]
    ranked = _ranked(study, [row for row in rows if not row.reason])
    advice = narrower_notes(study, matrix, ranked[0].method, ranked[0]) if ranked else ()
    return Comparison(
        matrix=str(matrix),
        task=str(study.task or "one query"),
        error=study.error,
        rotation_pricing=study.settings.rotation_pricing,
        rows=(*ranked, *(row for row in rows if row.reason)),
        camps_ladder=_camps_ladder(study, matrix, rows),
        notes=(*notes_of(rows, matrix), *(f"{ranked[0].method}: {note}" for note in advice)),
        study=study,
    )


def _ranked(study: Study, rows: list[Row]) -> list[Row]:
    keys = {row.method: _key(study, row) for row in rows}
    order = sorted(keys.values())
    ranked = [attrs.evolve(row, rank=1 + order.index(keys[row.method])) for row in rows]
    return sorted(ranked, key=lambda row: keys[row.method])


def _key(study: Study, row: Row) -> tuple[Any, ...]:
    """The order of `encodings.contest.rank`, for formulas and tasks too."""
    if study.task is not None or study.objective == QUBIT_HOURS:
        price = study.price(row)
        return price if isinstance(price, int) else _rounded(price), row.qubits
    return tuple(map(_rounded, (row.score, row.alpha, row.qubits)))


def _rounded(figure: Any) -> Decimal:
    if isinstance(figure, sympy.Expr):
        figure = Decimal(str(figure.subs(dict.fromkeys(figure.free_symbols, _LARGE_EXPONENT)).n()))
    return Decimal(f"{figure:.12g}")


def _camps_ladder(study: Study, matrix: Matrix, rows: list[Row]) -> Row | None:
    (chained,) = (row for row in rows if row.method == "camps")
    if chained.reason:
        return None
    laddered = attrs.evolve(study, settings=study.settings.evolve(adder="cascade"))
    row = laddered.row(matrix, "camps")
    return None if row.reason or _figures(row) == _figures(chained) else row


def _figures(row: Row) -> Row:
    return attrs.evolve(row, verified=None, verification=None)
