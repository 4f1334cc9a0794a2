"""The options that name a matrix, shared by every verb."""

import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import sth_qualtran as sq
from sth_qualtran.cli.command import flag, panel
from sth_qualtran.cli.inline import (
    parse_constants,
    parse_ends,
    parse_integer,
    parse_number,
    parse_shape,
    parse_size,
    parse_weights,
)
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
_INLINE = (*_BANDS, "laplacian", "diffusion", "diagonal", "operator", "checkerboard")
_ON_GRIDS = ("laplacian", "diffusion", "diagonal")
# The further options that each kind takes, if not just --size.
_TAKES = {
    "file": ("size", "boundary"),
    "laplacian": ("boundary", "spacing"),
    "diffusion": ("size", "boundary", "spacing", "start"),
    "diagonal": ("size", "spacing", "start"),
    "operator": (),
}


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    variable: Annotated[Text, _reading("Which array of a MATLAB, Octave or .npz file.", "NAME")] = (
        None
    )
    kind: Annotated[
        Text, _reading("What a few columns are: matrix, entries, edges or paulis.", "NAME")
    ] = None
    first_index: Annotated[int | None, _reading("Whether a list counts from 0 or 1.", "N")] = None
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
        Text,
        _option(
            "Weights by offset k = column - row: -1:-1,0:2,1:-1. A weight may be an array, "
            "1:[0 1;2 0]. Or a formula: 1/(1+abs(k)).",
            "K:W,...",
        ),
    ] = None
    circulant: Annotated[Text, _option("Likewise, wrapping around.", "K:W,...")] = None
    hankel: Annotated[Text, _option("Weights or a formula, by k = row + column.", "K:W,...")] = None
    anti_circulant: Annotated[Text, _option("Such weights, wrapping around.", "K:W,...")] = None
    laplacian: Annotated[Text, _option("The Laplacian on a grid: 1024x1024.", "NxN...")] = None
    diffusion: Annotated[Text, _option("-div(k grad), for this k in x, y, z.", "FORMULA")] = None
    diagonal: Annotated[
        Text, _option("A diagonal in x, y, z. It adds to --laplacian or --diffusion.", "FORMULA")
    ] = None
    operator: Annotated[Text, _option("Strings over IXYZHnm+-: XZ:0.5,n+:1j.", "S:W,...")] = None
    checkerboard: Annotated[Text, _option("Values by the parity of row + column.", "EVEN,ODD")] = (
        None
    )
    size: Annotated[
        Text,
        _option(
            "The dimension: 100, 2^20, 64x64 on a grid, or 2^M for costs in M. "
            "Makes a FILE of one column filter taps.",
            "N",
        ),
    ] = None
    boundary: Annotated[
        Text,
        _option(
            "dirichlet, periodic, neumann or robin=C; FIRST:LAST for two ends; commas per axis.",
            "ENDS",
        ),
    ] = None
    spacing: Annotated[
        Text, _option("The grid spacing, such as 0.1 or 20/2^20; commas per axis.", "H")
    ] = None
    start: Annotated[Text, _option("Where a formula's grid starts; commas per axis.", "X")] = None
    times: Annotated[Path | None, _option("Multiply on the right by this matrix.", "FILE")] = None
    dilation: Annotated[bool, _option("Take the Hermitian [[0, A], [A†, 0]] in its place.")] = False
    reading: FileOptions

    def matrix(self, error: float = 1e-10) -> sq.Matrix:
        """The matrix named. A file's is rounded no further than `error` allows."""
        matrix = self._named(error / (1 if self.times is None else 2))
        if self.times is not None:
            matrix @= sq.read_matrix(self.times, error=error / 2)
        return sq.dilation(matrix) if self.dilation else matrix

    def check_apart(self, output: Path) -> None:
        """Refuses to write over what is read."""
        if os.path.realpath(output) in map(os.path.realpath, filter(None, [self.file, self.times])):
            raise InputError(f"--output {str(output)!r} is the matrix file; name another.")

    def _named(self, error: float) -> sq.Matrix:
        given = [name for name in ("file", *_INLINE) if getattr(self, name) is not None]
        has_potential = given in (["laplacian", "diagonal"], ["diffusion", "diagonal"])
        given = given[:1] if has_potential else given
        if len(given) != 1:
            raise InputError(
                f"Got {' and '.join(map(_flag, given)) or 'no matrix'}; give one FILE, or one "
                f"of {', '.join(map(_flag, _INLINE))}."
            )
        (kind,) = given
        takes = _TAKES.get(kind, ("size",)) + ("start",) * has_potential
        for name in ("size", "boundary", "spacing", "start"):
            if getattr(self, name) is not None and name not in takes:
                raise InputError(f"{_flag(name)} does not go with {_flag(kind)}; leave it out.")
        is_grid = kind in _ON_GRIDS
        size = None if self.size is None or is_grid else parse_size(self.size)
        if self.file is not None:
            options = {"size": size, "boundary": self.boundary, **asdict(self.reading)}
            return sq.read_matrix(self.file, error=error, **options)
        if self.reading != FileOptions():
            raise InputError(
                f"The options for reading a file do not go with {_flag(kind)}; leave them out."
            )
        if kind not in ("laplacian", "operator") and self.size is None:
            raise InputError(
                f"{flag(kind)} needs the dimension too; add --size, such as --size 2^20."
            )
        return self._on_grid() if is_grid else self._inline(kind, getattr(self, kind), size)

    def _on_grid(self) -> sq.Matrix:
        name, lengths = ("--size", self.size) if self.size else ("--laplacian", self.laplacian)
        shape = parse_shape(lengths or "", name)
        spacing = _one_or_each(parse_constants(self.spacing or "1", "--spacing"))
        start = _one_or_each(parse_constants(self.start or "0", "--start"))
        ends = parse_ends(self.boundary or "dirichlet")
        boundary = ends * len(shape) if len(ends) == 1 else ends
        parts: list[sq.Matrix] = []
        if self.laplacian is not None:
            parts.append(sq.Laplacian(shape, spacing=spacing, boundary=boundary))
        if self.diffusion is not None:
            parts.append(
                sq.Diffusion(self.diffusion, shape, spacing=spacing, start=start, boundary=boundary)
            )
        if self.diagonal is not None:
            parts.append(
                sq.Diagonal.from_formula(self.diagonal, shape, spacing=spacing, start=start)
            )
        return sum(parts[1:], parts[0])

    def _inline(self, kind: str, text: str, size: Any) -> sq.Matrix:
        name = flag(kind)
        if kind == "operator":
            return sq.OperatorSum(parse_weights(text, name, lambda string, _: string.strip()))
        if kind in _BANDS:
            family = getattr(sq, _BANDS[kind])
            if ":" not in text and hasattr(family, "from_formula") and re.search("[a-zA-Z]", text):
                return family.from_formula(text, size)
            return family(parse_weights(text, name, parse_integer), size)
        if text.count(",") != 1:
            raise InputError(f"{name} has {brief(text)}; write two values, such as 1,-2.")
        even, odd = (parse_number(value, name) for value in text.split(","))
        return sq.Checkerboard(even, odd, size)


def _flag(name: str) -> str:
    return "a FILE" if name == "file" else flag(name)


def _one_or_each(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values
