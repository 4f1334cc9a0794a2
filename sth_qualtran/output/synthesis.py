"""`synthesize`: the same bloq, with real gates in place of its rotations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import attrs
import cirq
from qualtran import Bloq, CompositeBloq, CtrlSpec, Register, Side, Signature
from qualtran.bloqs.basic_gates import GlobalPhase
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.drawing import Text, WireSymbol

from sth_qualtran.errors import InputError, boolean
from sth_qualtran.output.rotations import MAX_ANGLES, SynthesizedRotation, gridsynth_word
from sth_qualtran.progress import tracked
from sth_qualtran.recording import Circuit, Gadget, Repeat, Wire
from sth_qualtran.recording.cost_model import BEVERLAND, ROSS_SELINGER
from sth_qualtran.recording.flatten import decomposition, is_basic_or_wiring, signature_sides
from sth_qualtran.recording.gadget import AtPrecision, tally_of, unwrapped
from sth_qualtran.recording.ops import DEFAULT_EPS, NAMED_GATES, Op, Turn
from sth_qualtran.recording.program import Program
from sth_qualtran.recording.tally import Tally
from sth_qualtran.reporting.provenance import public_call
from sth_qualtran.simulators.leaf_gates import numbered_gates, numeric_unitary
from sth_qualtran.simulators.to_cirq import checked_bloq

# What a result says of itself, which synthesis does not change.
_KEPT = {
    *("method", "variant", "matrix", "error", "alpha", "absolute_error", "error_is_derived"),
    *("error_is_probability", "success_probability", "kappa", "solution_norm", "sources"),
    *("time", "precision", "bits", "eigenvalue", "holds_matrix"),
}
_AXES = {cirq.XPowGate: "x", cirq.YPowGate: "y", cirq.ZPowGate: "z"}
_NAMES = {cirq.H: "h", cirq.CNOT: "cnot", cirq.CZ: "cz", cirq.SWAP: "swap", cirq.TOFFOLI: "toffoli"}


@attrs.frozen(slots=False, cache_hash=True)
class Synthesized(Gadget):
    """A bloq with the parts and registers of `unsynthesized`, and no rotation.

    Its controlled form is that of `unsynthesized`, synthesised anew: a control on each gate would
    cost several times more, and would turn the global phases back into rotations.
    """

    unsynthesized: Any

    @cached_property
    def signature(self) -> Signature:
        return self.unsynthesized.signature

    @property
    def widths(self) -> dict[str, int]:
        return {register.name: register.total_bits() for register in self.signature}

    @property
    def max_qubits(self) -> int | None:  # type: ignore[override]
        return getattr(self.unsynthesized, "max_qubits", None)

    @cached_property
    def unsynthesized_tally(self) -> Tally:
        return tally_of(self.unsynthesized)

    @cached_property
    def open_tally(self) -> Tally:
        return attrs.evolve(super().open_tally, rounding=self.unsynthesized_tally.error)

    @property
    def epsilon(self) -> float:
        """The bound of `unsynthesized`; that of another package may leave its rotations out."""
        bloq = self.unsynthesized
        if getattr(bloq, "error_is_derived", False):
            return bloq.epsilon
        return bloq.epsilon + getattr(bloq, "alpha", 1) * self.error_reached

    @property
    def notes(self) -> tuple[str, ...]:
        notes, priced = tuple(getattr(self.unsynthesized, "notes", ())), self.unsynthesized_tally
        if not priced.precisions:
            return notes
        return (
            *notes,
            f"With real gates for its rotations it has {BEVERLAND.t_count(self.tally):,} T gates, "
            f"against a price of {BEVERLAND.t_count(priced):,} under beverland and "
            f"{ROSS_SELINGER.t_count(priced):,} under ross-selinger, the pricing to build it with.",
        )

    def __getattr__(self, name: str) -> Any:
        if name not in _KEPT:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return getattr(self.unsynthesized, name)

    def _recorded(self) -> Program:
        bloq, wires = self.unsynthesized, list(range(sum(self.widths.values())))
        if isinstance(bloq, Gadget):
            return Program(list(_replaced(bloq)), bloq.program.wires)
        if not _is_exact(bloq) and (composite := decomposition(bloq)) is not None:
            return Program([Op(_with_synthesized_parts(composite), tuple(wires))], wires)
        return Program(_leaf_ops(bloq, tuple(wires)), wires)

    def inline(self, c: Circuit, wires: Sequence[Wire]) -> None:
        c.call(self, wires)

    def controlled(self, ctrl_spec: CtrlSpec | None = None) -> Any:
        return synthesize(self.unsynthesized.controlled(ctrl_spec))

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return Text(str(self)) if reg is None else self.unsynthesized.wire_symbol(reg, idx)

    def __str__(self) -> str:
        return str(self.unsynthesized)


@attrs.frozen(slots=False, cache_hash=True)
class SynthesizedEncoding(Synthesized, BlockEncoding):
    """Likewise for a block encoding, which it still is."""

    alpha = property(lambda self: self.unsynthesized.alpha)
    system_bitsize = property(lambda self: self.unsynthesized.system_bitsize)
    ancilla_bitsize = property(lambda self: self.unsynthesized.ancilla_bitsize)
    resource_bitsize = property(lambda self: self.unsynthesized.resource_bitsize)
    signal_state = property(lambda self: self.unsynthesized.signal_state)

    @cached_property
    def _adjoint(self) -> Gadget:
        return _wrapped(self.unsynthesized.adjoint())


def _wrapped(bloq: Bloq) -> Synthesized:
    return (SynthesizedEncoding if isinstance(bloq, BlockEncoding) else Synthesized)(bloq)


# Many callers share a part, which is then rewritten and counted once.
_part = lru_cache(maxsize=1024)(Synthesized)


def _replaced(gadget: Gadget) -> Iterator[Op]:
    eps, parts = gadget.rotation_eps or DEFAULT_EPS, {}
    for gate, wires, part in gadget.program.ops:
        if isinstance(gate, Turn) and gate.axis != "global":
            gate = SynthesizedRotation(gate.axis, gate.angle, eps * (gate.price == "rotation"))
        elif not isinstance(gate, str | tuple):
            if id(gate) not in parts:
                parts[id(gate)] = _part(gadget.at_own_precision(gate))
            gate = parts[id(gate)]
        yield Op(gate, wires, part)


def _is_exact(bloq: Bloq) -> bool:
    return is_basic_or_wiring(bloq) or isinstance(bloq, GlobalPhase) or bloq in NAMED_GATES.values()


def _with_synthesized_parts(composite: CompositeBloq) -> CompositeBloq:
    new = {
        instance: attrs.evolve(instance, bloq=_part(instance.bloq))
        for instance in composite.bloq_instances
        if not _is_exact(instance.bloq)
    }

    def moved(soquet: Any) -> Any:
        return attrs.evolve(soquet, binst=new.get(soquet.binst, soquet.binst))

    return CompositeBloq(
        [attrs.evolve(c, left=moved(c.left), right=moved(c.right)) for c in composite.connections],
        composite.signature,
        frozenset(new.get(instance, instance) for instance in composite.bloq_instances),
    )


def _leaf_ops(leaf: Any, wires: tuple[Wire, ...]) -> list[Op]:
    """A gate from another package, through Cirq's form of it. Its rotations share its eps."""
    gates = () if _is_exact(leaf) else numbered_gates(leaf)
    if _is_exact(leaf) or set(signature_sides(leaf.signature)) - {Side.THRU}:
        if any(gate not in (cirq.X, cirq.H) for gate, _ in gates):
            raise InputError(f"{leaf} is no stabiliser state; give it a decomposition.")
        return [Op(leaf, wires)]
    ops = [op for gate, on in gates for op in _cirq_ops(gate, on)]
    turns = [op.gate for op in ops if isinstance(op.gate, SynthesizedRotation) and op.gate.request]
    budget = getattr(leaf, "eps", 0) or tally_of(leaf).error or DEFAULT_EPS
    if getattr(budget, "free_symbols", None):
        raise InputError(f"The eps of {leaf} is {budget}; give it a number.")
    return [
        Op(attrs.evolve(gate, eps=float(budget) / len(turns)), on)
        if gate in turns
        else Op(gate, on)
        for gate, on, _ in ops
    ]


