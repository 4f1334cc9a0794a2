"""`estimate`: the cost of a bloq, of one query to a matrix, or of an algorithm on it."""

from typing import Any

import attrs
from qualtran import Bloq

from sth_qualtran.algorithms.tasks import Task
from sth_qualtran.costs.hardware import Hardware
from sth_qualtran.costs.logical import with_norm
from sth_qualtran.costs.reports import Estimate, PhysicalCost
from sth_qualtran.display import Table
from sth_qualtran.encodings.block_encode import block_encode
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.errors import MIN_ERROR, InputError, NotApplicable, instance
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.reporting.provenance import current, public_call
from sth_qualtran.reporting.references import MethodName
from sth_qualtran.studies.neighbours import cheaper_neighbours
from sth_qualtran.studies.qubit_hours import narrower_notes
from sth_qualtran.studies.rows import Row, filled, heading, notes_of, with_refusals
from sth_qualtran.studies.study import T_COUNT, Study

_LINES = ("alpha", "t_count", "toffolis", "rotations", "qubits", "absolute_error")


@attrs.frozen(kw_only=True)
class TaskEstimate(Estimate):
    """The `Estimate` of a whole algorithm, by its cheapest route.

    Attributes:
        error: The bound that the circuit reaches.
        error_budget: What all sources together were allowed.
        error_split: What each source comes to: "algorithm", "synthesis" (with rounded numbers)
            and, if it shares the budget and can meet its share, "surface_code".
        routes: The figures of every route tried, such as "trotter" and "qsp".
    """

    task: str
    error_budget: float
    error_split: dict[str, float]
    routes: dict[str, Row]
    study: Study = attrs.field(repr=False)

    def caption(self) -> str:
        return f"{super().caption()}; error {self.error_budget:g}"

    def records(self) -> list[dict[str, Any]]:
        return [row.record() | {"method": name} for name, row in self.routes.items()]

    def tables(self) -> list[Table]:
        shown: dict[str, Row] = {
            MethodName(name): row for name, row in self.routes.items() if not row.reason
        }
        rows = list(shown.values())
        # A column's heading is its route, unless an encoding was asked for.
        own = (n for n in self.study.figures if n != "route" or rows[0].route not in shown)
        names = filled(rows, (*_LINES, *own))
        lines = [(heading(name), *(row.cell(name) for row in rows)) for name in names]
        for figures in zip(*(row.physical.figures() for row in rows if row.physical)):
            if any(value is not None for _, value in figures):
                lines.append((figures[0][0], *(value for _, value in figures)))
        splits = [_error_split(row, self.study) for row in rows]
        sources = dict.fromkeys(source for split in splits for source in split)
        errors = [(heading(s), *(split.get(s) for split in splits)) for s in sources]
        # A route with no layout has no total.
        complete = [not self.study.shares_error or "surface_code" in split for split in splits]
        if any(complete):
            totals = (sum(s.values()) if whole else None for s, whole in zip(splits, complete))
            errors.append(("total", *totals))
        tables = [Table(("", *shown), lines), Table(("error from", *shown), errors)]
        refused = [(name, row.reason) for name, row in self.routes.items() if row.reason]
        notes = [f"Task: {self.task}, within a total error of {self.error_budget:g}."]
        notes += [f"{name}: {row.variant}." for name, row in shown.items()]
        notes += self.study.notes(list(shown.items()))
        notes += notes_of([attrs.evolve(row, method=name) for name, row in shown.items()])
        notes += [note for note in self.notes if not any(note in row.notes for row in rows)]
        return with_refusals(tables, refused, notes)


def _error_split(row: Row, study: Study) -> dict[str, float]:
    split = {"algorithm": row.algorithm_error, "synthesis": row.synthesis_error}
    if study.shares_error and (failure := row.figure("failure_probability")) is not None:
        repeats = "expected_t_count" in study.figures
        split["surface_code"] = failure / (row.figure("success_probability") if repeats else 1)
    return {source: error for source, error in split.items() if error is not None}


