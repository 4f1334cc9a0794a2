"""The options that name a matrix, shared by every verb."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import sth_qualtran as sq
from sth_qualtran.cli.command import flag, panel
from sth_qualtran.cli.inline import parse_integer, parse_number, parse_size, parse_weights
from sth_qualtran.errors import InputError, brief

_option = panel("A matrix without a file")
_reading = panel("Reading a file")
Text = str | None
_BANDS = {
    "toeplitz": "Toeplitz",
    "circulant": "Circulant",
    "hankel": "Hankel",
    "anti_circulant": "AntiCirculant",
}
_INLINE = (*_BANDS, "laplacian", "operator", "checkerboard")


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    variable: Annotated[Text, _reading("Which array of a .mat or .npz file.", "NAME")] = None
    header: Annotated[bool | None, _reading("Whether a table's first row is labels.")] = None
    index_column: Annotated[bool | None, _reading("Whether its first column is labels.")] = None
    decimal: Annotated[Text, _reading("The decimal mark, '.' or ','.", "MARK")] = None
    qubits: Annotated[int | None, _reading("The width of an OpenFermion operator.", "N")] = None
    origin: Annotated[
        int | None,
        _reading("Of filter taps (see --size), the one on the diagonal; 0 is causal.", "TAP"),
    ] = None


@dataclass(frozen=True, kw_only=True)
class MatrixSource:
    file: Annotated[Path | None, typer.Argument(help="A matrix file; its structure is found.")] = (
        None
    )
    toeplitz: Annotated[
        Text, _option("Weights by offset, column - row: -1:-1,0:2,1:-1.", "K:W,...")
    ] = None
    circulant: Annotated[Text, _option("Likewise, wrapping around.", "K:W,...")] = None
    hankel: Annotated[Text, _option("Weights by row + column.", "K:W,...")] = None
    anti_circulant: Annotated[Text, _option("Likewise, wrapping around.", "K:W,...")] = None
    laplacian: Annotated[Text, _option("The Laplacian on a grid: 1024x1024.", "NxN...")] = None
    operator: Annotated[Text, _option("Strings over IXYZHnm+-: XZ:0.5,n+:1j.", "S:W,...")] = None
    checkerboard: Annotated[Text, _option("Values by the parity of row + column.", "EVEN,ODD")] = (
        None
    )
    size: Annotated[
        Text,
        _option("The dimension: 100, 2^20, or 2^M for formulas. Makes a FILE filter taps.", "N"),
    ] = None
    boundary: Annotated[
        Text, _option("dirichlet, periodic or neumann; commas per axis.", "ENDS")
    ] = None
    spacing: Annotated[Text, _option("The Laplacian's grid spacing; commas per axis.", "H")] = None
    reading: FileOptions

    def matrix(self, error: float = 1e-10) -> sq.Matrix:
        """The matrix named. A file's is rounded no further than `error` allows."""
        given = [name for name in ("file", *_INLINE) if getattr(self, name) is not None]
        if len(given) != 1:
            raise InputError(
                f"Got {' and '.join(map(_flag, given)) or 'no matrix'}; give one FILE, or one "
                f"of {', '.join(map(_flag, _INLINE))}."
            )
        (kind,) = given
        takes = {"file": ("size", "boundary"), "laplacian": ("boundary", "spacing"), "operator": ()}
        for name in ("size", "boundary", "spacing"):
            if getattr(self, name) is not None and name not in takes.get(kind, ("size",)):
                raise InputError(f"{_flag(name)} does not go with {_flag(kind)}; leave it out.")
        size = None if self.size is None else parse_size(self.size)
        if self.file is not None:
            options = {"size": size, "boundary": self.boundary, **asdict(self.reading)}
            return sq.read_matrix(self.file, error=error, **options)
        if self.reading != FileOptions():
            raise InputError(
                f"The options for reading a file do not go with {_flag(kind)}; leave them out."
            )
        return self._inline(kind, getattr(self, kind), size)

    def _inline(self, kind: str, text: str, size: Any) -> sq.Matrix:
        name = flag(kind)
        if kind == "operator":
            return sq.OperatorSum(parse_weights(text, name, lambda string, _: string.strip()))
        if kind == "laplacian":
            spacing = [parse_number(h, "--spacing") for h in (self.spacing or "1").split(",")]
            return sq.Laplacian(
                [parse_size(length, name) for length in re.split("[x×,]", text)],
                spacing=_one_or_each([h if h.imag else h.real for h in spacing]),
                boundary=_one_or_each((self.boundary or "dirichlet").split(",")),
            )
        if size is None:
            raise InputError(f"{name} needs the dimension too; add --size, such as --size 2^20.")
        if kind in _BANDS:
            return getattr(sq, _BANDS[kind])(parse_weights(text, name, parse_integer), size)
        if text.count(",") != 1:
            raise InputError(f"{name} has {brief(text)}; write two values, such as 1,-2.")
        even, odd = (parse_number(value, name) for value in text.split(","))
        return sq.Checkerboard(even, odd, size)


def _flag(name: str) -> str:
    return "a FILE" if name == "file" else flag(name)


def _one_or_each(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values
