"""`block_encode`: from a matrix and a few options to the cheapest encoding."""

from typing import Any

from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.search import Objective, Request, search
from sth_qualtran.encodings.symbolic import symbolic_encoding
from sth_qualtran.errors import InputError, NotApplicable, checked_error
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.recording import Settings
from sth_qualtran.reporting.provenance import public_call


@public_call("Searching for the cheapest encoding")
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
        error: A bound on matrix / alpha − block, from all sources. It is on the spectral norm or,
            with rotations at the default pricing, on the average channel's diamond distance.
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
    settings = Settings.from_options(
        variant=variant,
        adder=adder,
        prep=prep,
        max_qubits=max_qubits,
        rotation_pricing=rotation_pricing,
    )
    error = checked_error(error)
    if not checked_matrix(matrix).is_symbolic:
        return search([Request(matrix, method, error, settings)], Objective()).encoding
    if max_qubits is not None:
        raise InputError(f"max_qubits cannot hold at every size {matrix.size}; leave it out.")

    def at_size(sized: Matrix, like: Encoding | None) -> Encoding:
        request = Request(sized, method, error, settings)
        try:
            return (request.evolve(like.method, variant=like.variant) if like else request).encode()
        except NotApplicable as refusal:
            # A count in the reason is that of this one size.
            where = f"on {sized.qubits} qubits, " * any(map(str.isdigit, refusal.reason))
            raise NotApplicable(where + refusal.reason) from None

    try:
        return symbolic_encoding(matrix, at_size)
    except NotApplicable as refusal:
        subject = f"Method {method!r} cannot encode the {matrix}"
        way_out = "use a number for the size" + ", or method 'best'" * (method != "best")
        raise NotApplicable(refusal.reason, way_out, subject) from None
