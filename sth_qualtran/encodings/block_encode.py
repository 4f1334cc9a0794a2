"""`block_encode`: from a matrix and a few options to the cheapest encoding."""

from __future__ import annotations

from typing import Any

import attrs

from sth_qualtran.encodings.contest import MIXED, Search
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.registry import METHODS
from sth_qualtran.encodings.symbolic import symbolic_encoding
from sth_qualtran.errors import InputError, NotApplicable, brief, checked_error, integer, one_of
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.recording.settings import ADDERS, PREPS, Style
from sth_qualtran.recording.tally import PRICINGS


def method_names() -> list[str]:
    """Every method but "best"."""
    return [*METHODS, MIXED]


@attrs.frozen(kw_only=True)
class Options:
    """The choices of `block_encode` besides the method and the error."""

    variant: str | None = None
    adder: str = "carry"
    prep: str = "best"
    max_qubits: int | None = None
    rotation_pricing: str = "beverland"

    def __attrs_post_init__(self) -> None:
        one_of(self.adder, "adder", ADDERS)
        one_of(self.prep, "prep", PREPS)
        one_of(self.rotation_pricing, "rotation_pricing", PRICINGS)
        if self.max_qubits is not None:
            integer(self.max_qubits, "max_qubits", least=1)


def block_encode(
    matrix: Matrix,
    method: str = "best",
    error: float = 1e-10,
    *,
    variant: str | None = None,
    adder: str = "carry",
    prep: str = "best",
    max_qubits: int | None = None,
    rotation_pricing: str = "beverland",
) -> Any:
    """A Qualtran `BlockEncoding` that holds `matrix` / alpha where its flags are 0.

    Args:
        matrix: What to encode.
        method: A method's name, or "best": the least alpha × (T count of the encoding and of one
            reflection about its flags), then the least alpha, then the fewest qubits.
        error: A bound on the spectral norm of matrix / alpha − block, from all sources.
        variant: One construction of the method, named as by `Encoding.variant`.
        adder: "carry", "cascade", "fourier" or "lookahead" (logarithmic depth).
        prep: How weights are loaded: "rotations", "dyadic", "alias", "phase-gradient" or "best".
        max_qubits: A limit on all qubits together, met by trading T gates for them.
        rotation_pricing: The price of a rotation when circuits are compared; see `estimate`.

    Returns:
        An `Encoding`. For a size 2**M, a bloq whose costs are formulas in M and that has no gates.

    Raises:
        InputError: If an argument is bad, or the method does not fit the matrix.

    >>> from sth_qualtran import Circulant
    >>> encoding = block_encode(Circulant({-1: -1, 0: 2, 1: -1}, size=2**20))
    >>> encoding.method, encoding.alpha, encoding.self_inverse
    ('shared-adder', 4.0, True)
    """
    options = Options(
        variant=variant,
        adder=adder,
        prep=prep,
        max_qubits=max_qubits,
        rotation_pricing=rotation_pricing,
    )
    error = checked_error(error)
    if not checked_matrix(matrix).is_symbolic:
        return encode(matrix, method, error, options)
    if max_qubits is not None:
        raise InputError(f"max_qubits cannot hold at every size {matrix.size}; leave it out.")

    def at_size(sized: Matrix, like: Encoding | None) -> Encoding:
        name = method if like is None else like.method
        pinned = options if like is None else attrs.evolve(options, variant=like.variant)
        search = searched(sized, name, error, pinned)
        if search.best is None:
            why = reason(search, name)
            # A count in the reason is that of this one size.
            counted = any(map(str.isdigit, why))
            raise NotApplicable(f"on {sized.qubits} qubits, {why}" if counted else why)
        return search.best

    try:
        return symbolic_encoding(matrix, at_size)
    except NotApplicable as refusal:
        raise NotApplicable(
            f"Method {method!r} cannot encode the {matrix}: {refusal}. Use a number or 'best'."
        ) from None


def encode(matrix: Matrix, method: str, error: float, options: Options) -> Encoding:
    """`block_encode` for callers whose error is a share of a larger budget, however small."""
    search = searched(matrix, method, error, options)
    if search.best is None:
        raise NotApplicable(_refusal(search, method))
    return search.best


def searched(matrix: Matrix, method: str, error: float, options: Options) -> Search:
    """The finished search, whose `best` is None if the method has no circuit."""
    one_of(method, "method", ["best", *method_names()])
    names = method_names() if method == "best" else [method]
    spare = (
        error - matrix.deviation / max(matrix.norm_bounds()[0], 1e-300)
        if matrix.deviation
        else error
    )
    style = Style(max(spare, error / 8) / 2, options.adder, options.prep)
    search = Search(matrix, error, options.rotation_pricing, options.max_qubits, options.variant)
    search.run(names, style)
    return search


def reason(search: Search, method: str) -> str:
    """Why a search found nothing."""
    if search.narrowest is not None:
        return f"it needs at least {search.narrowest:,} qubits, over max_qubits={search.max_qubits}"
    if search.variant is not None and search.variants and search.variant not in search.variants:
        offered = ", ".join(map(repr, search.variants))
        return f"it has no variant {brief(search.variant)}, only {offered}"
    return search.reasons.get(method) or search.reasons.get("sth") or "it has no circuit for it"


def _refusal(search: Search, method: str) -> str:
    if search.narrowest is not None:
        way_out = "Raise max_qubits"
    elif "was rounded" in reason(search, method):
        way_out = "Use a larger error, or read the matrix with the error that you encode at"
    elif method == "best":
        way_out = "Use a smaller matrix, or leave the other options at their defaults"
    elif isinstance(search.matrix, GridMatrix | AntiBanded):
        way_out = "Use method 'shared-adder' or 'best'"
    else:
        way_out = "Use method 'best'"
    return (
        f"Method {method!r} cannot encode the {search.matrix}: {reason(search, method)}. {way_out}."
    )
