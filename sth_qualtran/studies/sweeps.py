"""`sweep`: how the costs change with one parameter."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from sth_qualtran.algorithms.tasks import TASKS, Task
from sth_qualtran.atomic import save_figure
from sth_qualtran.costs.hardware import Hardware
from sth_qualtran.display import Table
from sth_qualtran.encodings.contest import TooWide
from sth_qualtran.encodings.search import Request
from sth_qualtran.errors import (
    InputError,
    NotApplicable,
    boolean,
    brief,
    integer,
    listed,
    one_of,
    power_of_two_text,
    real,
)
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.progress import tracked
from sth_qualtran.reporting.provenance import current, public_call
from sth_qualtran.reporting.references import MethodName, method_named
from sth_qualtran.studies.bandwidth import bandwidth_of, rebanded
from sth_qualtran.studies.listing import Listing
from sth_qualtran.studies.parameters import MAX_VALUES, Parameter, parameter_named
from sth_qualtran.studies.rows import (
    LOGICAL,
    PHYSICAL,
    Point,
    filled,
    heading,
    notes_of,
    with_refusals,
)
from sth_qualtran.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_FIRST_EXPONENT = 64
_PHYSICAL_ERRORS = (1e-4, 2e-4, 3e-4, 5e-4, 7e-4, 1e-3, 2e-3)


@attrs.frozen(kw_only=True)
class Sweep(Listing):
    """A `Point` per value and method, in the order given. Iterate over it or index it."""

    over: str
    title: str
    rows: tuple[Point, ...]
    parameter: Parameter = attrs.field(repr=False)

    def records(self) -> list[dict[str, Any]]:
        # The column "error" is the bound reached.
        name = "error_budget" if self.over == "error" else self.over
        return [
            {name: _writable(point.value)}
            | {key: cell for key, cell in point.record().items() if key not in ("rank", name)}
            for point in self.rows
        ]

    def caption(self) -> str:
        return self.title

    def fields(self) -> dict[str, Any]:
        fields = super().fields()
        rows = [row | {"value": _writable(row["value"])} for row in fields["rows"]]
        return fields | {"rows": rows}

    def tables(self) -> list[Table]:
        shown = [point for point in self.rows if not point.reason]
        own = [name for name in self.study.figures if name not in LOGICAL]
        names = filled(shown, (*LOGICAL, *own, "absolute_error", *PHYSICAL[:2]))
        lines = [(_shown(p.value), MethodName(p.method), *map(p.cell, names)) for p in shown]
        headings = (self.over, "method", *map(heading, names))
        tables = [Table(headings, lines, keys=2)] if lines else []
        labelled = [(f"{p.method} at {_shown(p.value)}", p) for p in shown]
        notes = [f"{self.title}.", *self.study.notes(labelled, self.over), *self.notes]
        refused = [
            (method, f"{where}: " * bool(where) + why)
            for method, where, why in self._gaps("t_count")
        ]
        return with_refusals(tables, refused, notes)

    def _gaps(self, figure: str) -> Iterator[tuple[str, str, str]]:
        """Each method that lacks a figure: where, if not everywhere, and the first reason."""
        for method in dict.fromkeys(point.method for point in self.rows):
            points = [point for point in self.rows if point.method == method]
            if missing := [point for point in points if point.figure(figure) is None]:
                first, *others = missing
                where = f"at {_shown(first.value)}" + f" (and at {len(others)} more)" * bool(others)
                why = first.reason or (first.physical and first.physical.reason)
                yield (
                    method,
                    where * (len(missing) < len(points)),
                    why or f"its {heading(figure)} is not counted",
                )

    def plot(self, path: str | os.PathLike[str] | None = None, *, y: str | None = None) -> Figure:
        """A Matplotlib figure with a curve per method, also saved if `path` is given.

        Args:
            path: A .png, .svg or .pdf file.
            y: A figure of the rows, "physical_qubits", "hours" or "qubit_hours". By default what
                `best` makes least; but the T count for one query over `max_qubits`, and the
                physical qubits over `physical_error`.
        """
        # Matplotlib is slow to load.
        from sth_qualtran.studies.plots import sweep_figure

        y = figure_to_plot(y, self.over, self.study.task, self.study.hardware)
        gaps = [
            f"{method_named(method).title} has no point {where}".strip() + f": {why.rstrip('.')}."
            for method, where, why in self._gaps(y)
        ]
        record = self.record()
        record["options"] = record.get("options", {}) | {"y": y}
        figure = sweep_figure(
            self.rows, self.parameter, y, self.study, self.title, [*gaps, *self.notes], record
        )
        if path is not None:
            save_figure(figure, path)
        return figure


def figure_to_plot(y: str | None, over: str, task: Task | None, hardware: Hardware | None) -> str:
    """The figure to plot, if such a sweep has it."""
    if y is None and over == "physical_error":
        return "physical_qubits"
    if y is None:
        return task.ranked_by if task else "t_count" if over == "max_qubits" else "score"
    names = [name for name in LOGICAL if task is None or name not in ("depth", "score")]
    names += [name for name in (task or Task).figures if name != "route"]
    return one_of(
        y, "figure to plot", [*names, *((*PHYSICAL[:2], "qubit_hours") if hardware else ())]
    )


def _shown(value: Any) -> Any:
    is_long = isinstance(value, int) and (value >> 64 or (value >> 10 and value.bit_count() == 1))
    return power_of_two_text(value) if is_long else value


def _writable(value: Any) -> Any:
    """Python refuses to print an integer of over 4,300 digits."""
    return _shown(value) if value > 10**4000 else value


@public_call("Costing each method at each value")
def sweep(
    matrix: Matrix | Callable[[Any], Matrix],
    over: str = "size",
    values: Iterable[Any] | None = None,
    *,
    methods: Sequence[str] | None = None,
    error: float | None = None,
    task: Task | None = None,
    hardware: Hardware | None = None,
    queries: int = 1,
    decay: float | None = None,
    progress: bool = True,
    objective: str = "t-count",
    **options: Any,
) -> Sweep:
    """The cost of each method at each value of one parameter.

    Args:
        matrix: A matrix, or a function from the value to the matrix.
        over: "size" (on a grid, the length of every axis), "bandwidth" (the diagonals with
            |offset| up to it), "error", "max_qubits", "physical_error", or a task's parameter:
            "time", "precision", "kappa".
        values: At most 256. Each parameter has a default range.
        methods: Names, "best" among them. By default all; but a task's routes if it has several,
            such as "trotter" and "qsp", and otherwise "best" alone over `max_qubits`.
        error, task, hardware, queries, objective, options: As for `compare`.
        decay: Past a matrix's own bandwidth, its outermost diagonals go on as |offset|^−decay.
        progress: Whether to show a progress bar on standard error, if that is a terminal.

    Returns:
        A `Sweep`: a sequence of rows, each with its `value`, that `plot` draws.

    Raises:
        InputError: If an argument or a value is bad, before anything is costed.

    >>> import sth_qualtran as sq
    >>> A = sq.Toeplitz({-1: -1, 0: 2, 1: -1}, size=16)
    >>> [point.t_count for point in sq.sweep(A, "size", [2**10, 2**20], methods=["best"])]
    [40, 80]
    """
    parameter, progress = parameter_named(over), boolean(progress, "progress")
    if {"error": error, "max_qubits": options.get("max_qubits")}.get(over) is not None:
        raise InputError(f"{over} is both swept and given; put it among the values instead.")
    if decay is not None and (over != "bandwidth" or callable(matrix)):
        raise InputError("decay only widens a matrix in a sweep over bandwidth; leave it out.")
    if decay is not None and (decay := real(decay, "decay")) < 0:
        raise InputError(f"decay is {brief(decay)}; give a real number, 0 or more.")
    if not callable(matrix):
        checked_matrix(matrix)
    if task is None and over in TASKS:
        task = parameter.task(parameter.defaults[0])
    if hardware is None and over == "physical_error":
        hardware = Hardware()
    study = Study.of(task, error, hardware, queries, options, objective)
    names = _checked_methods(study, over, methods)
    if values is None:
        values = parameter.defaults or _default_values(study, matrix, over, decay)
    values = _listed(values, "values", "numbers")
    # Every value is checked before the first is costed.
    cases = [_case(study, matrix, parameter, value, decay) for value in values]
    matrices = [sized for _, _, sized in cases]
    study.on_record()
    current().settle(values=[value for value, _, _ in cases], methods=names)
    if over == "error":
        current().settle(error=None)
    if callable(matrix):
        current().settle(matrix=matrices[0], matrices=matrices)
    jobs: Iterable[Any] = list(itertools.product(cases, names))
    if progress:
        jobs = tracked(jobs, f"Sweeping {over}", in_notebook=True)
    points = [
        Point(value=value, **attrs.asdict(asked.row(sized, name), recurse=False))
        for (value, asked, sized), name in jobs
    ]
    if over == "size" and any(len(m.axes) > 1 and m.axes[0] == value for value, _, m in cases):
        parameter = attrs.evolve(parameter, label=f"{parameter.label} of each axis")
    return Sweep(
        over=over,
        title=_title(study, parameter, matrices),
        rotation_pricing=study.settings.rotation_pricing,
        rows=tuple(points),
        notes=notes_of(points, *matrices),
        study=study,
        parameter=parameter,
    )


def _checked_methods(study: Study, over: str, methods: Any) -> list[str]:
    if methods is None:
        return study.routes if len(study.routes) > 1 or over == "max_qubits" else study.methods
    return list(dict.fromkeys(map(study.checked_method, _listed(methods, "methods", "names"))))


def _listed(given: Any, name: str, items: str) -> tuple[Any, ...]:
    return listed(given, name, items, least=1, most=MAX_VALUES, any_order=True)


def _default_values(study: Study, matrix: Any, over: str, decay: float | None) -> list[Any]:
    if over == "size":
        least = _least_exponent(matrix)
        return [2**exponent for exponent in range(least, least + 17, 2)]
    if over == "physical_error" and study.hardware:
        low, high = study.hardware.machine.physical_errors or (0, 1)
        return [error for error in _PHYSICAL_ERRORS if low <= error <= high] or [
            study.hardware.physical_error
        ]
    if callable(matrix):
        raise InputError(f"A function has no default range of {over}; give values.")
    if over == "bandwidth":
        widest = max(bandwidth_of(matrix), 0 if decay is None else 32)
        return sorted({*(2**k for k in range(widest.bit_length())), widest})
    unlimited = study.row(_concrete(matrix), "best")
    if unlimited.reason:
        raise InputError(f"No method fits the {matrix}: {unlimited.reason}")
    least = matrix.qubits if study.task else _fewest_qubits(study, matrix, unlimited)
    # Closest together at the narrow end, where each qubit saves the most.
    span = max(0, unlimited.qubits - least) + 1
    return sorted({least - 1 + round(span ** (i / 15)) for i in range(16)})


def _fewest_qubits(study: Study, matrix: Matrix, unlimited: Any) -> int:
    """The least limit that one query can meet, by the method that is cheapest without a limit."""
    least = matrix.qubits
    while least < unlimited.qubits:
        settings = study.within(least).settings
        try:
            Request(matrix, unlimited.encoding, study.error, settings).encode()
            break
        except NotApplicable as refusal:
            least = max(least + 1, refusal.qubits if isinstance(refusal, TooWide) else 0)
    return least


def _least_exponent(matrix: Any) -> int:
    """The first even exponent from 4 on whose size has room for the matrix's offsets."""
    for exponent in range(4, _MAX_FIRST_EXPONENT, 2):
        with contextlib.suppress(InputError):
            matrix(2**exponent) if callable(matrix) else matrix.resized(2**exponent)
            return exponent
    return _MAX_FIRST_EXPONENT


