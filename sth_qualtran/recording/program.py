"""A finished recording: its tally, its callees, and its replay into a `BloqBuilder`."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from qualtran import Bloq, BloqBuilder, QAny, QBit, Register, Side, Signature

from sth_qualtran.recording.ops import (
    NAMED_GATES,
    Charge,
    Op,
    Turn,
    Wire,
    inverted,
    turn_bloq,
    wire_counts,
)
from sth_qualtran.recording.tally import Counts, Kind, Tally

_KINDS = dict.fromkeys(NAMED_GATES, "clifford") | {
    "t": "t",
    "t†": "t",
    "toffoli": "toffoli",
    "and": "and",
    "and†": "and†",
    "alloc": "free",
    "alloc†": "free",
}
_GROWTH = {"and": 1, "alloc": 1, "and†": -1, "alloc†": -1}


@attrs.frozen(eq=False)
class Program:
    """Operations in time order, and the wires of the signature's registers, end to end.

    Attributes:
        gradient_bits: The width of the phase gradient that it or a part prepares.
        borrowing: Then the same program with that gradient as its last register instead.
    """

    ops: list[Op]
    wires: list[Wire]
    gradient_bits: int = 0
    borrowing: "Program | None" = None

    def inverted(self) -> "Program":
        borrowing = self.borrowing and self.borrowing.inverted()
        return attrs.evolve(self, ops=inverted(self.ops), borrowing=borrowing)

    def tally(self, signature: Signature, tally_of: Callable[[Bloq], Tally]) -> Tally:
        # Keyed by (part, kind) for a gate, and by (part, id of the bloq) for a call.
        counts: dict[tuple[str, Any], Any] = defaultdict(int)
        at_peak: dict[tuple[str, Any], Any] = defaultdict(int)
        callees: dict[int, tuple[Tally, int, int]] = {}
        live = peak = wire_counts(signature)[0]
        rounding = 0.0
        for gate, wires, part in self.ops:
            if gate == "fan":
                counts[part, "clifford"] += len(wires) - 1
            elif isinstance(gate, str):
                counts[part, _KINDS[gate]] += 1
                if gate in _GROWTH:
                    live += _GROWTH[gate]
                    if live > peak:
                        peak = live
                        at_peak.clear()
                elif gate == "toffoli" and live == peak:
                    at_peak[part, "toffoli"] += 1
            elif isinstance(gate, Turn):
                counts[part, None if gate.price == "rotation" else gate.price] += 1
                if gate.price == "rotation" and live == peak:
                    at_peak[part, None] += 1
            elif isinstance(gate, Charge):
                rounding += gate.error
            else:
                if id(gate) not in callees:
                    callees[id(gate)] = (tally_of(gate), *wire_counts(gate.signature)[:2])
                tally, taken, given = callees[id(gate)]
                counts[part, id(gate)] += 1
                if (in_use := live - taken + tally.qubits) > peak:
                    peak = in_use
                    at_peak.clear()
                if in_use == peak:
                    at_peak[part, id(gate)] += 1
                live += given - taken
        tallies = {key: tally for key, (tally, _, _) in callees.items()}
        for (_, key), times in counts.items():
            rounding += times * tallies[key].rounding if isinstance(key, int) else 0.0
        return Tally(
            _expanded(counts, lambda key: tallies[key].counts),
            peak,
            rounding,
            any(tally.foreign for tally in tallies.values()),
            _expanded(at_peak, lambda key: tallies[key].at_peak),
            gradient_bits=self.gradient_bits,
        )

    def bloqs(
        self, eps: float, bind: Callable[[Bloq], Bloq | None]
    ) -> Iterator[tuple[Bloq, tuple[Wire, ...]]]:
        """The Qualtran bloqs in time order: rotations at `eps`, callees as `bind` gives them."""
        bound: dict[int, Bloq | None] = {}
        for gate, wires, _ in self.ops:
            if gate == "fan":
                yield from ((NAMED_GATES["cnot"], (wires[0], target)) for target in wires[1:])
            elif isinstance(gate, str):
                yield NAMED_GATES[gate], wires
            elif isinstance(gate, Turn):
                yield turn_bloq(gate, eps), wires
            elif not isinstance(gate, Charge):
                if id(gate) not in bound:
                    bound[id(gate)] = bind(gate)
                if (callee := bound[id(gate)]) is not None:
                    yield callee, wires


def _expanded(counts: dict[tuple[str, Any], Any], inside: Callable[[int], Counts]) -> Counts:
    """The counts of gates alone: each call is replaced by those `inside` its bloq."""
    gates: dict[tuple[str, Kind], Any] = defaultdict(int)
    for (part, key), times in counts.items():
        if isinstance(key, int):
            for (inner, kind), count in inside(key).items():
                gates[inner or part, kind] += times * count
        elif key != "free":
            gates[part, key] += times
    return dict(gates)


def by_register(signature: Signature, wires: Any) -> Iterator[tuple[Register, Any]]:
    """Each register with its stretch of `wires`."""
    start = 0
    for register in signature:
        end = start + register.total_bits()
        yield register, wires[start:end]
        start = end


def live_wires(ops: list[Op]) -> list[Wire]:
    """The work qubits that `ops` allocate and do not free."""
    live: dict[Wire, None] = {}
    for gate, wires, _ in ops:
        if gate in ("and", "alloc"):
            live[wires[-1]] = None
        elif gate in ("and†", "alloc†"):
            del live[wires[-1]]
        elif isinstance(gate, Bloq):
            for register, stretch in by_register(gate.signature, wires):
                if register.side == Side.RIGHT:
                    live.update(dict.fromkeys(stretch))
                elif register.side == Side.LEFT:
                    for wire in stretch:
                        del live[wire]
    return list(live)


def replay(
    bb: BloqBuilder,
    signature: Signature,
    wires: list[Wire],
    bloqs: Iterator[tuple[Bloq, tuple[Wire, ...]]],
    soqs: dict[str, Any],
) -> dict[str, Any]:
    """Adds `bloqs` to the builder. A register is split only when a bloq takes it differently."""
    unsplit: dict[Wire, tuple[Register, list[Wire], Any]] = {}
    qubits: dict[Wire, Any] = {}

    def take(register: Register, stretch: list[Wire]) -> Any:
        for wire in stretch:
            if wire in unsplit:
                source, held, soquets = unsplit[wire]
                for other in held:
                    del unsplit[other]
                if held == stretch and _connects(source, register):
                    return soquets
                qubits.update(zip(held, _split(bb, source, soquets)))
        return _joined(bb, register, [qubits.pop(wire) for wire in stretch])

    def gather(registers: list[tuple[Register, Any]], side: Side) -> dict[str, Any]:
        return {r.name: take(r, stretch) for r, stretch in registers if r.side & side}

    def scatter(registers: list[tuple[Register, Any]], side: Side, given: dict[str, Any]) -> None:
        for register, stretch in registers:
            if register.side & side:
                unsplit.update(dict.fromkeys(stretch, (register, stretch, given[register.name])))

    own = list(by_register(signature, wires))
    scatter(own, Side.LEFT, soqs)
    for bloq, on in bloqs:
        registers = list(by_register(bloq.signature, list(on)))
        scatter(registers, Side.RIGHT, bb.add_d(bloq, **gather(registers, Side.LEFT)))
    return gather(own, Side.RIGHT)


def _connects(source: Register, sink: Register) -> bool:
    untyped = isinstance(source.dtype, QAny) or isinstance(sink.dtype, QAny)
    return source.shape == sink.shape and (untyped or source.dtype == sink.dtype)


def _split(bb: BloqBuilder, register: Register, soquets: Any) -> list[Any]:
    pieces = list(np.asarray(soquets).flat) if register.shape else [soquets]
    if isinstance(register.dtype, QBit):
        return pieces
    return [qubit for piece in pieces for qubit in bb.split(piece)]


def _joined(bb: BloqBuilder, register: Register, qubits: list[Any]) -> Any:
    if not isinstance(register.dtype, QBit):
        rows = np.array(qubits, dtype=object).reshape(-1, register.bitsize)
        qubits = [bb.join(row, register.dtype) for row in rows]
    return np.array(qubits, dtype=object).reshape(register.shape) if register.shape else qubits[0]
