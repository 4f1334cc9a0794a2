"""One method's figures, and what comparisons and sweeps, the lists of them, have in common."""

from __future__ import annotations

import abc
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from sth_qualtran.atomic import replacing
from sth_qualtran.costs.physical import PhysicalCost
from sth_qualtran.display import Report, Table
from sth_qualtran.errors import one_of
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.studies.table_text import csv_text, latex_text, markdown_text

_HEADINGS = {
    "t_count": "T count",
    "least_exponent": "from M",
    "algorithm_error": "algorithm error",
    "synthesis_error": "synthesis error",
    "toffolis": "Toffolis",
    "physical_qubits": "physical qubits",
    "code_distance": "distance",
    "failure_probability": "failure",
}
LOGICAL: tuple[str, ...] = ("alpha", "t_count", "toffolis", "rotations", "depth", "qubits", "score")
PHYSICAL = ("physical_qubits", "hours", "code_distance", "failure_probability")


@attrs.frozen(kw_only=True)
class Row:
    """What one method costs. If it does not apply, `reason` says why and the figures are None.

    The counts are those of `Estimate`, for one query or for the whole task.

    Attributes:
        rank: The place in a comparison, from 1; methods that tie share it.
        encoding: The method of the block encoding used, if one is.
        error: The bound reached by the circuit; for a task, `algorithm_error` plus
            `synthesis_error`, which includes rounded numbers.
        depth: None for a task, a symbolic size, or a circuit too long to walk through.
        score: alpha × (`t_count` + a reflection about the flags); None for a task.
        least_exponent: For a size 2**M, the least M that the formulas hold for.
        physical: The surface-code cost, if hardware was given.
    """

    rank: int | None = None
    method: str
    encoding: str | None = None
    variant: str | None = None
    alpha: Any = None
    t_count: Any = None
    toffolis: Any = None
    rotations: Any = None
    depth: int | None = None
    qubits: Any = None
    flag_qubits: Any = None
    score: Any = None
    error: float | None = None
    algorithm_error: float | None = None
    synthesis_error: float | None = None
    least_exponent: int | None = None
    physical: PhysicalCost | None = None
    reason: str | None = None
    notes: tuple[str, ...] = attrs.field(default=(), repr=False)

    def figure(self, name: str) -> Any:
        """A field, or one of the `PHYSICAL` fields of `physical`."""
        return getattr(self.physical, name, None) if name in PHYSICAL else getattr(self, name)

    def record(self) -> dict[str, Any]:
        """The fields without nesting, as a line of CSV."""
        record = {name: getattr(self, name) for name in attrs.fields_dict(Row)}
        del record["physical"], record["reason"], record["notes"]
        reason = self.reason or (self.physical and self.physical.reason)
        return record | {name: self.figure(name) for name in PHYSICAL} | {"reason": reason}


def filled(rows: Sequence[Row], names: Sequence[str]) -> list[str]:
    """The figures among `names` that some row has."""
    return [name for name in names if any(row.figure(name) is not None for row in rows)]


def notes_of(matrices: Iterable[Matrix], rows: Iterable[Row]) -> tuple[str, ...]:
    """Each note once."""
    sources: list[Matrix | Row] = [*matrices, *rows]
    return tuple(dict.fromkeys(note for source in sources for note in source.notes))


def heading(name: str) -> str:
    return _HEADINGS.get(name, name)


def remarks(labelled: Sequence[tuple[str, Row]]) -> list[str]:
    """What the physical costs have to say, each remark once, after the rows that it is about."""
    subjects: dict[str, dict[str, None]] = {}
    for label, row in labelled:
        if row.physical and row.physical.remark:
            subjects.setdefault(row.physical.remark, {})[label] = None
    return [f"{', '.join(labels)}: {remark}" for remark, labels in subjects.items()]


def refusals(lines: Sequence[tuple[str, str]]) -> list[Table]:
    return [Table(("method", "does not apply, because"), lines)] if lines else []


class Listing(Report):
    """A sequence of rows that can be written out in several formats."""

    rows: Sequence[Any]
    rotation_pricing: str
    notes: tuple[str, ...]

    @abc.abstractmethod
    def records(self) -> list[dict[str, Any]]:
        """One flat dictionary per line, ready for `pandas.DataFrame`."""

    def __iter__(self) -> Iterator[Any]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def to_csv(self) -> str:
        context = {"rotation_pricing": self.rotation_pricing, "notes": " ".join(self.notes)}
        return csv_text([record | context for record in self.records()])

    def to_markdown(self) -> str:
        return markdown_text(self.tables())

    def to_latex(self) -> str:
        return latex_text(self.tables())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .txt, .json, .csv, .md or .tex file, by the suffix of `path`."""
        text = FORMATS[format_of(path)](self)
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")


FORMATS: dict[str, Callable[[Listing], str]] = {
    "table": lambda listing: f"{listing}\n",
    "json": lambda listing: json.dumps(listing.to_dict(), indent=2, allow_nan=False) + "\n",
    "csv": Listing.to_csv,
    "markdown": Listing.to_markdown,
    "latex": Listing.to_latex,
}
_SUFFIXES = {".txt": "table", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}


def format_of(path: str | os.PathLike[str]) -> str:
    return _SUFFIXES[one_of(Path(path).suffix.lower(), "table suffix", _SUFFIXES)]
