"""Counts as formulas in M, for a matrix of size 2**M.

The formulas are read off real circuits, so that they cannot differ from them. Once M is past the
width of the offsets, each count is a polynomial of degree at most 2, for even M and for odd; three
sizes fix each and others check it. No sample shows a longer period in M, so a matrix that may have
one is refused by its structure. Qualtran's symbolic `QubitCount` leaves out work qubits.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, singledispatch
from itertools import groupby
from typing import Any

import attrs
import sympy
from qualtran import DecomposeTypeError, Signature
from qualtran.resource_counting import CostKey

from sth_qualtran.encodings.encoding import Encoding, ZeroFlagEncoding
from sth_qualtran.errors import InputError, NotApplicable, brief
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.permutations import MultiplyByTwo
from sth_qualtran.matrices.values import is_symbolic
from sth_qualtran.recording.tally import TOFFOLIS, Kind, Tally

# Encodes a matrix; given another encoding, by the same method and variant.
Encoder = Callable[[Matrix, Encoding | None], Encoding]
_MARGINS = (4, 12, 32)
_NEAR = 40
_BETWEEN = (1 / 16, 1 / 4)
# A dense matrix stops at 960 qubits.
_FAR_QUBITS = 900
_LAST_TRIED = 512
# No limit on qubits applies, so it matters only whether any gate of each kind runs at the peak.
_AT_PEAK: dict[str, Kind] = {"Toffoli at peak": "toffoli", "rotation at peak": None}


@attrs.frozen(slots=False)
class SymbolicEncoding(ZeroFlagEncoding):
    """The encodings of a matrix at every M from `least_exponent` on. It has costs, but no gates.

    Attributes:
        checked_exponents: The values of M at which a real circuit had these counts.
        omissions: The notes on what those circuits leave out.
    """

    matrix: Matrix
    method: str
    variant: str
    error: float
    self_inverse: bool
    least_exponent: int
    checked_exponents: tuple[int, ...] = attrs.field(repr=False)
    omissions: tuple[str, ...] = attrs.field(repr=False)
    formulas: tuple[tuple[Any, Any], ...] = attrs.field(repr=False)

    @cached_property
    def _figures(self) -> dict[Any, Any]:
        return dict(self.formulas)

    @property
    def alpha(self) -> Any:
        return self._figures["alpha"]

    @property
    def epsilon(self) -> Any:
        return self.alpha * self.error

    @property
    def system_bitsize(self) -> Any:
        return self._figures["system"]

    @property
    def ancilla_bitsize(self) -> Any:
        return self._figures["flags"]

    @property
    def notes(self) -> tuple[str, ...]:
        (symbol,) = self.matrix.size.free_symbols
        held = (
            f"The formulas are fitted for {symbol} >= {self.least_exponent}, and were checked on "
            f"real circuits at {symbol} = {_as_ranges(self.checked_exponents)}."
        )
        return (held, *self.matrix.notes, *self.omissions)

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(system=self.system_bitsize, ancilla=self.ancilla_bitsize)

    @cached_property
    def tally(self) -> Tally:
        counts = {key: count for key, count in self.formulas if isinstance(key, tuple)}
        at_peak = {("", kind): 1 for name, kind in _AT_PEAK.items() if name in self._figures}
        return Tally(counts, self._figures["qubits"], at_peak=at_peak)

    def my_static_costs(self, cost_key: CostKey) -> Any:
        return self.tally.cost(cost_key)

    def adjoint(self) -> "SymbolicEncoding":
        return attrs.evolve(self, matrix=self.matrix.adjoint())

    def decompose_bloq(self) -> Any:
        raise DecomposeTypeError(f"{self} has a symbolic size; encode matrix.at(M) for its gates.")

    def __str__(self) -> str:
        return f"B[{self.method}]"


def symbolic_encoding(matrix: Matrix, encode: Encoder) -> SymbolicEncoding:
    """The formulas of the circuit that `encode` chooses at large M, and where they set in."""
    symbol, *others = matrix.size.free_symbols
    if others:
        raise InputError(f"size is {matrix.size}; use one symbol for every axis.")
    _refuse_long_period(matrix)
    checked: set[int] = set()

    @cache
    def chosen(exponent: int) -> Encoding:
        return encode(matrix.at(exponent), None)

    @cache
    def pinned(exponent: int) -> Encoding:
        return encode(matrix.at(exponent), chosen(far))

    def follows(encoding_at: Callable[[int], Encoding], exponent: int) -> bool:
        try:
            found = _figures(encoding_at(exponent))
        except NotApplicable:
            return False
        values = {key: sympy.sympify(f).subs(symbol, exponent) for key, f in formulas.items()}
        same_alpha = math.isclose(values.pop("alpha"), found.pop("alpha"), rel_tol=1e-12)
        if not same_alpha or found != {key: value for key, value in values.items() if value}:
            return False
        checked.add(exponent)
        return True

    # A lower alpha wins in the end, whatever its fixed cost, so the choice is made far out.
    smallest = _smallest_exponent(matrix)
    far = _far_exponent(matrix, chosen, smallest + _NEAR)
    for start in (smallest + margin for margin in _MARGINS):
        try:
            formulas = _fitted({m: _figures(pinned(m)) for m in range(start, start + 6)}, symbol)
        except NotApplicable:
            continue
        checked.clear()
        if all(follows(pinned, m) for m in range(start, start + 8)) and follows(chosen, far):
            break
    else:
        raise NotApplicable(f"its counts follow no polynomial in {symbol}")

    def holds(exponent: int) -> bool:
        return follows(chosen, exponent) and follows(chosen, exponent + 1)

    if not holds(start):
        start += bisect_left(range(start, far), True, key=holds)
    while start > smallest and follows(chosen, start - 1):
        start -= 1
    # The search above takes one change of circuit for granted, so look between its ends too.
    for between in (round(start + (far - start) * share) for share in _BETWEEN):
        if not follows(chosen, between):
            raise NotApplicable(f"its counts change their formula at about {symbol} = {between}")
    model, ends = chosen(far), dict.fromkeys((start, far))
    error = max(chosen(m).epsilon / chosen(m).alpha for m in ends)
    omissions = [(m, note) for m in ends for note in chosen(m).notes[len(matrix.notes) :]]
    return SymbolicEncoding(
        matrix,
        model.method,
        model.variant,
        error,
        model.self_inverse,
        start,
        tuple(sorted(m for m in checked if m >= start)),
        tuple(f"At {symbol} = {m}: {note}" for m, note in omissions[-1:]),
        tuple(formulas.items()),
    )


@singledispatch
def _refuse_long_period(matrix: Matrix) -> None:
    for part in matrix.parts:
        _refuse_long_period(part)


@_refuse_long_period.register
def _(matrix: MultiplyByTwo) -> None:
    if matrix.is_symbolic and abs(matrix.power) > 2:
        exponent = matrix.size.exp
        raise NotApplicable(
            f"its swaps number {exponent} − gcd({exponent}, {brief(abs(matrix.power))}), which no "
            "fitted formula shows"
        )


@_refuse_long_period.register
def _(matrix: AntiBanded) -> None:
    for index in map(sympy.sympify, filter(is_symbolic, matrix.antidiagonals)):
        # Only a·2**M + b, with a power of two under a, has the same digits at every large M.
        rest, multiple = index.expand().as_independent(*index.free_symbols, as_Add=True)
        factor = sympy.powsimp(multiple / matrix.size)
        if not (rest.is_Integer and factor.is_Rational and factor.q.bit_count() == 1):
            raise NotApplicable(
                f"the digits of its anti-diagonal {index} change with the size in a way that no "
                "fitted formula shows"
            )


def _as_ranges(numbers: Sequence[int]) -> str:
    """Increasing numbers as "2 to 5, 9"."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _far_exponent(matrix: Matrix, chosen: Callable[[int], Encoding], near: int) -> int:
    """As large an M as can be counted in about a second."""
    first, second = (chosen(m) for m in (near, 2 * near))
    gates = [encoding.tally.gates for encoding in (first, second)]
    if gates[1] > 2.2 * gates[0]:
        return 2 * near
    per_exponent = (second.system_bitsize - first.system_bitsize) // near
    return max(2 * near, _FAR_QUBITS // per_exponent)


def _smallest_exponent(matrix: Matrix) -> int:
    """The least M at which the matrix exists, with all its offsets inside it."""
    for exponent in range(1, _LAST_TRIED):
        try:
            matrix.at(exponent)
        except InputError:
            continue
        return exponent
    matrix.at(_LAST_TRIED)
    return _LAST_TRIED


def _figures(encoding: Encoding) -> dict[Any, Any]:
    kinds = [kind for _, kind in encoding.tally.at_peak]
    sizes = {
        "alpha": encoding.alpha,
        "system": encoding.system_bitsize,
        "flags": encoding.ancilla_bitsize,
        "qubits": encoding.tally.qubits,
        "Toffoli at peak": int(any(kind in TOFFOLIS for kind in kinds)),
        "rotation at peak": int(any(kind not in TOFFOLIS for kind in kinds)),
    }
    return {key: n for key, n in [*sizes.items(), *encoding.tally.counts.items()] if n}


def _fitted(samples: Mapping[int, Mapping[Any, Any]], symbol: sympy.Symbol) -> dict[Any, Any]:
    """From six consecutive sizes, a quadratic for even M and one for odd. Alpha may also double."""
    start = min(samples)
    formulas = {}
    for key in dict.fromkeys(["flags", *(key for figures in samples.values() for key in figures)]):
        values = {m: figures.get(key, 0) for m, figures in samples.items()}
        if len(set(values.values())) == 1:
            formulas[key] = values[start]
        elif key == "alpha" and values[start + 1] == 2 * values[start]:
            formulas[key] = math.ldexp(values[start], -start) * 2**symbol
        else:
            even, odd = (_quadratic(values, start + (start + odd) % 2, symbol) for odd in (0, 1))
            formulas[key] = even + (odd - even) * sympy.Mod(symbol, 2)
    return formulas


def _quadratic(values: Mapping[int, Any], first: int, symbol: sympy.Symbol) -> Any:
    a, b, c = (values[first + 2 * i] for i in range(3))
    step = (symbol - first) / 2
    return sympy.expand(a + (b - a) * step + (a - 2 * b + c) * step * (step - 1) / 2)
