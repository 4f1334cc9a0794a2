"""Which labels a matrix has."""

from sth_qualtran.encodings.methods.sunderhauf.band_labels import band_labels
from sth_qualtran.encodings.methods.sunderhauf.labels import Labels, SlotLabels
from sth_qualtran.encodings.methods.sunderhauf.listed_labels import (
    MAX_LISTED_ENTRIES,
    listed_labels,
)
from sth_qualtran.encodings.methods.sunderhauf.other_labels import (
    BoardLabels,
    FivePointLabels,
    TreeLabels,
)
from sth_qualtran.encodings.methods.sunderhauf.tridiagonal_labels import (
    ThreeFlagLabels,
    TridiagonalLabels,
)
from sth_qualtran.encodings.wrappers import require_full_ring
from sth_qualtran.errors import NotApplicable
from sth_qualtran.matrices import recognition
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.low_rank import Checkerboard
from sth_qualtran.recording import Settings


def slot_labels(matrix: Matrix, *, padded: bool) -> list[SlotLabels]:
    """Those of a band or a checkerboard. With `padded`, those that round the slots up come too."""
    if band := recognition.band_of(matrix):
        require_full_ring(band.size, band.wraps)
        exact = list(band_labels(band, padded=False))
        if padded and exact[-1].layout.sparsity < 1 << exact[-1].layout.slots:
            return [*exact, *band_labels(band, padded=True)]
        return [*exact]
    if board := recognition.checkerboard_of(matrix):
        return [BoardLabels(board, board.even, board.odd)]
    board = _board_without_corners(matrix)
    return [] if board is None else [BoardLabels(board, board.even, board.odd, True)]


def _board_without_corners(matrix: Matrix) -> Checkerboard | None:
    """The checkerboard that the matrix is, but for zeros at both ends of its diagonal."""
    last = matrix.size - 1
    structure, factor, remainder = matrix.split_remainder()
    if remainder is None:
        # Only then are the entries worth listing.
        if not isinstance(matrix, Sparse) or last < 2 or 2 * matrix.entry_count < last**2 - 4:
            return None
        even, corners = matrix.entry(1, 1), [(0, 0), (last, last)]
        if len(matrix.layout) > 1 or not even or any(matrix.entry(*place) for place in corners):
            return None
        filled = {**matrix.values, **dict.fromkeys(corners, even)}
        return recognition.checkerboard_of(Sparse(filled, matrix.size))
    board = recognition.checkerboard_of(structure)
    if board is None or not last:
        return None
    even, odd = factor * board.even, factor * board.odd
    if dict(remainder.entries()) != {(0, 0): -even, (last, last): -even}:
        return None
    return Checkerboard(even, odd, matrix.size)


def require_listed(matrix: Matrix, families: str) -> None:
    """Refuses a matrix whose pattern cannot be looked up; the scheme also takes `families`."""
    if not isinstance(matrix, Sparse):
        raise NotApplicable(f"it takes {families}, and any pattern given as a Sparse matrix")
    if matrix.entry_count > MAX_LISTED_ENTRIES:
        raise NotApplicable(
            f"it would look up a pattern of {matrix.entry_count:,} entries, and the limit is "
            f"{MAX_LISTED_ENTRIES:,}"
        )
    if all(row == column for row, column in matrix.values):
        raise NotApplicable(
            "it would be the same as sth, since a diagonal has no pattern to follow"
        )


def labellings(matrix: Matrix, settings: Settings) -> list[Labels]:
    """Every labelling that the base scheme has for the matrix, the Hermitian ones first."""
    if found := slot_labels(matrix, padded=True):
        return [*found]
    if stencil := recognition.five_point_of(matrix):
        return [FivePointLabels(matrix, stencil)]
    if tree := recognition.tree_of(matrix):
        return [TreeLabels(tree, tree.weights)]
    if (entries := recognition.tridiagonal_of(matrix)) is not None:
        circuits: list[Labels] = [ThreeFlagLabels(matrix, entries, form) for form in (True, False)]
        # All load the same large table and none beats the first, so the rest wait to be named.
        return [*circuits, TridiagonalLabels(matrix, entries)] if settings.variant else circuits[:1]
    require_listed(
        matrix,
        "Toeplitz, circulant, symmetric tridiagonal and checkerboard matrices, trees, "
        "2D Dirichlet Laplacians",
    )
    return [listed_labels(matrix)]
