"""The settings of a circuit in the Fourier basis: its phase gradient, and its workspace."""

from collections.abc import Callable
from functools import partial

from sth_qualtran.algorithms.encoding_choice import Algorithm, cheapest_route
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.arithmetic.qft import gradient_choices
from sth_qualtran.matrices.symbols import Ring, Symbol
from sth_qualtran.recording import Settings


def cheapest_spectral(
    circuit: Callable[[Settings], Algorithm], symbol: Symbol, settings: Settings
) -> Algorithm:
    """The circuit of least price, with as many work qubits as `max_qubits` leaves room for."""
    if settings.variant is not None:
        raise NotApplicable("the spectral route has no variants", "leave variant out")
    limit, longest = settings.max_qubits, max(map(_transformed_length, symbol.rings))

    def narrowed(own: Settings) -> Algorithm:
        while True:
            found = circuit(own)
            if limit is None or found.tally.qubits <= limit:
                return found
            if own.work == 1:
                raise NotApplicable(
                    f"the spectral route needs {found.tally.qubits:,} qubits, over "
                    f"max_qubits={limit}",
                    "raise max_qubits",
                )
            own = own.evolve(work=own.work // 2 if own.work else limit)

    choices = gradient_choices(longest, settings.with_exact_adder())
    return cheapest_route((partial(narrowed, own) for own in choices), settings)


def _transformed_length(ring: Ring) -> int:
    """A ring that is no power of two is the corner of one of about twice its size."""
    if ring.is_exact:
        return ring.length
    return ring.length * (2 if ring.ends == "periodic" else 4)


def described(symbol: Symbol) -> str:
    sizes = dict.fromkeys(f"{ring.size:,}" for ring in symbol.rings)
    is_exact = all(ring.is_exact for ring in symbol.rings)
    rings = f"ring{'s' * (len(symbol.rings) > 1)} of {' and '.join(sizes)}"
    return rings + ", through larger circulants" * (not is_exact)


def require_any_encoding(encoding: str) -> None:
    """A task that is asked for one encoding must query it."""
    if encoding != "best":
        raise NotApplicable("the spectral route queries no encoding", "leave encoding out")
