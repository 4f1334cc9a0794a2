"""Which matrices have smooth values, and the circuits that each method has for them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache, singledispatch

import numpy as np

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.methods.borrowed import Borrowed, OncePerContest
from sth_qualtran.encodings.methods.fourier import MAX_EIGENVALUES
from sth_qualtran.encodings.methods.smooth.diagonals import diagonal_blocks
from sth_qualtran.encodings.methods.smooth.kernels import Kernel, kernel_blocks
from sth_qualtran.encodings.methods.smooth.special_forms import special_blocks
from sth_qualtran.encodings.wrappers import cropped
from sth_qualtran.errors import NotApplicable
from sth_qualtran.formulas.expressions import apply, variable
from sth_qualtran.formulas.forms import separated
from sth_qualtran.formulas.partitions import looks_smooth
from sth_qualtran.formulas.profile import Profile
from sth_qualtran.gates.preparation.lower_bounds import least_tree_t
from sth_qualtran.matrices.banded import AntiBanded, Banded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.diagonal import FormulaDiagonal
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.kernel import FormulaKernel
from sth_qualtran.matrices.values import is_full
from sth_qualtran.recording import Settings

# Listed values get a fit if they are this many, and fill this part of their diagonals or offsets.
_LEAST_LISTED, _LEAST_FILLED = 32, 1 / 16
# With more weights, `fourier` and its smaller alpha are out of reach.
_LONG_KERNEL = MAX_EIGENVALUES
_MAX_DIAGONALS, _MAX_CELLS = 64, 2**23


@singledispatch
def _diagonals(matrix: Matrix) -> Mapping[int, Profile]:
    """By row − column, each from its first entry; of a Hermitian matrix, the lower half."""
    return {}


@_diagonals.register
def _(matrix: FormulaDiagonal) -> Mapping[int, Profile]:
    return {0: matrix.profile}


@_diagonals.register
def _(matrix: Sparse) -> Mapping[int, Profile]:
    size = matrix.size
    if not _LEAST_LISTED <= size <= min(_MAX_CELLS, matrix.entry_count / _LEAST_FILLED):
        return {}
    rows, columns, values = matrix._by_column
    moves = np.unique(rows - columns).tolist()
    if len(moves) > min(_MAX_DIAGONALS, _MAX_CELLS // size) or (any(moves) and matrix.layout[1:]):
        return {}
    found = {}
    for move in (move for move in moves if move >= 0 or not matrix.is_hermitian):
        on, diagonal = rows - columns == move, np.zeros(size - abs(move), complex)
        diagonal[np.minimum(rows, columns)[on]] = values[on]
        is_real = not diagonal.imag.any() or (matrix.is_hermitian and not move)
        diagonal = (diagonal.real if is_real else diagonal).reshape(
            -1 if any(moves) else matrix.axes
        )
        if 2 * diagonal.size > size and not looks_smooth(diagonal):
            return {}
        found[move] = Profile.listing(diagonal)
    return found


@singledispatch
def _kernel(matrix: Matrix) -> Kernel | None:
    return None


@_kernel.register
def _(matrix: FormulaKernel) -> Kernel:
    wraps, is_reflected = matrix.kind == "Circulant", matrix.kind == "Hankel"
    values, (least, greatest) = matrix.kernel, matrix.span
    if -least > greatest:
        # An adjoint has the diagonal half way round a ring as −size / 2.
        k = variable(0)
        values = values.substituted([apply("where", apply("==", k, -least), least, k)])
    return Kernel(values, matrix.size, 2 * matrix.size, wraps, is_reflected, matrix.is_hermitian)


@_kernel.register(Banded | AntiBanded)
def _(matrix: Banded | AntiBanded) -> Kernel | None:
    by, weights = matrix.named_weights()
    reach, is_reflected = max(map(abs, weights)) + 1, by == "anti-diagonal"
    if len(weights) < max(_LEAST_LISTED, _LEAST_FILLED * reach) or matrix.size > 2**52:
        return None
    if matrix.wraps and not is_full(matrix.size) and (is_reflected or 4 * reach < matrix.size):
        return None
    # Negative offsets count from the end, and all that a side may read lie in between.
    values = np.zeros(8 * reach, complex)
    values[list(weights)] = list(weights.values())
    values = (
        values.real if not values.imag.any() or (is_reflected and matrix.is_hermitian) else values
    )
    if not looks_smooth(values[np.arange(min(weights), reach)]):
        return None
    table = Profile.listing(values).expression
    return Kernel(table, matrix.size, reach, matrix.wraps, is_reflected, matrix.is_hermitian)


# Several methods ask, and share the fit of one profile.
diagonals_of, kernel_of = lru_cache(maxsize=2)(_diagonals), lru_cache(maxsize=2)(_kernel)


def _may_toss_coins(matrix: Matrix, settings: Settings) -> bool:
    """They take as many flags as alias sampling, so listed values avoid them with it."""
    return matrix.is_implicit or settings.prep in ("best", "alias")


def _goes_by_axis(profile: Profile) -> bool:
    """Whether a formula is products that share no axis, which are far cheaper apart."""
    if len(profile.expression.axes) < 2 or (terms := separated(profile.expression)) is None:
        return False
    return sum(len(term.factors) for term in terms) == len(profile.expression.axes)


@OncePerContest
def own_blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    if not _may_toss_coins(matrix, settings):
        return
    if kernel := kernel_of(matrix):
        yield from kernel_blocks(kernel, settings)
    elif profiles := diagonals_of(matrix):
        special = [] if any(profiles) else list(special_blocks(profiles[0], settings))
        yield from (cropped(block, matrix.axes, settings, closed=True) for block in special)
        if not any(profiles) and _goes_by_axis(profiles[0]):
            return
        try:
            yield from diagonal_blocks(matrix, profiles, settings)
        except NotApplicable:
            if not special:
                raise


def outclasses_tables(matrix: Matrix, settings: Settings) -> bool:
    """Whether a long listed kernel has a fit that is cheaper than any table of its weights.

    Alias sampling of so many is dearer than every fit, and a tree of rotations has a quick bound.
    The methods' own bounds say the same, after minutes of sorting the weights.
    """
    return matrix.constant_diagonals > _LONG_KERNEL and _beats_any_tree(matrix, settings)


@lru_cache(maxsize=1)
def _beats_any_tree(matrix: Matrix, settings: Settings) -> bool:
    if not (kernel := kernel_of(matrix)):
        return False
    sizes = max((np.abs(profile.values()) for profile, _ in kernel.sides), key=len)
    with suppress(NotApplicable):
        for block in own_blocks(matrix, settings):
            return 2 * least_tree_t(np.arange(len(sizes)), sizes, settings) > settings.price(block)
    return False


def prep_scheme_blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    """A kernel's circuit is the PREP/UNPREP scheme, with one more way to load its weights."""
    if kernel_of(matrix):
        yield from (Borrowed(block, settings) for block in own_blocks(matrix, settings))


def base_scheme_blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    """Equal slots for the diagonals, with the polynomials as the oracle for their values."""
    if _may_toss_coins(matrix, settings) and any(profiles := diagonals_of(matrix)):
        yield from diagonal_blocks(matrix, profiles, settings, is_uniform=True)


@OncePerContest
def tuned_wan_blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    kernel = kernel_of(matrix) if _may_toss_coins(matrix, settings) else None
    if kernel is None or kernel.wraps or kernel.is_reflected:
        return
    if is_full(kernel.size) and 2 * kernel.reach > kernel.size:
        yield from kernel_blocks(kernel, settings, as_two_rings=True)


def wan_blocks(matrix: Matrix, settings: Settings) -> Iterator[Block]:
    yield from prep_scheme_blocks(matrix, settings)
    yield from tuned_wan_blocks(matrix, settings)