@public_call("Estimating")
def estimate(
    subject: Bloq | Matrix,
    *,
    task: Task | None = None,
    method: str = "best",
    error: float | None = None,
    hardware: Hardware | None = None,
    queries: int = 1,
    objective: str = "t-count",
    **options: Any,
) -> Estimate:
    """Counts gates and qubits, with every rotation priced at its own precision.

    Args:
        subject: Any Qualtran bloq, or a matrix.
        task: For a matrix, `Evolution(time)`, `Eigenvalue(precision)`, `Solve(rhs)` or
            `MatrixFunction(formula)`; one query if None.
        method: For a matrix, a block-encoding method; or a task's route, such as "qsp".
        error: For one query, that of `block_encode`. For a task, the one budget that algorithm,
            synthesis and surface code share; each task has its default.
        hardware: Adds the surface-code cost, as `physical`.
        queries: How many runs of the bloq or queries to the matrix that cost is for.
        objective: What the choice of a matrix's circuit makes least: "t-count", as `best` does, or
            "qubit-hours" on the hardware, by trying limits on the qubits. The result's
            `max_qubits` is then the limit that won.
        options: For a matrix, the keyword options of `block_encode`. A bloq takes only
            `rotation_pricing`: "beverland" or "fallback", averages for syntheses that measure,
            under which the error bounds the average channel; or "ross-selinger", the
            deterministic cost, under which it bounds the spectral norm.

    Returns:
        An `Estimate`. For a task it also has `error_budget`, `error_split` and `routes`.

    Raises:
        InputError: If an argument is bad, or the method does not fit the matrix.

    >>> import sth_qualtran as sq
    >>> A = sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=2**20)
    >>> sq.estimate(sq.block_encode(A)).t_count
    80
    >>> list(sq.estimate(A, task=sq.Evolution(time=10)).routes)
    ['trotter', 'qsp', 'spectral']
    """
    study = Study.of(task, error, hardware, queries, options, objective)
    instance(method, "method", str, "a name such as 'best'")
    if isinstance(subject, Bloq):
        given = {"task": task, "error": error, "method": None if method == "best" else method}
        given["objective"] = None if objective == T_COUNT else objective
        for name, value in (given | options).items():
            if value is not None and name != "rotation_pricing":
                raise InputError(
                    f"{name} does not apply to a bloq, whose circuit is fixed; leave it out, or "
                    "give the matrix instead."
                )
        current().settle(rotation_pricing=study.settings.rotation_pricing)
        return with_norm(_of_bloq(study, subject), subject)
    if not isinstance(subject, Matrix):
        raise InputError(
            f"estimate takes a Qualtran bloq or a sth_qualtran matrix, got "
            f"{type(subject).__name__}; convert an array with from_array."
        )
    matrix = study.on_record().checked_matrix(subject)
    if task is None and hardware is None:
        encoding = block_encode(matrix, method, study.error, **options)
        return with_norm(study.cost(encoding), encoding)
    outcomes = study.outcomes(matrix, method)
    best = study.cheapest(outcomes)
    cost = best.cost.noting(narrower_notes(study, matrix, best.row.method, best.row))
    if task is None:
        return with_norm(cost, best.circuit)
    rows = [
        Row(method=route, reason=found.reason) if isinstance(found, NotApplicable) else found.row
        for route, found in outcomes.items()
    ]
    is_free = method in ("best", "spectral")
    neighbours = tuple(cheaper_neighbours(study.logical, matrix, best.row)) if is_free else ()
    return TaskEstimate(
        **attrs.asdict(attrs.evolve(cost, notes=cost.notes + neighbours), recurse=False),
        task=str(task),
        error_budget=study.error,
        error_split=_error_split(best.row, study),
        routes={(row.method == "best" and row.encoding) or row.method: row for row in rows},
        study=study,
    )


def _of_bloq(study: Study, bloq: Bloq) -> Estimate:
    cost = study.cost(bloq)
    if study.hardware is None or not isinstance(bloq, Encoding):
        return cost
    rebuilding = attrs.evolve(study, error=max(bloq.error, MIN_ERROR))
    row = Row.of(cost, method=bloq.method)
    return cost.noting(narrower_notes(rebuilding, bloq.matrix, bloq.method, row))


@public_call("Laying out the surface code")
def physical_cost(
    bloq: Bloq,
    hardware: Hardware | None = None,
    *,
    queries: int = 1,
    rotation_pricing: str = "beverland",
) -> PhysicalCost:
    """Physical qubits, run time and failure probability on a surface-code machine.

    The result is the model's layout with the fewest qubit-hours within the failure budget and the
    hardware's limits; its `front` has the others. Each rotation costs the T gates that `estimate`
    gives it at its own precision. A budget or limit that no layout meets is reported, not raised.

    Args:
        bloq: An encoding, an evolution, or any other bloq of a concrete size.
        hardware: The machine and the failure budget; `Hardware()` by default.
        queries: How many times the bloq runs, within the one budget.
        rotation_pricing: As for `estimate`.

    Raises:
        InputError: If an argument is bad, or the bloq's counts are formulas.

    >>> import sth_qualtran as sq
    >>> encoding = sq.block_encode(sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=2**20))
    >>> cost = sq.physical_cost(encoding, sq.Hardware(physical_error=1e-4), queries=1000)
    >>> cost.feasible, cost.code_distance, cost.factory
    (True, 9, 'CCZ2T (7, 9)')
    """
    if not isinstance(bloq, Bloq):
        raise InputError(
            f"physical_cost takes a Qualtran bloq, got {type(bloq).__name__}; for a matrix, use "
            "physical_cost(block_encode(A))."
        )
    hardware = Hardware() if hardware is None else hardware
    study = Study.of(None, None, hardware, queries, {"rotation_pricing": rotation_pricing})
    current().settle(hardware=hardware)
    cost = _of_bloq(study, bloq)
    assert cost.physical is not None
    return cost.physical
