"""Polynomials for QSP circuits: counted from the degree alone, solved only to list the gates."""

import abc
import math
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import next_fast_len

from sth_qualtran.errors import InputError
from sth_qualtran.polynomials.phases import (
    Phases,
    Reals,
    chebyshev_coefficients,
    chebyshev_form,
    chebyshev_values,
    node_angles,
    qsp_phases,
)

MAX_SOLVED_DEGREE = 2_000_000
# Peaks are scaled to 1 / HEADROOM. Nearer to 1, the phases take far longer to find.
HEADROOM = 1.01
_LONG = 2**16


@attrs.frozen(slots=False, kw_only=True)
class Polynomial(abc.ABC):
    """p(x) = Σ_{|k| ≤ degree} c_k · e^{ik·offset} · T_|k|(x), which stands for a function f.

    The c_k are real, and |Σ c_k z^k| < 1 on the unit circle. An offset of 0 gives any real
    polynomial below 1; an offset of ±π/2 gives a real even part and an imaginary odd part.

    Attributes:
        degree: Known without any coefficient, however large it is.
        error: A bound on the distance over [−1, 1] between f and what the phases apply.
        lipschitz: An L with ‖f(X) − f(Y)‖ ≤ L·‖X − Y‖ for Hermitian X and Y of norm at most 1.
            One for p in place of f serves as well.
    """

    degree: int
    error: float
    lipschitz: float
    offset: float = 0.0

    @abc.abstractmethod
    def series(self) -> Reals:
        """c_−degree … c_degree."""

    @abc.abstractmethod
    def distance(self, series: Reals) -> float:
        """How far from f the polynomial of another series is."""

    @cached_property
    def phases(self) -> Phases:
        """The 2·degree + 1 phases of generalised QSP; `InputError` if they cannot meet `error`."""
        return self._solved(stride=1)

    def _solved(self, stride: int) -> Phases:
        if self.degree > MAX_SOLVED_DEGREE:
            raise InputError(
                f"The polynomial has degree {self.degree:,} and its angles are found up to "
                f"{MAX_SOLVED_DEGREE:,}; estimate() still counts it. For gates, lower the degree: "
                "allow a larger error, or take a shorter time or a better conditioned matrix."
            )
        phases = qsp_phases(self.series()[::stride], self.error, self.distance)
        if not phases.error <= self.error:
            raise InputError(
                f"At degree {self.degree:,}, angles in double precision reach {phases.error:.1e}, "
                f"not the {self.error:.1e} needed; estimate() still counts the circuit. For gates, "
                "allow a larger error."
            )
        return phases


@attrs.frozen(slots=False, kw_only=True)
class RealPolynomial(Polynomial):
    """A real Chebyshev series, which is within `approximation_error` of its function."""

    approximation_error: float

    @abc.abstractmethod
    def chebyshev(self) -> Reals:
        """The coefficients of T_0 … T_degree."""

    @property
    def has_parity(self) -> bool:
        """Whether it is even or odd."""
        return False

    @property
    def is_aligned(self) -> bool:
        """Whether all its terms are known to have one sign at an end, so that Σ |c_k| < 1."""
        return False

    @cached_property
    def _series(self) -> Reals:
        first, rest = np.split(self.chebyshev(), [1])
        return np.concatenate([rest[::-1], 2 * first, rest]) / 2

    def series(self) -> Reals:
        return self._series

    def distance(self, series: Reals) -> float:
        own = self.series()[:: 1 if len(series) > self.degree + 1 else 2]
        return self.approximation_error + largest_magnitude(chebyshev_form(series - own))

    @cached_property
    def qsvt_phases(self) -> Phases:
        """The degree + 1 phases of symmetric QSP, for a polynomial that is even or odd."""
        if not self.has_parity:
            raise InputError(
                f"For QSVT a polynomial of degree {self.degree} must be "
                f"{'odd' if self.degree % 2 else 'even'}; give its even and odd parts separately."
            )
        return self._solved(stride=2)


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class OneSided(Polynomial):
    """An aligned polynomial as the series c_0 … c_degree in z, which is below 1 as well."""

    aligned: RealPolynomial

    @classmethod
    def of(cls, p: RealPolynomial) -> "OneSided":
        return cls(degree=p.degree, error=p.error, lipschitz=p.lipschitz, aligned=p)

    def series(self) -> Reals:
        return self.aligned.chebyshev()

    def distance(self, series: Reals) -> float:
        return self.aligned.approximation_error + largest_magnitude(series - self.series())


class Interpolated(RealPolynomial):
    """The first terms of the Chebyshev series of a function that is known by its `values`."""

    @abc.abstractmethod
    def values(self, angles: Reals) -> Reals:
        """At the cosines of these angles."""

    def chebyshev(self) -> Reals:
        angles = node_angles(2 * next_fast_len(self.degree + 32, real=True))
        return chebyshev_coefficients(self.values(angles))[: self.degree + 1]


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class ChebyshevSeries(RealPolynomial):
    """Σ coefficients[k] · T_k(x)."""

    coefficients: tuple[float, ...] = attrs.field(repr=False)

    def chebyshev(self) -> Reals:
        return np.array(self.coefficients, dtype=float)

    @cached_property
    def has_parity(self) -> bool:
        return not any(self.coefficients[1 - self.degree % 2 :: 2])


def chebyshev_series(
    coefficients: ArrayLike, approximation_error: float = 0.0, tolerance: float = 1e-13
) -> ChebyshevSeries:
    """The real polynomial Σ coefficients[k] · T_k(x), which must stay below 1 on [−1, 1].

    Args:
        coefficients: Those of T_0, T_1, ...
        approximation_error: How far the polynomial is from the function that it stands for.
        tolerance: How much further its phases may be.

    >>> chebyshev_series([0, 0.5]).qsvt_phases.angles.round(6).tolist()
    [0.261799, 0.261799]
    """
    given = np.asarray(coefficients)
    if given.ndim != 1 or not given.size or given.dtype.kind not in "iuf":
        raise InputError("The Chebyshev coefficients must be a list of real numbers, not empty.")
    if not (peak := np.abs(_dense_values(given.astype(float))).max()) < 1:
        raise InputError(f"The polynomial reaches {peak:.6g} on [-1, 1]; scale it below 1.")
    return ChebyshevSeries(
        degree=given.size - 1,
        error=approximation_error + tolerance,
        lipschitz=float(np.abs(given) @ np.arange(float(given.size)) ** 2),  # that of T_k is k²
        coefficients=tuple(given.tolist()),
        approximation_error=approximation_error,
    )


def largest_magnitude(chebyshev: Reals) -> float:
    """An upper bound on a polynomial's magnitude on [−1, 1], at most 2% too high."""
    # At 8 Chebyshev nodes per degree, a polynomial cannot rise further than this between them.
    return float(np.abs(_dense_values(chebyshev)).max() / math.cos(math.pi / 16))


def _dense_values(chebyshev: Reals) -> Reals:
    count = 8 * len(chebyshev)
    return chebyshev_values(chebyshev, count if count < _LONG else next_fast_len(count, real=True))
