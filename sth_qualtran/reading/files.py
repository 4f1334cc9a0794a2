"""Files to structured matrices: tells the formats apart and names the file in every message."""

import hashlib
import lzma
import math
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sth_qualtran.errors import InputError, brief
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.modes import MAX_LISTED
from sth_qualtran.matrices.values import Weights
from sth_qualtran.reading.arrays import candidates, checked_entries, with_notes
from sth_qualtran.reading.formats import coe, harwell_boeing, octave, operators, qiskit_text, unread
from sth_qualtran.reading.formats.cavity import is_cavity, read_cavity
from sth_qualtran.reading.formats.matlab import read_matlab
from sth_qualtran.reading.formats.matlab_hdf5 import read_matlab_hdf5
from sth_qualtran.reading.formats.matrix_market import BANNER, read_matrix_market
from sth_qualtran.reading.formats.numpy_files import read_npy, read_npz
from sth_qualtran.reading.formats.source import LineError, Source
from sth_qualtran.reading.formats.tables import read_table
from sth_qualtran.reading.lists.contents import Entries, Indexed
from sth_qualtran.reading.lists.recognition import array_as_list
from sth_qualtran.reading.options import (
    LIST_OPTIONS,
    SIZE_OPTION,
    TAP_OPTIONS,
    Options,
    VectorOptions,
)
from sth_qualtran.reading.strings import from_strings
from sth_qualtran.reading.structure.stored import real_if_possible
from sth_qualtran.reading.taps import from_taps

# It gives an array, `Entries`, `Indexed` values or the `Weights` of strings; and notes.
Reader = Callable[[Source, Options], tuple[Any, list[str]]]

_ARRAY_OPTIONS = (*TAP_OPTIONS, *LIST_OPTIONS)
_TABLE_OPTIONS = ("header", "index_column", "decimal")
# What a message calls each format, and the options that it takes.
_FORMATS: dict[Reader, tuple[str, tuple[str, ...]]] = {
    read_matrix_market: ("a Matrix Market file", ("decimal", *_ARRAY_OPTIONS)),
    read_table: ("a text table", (*_TABLE_OPTIONS, *_ARRAY_OPTIONS)),
    read_npy: ("a .npy file", _ARRAY_OPTIONS),
    read_npz: ("a .npz file", ("variable", *_ARRAY_OPTIONS)),
    read_matlab: ("a MATLAB file", ("variable", *_ARRAY_OPTIONS)),
    read_matlab_hdf5: ("a MATLAB file", ("variable", *_ARRAY_OPTIONS)),
    # It may be given the options of any table, since it once was read as one.
    octave.read_octave: ("an Octave file", ("variable", *_TABLE_OPTIONS, *_ARRAY_OPTIONS)),
    harwell_boeing.read_harwell_boeing: ("a Harwell-Boeing file", TAP_OPTIONS),
    read_cavity: ("a cavity file", TAP_OPTIONS),
    coe.read_coe: ("a .coe file", TAP_OPTIONS),
    operators.read_operator: ("an operator file", ("qubits",)),
    qiskit_text.read_qiskit: ("a sum of Pauli labels", ()),
}


def matrices_in(path: Any, options: Options, error: float) -> list[Matrix]:
    """The matrices that `read_matrix` chooses from."""
    with _opened(path) as source:
        content, notes = _content(source, options)
        if isinstance(content, Weights):
            options.allow_only(("qubits", "kind", *_TABLE_OPTIONS), "an operator")
            return with_notes([from_strings(content, error)], notes)
        if isinstance(content, Entries):
            content = content.array
        elif options.size is not None:
            return with_notes([from_taps(content, options, error)], notes)
        if options.boundary is not None or options.origin is not None:
            raise InputError("boundary and origin go with filter taps, and this is a matrix.")
        if content.ndim == 1:
            raise InputError(
                f"This is one list of {content.shape[0]:,} number(s), not a matrix; to read it as "
                f"filter taps, pass {SIZE_OPTION}."
            )
        return with_notes(candidates(content if content.ndim else [[content]], error), notes)


