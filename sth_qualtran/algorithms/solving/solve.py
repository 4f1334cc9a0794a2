"""`solve`: from a matrix, a right-hand side and an error to the circuit of A⁻¹b."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from sth_qualtran.algorithms.encoding_choice import (
    EDGE,
    WHOLE,
    cheapest_algorithm,
    cheapest_route,
    checked_settings,
)
from sth_qualtran.algorithms.solving.inversion import EdgeInversion, InversePolynomial
from sth_qualtran.algorithms.solving.kernel_reflection import KernelReflection
from sth_qualtran.algorithms.solving.preparation import Preparation, preparation
from sth_qualtran.algorithms.solving.solution import (
    MATRIX_SHARE,
    POLYNOMIAL_SHARE,
    RHS_SHARE,
    Solution,
    spare_error,
    usable_error,
)
from sth_qualtran.algorithms.solving.spectral import SpectralInversion, inverse_block
from sth_qualtran.algorithms.solving.system import LinearSystem
from sth_qualtran.algorithms.spectral_choice import cheapest_spectral, require_any_encoding
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.errors import MIN_ERROR, InputError, NotApplicable, checked_error, one_of
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.matrices.spectrum import stiffness
from sth_qualtran.matrices.symbols import symbol_of
from sth_qualtran.recording import Settings
from sth_qualtran.reporting.provenance import public_call


@public_call("Building the solver", **Settings().options)
def solve(
    matrix: Matrix,
    rhs: Any,
    error: float = 1e-3,
    method: str = "best",
    *,
    kappa: float | None = None,
    solution_norm: float | None = None,
    encoding: str = "best",
    **options: Any,
) -> Solution:
    """A bloq that takes all zeros to the state A⁻¹b, normalised, where its flags are 0.

    Preparing b is part of it; reading the state out is not. `success_probability` is a lower bound
    on the chance that the flags are 0. Counting the result takes no longer at a large κ.

    Args:
        matrix: Any invertible matrix.
        rhs: b, at any scale: "uniform", the row of a point source, a list of numbers, a `State`,
            or a formula on the matrix's grid, as for `Diagonal.from_formula`.
        error: A bound on the distance from that state, up to a global phase, from all sources.
        method: "kernel-reflection", "inverse-polynomial", "edge-form", "spectral", or "best" for
            the one with the fewest T gates for each success.
        kappa: An upper bound on the matrix's norm over its least singular value. By default it
            comes from the structure or a sparse computation.
        solution_norm: ‖A⁻¹b‖ / ‖b‖, within 1%. By default it is found likewise.
        encoding: A method of `block_encode`.
        options: The keyword options of `block_encode`. `max_qubits` limits the whole circuit.

    Registers:
        system: The solution, its most significant qubit first. It starts at 0.
        ancilla: The flags, which start at 0.

    Raises:
        InputError: If an argument is bad, the matrix is singular, κ cannot be found, or the route
            does not fit.

    >>> from sth_qualtran import Laplacian
    >>> run = solve(Laplacian((1024, 1024)), "uniform", error=1e-6)
    >>> run.method, round(run.kappa), run.success_probability > 0.6
    ('spectral', 425803, True)
    """
    one_of(method, "method", (*ROUTES, "best"))
    settings, error = checked_settings(encoding, options), checked_error(error)
    system = LinearSystem.of(checked_matrix(matrix), rhs, kappa, solution_norm)
    if spare_error(matrix, system, error) < usable_error(error) / 10:
        raise InputError(
            f"The matrix was rounded by {matrix.deviation:.3g}, which at κ = {system.kappa:.3g} "
            f"leaves too little of error={error:g}; raise the error, or read it with a smaller one."
        )
    names = ROUTES if method == "best" else [method]
    routes = (partial(ROUTES[n], matrix, system, error, encoding, settings) for n in names)
    return cheapest_route(routes, settings)


def _by_queries(
    route: Any, matrix: Matrix, system: LinearSystem, error: float, method: str, settings: Settings
) -> Solution:
    """One route, on the encoding that makes it cheapest."""
    encoded, spare, firmness = matrix, spare_error(matrix, system, error), system.least
    if route is EdgeInversion:
        if not matrix.is_hermitian:
            raise NotApplicable("the edge form needs a Hermitian matrix", "use another route")
        # The sign is a global phase of the solution.
        encoded = -matrix if matrix.entry(0, 0).real < 0 else matrix
        # If A moves by at most r·A, then x moves by r·√(‖x‖ / least), whatever κ is.
        firmness = max(firmness, stiffness(encoded) * math.sqrt(system.least * system.norm.low))
    state = _prepared(system, spare, settings)

    def allowed(shift: float, alpha: float) -> float:
        if settings.adder == "fourier":
            # It is charged for each of up to 100 κ² queries.
            return MATRIX_SHARE * spare * (system.least / alpha) ** 2 / 1e3
        return MATRIX_SHARE * spare * min(1.0, firmness / alpha) / 2

    def solution(shift: float, encoding: Encoding) -> Solution:
        return route(
            matrix=matrix,
            error=error,
            max_qubits=settings.max_qubits,
            algorithm_error=POLYNOMIAL_SHARE * spare,
            system=system,
            encoding=encoding,
            shift=shift,
            state=state,
            firmness=firmness,
            settings=settings,
        )

    forms = [EDGE if route is EdgeInversion else WHOLE]
    overhead = int(settings.price(state)) * (route is KernelReflection)
    overhead += 2 * settings.cost_model.rotation()
    try:
        return cheapest_algorithm(
            encoded, method, settings, allowed, solution, forms, route is EdgeInversion, overhead
        )
    except NotApplicable:
        if (
            not matrix.is_implicit
            or (needed := allowed(0, matrix.norm_bounds()[1])) > 10 * MIN_ERROR
        ):
            raise
        raise NotApplicable(
            f"at κ = {system.kappa:.3g} it needs the entries to {needed:.0e} of their norm, finer "
            "than a formula is held in doubles",
            "use a larger error or a coarser grid",
        ) from None


def _in_fourier_basis(
    matrix: Matrix, system: LinearSystem, error: float, method: str, settings: Settings
) -> Solution:
    require_any_encoding(method)
    exact, spare = matrix.without_deviation(), spare_error(matrix, system, error)
    symbol, share = symbol_of(exact), POLYNOMIAL_SHARE * spare
    distance = share * (1 - share) * system.least * system.norm.low

    def solution(own: Settings) -> Solution:
        return SpectralInversion(
            matrix=matrix,
            error=error,
            max_qubits=settings.max_qubits,
            algorithm_error=share,
            system=system,
            state=_prepared(system, spare, settings),
            inverse=inverse_block(symbol, exact, system.least, distance, own),
        )

    return cheapest_spectral(solution, symbol, settings)


ROUTES: dict[str, Callable[..., Solution]] = {
    KernelReflection.method: partial(_by_queries, KernelReflection),
    InversePolynomial.method: partial(_by_queries, InversePolynomial),
    EdgeInversion.method: partial(_by_queries, EdgeInversion),
    SpectralInversion.method: _in_fourier_basis,
}


def _prepared(system: LinearSystem, spare: float, settings: Settings) -> Preparation:
    """Under a limit on qubits, the right-hand side takes a quarter of them as work qubits."""
    # An error in b along a singular vector of the least value counts for the most.
    tolerance = RHS_SHARE * spare * system.least * system.norm.low / 2
    work = settings.max_qubits and max(1, settings.max_qubits // 4)
    return preparation(system.rhs, settings.evolve(tolerance=tolerance, work=work, max_qubits=None))
