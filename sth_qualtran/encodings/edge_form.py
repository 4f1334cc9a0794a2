"""The edge form: A = shift·1 + B, with B encoded at an alpha no larger than the shift.

A walk then holds the eigenvalues from `floor` = shift − alpha ≥ 0 up. A's small ones lie at the
edge of that range, where polynomials are steep, which takes a square root off their degree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce, singledispatchmethod
from typing import NamedTuple

import attrs

from sth_qualtran.encodings.asymmetry import asymmetry
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.by_axes import Factors
from sth_qualtran.encodings.composite import KronBlock, weighted_sum
from sth_qualtran.encodings.edge_blocks import (
    FluxSandwich,
    Identity,
    RowsAndColumns,
    Sandwich,
)
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.omissions import Charged
from sth_qualtran.encodings.products import ProductBlock
from sth_qualtran.encodings.registry import MIXED
from sth_qualtran.encodings.search import Request
from sth_qualtran.encodings.wrappers import Conjugated, Corner, cropped, uncropped
from sth_qualtran.errors import InputError, NotApplicable, brief
from sth_qualtran.formulas.forms import is_square, square_root
from sth_qualtran.matrices.algebra import Kron, Sum, relaid
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.diagonal import FormulaDiagonal
from sth_qualtran.matrices.differences import factored
from sth_qualtran.matrices.diffusion import Flux
from sth_qualtran.matrices.equivalents import equivalents
from sth_qualtran.matrices.grid import GridMatrix, Stencil
from sth_qualtran.matrices.permutations import Relabelled
from sth_qualtran.matrices.product import Product
from sth_qualtran.matrices.spectrum import spectral_bounds, stiffness
from sth_qualtran.matrices.values import is_full
from sth_qualtran.recording import Settings
from sth_qualtran.terms.basis import permuter

# Relative to alpha, floors this close are equal but for rounding.
_NOISE = 4e-15
_MAX_LISTED = 2**15
# The error of a part's block is at most the first, and at least the second times the whole's.
_COARSEST, _FINEST = 1e-3, 1e-4
_ROUNDING_SHARE = 0.75


@attrs.frozen(slots=False, cache_hash=True)
class EdgeEncoding(Encoding):
    """The encoding of A − `shift`·1."""

    shift: float = 0.0


class Form(NamedTuple):
    """A matrix as shift·1 plus what `block` holds, which is 0 if it is None."""

    shift: float
    block: Block | None
    method: str = MIXED

    @property
    def alpha(self) -> float:
        return self.block.alpha if self.block else 0.0

    @property
    def floor(self) -> float:
        return self.shift - self.alpha

    def is_over(self, floor: float) -> bool:
        return self.floor > floor + _NOISE * self.alpha

    @property
    def is_at_edge(self) -> bool:
        return self.floor >= -_NOISE * self.alpha


@attrs.frozen
class EdgeRequest(Request):
    """Asks for the edge form or, for a matrix that has none, one with a floor not far below."""

    def encode(self) -> EdgeEncoding:
        matrix, limit = self.matrix, self.settings.max_qubits
        narrower, distance = limit, self.error * matrix.norm_bounds()[1] / 2
        # Most parts round nothing, so at first each may use up the whole error.
        while True:
            builder = _Builder(self.evolve(max_qubits=narrower, variant=None))
            shift, block, method = builder.form(matrix, distance)
            if block is None:
                raise NotApplicable("it is a multiple of the identity", "use another route")
            if block.tally.rounding > _ROUNDING_SHARE * self.error:
                distance /= 4
                if distance < _FINEST * self.error * block.alpha:
                    raise NotApplicable("its edge form is not exact enough", "use a larger error")
            elif limit is None or (excess := block.tally.qubits - limit) <= 0:
                break
            elif (narrower := builder.widest - excess) < 1:
                raise NotApplicable(f"its edge form is over max_qubits={limit}", "raise max_qubits")
        if self.settings.variant not in (None, block.variant):
            raise NotApplicable(
                f"its edge form has the variant {block.variant!r}, not "
                f"{brief(self.settings.variant)}",
                "leave variant out",
            )
        identity = Stencil({(0,) * len(matrix.layout): 1}, matrix.layout)
        rest = Sum(((1 + 0j, matrix), (complex(-shift), identity))) if shift else matrix
        method = method if self.method == "best" else self.method
        return EdgeEncoding(block, rest, method, self.error, limit, shift)


@attrs.define
class _Builder:
    """Finds the forms of a matrix and its parts. Each may be moved by `distance`, in its own units.

    Attributes:
        widest: The most qubits of any encoding that was asked for.
    """

    request: Request
    widest: int = 0

    def form(self, matrix: Matrix, distance: float) -> Form:
        """The first that is at the edge, or else the last to halve the depth of the floor."""
        best: Form | None = None
        refusals = []
        rules = [self._rule(other, distance) for other in (*equivalents(matrix)[::-1], matrix)]

        def plain() -> Iterator[Form]:
            if best is None:
                yield self._encoded(0.0, matrix, distance)

        for way in (*rules, plain(), self._listed(matrix, distance)):
            try:
                for found in way:
                    if found.is_at_edge:
                        return found
                    best = found if best is None or found.is_over(best.floor / 2) else best
            except NotApplicable as refusal:
                refusals.append(refusal)
        if best is None:
            raise refusals[0]
        return best

    def _settings(self, matrix: Matrix, distance: float) -> Settings:
        tolerance = min(_COARSEST, distance / matrix.norm_bounds()[1])
        return self.request.settings.evolve(tolerance=tolerance)

    def _encoded(self, shift: float, rest: Matrix | None, distance: float) -> Form:
        if rest is None:
            return Form(shift, None)
        method = "best" if self.request.method == MIXED else self.request.method
        error = self._settings(rest, distance).tolerance
        encoding = Request(rest, method, error, self.request.settings).encode()
        self.widest = max(self.widest, encoding.tally.qubits)
        return Form(shift, encoding.block, encoding.method)

    def _listed(self, matrix: Matrix, distance: float) -> Iterator[Form]:
        # The rounding of a table would not be relative to the matrix, as `stiffness` promises.
        is_short = matrix.size <= matrix.entry_count <= _MAX_LISTED and not stiffness(matrix)
        if is_short and self.request.method in ("best", MIXED):
            settings = self._settings(matrix, distance)
            block = RowsAndColumns(listed := relaid(matrix, matrix.axes), settings)
            charged = Charged(block, asymmetry(listed))
            yield Form(
                block.shift, cropped(charged, matrix.axes, settings) if block.alpha else None
            )

    def _levelled(self, matrix: Matrix, distance: float) -> Block:
        """A block of matrix − alpha·1, for a caller that does not use the padding."""
        found = self.form(matrix, distance)
        if not found.is_at_edge:
            raise NotApplicable(f"its part {matrix} has no edge form", "use another route")
        identity = Identity(matrix.qubits, found.floor / 2)
        if found.block is None:
            return identity
        block = reduce(uncropped, range(len(matrix.axes)), found.block)
        if not found.is_over(0.0):
            return block
        return weighted_sum([(1 + 0j, block), (1 + 0j, identity)], self._settings(matrix, distance))

    @singledispatchmethod
    def _rule(self, matrix: Matrix, distance: float) -> Iterator[Form]:
        shift, rest = matrix._split_identity()
        if shift and not matrix.is_implicit:
            yield self._encoded(shift, rest, distance)

    @_rule.register
    def _(self, matrix: GridMatrix, distance: float) -> Iterator[Form]:
        """Without its diagonal; or, for differences of a higher order, axis by axis as B†·B."""
        shift, rest = matrix._split_identity()
        if shift:
            yield self._encoded(shift, rest, distance)
        if (found := factored(matrix)) is None:
            return
        settings, blocks = self._settings(matrix, distance), []
        for axis, factor in found.factors.items():
            square = self._sandwich(Product((factor.adjoint(), factor)), distance)
            corner = Corner(square, factor.axes, (matrix.axes[axis],))
            blocks.append((1 + 0j, Factors(matrix.axes, (((axis,), corner),))))
        total = Charged(weighted_sum(blocks, settings), found.distance)
        yield Form(total.alpha + found.rest, cropped(total, matrix.axes, settings))

    @_rule.register
    def _(self, matrix: FormulaDiagonal, distance: float) -> Iterator[Form]:
        """Around the middle of its range; or as squares: its terms, or all of it from its least."""
        if not matrix.is_hermitian:
            return
        expression, (low, high) = matrix.profile.expression, matrix.profile.extremes
        if low == high:
            yield Form(low, None)
            return
        # A round number is likely to cancel a constant in the formula.
        middle = round((low + high) / 2, 1 - math.floor(math.log10(high - low)))
        direct = self._encoded(middle, FormulaDiagonal(expression - middle, matrix.grid), distance)
        yield direct
        if direct.floor >= 2 * (low := min(low, 0.0)):
            return
        with suppress(InputError):
            if expression.operation == "+" and all(map(is_square, expression.operands)):
                terms = ((1 + 0j, FormulaDiagonal(t, matrix.grid)) for t in expression.operands)
                yield from self._rule(Sum(tuple(terms)), distance)
        with suppress(InputError):
            root = FormulaDiagonal(
                square_root(expression - low if low else expression), matrix.grid
            )
            square = self._sandwich(Product((root, root)), distance)
            yield Form(square.alpha + low, square)

    @_rule.register
    def _(self, matrix: Product, distance: float) -> Iterator[Form]:
        if matrix.is_palindrome:
            square = self._sandwich(matrix, distance)
            yield Form(square.alpha, square)

    def _sandwich(self, matrix: Product, distance: float) -> Block:
        settings, factors = self._settings(matrix, distance), matrix.factors
        half, odd = divmod(len(factors), 2)
        moved = [settings.tolerance * factor.norm_bounds()[1] for factor in factors]
        outer = (self._encoded(0.0, f, d / 2).block for f, d in zip(factors[-half:], moved[-half:]))
        middle = self._levelled(factors[half], moved[half]) if odd else Identity(matrix.qubits, 0.5)
        block = Sandwich(ProductBlock(tuple(filter(None, outer))), middle)
        return cropped(block, matrix.axes, settings)

    @_rule.register
    def _(self, matrix: Flux, distance: float) -> Iterator[Form]:
        if matrix.is_hermitian and all(leak.real >= 0 for leak in matrix.leaks or ()):
            settings = self._settings(matrix, distance / 2)
            edges = self._levelled(matrix.edges, distance / matrix.gain)
            block = FluxSandwich(matrix, edges, settings)
            is_closed = matrix.leaks is None or is_full(matrix.axes[matrix.axis])
            yield Form(block.alpha, cropped(block, matrix.axes, settings, is_closed))

    @_rule.register
    def _(self, matrix: Sum, distance: float) -> Iterator[Form]:
        shifts, blocks = [], []
        for weight, part in matrix.summands:
            is_positive, own = not weight.imag and weight.real > 0, distance / abs(weight)
            shift, block, _ = self.form(part, own) if is_positive else self._encoded(0.0, part, own)
            shifts.append(weight.real * shift)
            blocks += [(weight, block)] if block else []
        total = weighted_sum(blocks, self._settings(matrix, distance)) if blocks else None
        yield Form(math.fsum(shifts), total)

    @_rule.register
    def _(self, matrix: Kron, distance: float) -> Iterator[Form]:
        """One side must be a positive multiple of the identity."""
        for step, (part, other) in ((1, matrix.parts), (-1, matrix.parts[::-1])):
            low, high, *_ = spectral_bounds(other)
            if other.is_hermitian and 0 < high * (1 - _NOISE) <= low:
                factor, settings = other.entry(0, 0).real, self._settings(matrix, distance)
                shift, block, _ = self.form(part, distance / factor)
                ones = cropped(Identity(other.qubits, factor), other.axes, settings, closed=True)
                yield Form(factor * shift, block and KronBlock(*[block, ones][::step]))

    @_rule.register
    def _(self, matrix: Relabelled, distance: float) -> Iterator[Form]:
        shift, block, _ = self.form(matrix.matrix, distance)
        moves = permuter(matrix.permutation, self._settings(matrix, distance))
        yield Form(shift, block and Conjugated(block, moves))
