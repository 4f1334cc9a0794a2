"""The circuit of a right-hand side: |0> → b on `system`, with its flags at 0."""

from functools import cached_property, lru_cache

import attrs

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.search import Request
from sth_qualtran.errors import NotApplicable
from sth_qualtran.gates.preparation.rotation_tree import cheapest_state
from sth_qualtran.gates.preparation.uniform import Uniform
from sth_qualtran.gates.qsvt import FixedPointSearch, Subspace
from sth_qualtran.matrices.grid import Stencil
from sth_qualtran.matrices.values import index_bits
from sth_qualtran.matrices.vectors import MAX_RHS_ENTRIES, RightHandSide
from sth_qualtran.polynomials.filters import WIDEST_GAP, filter_length
from sth_qualtran.recording import Circuit, Gadget, Settings, Uncharged, Wires, split

# A formula with more values is listed only if it cannot be fitted.
_FEW_VALUES = 2**12


@attrs.frozen(slots=False, cache_hash=True)
class ProductState(Gadget):
    """One state on each stretch of `system`, and then, if there is one, a diagonal on them all."""

    factors: tuple[Gadget, ...]
    diagonal: Block | None = None

    caption = "b"

    @cached_property
    def widths(self) -> dict[str, int]:
        qubits = sum(factor.widths["x"] for factor in self.factors)
        return {"system": qubits, "ancilla": self.diagonal.flags if self.diagonal else 0}

    @property
    def parts(self) -> tuple[Gadget, ...]:
        return (*self.factors, *filter(None, [self.diagonal]))

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        for factor, x in zip(self.factors, split(system, *(f.widths["x"] for f in self.factors))):
            c.call(factor, x)
        if self.diagonal:
            c.call(self.diagonal, system, ancilla)


@attrs.frozen(slots=False, cache_hash=True)
class AmplifiedState(Gadget):
    """The part of `state` whose flags are 0, up to a global phase, within `distance`.

    Fixed-point search needs only a lower bound on that part's amplitude, so no value is listed.
    """

    state: ProductState
    amplitude: float
    distance: float

    caption = "b"

    @property
    def widths(self) -> dict[str, int]:
        return self.state.widths

    @property
    def parts(self) -> tuple[Gadget, ...]:
        return self.state.parts

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        wires = range(len(system + ancilla))
        # It leaves at most twice the ripple of the probability behind.
        length = filter_length(self.amplitude, self.distance**2 / 10) | 1
        search = FixedPointSearch(
            self.state, Subspace(wires), Subspace(wires[len(system) :]), self.amplitude, length
        )
        c.charge(self.distance / 2 + 2 * self.state.tally.rounding / self.amplitude)
        c.call(Uncharged(search), system, ancilla)


Preparation = ProductState | AmplifiedState


@lru_cache(maxsize=4)
def preparation(rhs: RightHandSide, settings: Settings) -> Preparation:
    """The cheapest circuit whose charges stay within the tolerance."""
    if rhs.is_uniform:
        return ProductState(_uniform(rhs, settings))
    if rhs.formula is None:
        return _listed(rhs, settings)
    values = sum(rhs.axes) if rhs.products else rhs.size
    found: list[Preparation] = [_listed(rhs, settings)] if values <= _FEW_VALUES else []
    try:
        found.append(_amplified(rhs, settings))
    except NotApplicable:
        if values > MAX_RHS_ENTRIES:
            raise
    return min(found or [_listed(rhs, settings)], key=settings.price)


def _uniform(rhs: RightHandSide, settings: Settings) -> tuple[Gadget, ...]:
    return tuple(Uniform(index_bits(length), length, settings.cost_model) for length in rhs.axes)


def _listed(rhs: RightHandSide, settings: Settings) -> ProductState:
    if rhs.formula is not None and rhs.products:
        each, (factors,) = settings.share(len(rhs.axes)), rhs.products
        trees = (cheapest_state(index_bits(len(f)), dict(enumerate(f)), each) for f in factors)
        return ProductState(tuple(trees))
    grid = Stencil({(0,) * len(rhs.axes): 1}, rhs.axes)
    values = rhs.points or dict(enumerate(rhs.array))
    amplitudes = {grid.basis_index(row): value for row, value in values.items()}
    return ProductState((cheapest_state(grid.qubits, amplitudes, settings),))


def _amplified(rhs: RightHandSide, settings: Settings) -> AmplifiedState:
    assert rhs.formula is not None
    if not rhs.least_mean:
        raise NotApplicable(
            "no lower bound on the norm of the right-hand side's formula was found",
            "give a formula that varies less from point to point, or a smaller size",
        )
    exact = settings.with_exact_adder()
    mean, error = (
        rhs.least_mean * rhs.formula.norm_bounds()[1],
        settings.tolerance * rhs.least_mean / 8,
    )
    while True:
        encoding = Request(rhs.formula, "best", error, exact.evolve(variant=None)).encode()
        amplitude = min(mean / encoding.alpha, WIDEST_GAP) - encoding.tally.rounding
        if 4 * encoding.tally.rounding <= settings.tolerance * amplitude:
            state = ProductState(_uniform(rhs, settings), encoding.block)
            return AmplifiedState(state, amplitude, settings.tolerance)
        error /= 4