def _cirq_ops(gate: cirq.Gate, on: tuple[int, ...]) -> list[Op]:
    """One of the basic gates of `to_cirq`, with its rotations at an eps of 0."""
    matrix = numeric_unitary(gate)
    if gate in _NAMES:
        return [Op(_NAMES[gate], on)]
    if gate == cirq.CSWAP:
        return [Op("cnot", on[:0:-1]), Op("toffoli", on), Op("cnot", on[:0:-1])]
    if isinstance(gate, cirq.CZPowGate):
        half, (a, b) = math.pi * gate.exponent / 2, on
        plus, minus = (SynthesizedRotation("phase", angle, 0.0) for angle in (half, -half))
        return [Op(plus, (a,)), Op(plus, (b,)), Op("cnot", on), Op(minus, (b,)), Op("cnot", on)]
    for family, axis in _AXES.items():
        if isinstance(gate, family):
            angle = math.pi * gate.exponent
            phase = Turn("global", angle * (0.5 + gate.global_shift), "free")
            return [Op(SynthesizedRotation(axis, angle, 0.0), on), Op(phase, ())]
    # What is left is an identity or a global phase.
    return [Op(Turn("global", math.atan2(matrix[0, 0].imag, matrix[0, 0].real), "free"), ())]


def _requests(whole: Synthesized) -> list[tuple[float, float]]:
    """Each angle and eps to synthesise. It stops as soon as they are known to be too many."""
    found: dict[tuple[float, float] | None, None] = {None: None}
    pending: list[Any] = [whole]
    seen: dict[int, Bloq] = {}
    while pending:
        bloq, rounds = pending.pop(), 0
        if isinstance(bloq, SynthesizedRotation):
            found[bloq.request] = None
        elif isinstance(bloq, Synthesized | CompositeBloq) and id(bloq) not in seen:
            seen[id(bloq)] = bloq
            if (rounds := _outlined_rounds(bloq)) <= MAX_ANGLES:
                pending += _callees(bloq)
        if max(rounds, len(found) - 1) > MAX_ANGLES:
            raise InputError(
                f"{whole} has over {MAX_ANGLES:,} different angles, too many to synthesise; use a "
                "smaller matrix, a shorter time or a larger error. estimate() still prices it."
            )
    return [request for request in found if request]


