"""Finding the cheapest block among the circuits that some methods offer."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal

import attrs

from sth_qualtran.costs.logical import score
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.composite import from_parts, least_gain
from sth_qualtran.encodings.encoding import Encoding
from sth_qualtran.encodings.registry import METHODS
from sth_qualtran.errors import NotApplicable
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording.settings import Style

# The method that encodes each part of a composite matrix by whichever method is best for it.
MIXED = "mixed"
Rank = tuple[float, float, int]


def rank(encoding: Encoding, pricing: str) -> Rank:
    """What `best` sorts by: the score, then alpha, then qubits. Rounding cannot break a tie."""
    measure = score(encoding.alpha, encoding.tally.t_count(pricing), encoding.ancilla_bitsize)
    return float(f"{measure:.12g}"), float(f"{encoding.alpha:.12g}"), encoding.tally.qubits


@attrs.define
class Search:
    """Keeps the best encoding offered so far, and why each method gave none.

    Attributes:
        max_qubits: Wider circuits are passed over.
        variant: If set, other variants are passed over.
        ceiling: Circuits that surely score higher are passed over.
    """

    matrix: Matrix
    error: float
    pricing: str = "beverland"
    max_qubits: int | None = None
    variant: str | None = None
    ceiling: float = math.inf
    best: Encoding | None = None
    reasons: dict[str, str] = attrs.Factory(dict)
    variants: dict[str, None] = attrs.Factory(dict)
    narrowest: int | None = None

    def run(self, names: Sequence[str], style: Style) -> None:
        for name in names:
            for block in self.offers(name, style):
                try:
                    if self._consider(name, block) == "too wide":
                        self._narrow(name, block, style)
                except NotApplicable as refusal:
                    self.reasons.setdefault(name, str(refusal))

    def _narrow(self, name: str, wide: Block, style: Style) -> None:
        """Tries one circuit again with as many work qubits per part as still fit."""
        assert self.max_qubits is not None

        def verdict(prep: str, work: int | None) -> str:
            offers = self.offers(name, attrs.evolve(style, prep=prep, work=work))
            same = (b for b in offers if (type(b), b.variant) == (type(wide), wide.variant))
            block = next(same, None)
            return "passed over" if block is None else self._consider(name, block)

        for prep in (style.prep, "rotations") if style.prep == "best" else (style.prep,):
            if prep != style.prep and verdict(prep, None) != "too wide":
                continue
            # The very least workspace can make a lookup wider, so try a few small amounts.
            if low := max((work for work in (1, 2, 3) if verdict(prep, work) == "fits"), default=0):
                high = self.max_qubits
                while high - low > 1:
                    middle = (low + high) // 2
                    low, high = (middle, high) if verdict(prep, middle) == "fits" else (low, middle)

    def offers(self, name: str, style: Style) -> Iterator[Block]:
        """A method's circuits: the one assembled from the matrix's parts, then its own."""

        def encode(part: Matrix, part_style: Style) -> Block:
            # What was dropped from a part is charged once, to the whole.
            uncharged = part.deviation and part.deviation / (part.norm_bounds()[0] or 1e-300)
            search = Search(part, min(0.5, 2 * part_style.tolerance + uncharged), self.pricing)
            # A part's rotations are priced a little higher alone than in the whole.
            search.ceiling = 2 * self._to_beat / (least_gain(self.matrix) or 1e-300)
            search.run([*METHODS, MIXED] if name == MIXED else [name], part_style)
            if search.best is None:
                why = next(iter(search.reasons.values()), "nothing is cheap enough")
                raise NotApplicable(f"for its part {part}, {why}")
            return search.best.block

        try:
            if block := from_parts(self.matrix, style, encode):
                yield block
            elif name == MIXED:
                raise NotApplicable("it takes sums, products and other matrices made of parts")
        except NotApplicable as refusal:
            self.reasons.setdefault(name, str(refusal))
        try:
            yield from METHODS[name].blocks(self.matrix, style) if name != MIXED else ()
        except NotApplicable as refusal:
            self.reasons.setdefault(name, str(refusal))

    def _consider(self, name: str, block: Block) -> Literal["fits", "too wide", "passed over"]:
        self.variants[block.variant] = None
        if self.variant not in (None, block.variant):
            return "passed over"
        if self._to_beat < math.inf and not block.may_beat(self._to_beat * (1 + 1e-9)):
            return "passed over"
        if self.max_qubits is not None and (own := block.qubits + block.flags) > self.max_qubits:
            self.narrowest = min(own, self.narrowest or own)
            return "too wide"
        encoding = Encoding(block, self.matrix, name, self.error)
        rounding = encoding.open_tally.rounding + self.matrix.deviation / block.alpha
        if rounding >= self.error:
            raise NotApplicable(f"what was rounded already comes to an error of {rounding:.3g}")
        qubits = encoding.tally.qubits
        self.narrowest = min(qubits, self.narrowest or qubits)
        if self.max_qubits is not None and qubits > self.max_qubits:
            return "too wide"
        if self.best is None or rank(encoding, self.pricing) < rank(self.best, self.pricing):
            self.best = encoding
        return "fits"

    @property
    def _to_beat(self) -> float:
        return min(self.ceiling, rank(self.best, self.pricing)[0] if self.best else math.inf)