def _concrete(matrix: Any) -> Matrix:
    if checked_matrix(matrix).is_symbolic:
        raise InputError(f"A sweep needs a number for the size, not {matrix.size}; give one.")
    return matrix


def _case(
    study: Study, matrix: Any, parameter: Parameter, value: Any, decay: float | None
) -> tuple[Any, Study, Matrix]:
    """The value as a Python number, and the study and matrix that it stands for."""
    over = parameter.name
    if over == "error":
        study = attrs.evolve(study, error=value)
        value = study.error
    elif over == "physical_error" and study.hardware:
        hardware = attrs.evolve(study.hardware, physical_error=value)
        study, value = attrs.evolve(study, hardware=hardware), hardware.physical_error
    elif parameter.task:
        if not isinstance(study.task, parameter.task):
            raise InputError(
                f"The task ({study.task or 'one query'}) has no {over} to sweep; give "
                f"task={parameter.task.__name__}(...)."
            )
        study = attrs.evolve(study, task=attrs.evolve(study.task, **{over: value}))
        value = getattr(study.task, over)
    else:
        value = integer(value, over, least=0 if over == "bandwidth" else 1)
    if over == "max_qubits":
        study = study.within(value)
    if callable(matrix):
        matrix = matrix(value)
    elif over == "size":
        matrix = matrix.resized(value)
    elif over == "bandwidth":
        matrix = rebanded(_concrete(matrix), value, decay)
    return value, study, _concrete(matrix)


def _title(study: Study, parameter: Parameter, matrices: Sequence[Matrix]) -> str:
    """It names only what holds at every value."""
    titles = [{matrix.title(sized) for matrix in matrices} for sized in (True, False)]
    families = " or ".join(dict.fromkeys(type(matrix).__name__ for matrix in matrices))
    name = next((found.pop() for found in titles if len(found) == 1), families)
    if len({matrix.axes for matrix in matrices}) > 1 and len(matrices[0].axes) > 1:
        name += f" on {len(matrices[0].axes)} axes"
    elif name == families and len({matrix.size for matrix in matrices}) == 1:
        name = str(matrices[0])
    task = parameter.task.name if parameter.task else study.question
    return f"{name}; {task}" + f"; error {study.error:g}" * (parameter.name != "error")
