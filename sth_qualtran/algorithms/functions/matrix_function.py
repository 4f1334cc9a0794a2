"""`matrix_function`: from a matrix, a formula and an error to a block encoding of f(A)."""

import cmath
import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import Any

import attrs
import numpy as np

from sth_qualtran.algorithms.encoding_choice import (
    EDGE,
    SPLIT,
    WHOLE,
    cheapest_algorithm,
    cheapest_route,
    checked_settings,
)
from sth_qualtran.algorithms.functions.function import FunctionOfMatrix
from sth_qualtran.algorithms.functions.polynomial_block import (
    PolynomialBlock,
    Terms,
    real_terms,
)
from sth_qualtran.algorithms.functions.power_series import PowerSeries
from sth_qualtran.algorithms.hamiltonians import HERMITIAN_WAY_OUT
from sth_qualtran.algorithms.spectral_choice import cheapest_spectral, require_any_encoding
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.composite import weighted_sum
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.spectral.diagonals import FEW_VALUES
from sth_qualtran.encodings.spectral.functions import exponential_block, function_block
from sth_qualtran.encodings.spectral.values import COMPLEX, steepness
from sth_qualtran.encodings.wrappers import Scaled, cropped
from sth_qualtran.errors import InputError, NotApplicable, checked_error, one_of
from sth_qualtran.formulas.expressions import Expression, variable
from sth_qualtran.formulas.forms import exponential, mirror_sign
from sth_qualtran.formulas.sources import expression_of
from sth_qualtran.formulas.spectral import SAMPLED, OnSpectrum
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.matrices.conditioning import eigenvalue_intervals
from sth_qualtran.matrices.spectrum import spectral_bounds
from sth_qualtran.matrices.symbols import symbol_of
from sth_qualtran.matrices.symmetry import symmetrised
from sth_qualtran.polynomials.decay import decay, poisson_series
from sth_qualtran.polynomials.fitting import fit
from sth_qualtran.polynomials.polynomial import HEADROOM
from sth_qualtran.recording import Settings
from sth_qualtran.reporting.provenance import public_call

# Of the error; rotation synthesis gets the rest.
_POLYNOMIAL_SHARE, _ROUNDING_SHARE, _DEVIATION_SHARE = 0.4, 0.125, 0.25
# Of the polynomial's share; making it simpler and its phases halve the rest.
_FIT_SHARE = 0.9
# In the Fourier basis, for the diagonal and the transforms.
_SPECTRAL_SHARE = 0.5
_MAX_TAU = 1e15
# How far alpha may be over the function's peak: before a fit is tried, and at all.
_SPARE_ALPHA, _MOST_ALPHA = 2.0, 1e3


@public_call("Building the function", **Settings().options)
def matrix_function(
    matrix: Matrix,
    formula: Any,
    error: float = 1e-6,
    method: str = "best",
    *,
    encoding: str = "best",
    **options: Any,
) -> FunctionOfMatrix:
    """A Qualtran `BlockEncoding` that holds f(matrix) / alpha where its flags are 0.

    The formula need be defined only on the spectrum, and alpha is about its peak there.

    Args:
        matrix: A Hermitian matrix. For exp(−t·x), also one whose diagonal dominates; and
            for any formula, a circulant or a periodic stencil.
        formula: f, as text or a SymPy expression in x, or a function of one number.
        error: A bound on f(matrix) / alpha − block, from all sources, as for `block_encode`.
        method: "polynomial", "edge-form", "power-series", "spectral", or "best" for the least
            alpha × T count.
        encoding: A method of `block_encode`.
        options: The keyword options of `block_encode`. `max_qubits` limits the whole circuit.

    Registers:
        system: The matrix's index, big-endian.
        ancilla: The flags.

    Raises:
        InputError: If an argument is bad, f is unbounded on the spectrum, or no route fits.

    >>> from sth_qualtran import Laplacian
    >>> heat = matrix_function(Laplacian((1024, 1024)), "exp(-100*x)", method="edge-form")
    >>> heat.alpha, heat.queries
    (1.01, 102)
    """
    matrix, settings = symmetrised(checked_matrix(matrix)), checked_settings(encoding, options)
    _ = matrix.qubits  # refuses a symbolic size
    problem = _Problem(matrix, formula, checked_error(error), encoding, settings)
    routes: dict[str, Callable[[], FunctionOfMatrix]] = {
        "polynomial": partial(problem.by_polynomial, "polynomial"),
        "edge-form": partial(problem.by_polynomial, "edge-form"),
        "power-series": problem.by_powers,
        "spectral": problem.in_fourier_basis,
    }
    one_of(method, "method", (*routes, "best"))
    return cheapest_route(routes.values() if method == "best" else [routes[method]], settings)


