"""`evolve`: from a matrix, a time and an error to the circuit of exp(−i·time·A)."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import attrs

from sth_qualtran.algorithms.encoding_choice import (
    FAR_CHEAPER,
    FEW_T_GATES,
    cheapest_route,
    checked_settings,
)
from sth_qualtran.algorithms.evolution.base import TimeEvolution, spare_error
from sth_qualtran.algorithms.evolution.qsp import qsp_evolution
from sth_qualtran.algorithms.evolution.spectral import spectral_evolution
from sth_qualtran.algorithms.evolution.split_operator import SPLIT_OPERATOR
from sth_qualtran.algorithms.evolution.trotter import trotter_evolution
from sth_qualtran.algorithms.evolution.trotter_error import ORDERS
from sth_qualtran.algorithms.hamiltonians import checked_hermitian, checked_time
from sth_qualtran.errors import InputError, brief, checked_error, integer, one_of
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Settings
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.terms.decomposition import FORMS

ROUTES = ("trotter", "qsp", "spectral")
# Beyond this many radians, a double does not hold the phase at all.
MAX_PHASE = 1e15


@public_call("Building the evolution", **Settings().options)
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
    its walk, by quantum signal processing; "spectral" is one diagonal in the Fourier basis, for
    circulants and grids. Padding states are left as they are. Counting the result takes no longer
    for a billion steps than for ten. Its `notes` say if another route is far cheaper.

    Args:
        matrix: A Hermitian matrix.
        time: Any real number.
        error: A bound on the difference, from all sources. `estimate` says in which norm.
        method: "trotter", "qsp", "spectral", or "best" for the one with the fewest T gates.
        order: For "trotter": 1, 2 or 4; by default the cheapest.
        decomposition: For "trotter": a method of `decompose`, or "split-operator"; by default
            the cheapest.
        encoding: For "qsp": a method of `block_encode`.
        options: The keyword options of `block_encode`. `max_qubits` limits the whole circuit.

    Registers:
        system: The state to evolve, its most significant qubit first.
        ancilla: The flags, which start at 0, if the route has any.

    Raises:
        InputError: If an argument is bad, the matrix is not Hermitian, or the route does not fit.

    >>> from sth_qualtran import Laplacian
    >>> evolution = evolve(Laplacian(64), time=1.0, error=1e-3, order=2)
    >>> evolution.method, evolution.steps, evolution.epsilon <= 1e-3
    ('trotter', 24, True)
    """
    evolution = by_route(matrix, time, error, method, order, decomposition, encoding, options)
    if method == "best":
        return evolution
    return attrs.evolve(evolution, advice=partial(_cheaper_routes, options))


def _cheaper_routes(options: dict[str, Any], own: TimeEvolution) -> tuple[str, ...]:
    prices, found = Settings.from_options(**options).cost_model, {}
    if (t_count := own.price(prices)) < FEW_T_GATES:
        return ()
    # A product formula can take minutes to lay out, and is hardly ever far cheaper.
    for route in (route for route in ROUTES[1:] if route != own.method):
        with suppress(InputError):
            other = by_route(own.matrix, own.time, own.error, route, None, "best", "best", options)
            found[route] = other.price(prices)
    return tuple(
        f"method={route!r} takes {price:,.0f} T gates, where this circuit takes {t_count:,.0f}."
        for route, price in found.items()
        if price == min(found.values()) <= FAR_CHEAPER * t_count
    )


def by_route(
    matrix: Matrix,
    time: float,
    error: float,
    method: str,
    order: int | None,
    decomposition: str,
    encoding: str,
    options: dict[str, Any],
) -> TimeEvolution:
    """`evolve`, with no notes on the other routes."""
    matrix = checked_hermitian(matrix, "Evolution")
    time, error = checked_time(time), checked_error(error)
    one_of(method, "method", (*ROUTES, "best"))
    one_of(decomposition, "decomposition", ("best", *FORMS, SPLIT_OPERATOR))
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
        "spectral": lambda: spectral_evolution(matrix, time, error, settings),
    }
    return cheapest_route(routes.values() if method == "best" else [routes[method]], settings)
