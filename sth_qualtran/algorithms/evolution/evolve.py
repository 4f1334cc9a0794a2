"""`evolve`: from a matrix, a time and an error to the circuit of exp(−i·time·A)."""

from collections.abc import Callable
from typing import Any

from sth_qualtran.algorithms.encoding_choice import cheapest_route, checked_settings
from sth_qualtran.algorithms.evolution.base import TimeEvolution, spare_error
from sth_qualtran.algorithms.evolution.qsp import qsp_evolution
from sth_qualtran.algorithms.evolution.trotter import trotter_evolution
from sth_qualtran.algorithms.evolution.trotter_error import ORDERS
from sth_qualtran.algorithms.hamiltonians import checked_hermitian, checked_time
from sth_qualtran.errors import InputError, brief, checked_error, integer, one_of
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.terms.decomposition import FORMS

ROUTES = ("trotter", "qsp")
# Beyond this many radians, a double does not hold the phase at all.
MAX_PHASE = 1e15


def evolve(
    matrix: Matrix,
    time: float,
    error: float = 1e-10,
    method: str = "trotter",
    *,
    order: int | None = None,
    decomposition: str = "best",
    encoding: str = "best",
    **options: Any,
) -> TimeEvolution:
    """A bloq that holds exp(−i·time·matrix) where its flags are 0, global phase included.

    "trotter" is a product formula over the matrix's terms; "qsp" is the Jacobi-Anger polynomial of
    its walk, by quantum signal processing. Padding states are left as they are. Counting the result
    takes no longer for a billion steps than for ten.

    Args:
        matrix: A Hermitian matrix.
        time: Any real number.
        error: A bound on the difference, from all sources. `estimate` says in which norm.
        method: "trotter", "qsp", or "best" for the one with fewer T gates.
        order: For "trotter": 1, 2 or 4; by default the cheapest.
        decomposition: For "trotter": a method of `decompose`; by default the cheapest.
        encoding: For "qsp": a method of `block_encode`.
        options: The keyword options of `block_encode`. `max_qubits` limits the whole circuit.

    Registers:
        system: The state to evolve, its most significant qubit first.
        ancilla: For "qsp" only: the flags, which start at 0.

    Raises:
        InputError: If an argument is bad, the matrix is not Hermitian, or the route does not fit.

    >>> from sth_qualtran import Laplacian
    >>> evolution = evolve(Laplacian(64), time=1.0, error=1e-3, order=2)
    >>> evolution.method, evolution.steps, evolution.epsilon <= 1e-3
    ('trotter', 24, True)
    """
    matrix = checked_hermitian(matrix, "Evolution")
    time, error = checked_time(time), checked_error(error)
    one_of(method, "method", (*ROUTES, "best"))
    one_of(decomposition, "decomposition", ("best", *FORMS))
    settings = checked_settings(encoding, options)
    if order is not None and (order := integer(order, "order")) not in ORDERS:
        raise InputError(f"order is {brief(order)}; choose 1, 2 or 4, or leave it out.")
    if not (phase := abs(time) * matrix.norm_bounds()[1]) <= MAX_PHASE:
        raise InputError(
            f"time × norm is {phase:.3g} and the limit is {MAX_PHASE:g}; use a shorter time."
        )
    if spare_error(matrix, time, error) <= error / 100:
        raise InputError(
            f"The matrix was rounded by {matrix.deviation:.3g}, which over time {time:g} leaves "
            f"nothing of error={error:g}; use a larger error, or read it with a smaller one."
        )
    routes: dict[str, Callable[[], TimeEvolution]] = {
        "trotter": lambda: trotter_evolution(matrix, time, error, order, decomposition, settings),
        "qsp": lambda: qsp_evolution(matrix, time, error, encoding, settings),
    }
    return cheapest_route(routes.values() if method == "best" else [routes[method]], settings)