@attrs.frozen(slots=False, eq=False)
class _Problem:
    matrix: Matrix
    formula: Any
    error: float
    method: str
    settings: Settings

    @cached_property
    def expression(self) -> Expression:
        return expression_of(self.formula, [["x"]], has_length=False)

    @cached_property
    def _complex(self) -> Expression:
        """In the real and the imaginary part of x."""
        return expression_of(self.formula, [["x"]], has_length=False, variables=[COMPLEX])

    @cached_property
    def _exponential(self) -> tuple[complex, complex]:
        """(weight, rate) if f is weight·exp(rate·x), also off the real line if it must be."""
        weight, rate = exponential(self.expression) or (0j, 0j)
        if rate and not self.matrix.is_hermitian:
            x = (0.3 + 0.7j) / abs(rate)
            found = complex(self._complex.evaluated([np.array(x.real), np.array(x.imag)]))
            if not cmath.isclose(found, weight * cmath.exp(rate * x)):
                return 0j, 0j
        return weight, rate

    @cached_property
    def sign(self) -> int:
        """−1 where f(A) is better taken as g(−A), whose small eigenvalues are the low ones."""
        _, rate = self._exponential
        if rate and not rate.imag:
            return -1 if rate.real > 0 else 1
        low, high, *_ = spectral_bounds(self.matrix)
        return -1 if high < -low and high <= -1e-12 * low else 1

    @cached_property
    def decay(self) -> tuple[complex, float] | None:
        """(weight, time), if the function is weight · exp(−time·sign·x)."""
        weight, rate = self._exponential
        return (weight, abs(rate)) if weight and rate and not rate.imag else None

    @cached_property
    def function(self) -> OnSpectrum:
        """Of sign·A."""
        intervals = eigenvalue_intervals(self.matrix)
        function = OnSpectrum(self.expression, intervals)
        if self.sign > 0:
            return function
        mirrored = tuple((-high, -low) for low, high in reversed(intervals))
        return OnSpectrum(self.expression.substituted([-variable(0)]), mirrored)

    def _in_range(self, shift: float, alpha: float) -> OnSpectrum:
        """Bounds that reach further outside a block's range than it errs are loose, and cut."""
        intervals, reach = self.function.intervals, alpha + self.matrix.deviation
        if np.abs(np.subtract(intervals, shift)).max() <= reach + alpha * self.error:
            return self.function
        cut = ((max(low, shift - reach), min(high, shift + reach)) for low, high in intervals)
        if kept := tuple((low, high) for low, high in cut if low <= high):
            with suppress(InputError):
                return OnSpectrum(self.function.expression, kept)
        raise NotApplicable("the spectrum lies outside this form's range", "use another route")

    def _decay_at(self, shift: float, alpha: float) -> tuple[complex, float]:
        """(w, τ) with f = w·exp(−τ(1 + x)) of the block x."""
        assert self.decay is not None
        weight, time = self.decay
        if not time * alpha <= _MAX_TAU:
            raise InputError(
                f"t × norm is {time * alpha:.3g} and the limit is {_MAX_TAU:g}; use a shorter time."
            )
        return weight * math.exp(min(time * (alpha - shift), 700)), time * alpha

    @cached_property
    def _terms(self) -> Callable[[float, float], tuple[Terms, float]]:
        return cache(self._approximation)

    def _approximation(self, shift: float, alpha: float) -> tuple[Terms, float]:
        """The polynomials of the block x, and the error that they do not charge themselves."""
        error, peak = _POLYNOMIAL_SHARE * self.error, self.function.peak
        closed_form: Terms = ()
        if self.decay:
            weight, tau = self._decay_at(shift, alpha)
            closed_form = ((HEADROOM * weight, decay(tau, error)),)
            if abs(weight) <= _SPARE_ALPHA * peak:
                return closed_form, 0.0
        try:
            found = fit(self._in_range(shift, alpha), shift, alpha, _FIT_SHARE * error)
        except NotApplicable:
            if closed_form and abs(weight) <= _MOST_ALPHA * peak:
                return closed_form, 0.0
            raise
        rest = (1 - _FIT_SHARE) * error / 2
        return real_terms(found, rest, rest), error - rest

    def by_polynomial(self, route: str) -> FunctionOfMatrix:
        if not self.matrix.is_hermitian:
            raise NotApplicable("a polynomial needs a Hermitian matrix", HERMITIAN_WAY_OUT)

        def allowed(shift: float, alpha: float) -> float:
            terms, _ = self._terms(shift, alpha)
            return (
                _ROUNDING_SHARE * self.error / max(max(p.lipschitz, p.degree + 2) for _, p in terms)
            )

        def circuit(shift: float, encoding: Encoding) -> FunctionOfMatrix:
            terms, fit_error = self._terms(shift, encoding.alpha)
            prices = self.settings.cost_model
            parts = [(weight, PolynomialBlock(encoding, p, prices)) for weight, p in terms]
            block = weighted_sum(parts, self.settings.evolve(tolerance=self.error / 32))
            return self._queried(
                block,
                encoding,
                route=route,
                queries=sum(part.queries for _, part in parts),
                fit_error=fit_error,
                lipschitz=sum(abs(weight) * p.lipschitz for weight, p in terms) / block.alpha,
                caveats=self.function.caveats,
            )

        matrix, overhead = self.sign * self.matrix, 2 * self.settings.cost_model.rotation()
        forms = [EDGE] if route == "edge-form" else [SPLIT, WHOLE]
        # A shift lowers the degree, and all that it can lose is the polynomial's parity.
        shift, rest = matrix.without_deviation().split_identity()
        if route == "polynomial" and shift and rest and not mirror_sign(self.expression):
            forms = [SPLIT]
        return cheapest_algorithm(
            matrix, self.method, self.settings, allowed, circuit, forms, overhead=overhead
        )

    def by_powers(self) -> FunctionOfMatrix:
        if not self.decay:
            raise NotApplicable("power-series takes only exp(-t*x)", "use another route")
        error = _POLYNOMIAL_SHARE * self.error

        def allowed(shift: float, alpha: float) -> float:
            series = poisson_series(self._decay_at(shift, alpha)[1], error)
            return _ROUNDING_SHARE * self.error / (1 + series.centre + series.degree)

        def circuit(shift: float, encoding: Encoding) -> FunctionOfMatrix:
            assert self.decay is not None
            weight, tau = self._decay_at(shift, encoding.alpha)
            # What the matrix lost may push its floor down too.
            growth = math.exp(min(1, self.decay[1] * self.matrix.deviation))
            peak = self.function.peak if self.matrix.is_hermitian else abs(self.decay[0])
            if not 1e-300 < abs(weight) <= _MOST_ALPHA * peak:
                raise NotApplicable(
                    f"alpha would be {abs(weight):.3g} for this encoding, whose range starts at "
                    f"{shift - encoding.alpha:.3g}",
                    "use a shorter time, or a matrix whose diagonal dominates its rows and columns",
                )
            block = PowerSeries(encoding.block, poisson_series(tau, error))
            return self._queried(
                Scaled(block, weight),
                encoding,
                route="power-series",
                queries=block.queries,
                lipschitz=tau * growth,
            )

        matrix = self.sign * self.matrix
        return cheapest_algorithm(
            matrix, self.method, self.settings, allowed, circuit, [EDGE], False
        )

    def in_fourier_basis(self) -> FunctionOfMatrix:
        require_any_encoding(self.method)
        matrix, symbol = self.matrix, symbol_of(self.matrix.without_deviation())
        function = self.expression if matrix.is_hermitian else self._complex
        _ = matrix.is_hermitian and self.function  # refuses an unbounded one
        (weight, rate), lipschitz = self._exponential, steepness(function, symbol)

        def circuit(settings: Settings) -> FunctionOfMatrix:
            own = settings.evolve(tolerance=_SPECTRAL_SHARE * self.error)
            if weight and rate:
                block = exponential_block(symbol, matrix.axes, weight, rate, own)
            else:
                block = function_block(symbol, matrix.axes, function, own)
            is_sampled = bool(function.functions) and symbol.modes > FEW_VALUES
            return self._circuit(
                block,
                matrix.deviation and self._moved / block.alpha,
                route="spectral",
                expression=function,
                lipschitz=lipschitz,
                caveats=(SAMPLED,) * is_sampled,
            )

        return cheapest_spectral(circuit, symbol, self.settings)

    @cached_property
    def _moved(self) -> float:
        """A bound on how far what the matrix lost moves f(A)."""
        deviation, (low, high, *_) = self.matrix.deviation, spectral_bounds(self.matrix)
        if self.decay:
            weight, rate = self.decay[0], -self.sign * self.decay[1]
            peak = max(rate * low, rate * high) + abs(rate) * deviation
            return abs(weight * rate) * math.exp(min(peak, 700)) * deviation
        if not self.matrix.is_hermitian:
            return math.inf
        # As far as it moves a polynomial near f, in which T_k has the slope k².
        radius, error = max(-low, high) + deviation, _DEVIATION_SHARE * self.error / 4
        found = fit(self.function, 0.0, radius, error)
        slope = np.abs(found.coefficients) @ np.arange(len(found.coefficients)) ** 2.0
        return float(2 * error * found.peak + slope * deviation / radius)

    def _queried(self, block: Block, encoding: Encoding, **fields: Any) -> FunctionOfMatrix:
        moved = fields["lipschitz"] * self.matrix.deviation / encoding.alpha
        fields |= {"algorithm_error": _POLYNOMIAL_SHARE * self.error, "expression": self.expression}
        return self._circuit(block, moved, encoding=encoding, **fields)

    def _circuit(self, block: Block, moved: float, **fields: Any) -> FunctionOfMatrix:
        if moved > _DEVIATION_SHARE * self.error:
            raise NotApplicable(
                f"the matrix was rounded by {self.matrix.deviation:.3g}, which may move the "
                f"function by {moved:.2g}",
                "use a larger error, or read the matrix with a smaller one",
            )
        return FunctionOfMatrix(
            matrix=self.matrix,
            error=self.error,
            max_qubits=self.settings.max_qubits,
            block=cropped(block, self.matrix.axes, self.settings, closed=True),
            moved=moved,
            **fields,
        )