def identity_of(path: Any) -> dict[str, str]:
    """A file's name without its folder, and the hash of its bytes as they are stored."""
    with _opened(path) as source, source.path.open("rb") as stream:
        return {
            "name": source.path.name,
            "sha256": hashlib.file_digest(stream, "sha256").hexdigest(),
        }


def read_vector(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    header: bool | None = None,
    index_column: bool | None = None,
    decimal: str | None = None,
) -> np.ndarray:
    """The one row or column of numbers in a file, for the right-hand side of `solve`.

    It takes the formats of `read_matrix`, a table of indices and values, and the right-hand side of
    a Harwell-Boeing file.

    Args:
        path: The file.
        variable, header, index_column, decimal: As for `read_matrix`.

    Raises:
        InputError: The file is unreadable, ambiguous or too large, or holds no vector.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "b.csv")
    ...     _ = path.write_text("index,value\\n0,1.5\\n2,-1")
    ...     read_vector(path)
    array([ 1.5,  0. , -1. ])
    """
    options = VectorOptions(variable, header, index_column, decimal)
    with _opened(path) as source:
        array, _ = _content(source, options)
        if isinstance(array, Weights | Entries):
            raise InputError(
                "This is an operator or a list of its entries; give one row or column of numbers."
            )
        if isinstance(array, Indexed):
            if array.first != 0 and not (array.first == 1 and array.is_gapless):
                raise InputError(
                    f"The least index is {array.first}, which does not show where the vector "
                    "starts; count from 0, and list entry 0 even if it is zero."
                )
            array = array.values
        if sum(length > 1 for length in array.shape) > 1 or math.prod(array.shape) > MAX_LISTED:
            raise InputError(
                f"This is an array of shape {array.shape}; give one row or column of up to "
                f"{MAX_LISTED:,} numbers."
            )
        entries = checked_entries(array if array.ndim == 2 else array.reshape(1, -1))
        return real_if_possible(entries.toarray().ravel())


@contextmanager
def _opened(path: Any) -> Iterator[Source]:
    if not isinstance(path, str | os.PathLike) or "\0" in (name := os.fsdecode(path)):
        raise InputError(f"path must name a file, got {brief(path)}; for an array use from_array.")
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


def _content(source: Source, options: Options) -> tuple[Any, list[str]]:
    """What the file's reader reads or, if that is a list, what it lists."""
    reader = _binary_reader(source) or _text_reader(source)
    name, accepted = _FORMATS[reader]
    options.allow_only(accepted, name)
    content, notes = reader(source, options)
    # A table has been looked at already, with the names of its columns.
    if reader is not read_table and not isinstance(content, Weights):
        content, more = array_as_list(content, options) or (content, [])
        notes = notes + more
    if options.first_index is not None and not isinstance(content, Entries):
        raise InputError("first_index is for a list of entries or edges; leave it out.")
    return content, notes


def _text_reader(source: Source) -> Reader:
    opening = source.opening()
    if operators.OPENING.match(opening):
        return operators.read_operator
    if source.has_suffix(".mtx") or BANNER.match(opening):
        return read_matrix_market
    if octave.OPENING.search(source.start):
        return octave.read_octave
    if harwell_boeing.OPENING.match(source.start):
        return harwell_boeing.read_harwell_boeing
    if source.has_suffix(".coe") or coe.OPENING.search(source.start):
        return coe.read_coe
    if qiskit_text.OPENING.match(source.start.lstrip() + "\n") or qiskit_text.OPENING.match(
        opening + "\n"
    ):
        return qiskit_text.read_qiskit
    unread.refuse_text(source)
    return read_table


def _binary_reader(source: Source) -> Reader | None:
    """The reader for a binary file; None for text."""
    head = source.head
    if head.startswith(b"\x93NUMPY"):
        return read_npy
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_npz
    if head.startswith(b"MATLAB") and b"MAT-file" in head[:32]:
        return read_matlab_hdf5 if head.startswith(b"MATLAB 7.3") else read_matlab
    unread.refuse_binary(source)
    if is_cavity(source):
        return read_cavity
    if source.encoding:
        return None
    if source.has_suffix(".mat"):
        return read_matlab  # version 4 has no signature
    raise InputError(
        "This binary file is in no known format; use Matrix Market, .npy, .npz, .mat or CSV."
    )
