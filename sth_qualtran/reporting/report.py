"""The base of every result, and the formats that it is written in."""

from __future__ import annotations

import abc
import json
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from sth_qualtran.atomic import replacing, writable
from sth_qualtran.display import Table
from sth_qualtran.errors import one_of
from sth_qualtran.reporting.latex import latex_text
from sth_qualtran.reporting.provenance import Provenance, as_lines, current
from sth_qualtran.reporting.references import bibtex
from sth_qualtran.reporting.table_text import csv_text, markdown_text
from sth_qualtran.reporting.versions import NAME


@attrs.frozen(slots=False, eq=False)
class Report(abc.ABC):
    """A result. `print` and Jupyter show its tables, and every file also says how it was made."""

    provenance: Provenance = attrs.field(factory=current, kw_only=True, eq=False, repr=False)

    @abc.abstractmethod
    def tables(self) -> list[Table]: ...

    def caption(self) -> str:
        """What it is about, above a table or a figure."""
        return self.provenance.title

    def fields(self) -> dict[str, Any]:
        """`to_dict` without the provenance, which a result inside another does not repeat."""
        return _fields(self)

    def record(self) -> dict[str, Any]:
        """The provenance as plain data."""
        return self.provenance.record(self.fields())

    def to_dict(self) -> dict[str, Any]:
        """The fields under their Python names, and "provenance"; ready for `json.dumps`."""
        fields = self.fields()
        return fields | {"provenance": self.provenance.record(fields)}

    def records(self) -> list[dict[str, Any]]:
        """One flat dictionary per line, ready for `pandas.DataFrame`."""
        return [_flat(self.fields())]

    def to_csv(self) -> str:
        """The `records` at full precision, with the pricing and the notes on every line.

        The provenance is JSON, on the first line alone.
        """
        context = {"notes": " ".join(getattr(self, "notes", ())), "provenance": None}
        if pricing := getattr(self, "rotation_pricing", None):
            context = {"rotation_pricing": pricing} | context
        first, *rest = (record | context for record in self.records())
        return csv_text([first | {"provenance": json.dumps(self.record())}, *rest])

    def to_markdown(self) -> str:
        return markdown_text(self.tables(), as_lines(self.record()))

    def to_latex(self) -> str:
        """A float that needs booktabs, and cites the entries of `to_bibtex`."""
        return latex_text(self.tables(), self.caption(), self.record())

    def to_bibtex(self) -> str:
        """Entries for the software, and for the methods, pricing and machine that were used."""
        return bibtex(self.record()["references"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .txt, .json, .csv, .md, .tex or .bib file, by the suffix of `path`."""
        text = FORMATS[format_of(path)](self)
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.tables()))

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self.tables())


# What a result falls back on if it was pickled before results had one.
Report.provenance = Provenance()  # type: ignore[misc]
Report.provenance.versions = {NAME: "unknown"}

FORMATS: dict[str, Callable[[Report], str]] = {
    "table": lambda report: "\n".join([str(report), "", *as_lines(report.record()), ""]),
    "json": lambda report: json.dumps(report.to_dict(), indent=2, allow_nan=False) + "\n",
    "csv": Report.to_csv,
    "markdown": Report.to_markdown,
    "latex": Report.to_latex,
    "bibtex": Report.to_bibtex,
}
_SUFFIXES = dict(zip((".txt", ".json", ".csv", ".md", ".tex", ".bib"), FORMATS))


def format_of(path: str | os.PathLike[str]) -> str:
    return _SUFFIXES[one_of(writable(path).suffix.lower(), "table suffix", _SUFFIXES)]


def _flat(plain: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """With a dot between a key and those inside it, and a list as its JSON."""
    flat: dict[str, Any] = {}
    for key, value in plain.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = json.dumps(value) if isinstance(value, list) else value
    return flat


def _fields(value: Any) -> dict[str, Any]:
    shown = (field for field in attrs.fields(type(value)) if field.repr)
    return {field.name: jsonable(getattr(value, field.name)) for field in shown}


def jsonable(value: Any) -> Any:
    """Plain data. A complex number becomes [real, imaginary], a formula its text."""
    if isinstance(value, Report):
        return value.fields()
    if attrs.has(type(value)):
        return _fields(value)
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if value is None or isinstance(value, str | bool):
        return value
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if isinstance(value, Sequence):
        return [jsonable(item) for item in value]
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    return [value.real, value.imag] if isinstance(value, complex) else str(value)
