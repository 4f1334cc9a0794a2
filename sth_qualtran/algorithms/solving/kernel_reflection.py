"""A linear system by one reflection about a kernel, with about κ·ln(1/error) queries.

Put A / alpha beside 1/t on a second branch, where t is the norm of the solution x. With b on both
branches projected out of its image, that matrix has the kernel (x, t·b). The start (0, b) is at 45°
to it, so the reflection takes it to x. If t is off, the flags are 0 less often.

References:
    Dalzell, A shortcut to an optimal quantum linear system solver, arXiv:2406.12086.
"""

import math
from functools import cached_property

import attrs

from sth_qualtran.algorithms.solving.solution import ByQueries
from sth_qualtran.encodings.block import Block
from sth_qualtran.gates.qsvt import FixedPointSearch, Subspace
from sth_qualtran.polynomials.filters import WIDEST_GAP, filter_length, filter_ripple
from sth_qualtran.recording import Circuit, Gadget, Wires, split


@attrs.frozen(slots=False, cache_hash=True)
class Augmented(Gadget):
    """The block beside 1/`guess` times a phase, and then b on both branches undone.

    Registers:
        ancilla: The flags of b, the branch, and those of the block, at least one.
    """

    block: Block
    state: Gadget
    guess: float

    @property
    def widths(self) -> dict[str, int]:
        flags = self.state.widths["ancilla"] + 1 + max(1, self.block.flags)
        return {"system": self.block.qubits, "ancilla": flags}

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        own, (branch,), flags = split(ancilla, self.state.widths["ancilla"], 1)
        with c.when([(branch, 0)]):
            c.call(self.block, system, flags[: self.block.flags])
        with c.scope():
            with c.prologue():
                c.h(flags[0])
            with c.when([(branch, 1), (flags[0], 1)]):
                c.global_phase(2 * math.acos(1 / self.guess))
        c.call(self.state.adjoint(), system, own)
        c.h(branch)


@attrs.frozen(slots=False, cache_hash=True)
class AboutTheKernel(Gadget):
    """The start, and the reflection: fixed-point search, a sign, and the search undone."""

    query: Augmented
    gap: float
    length: int

    @property
    def widths(self) -> dict[str, int]:
        return self.query.widths

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        state, wires = self.query.state, system + ancilla
        vector = sum(state.widths.values()) + 1
        flags = range(vector, len(wires))
        image = Subspace(flags, unless=range(vector))
        c.call(state, wires[: vector - 1])
        c.x(wires[vector - 1])
        with c.prologue():
            c.call(
                FixedPointSearch(self.query, Subspace(flags), image, self.gap, self.length), wires
            )
        with c.scope():
            c.z(image.indicator(c, wires))


@attrs.frozen(slots=False, kw_only=True, cache_hash=True)
class KernelReflection(ByQueries):
    method = "kernel-reflection"

    @property
    def _gap(self) -> float:
        return min(self.least / self.encoding.alpha, WIDEST_GAP)

    @cached_property
    def _guess(self) -> float:
        return min(max(1.0, self.encoding.alpha * self.solution_norm), 1 / self._gap)

    @property
    def _angles(self) -> list[float]:
        """The least and the largest between the start and the kernel."""
        return [math.atan(self.encoding.alpha * norm / self._guess) for norm in self.norms]

    @cached_property
    def _length(self) -> int:
        ripple = self.algorithm_error * math.cos(self._angles[1])
        return filter_length(self._gap, ripple) | 1

    @property
    def amplitude(self) -> float:
        ripple = filter_ripple(self._gap, self._length)
        return min(math.sin(2 * angle) for angle in self._angles) * (1 - ripple) / (1 + ripple)

    @property
    def queries(self) -> int:
        return 2 * self._length

    @property
    def variant(self) -> str:
        return f"{self.queries:,} queries, {self.encoding.method}"

    @cached_property
    def body(self) -> Gadget:
        query = Augmented(self.encoding.block, self.state, self._guess)
        return AboutTheKernel(query, self._gap, self._length)
