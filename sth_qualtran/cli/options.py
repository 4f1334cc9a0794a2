"""The options that verbs share: the circuit, the task and the machine."""

import re
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import attrs

import sth_qualtran as sq
from sth_qualtran.algorithms.tasks import TASKS, Task
from sth_qualtran.cli.command import FieldsOf, flag, panel
from sth_qualtran.cli.inline import parse_integer, parse_rhs
from sth_qualtran.cli.source import MatrixSource
from sth_qualtran.errors import InputError

_circuit = panel("The circuit")
_task = panel("The task (default: one query)")
machine_option = panel("The physical cost")
_ERROR = "The bound on A/alpha - block, in the norm that the report names"
_DEFAULTS = ", ".join(f"{kind.default_error:g} with {flag(name)}" for name, kind in TASKS.items())
_BUDGET = f"{_ERROR}; 1e-10. For a task, the budget of all sources; {_DEFAULTS}."
Error = Annotated[float, _circuit(f"{_ERROR}.")]


@dataclass(frozen=True, kw_only=True)
class CircuitOptions:
    """The keyword options of `block_encode` that apply to every method alike."""

    adder: Annotated[str, _circuit("carry, cascade, fourier or lookahead.")] = "carry"
    prep: Annotated[str, _circuit("best, rotations, dyadic, alias or phase-gradient.")] = "best"
    max_qubits: Annotated[int | None, _circuit("Trade T gates for qubits until it fits.")] = None
    rotation_pricing: Annotated[str, _circuit("beverland, fallback or ross-selinger.")] = (
        "beverland"
    )


@dataclass(frozen=True, kw_only=True)
class EncodingOptions(CircuitOptions):
    method: Annotated[str, _circuit("best, a method in `compare`, or a task's route.")] = "best"
    variant: Annotated[str | None, _circuit("One construction of that method.")] = None


@dataclass(frozen=True, kw_only=True)
class TaskOptions:
    """The task, if there is one, and the error."""

    error: Annotated[float | None, _circuit(_BUDGET)] = None
    task_fields: Annotated[dict[str, Any], FieldsOf(TASKS.values(), _task)]

    def task(self) -> Task | None:
        given = self.task_fields
        chosen = [name for name in TASKS if name in given]
        if len(chosen) > 1:
            raise InputError(f"{flag(chosen[0])} and {flag(chosen[1])} are two tasks; give one.")
        for name, kind in TASKS.items():
            if name not in given and (stray := given.keys() & attrs.fields_dict(kind)):
                raise InputError(
                    f"{flag(min(stray))} is for {kind.name}; add {flag(name)}, or leave it out."
                )
        if "rhs" in given:
            given = given | {"rhs": parse_rhs(given["rhs"])}
        return TASKS[chosen[0]](**given) if chosen else None

    def matrix(self, source: MatrixSource) -> sq.Matrix:
        kind = next((kind for name, kind in TASKS.items() if name in self.task_fields), Task)
        if self.error is None or (self.task_fields and self.error > kind.rounding):
            return source.matrix(kind.rounding)
        return source.matrix(self.error)

    def circuit(self, matrix: sq.Matrix, keywords: dict[str, Any]) -> Any:
        """The task's circuit, or else the block encoding, for these `EncodingOptions`."""
        # Imported late, so that --help does not wait for Qualtran.
        from sth_qualtran.studies.study import Study, task_circuit

        task, options = self.task(), dict(keywords)
        method = options.pop("method")
        study = Study.of(task, self.error, None, 1, options)
        if task is None:
            return sq.block_encode(matrix, method=method, error=study.error, **options)
        return task_circuit(matrix, task, _route(task, method), study.error, **options)


def _route(task: Any, method: str) -> str:
    """The method, or the route that one of the task's flags is for."""
    for field in attrs.fields(type(task)):
        if (route := field.metadata.get("route")) and getattr(task, field.name) is not None:
            if method not in ("best", route):
                raise InputError(f"{flag(field.name)} is for {route}, not {method!r}; omit it.")
            return route
    return method


@dataclass(frozen=True, kw_only=True)
class StudyOptions(TaskOptions):
    """The task, the error and the machine."""

    physical: Annotated[
        bool,
        machine_option("Add the surface-code cost, as any option here does.", None, "--physical"),
    ] = False
    hardware_fields: Annotated[dict[str, Any], FieldsOf([sq.Hardware], machine_option)]
    queries: Annotated[str | None, machine_option("How many queries run: 1000, 1e6; 1.", "N")] = (
        None
    )
    objective: Annotated[
        str, machine_option("What the circuit makes least; or qubit-hours.", "NAME")
    ] = "t-count"

    def keywords(self, circuit: CircuitOptions) -> dict[str, Any]:
        """The keyword arguments of `estimate`, `compare` and `sweep`."""
        is_physical = self.physical or self.hardware_fields or self.queries is not None
        is_physical = is_physical or self.objective != "t-count"
        machine = (
            sq.Hardware.willow if self.hardware_fields.get("model") == "willow" else sq.Hardware
        )
        return asdict(circuit) | {
            "task": self.task(),
            "error": self.error,
            "hardware": machine(**self.hardware_fields) if is_physical else None,
            "queries": 1 if self.queries is None else _count(self.queries),
            "objective": self.objective,
        }


def _count(text: str) -> int:
    if power := re.fullmatch(r"([0-9]{1,9})[eE]\+?([0-9]{1,2})", text.strip()):
        return int(power[1]) * 10 ** int(power[2])
    return parse_integer(text, "--queries")