def _callees(bloq: Synthesized | CompositeBloq) -> Iterable[Any]:
    if isinstance(bloq, CompositeBloq):
        return (instance.bloq for instance in bloq.bloq_instances)
    return (op.gate for op in bloq.program.ops if not isinstance(op.gate, str | tuple))


def _outlined_rounds(bloq: Any) -> int:
    """An outline repeats one round for many, each with angles of its own that are slow to find."""
    gadget = getattr(bloq, "unsynthesized", None)
    outline = getattr(gadget.gadget if isinstance(gadget, AtPrecision) else gadget, "outline", None)
    calls = (unwrapped(op.gate) for op in outline.program.ops) if outline else ()
    return sum(call.times for call in calls if isinstance(call, Repeat))


@public_call("Synthesising")
def synthesize(bloq: Bloq, *, progress: bool = True) -> Any:
    """The same bloq with no rotation left: each becomes Clifford and T gates, by pygridsynth.

    Each is within its share of the error in spectral norm, so the bloq's bound holds in that norm
    for the one circuit that runs. Global phases are kept, as Qualtran's `GlobalPhase`. Toffolis
    stay; `export(..., clifford_t=True)` expands them too.

    Args:
        bloq: Any bloq that `to_cirq` takes, of any length, with at most 5,000 different angles.
            Each takes about 0.1 s. Build it with `rotation_pricing="ross-selinger"`, so that it is
            chosen by what its rotations cost here.
        progress: Whether to show a progress bar on standard error, if that is a terminal.

    Returns:
        A bloq with the same registers; for a block encoding, one with the same alpha and epsilon.
        `estimate` gives its real `t_count`, and beside it `priced_t_count`.

    Raises:
        InputError: If there are too many angles, or a size or an angle is symbolic.

    >>> import sth_qualtran as sq
    >>> A = sq.Circulant({-1: -0.3, 0: 0.5, 1: 0.2}, size=2**20)
    >>> cost = sq.estimate(sq.synthesize(sq.block_encode(A)))
    >>> cost.rotations, cost.priced_t_count, 270 < cost.t_count < 295, cost.error_norm
    (0, 124, True, 'spectral')
    """
    bloq, progress = checked_bloq(bloq), boolean(progress, "progress")
    if isinstance(bloq, Synthesized):
        return bloq
    if any(register.is_symbolic() for register in bloq.signature):
        raise InputError(f"{bloq} has a symbolic size, so it has no gates to list; use a number.")
    whole = _wrapped(bloq)
    requests = _requests(whole)
    jobs = tracked(requests, "Synthesising rotations", in_notebook=True) if progress else ()
    for request in jobs:
        gridsynth_word(*request)
    return whole
