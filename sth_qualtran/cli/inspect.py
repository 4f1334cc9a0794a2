"""`sth-qualtran inspect`."""

import itertools
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

import sth_qualtran as sq
from sth_qualtran.atomic import picture_format, save_figure
from sth_qualtran.cli.output import TableOptions
from sth_qualtran.cli.source import MatrixSource
from sth_qualtran.display import Table, number
from sth_qualtran.errors import InputError, brief, relative_error
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.reporting.report import Report

_MAX_SHOWN_WEIGHTS = 16
# Python refuses to print an integer of over 4,300 digits, in JSON too.
_MAX_EXACT_BITS = 14_000


def inspect(
    source: MatrixSource,
    table: TableOptions,
    error: Annotated[float, typer.Option(help="The error that rounding is charged to.")] = 1e-10,
    picture: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the matrix and its graph: .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Show a matrix's size, structure, padding, norm and remainder."""
    table.check(source)
    if picture is not None:
        picture_format(picture)
    matrix = source.matrix(relative_error(error))
    if matrix.is_symbolic:
        raise InputError("inspect needs a number for the size; give one such as 2^20.")
    report = _inspection(matrix)
    if picture is not None:
        save_figure(sq.picture(matrix), picture)
    table.write(report)


@attrs.frozen
class Remainder:
    """The entries that the structure does not explain, and an upper bound on their norm."""

    structure: str
    entries: int
    norm: float


@attrs.frozen(kw_only=True)
class Inspection(Report):
    """The matrix is `factor` × `structure` + `remainder`, up to `dropped` in spectral norm.

    The norm lies between `norm_bounds`; `norm` is set where they meet.
    """

    size: int | str
    padded_size: int | str
    qubits: int
    structure: str
    known_as: str | None
    factor: complex | float
    shape: tuple[int | str, ...]
    boundary: tuple[str, ...]
    is_hermitian: bool
    norm: float | None
    norm_bounds: tuple[float, float]
    remainder: Remainder | None
    dropped: float
    weights_by: str
    weights: dict[Any, complex | float]
    notes: tuple[str, ...]

    def tables(self) -> list[Table]:
        factor = "" if self.factor == 1 else f"{number(self.factor)} × "
        lower, upper = map(number, self.norm_bounds)
        remainder = "none"
        if rest := self.remainder:
            noun = "entry" if rest.entries == 1 else "entries"
            remainder = (
                f"{rest.structure}, {rest.entries:,} {noun}, norm at most {number(rest.norm)}"
            )
        rows = [
            ("size", _length(self.size)),
            ("structure", factor + ", ".join(filter(None, [self.structure, self.known_as]))),
            ("grid", " × ".join(map(_length, self.shape)) if len(self.shape) > 1 else None),
            ("boundary", ", ".join(self.boundary) or None),
            (
                "padding",
                "none" if self.size == self.padded_size else f"to {_length(self.padded_size)}",
            ),
            ("system qubits", self.qubits),
            ("Hermitian", self.is_hermitian),
            (
                "norm",
                f"{upper} (exact)" if self.norm is not None else f"{lower} to {upper} (bounded)",
            ),
            ("remainder", remainder),
            ("dropped", self.dropped),
        ]
        tables = [Table((), [row for row in rows if row[1] is not None])]
        notes = list(self.notes)
        if self.weights:
            shown = itertools.islice(self.weights.items(), _MAX_SHOWN_WEIGHTS)
            tables.append(Table((self.weights_by, "weight"), [(str(k), w) for k, w in shown]))
            if len(self.weights) > _MAX_SHOWN_WEIGHTS:
                notes.insert(0, f"--json lists all {len(self.weights):,} weights.")
        return [*tables[:-1], attrs.evolve(tables[-1], notes=notes)]


@public_call("Inspecting")
def _inspection(matrix: sq.Matrix) -> Inspection:
    # Imported late, so that --help does not wait for SciPy.
    from sth_qualtran.matrices.conditioning import sharp_norm

    structure, factor, rest = matrix.split_remainder()
    norm = sharp_norm(matrix)
    weights_by, weights = structure.named_weights()
    remainder = None
    if rest is not None:
        remainder = Remainder(type(rest).__name__, rest.entry_count, rest.norm_bounds()[1])
    return Inspection(
        size=_printable(matrix.size),
        padded_size=_printable(1 << matrix.qubits),
        qubits=matrix.qubits,
        structure=str(structure).partition(" of size")[0]
        if structure.is_implicit
        else type(structure).__name__,
        known_as=structure.known_as(),
        factor=_plain(factor),
        shape=tuple(map(_printable, matrix.axes)),
        boundary=tuple(map(_ends, getattr(structure, "boundary", ()))),
        is_hermitian=matrix.is_hermitian,
        norm=norm.upper if norm.is_exact else None,
        norm_bounds=(norm.lower, norm.upper),
        remainder=remainder,
        dropped=matrix.deviation,
        weights_by=weights_by,
        weights={_printable(key): _plain(weight) for key, weight in weights.items()},
        notes=matrix.reported_notes,
    )


def _ends(ends: Any) -> str:
    """As --boundary spells them."""
    if isinstance(ends, tuple):
        return ":".join(dict.fromkeys(map(_ends, ends)))
    return ends if isinstance(ends, str) else f"robin={ends.coefficient:g}"


def _plain(value: complex) -> complex | float:
    return value if value.imag else value.real


def _printable(value: Any) -> Any:
    return (
        brief(value) if isinstance(value, int) and value.bit_length() > _MAX_EXACT_BITS else value
    )


def _length(value: int | str) -> str:
    return brief(value) if isinstance(value, int) and value.bit_length() > 64 else number(value)
