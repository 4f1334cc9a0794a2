"""`from_array` and `read_matrix`: what reading finds, and real costs to settle its layout."""

import math
import os
from functools import lru_cache
from typing import Any

import attrs

from sth_qualtran.errors import MIN_ERROR, InputError, relative_error
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.progress import activity
from sth_qualtran.reading.arrays import candidates
from sth_qualtran.reading.files import identity_of, matrices_in
from sth_qualtran.reading.options import Options


@activity("Finding the structure")
def from_array(array: Any, *, error: float = 1e-10) -> Matrix:
    """The array as a structured matrix; of several that fit, the one likely cheapest to encode.

    The result A has ‖array − A‖ ≤ A.dropped ≤ error · ‖array‖ / 4 in the spectral norm. It is one
    of the families, or a Kronecker product or blocks of them, with a `Sparse` remainder if need be;
    or else `Sparse` alone. It keeps the descriptions that come close, and an encoding takes the
    cheapest. A rectangle is padded with zeros. `A.notes` say what was done.

    Args:
        array: A NumPy array, a SciPy sparse array or matrix of any format, or nested lists.
        error: The error that the encoding will be given. Up to a quarter of it, relative to the
            matrix's norm, goes to rounding noise away and to dropping small entries.

    Raises:
        InputError: The array is not a finite, nonzero matrix, or is past the limits on size.

    >>> from_array([[2, -1, 0], [-1, 2, -1], [0, -1, 2]])
    Toeplitz(diagonals={-1: -1.0, 0: 2.0, 1: -1.0}, size=3)
    """
    error = relative_error(error)
    return _cheapest(candidates(array, error), error)


@activity("Reading the matrix")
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
    kind: str | None = None,
    first_index: int | None = None,
) -> Matrix:
    """The matrix in a file, with its structure found as `from_array` finds it.

    Reads Matrix Market, Harwell-Boeing, NumPy, MATLAB and Octave files, text tables, lists of
    entries, edges, taps or Pauli labels, and operator text, compressed or not. The content decides
    the format. Nothing is unpickled or evaluated.

    Args:
        path: The file.
        error: The error that the encoding will be given; see `from_array`.
        variable: Which array of a MATLAB, Octave or .npz file to read, such as "Problem.A".
        header: Whether the first row of a table holds labels, where they look like entries.
        index_column: The same for its first column.
        decimal: The decimal mark, "." or ",", where the numbers do not show it.
        qubits: The width of an operator, if more than its highest index needs.
        size: Reads one row or column as filter taps, and gives their convolution this size:
            an integer, or `2**M` for a SymPy symbol `M`. For a list of entries or edges it is the
            size of the matrix, if that is more than the indices need.
        boundary: The ends of that convolution: "dirichlet" (default), "periodic" or "neumann".
        origin: The tap on the diagonal, counting from 0. By default the middle one, as in
            `numpy.convolve(x, taps, "same")`; 0 makes the filter causal. Of taps with
            indices it is an index, by default 0.
        kind: What a table of a few columns is, where it does not show: the "matrix" itself, its
            "entries", undirected "edges", or "paulis".
        first_index: Whether a list counts from 0 or 1; by default, its least index.

    Raises:
        InputError: The file is unreadable, ambiguous or too large. The message names the place
            and the option that settles it.

    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "band.csv")
    ...     _ = path.write_text("2,-1,0\\n-1,2,-1\\n0,-1,2")
    ...     read_matrix(path)
    Toeplitz(diagonals={-1: -1.0, 0: 2.0, 1: -1.0}, size=3)
    """
    error = relative_error(error)
    options = Options(
        variable, header, index_column, decimal, qubits, size, boundary, origin, kind, first_index
    )
    matrix = _cheapest(matrices_in(path, options, error), error)
    given = {name: value for name, value in attrs.asdict(options).items() if value is not None}
    return matrix._read_from({**identity_of(path), "error": error, **given})


def _cheapest(matrices: list[Matrix], error: float) -> Matrix:
    """An encoding keeps its matrix's layout, so between layouts the choice cannot wait for one."""
    if len(matrices) == 1:
        return matrices[0]
    return min(matrices, key=lambda m: _score(m, m._alternatives, max(error, MIN_ERROR)))


@lru_cache(maxsize=16)
def _score(matrix: Matrix, _alternatives: Any, error: float) -> float:
    # Most matrices have one layout, and reading those does not wait for Qualtran.
    from sth_qualtran.encodings.block_encode import block_encode
    from sth_qualtran.encodings.contest import rank
    from sth_qualtran.recording.cost_model import BEVERLAND

    try:
        return rank(block_encode(matrix, error=error), BEVERLAND)[0]
    except InputError:
        return math.inf
