"""Files to structured matrices: tells the formats apart and names the file in every message."""

import lzma
import math
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sth_qualtran.errors import InputError, brief, relative_error
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.modes import MAX_LISTED
from sth_qualtran.reading.arrays import from_array, with_notes
from sth_qualtran.reading.formats.matlab import read_matlab
from sth_qualtran.reading.formats.matrix_market import BANNER, read_matrix_market
from sth_qualtran.reading.formats.numpy_files import read_npy, read_npz
from sth_qualtran.reading.formats.operators import OPENING, read_operator
from sth_qualtran.reading.formats.source import LineError, Source
from sth_qualtran.reading.formats.tables import read_table
from sth_qualtran.reading.options import SIZE_OPTION, TAP_OPTIONS, Options
from sth_qualtran.reading.taps import from_taps

Reader = Callable[[Source, Options], tuple[Any, list[str]]]

# What a message calls each format, and the options that it takes beside those of filter taps.
_FORMATS: dict[Reader, tuple[str, tuple[str, ...]]] = {
    read_matrix_market: ("a Matrix Market file", ("decimal",)),
    read_table: ("a text table", ("header", "index_column", "decimal")),
    read_npy: ("a .npy file", ()),
    read_npz: ("a .npz file", ("variable",)),
    read_matlab: ("a MATLAB file", ("variable",)),
}


def read_matrix(
    path: str | os.PathLike[str],
    *,
    error: float = 1e-10,
    variable: str | None = None,
    header: bool | None = None,
    index_column: bool | None = None,
    decimal: str | None = None,
    qubits: int | None = None,
    size: Any = None,
    boundary: str | None = None,
    origin: int | None = None,
) -> Matrix:
    """The matrix in a file, with its structure found as `from_array` finds it.

    Reads Matrix Market, .npy, .npz, MATLAB .mat, CSV, TSV, plain text and OpenFermion operator
    text, compressed or not. The content decides the format. Nothing is unpickled or evaluated.

    Args:
        path: The file.
        error: The error that the encoding will be given; see `from_array`.
        variable: Which array of a .mat or .npz file to read, such as "Problem.A".
        header: Whether the first row of a table holds labels, where they look like entries.
        index_column: The same for its first column.
        decimal: The decimal mark, "." or ",", where the numbers do not show it.
        qubits: The width of an operator, if more than its highest index needs.
        size: Reads one row or column as filter taps, and gives their convolution this size:
            an integer, or `2**M` for a SymPy symbol `M`.
        boundary: The ends of that convolution: "dirichlet" (default), "periodic" or "neumann".
        origin: The tap on the diagonal, counting from 0. By default the middle one, as in
            `numpy.convolve(x, taps, "same")`; 0 makes the filter causal.

    Raises:
        InputError: The file is unreadable, ambiguous or too large. The message names the place
            and the option that settles it.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "band.csv")
    ...     _ = path.write_text("2,-1,0\\n-1,2,-1\\n0,-1,2")
    ...     read_matrix(path)
    Toeplitz(diagonals={-1: -1.0, 0: 2.0, 1: -1.0}, size=3)
    """
    if not isinstance(path, str | os.PathLike) or "\0" in (name := os.fsdecode(path)):
        raise InputError(f"path must name a file, got {brief(path)}; for an array use from_array.")
    error = relative_error(error)
    options = Options(variable, header, index_column, decimal, qubits, size, boundary, origin)
    with _opened(name) as source:
        return _read(source, options, error)


def read_vector(name: str) -> Any:
    """The one row or column of numbers in a file, as an array."""
    with _opened(name) as source:
        array, _ = _reader(source)(source, Options())
        if sum(length > 1 for length in array.shape) > 1 or math.prod(array.shape) > MAX_LISTED:
            raise InputError(
                f"This is an array of shape {array.shape}; give one row or column of up to "
                f"{MAX_LISTED:,} numbers."
            )
        return array


@contextmanager
def _opened(name: str) -> Iterator[Source]:
    shown = name if name.isprintable() else ascii(name)
    try:
        yield Source(Path(os.path.expanduser(name)))
    except LineError as problem:
        raise InputError(f"{shown}, {problem}") from None
    except InputError as problem:
        raise InputError(f"{shown}: {problem}") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as problem:
        if cause := getattr(problem, "strerror", None):
            raise InputError(f"{shown}: {cause}; check the path and its permissions.") from None
        raise InputError(
            f"{shown}: The compressed file is damaged or truncated; copy or write it again."
        ) from None


def _read(source: Source, options: Options, error: float) -> Matrix:
    """Turns what the file's reader read into a matrix."""
    if _binary_reader(source) is None and OPENING.match(source.opening()):
        options.allow_only(("qubits",), "an operator file")
        return read_operator(source, options, error)
    reader = _reader(source)
    kind, accepted = _FORMATS[reader]
    options.allow_only((*accepted, *TAP_OPTIONS), kind)
    array, notes = reader(source, options)
    if options.size is not None:
        return with_notes(from_taps(array, options, error), notes)
    if array.ndim == 1:
        raise InputError(
            f"This is one list of {array.shape[0]:,} number(s), not a matrix; to read it as "
            f"filter taps, pass {SIZE_OPTION}."
        )
    return with_notes(from_array(array if array.ndim else [[array]], error=error), notes)


def _reader(source: Source) -> Reader:
    """The reader of an array, by the file's content."""
    if reader := _binary_reader(source):
        return reader
    is_named = ".mtx" in map(str.lower, source.path.suffixes[-2:])
    return read_matrix_market if is_named or BANNER.match(source.opening()) else read_table


def _binary_reader(source: Source) -> Reader | None:
    """The reader for a binary file; None for text."""
    head = source.head
    if head.startswith(b"\x93NUMPY"):
        return read_npy
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_npz
    if head.startswith(b"MATLAB") and b"MAT-file" in head[:32]:
        return read_matlab
    if head[:1] == b"\x80" and head[1:2] in (b"\x02", b"\x03", b"\x04", b"\x05"):
        raise InputError("This is a pickle, which is never loaded; save with numpy.save instead.")
    if source.encoding:
        return None
    if ".mat" in map(str.lower, source.path.suffixes[-2:]):
        return read_matlab  # version 4 has no signature
    raise InputError(
        "This binary file is in no known format; use Matrix Market, .npy, .npz, .mat or CSV."
    )
