"""The base of every bloq here: write `build` once, and get all that Qualtran asks for."""

from __future__ import annotations

import abc
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, ClassVar, TypeVar

import attrs
from qualtran import Adjoint, Bloq, BloqBuilder, Controlled, CtrlSpec, QAny, Register, Signature
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.drawing import ModPlus, Text, TextBox, WireSymbol
from qualtran.resource_counting import CostKey

from sth_qualtran.errors import instance
from sth_qualtran.recording.appearance import control_bits, filled, signature_of, with_controls
from sth_qualtran.recording.gradient import finished
from sth_qualtran.recording.ops import DEFAULT_EPS, Wire
from sth_qualtran.recording.program import Program, replay
from sth_qualtran.recording.recorder import Circuit
from sth_qualtran.recording.tally import Tally, qualtran_tally

AnyGadget = TypeVar("AnyGadget", bound="Gadget")
_ONE_CONTROL = CtrlSpec()


class Gadget(Bloq):
    """A bloq defined by the gates that `build` records.

    Its decomposition, call graph, static costs, adjoint and controlled forms all come from that
    one recording. A gadget with an `error_budget` shares what its roundings leave of it equally
    among the rotations inside; one without takes the eps of its caller.

    Attributes:
        caption: Its name in call graphs and diagrams. `{name}` stands for that attribute.
        symbols: Likewise, what a diagram shows on a register, if not the register's name.
        integers: The registers that hold unsigned integers.
        max_qubits: The limit that a whole circuit was built for, which its price keeps to.
    """

    caption: ClassVar[str] = ""
    symbols: ClassVar[Mapping[str, str]] = {}
    integers: ClassVar[tuple[str, ...]] = ()
    max_qubits: int | None = None

    @property
    @abc.abstractmethod
    def widths(self) -> dict[str, int]:
        """The qubits of each register. `build` gets each as a big-endian list of wires."""

    build: Any  # (self, c: Circuit, <one list of wires per register>) -> None

    @property
    def error_budget(self) -> float | None:
        """The spectral-norm error that roundings and rotation synthesis may add up to."""
        return None

    @property
    def is_transient(self) -> bool:
        """Whether counting it keeps no recording: for one of thousands, each quick to record."""
        return False

    @property
    def outline(self) -> Gadget | None:
        """One with as many gates of each kind, to count instead if the angles are slow to find.

        It serves where the gadget is called, and not where it is inlined.
        """
        return None

    @cached_property
    def signature(self) -> Signature:
        return signature_of(tuple(self.widths.items()), self.integers)

    @cached_property
    def program(self) -> Program:
        return self._recorded()

    @property
    def passing_program(self) -> Program:
        """The program for one pass over it, which a transient gadget does not keep."""
        return self._recorded() if self.is_transient else self.program

    def _recorded(self) -> Program:
        wires = list(range(sum(self.widths.values())))
        c = Circuit(len(wires))
        self.inline(c, wires)
        return finished(c, wires)

    def inline(self, c: Circuit, wires: Sequence[Wire]) -> None:
        """Records this gadget's gates in `c`, on its registers laid end to end."""
        with c.scope():
            self.build(c, *self._registers(wires))

    def _registers(self, wires: Sequence[Wire]) -> Iterator[list[Wire]]:
        start = 0
        for width in self.widths.values():
            yield list(wires[start : start + width])
            start += width

    @cached_property
    def open_tally(self) -> Tally:
        """The tally before this gadget's own budget is shared out."""
        if (outline := self.outline) is not None:
            return outline.open_tally
        return self.passing_program.tally(self.signature, tally_of)

    @cached_property
    def rotation_eps(self) -> float | None:
        rotations = self.open_tally.count(None)
        if self.error_budget is None or not rotations:
            return None
        # The shares must not add up to more than the budget, even in floating point.
        return float((self.error_budget - self.open_tally.rounding) / rotations * (1 - 1e-12))

    @cached_property
    def tally(self) -> Tally:
        tally, eps = self.open_tally, self.rotation_eps
        if tally.qubits == self.max_qubits:
            tally = attrs.evolve(tally, may_grow=False)
        return tally if eps is None else tally.relabelled({None: eps})

    @property
    def gradient_bits(self) -> int:
        """Those that a caller lends it; none if it has an error budget of its own to keep."""
        return self.open_tally.gradient_bits if self.error_budget is None else 0

    @cached_property
    def borrowing(self) -> Gadget:
        """Without preparing its phase gradient: what it adds to a circuit that has one."""
        return Borrowing(self) if self.open_tally.gradient_bits else self

    @property
    def error_reached(self) -> float:
        return self.tally.error

    def at_own_precision(self, callee: Bloq) -> Bloq:
        """A part whose rotations have their share of this gadget's budget."""
        if self.rotation_eps and isinstance(callee, Gadget) and callee.tally.count(None):
            return AtPrecision(callee, self.rotation_eps)
        return callee

    def bloqs(self) -> Iterator[tuple[Bloq, tuple[Wire, ...]]]:
        """The decomposition's bloqs in time order, on the program's wires."""

        def bind(callee: Bloq) -> Bloq | None:
            # Qualtran would take a part with no gates, such as an identity term, for a basic gate.
            is_empty = isinstance(callee, Gadget) and not (
                callee.tally.gates or any(callee.bloqs())
            )
            return None if is_empty else self.at_own_precision(callee)

        return self.program.bloqs(self.rotation_eps or DEFAULT_EPS, bind)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: Any) -> dict[str, Any]:
        return replay(bb, self.signature, self.program.wires, self.bloqs(), soqs)

    def build_call_graph(self, ssa: Any) -> dict[Bloq, int]:
        return Counter(bloq for bloq, _ in self.bloqs() if not isinstance(bloq, Allocate | Free))

    def my_static_costs(self, cost_key: CostKey) -> Any:
        return self.tally.cost(cost_key)

    @cached_property
    def _adjoint(self) -> Gadget:
        return Inverse(self)

    def adjoint(self) -> Gadget:
        return self._adjoint

    @cached_property
    def _singly_controlled(self) -> Conditioned:
        return Conditioned(self, _ONE_CONTROL)

    def controlled(self, ctrl_spec: CtrlSpec | None = None) -> Conditioned:
        if ctrl_spec is None:
            return self._singly_controlled
        return Conditioned(self, instance(ctrl_spec, "ctrl_spec", CtrlSpec, "a Qualtran CtrlSpec"))

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, Any]:
        conditioned = self.controlled(ctrl_spec)
        names = [register.name for register in conditioned.signature][: ctrl_spec.num_ctrl_reg]

        def add(bb: BloqBuilder, ctrl_soqs: Any, in_soqs: dict[str, Any]) -> tuple[Any, Any]:
            results = bb.add_t(conditioned, **dict(zip(names, ctrl_soqs)), **in_soqs)
            return results[: len(names)], results[len(names) :]

        return conditioned, add

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(str(self))
        if reg.name not in self.symbols:
            return super().wire_symbol(reg, idx)
        text = filled(self.symbols[reg.name], self)
        return ModPlus() if text == "⊕" else TextBox(text)

    def __str__(self) -> str:
        return filled(self.caption, self) or type(self).__name__

    def __getstate__(self) -> dict[str, Any]:
        """Pickles no cache: that is large, and hashes differ between runs."""
        names = [field.name for field in attrs.fields(type(self))]
        return {
            name: getattr(self, name)
            for name in names + ["provenance"] * ("provenance" in vars(self))
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _attrs_cached_hash=None)


class OneRegister(Gadget):
    """A gadget on the one register `x`, of `qubits` qubits."""

    qubits: int

    @property
    def widths(self) -> dict[str, int]:
        return {"x": self.qubits}


@attrs.frozen(slots=False)
class Wrapper(Gadget):
    gadget: Gadget

    @property
    def widths(self) -> dict[str, int]:
        return self.gadget.widths

    @property
    def error_budget(self) -> float | None:
        return self.gadget.error_budget

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return Text(str(self)) if reg is None else self.gadget.wire_symbol(reg, idx)


@attrs.frozen(slots=False)
class Inverse(Wrapper):
    """The adjoint of a gadget."""

    @property
    def max_qubits(self) -> int | None:  # type: ignore[override]
        return self.gadget.max_qubits

    @property
    def outline(self) -> Gadget | None:
        return self.gadget.outline and self.gadget.outline.adjoint()

    @cached_property
    def signature(self) -> Signature:
        return self.gadget.signature.adjoint()

    def inline(self, c: Circuit, wires: Sequence[Wire]) -> None:
        with c.backwards():
            self.gadget.inline(c, wires)

    @cached_property
    def program(self) -> Program:
        return self.gadget.program.inverted()

    @cached_property
    def open_tally(self) -> Tally:
        forward = self.gadget.open_tally
        return super().open_tally if forward.foreign else forward.mirrored()

    def adjoint(self) -> Gadget:
        return self.gadget

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return Adjoint(self.gadget).wire_symbol(reg, idx)

    def __str__(self) -> str:
        return f"{self.gadget}†"


@attrs.frozen(slots=False)
class AtPrecision(Wrapper):
    """A gadget whose rotations have the eps that its caller's budget gave them."""

    eps: float

    @cached_property
    def signature(self) -> Signature:
        return self.gadget.signature

    def inline(self, c: Circuit, wires: Sequence[Wire]) -> None:
        self.gadget.inline(c, wires)

    @cached_property
    def program(self) -> Program:
        return self.gadget.program

    @cached_property
    def open_tally(self) -> Tally:
        return self.gadget.open_tally

    @property
    def error_budget(self) -> float:
        return float(self.open_tally.rounding + self.eps * self.open_tally.count(None))

    @cached_property
    def rotation_eps(self) -> float:
        return self.eps

    def adjoint(self) -> Gadget:
        return AtPrecision(self.gadget.adjoint(), self.eps)

    def __str__(self) -> str:
        return str(self.gadget)


@attrs.frozen(slots=False)
class Conditioned(Wrapper):
    """A gadget that acts only where its controls hold the values of a `CtrlSpec`."""

    ctrl_spec: CtrlSpec

    @cached_property
    def signature(self) -> Signature:
        return with_controls(self.gadget.signature, self.ctrl_spec)

    @property
    def is_transient(self) -> bool:
        return self.gadget.is_transient

    @property
    def outline(self) -> Gadget | None:
        return self.gadget.outline and Conditioned(self.gadget.outline, self.ctrl_spec)

    @property
    def widths(self) -> dict[str, int]:
        return {register.name: register.total_bits() for register in self.signature}

    def inline(self, c: Circuit, wires: Sequence[Wire]) -> None:
        bits = control_bits(self.ctrl_spec)
        with c.when(zip(wires, bits)):
            self.gadget.inline(c, wires[len(bits) :])

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        return Controlled(self.gadget, self.ctrl_spec).wire_symbol(reg, idx)

    def __str__(self) -> str:
        return f"C[{self.gadget}]"


@attrs.frozen(slots=False)
class Borrowing(Wrapper):
    """A gadget that is given its phase gradient, as a last register, and so prepares none."""

    @cached_property
    def signature(self) -> Signature:
        gradient = Register("gradient", QAny(self.gadget.open_tally.gradient_bits))
        return Signature([*self.gadget.signature, gradient])

    @property
    def widths(self) -> dict[str, int]:
        return self.gadget.widths | {"gradient": self.gadget.open_tally.gradient_bits}

    @property
    def outline(self) -> Gadget | None:
        return self.gadget.outline and self.gadget.outline.borrowing

    def _recorded(self) -> Program:
        assert self.gadget.program.borrowing is not None
        return self.gadget.program.borrowing

    @cached_property
    def open_tally(self) -> Tally:
        return attrs.evolve(super().open_tally, rounding=self.gadget.open_tally.rounding)

    def inline(self, c: Circuit, wires: Sequence[Wire]) -> None:
        c.call(self, wires)

    def adjoint(self) -> Gadget:
        return self.gadget.adjoint().borrowing

    @cached_property
    def _singly_controlled(self) -> Any:
        return self.gadget.controlled().borrowing

    def __str__(self) -> str:
        return str(self.gadget)


def unwrapped(bloq: Bloq) -> Bloq:
    """The gadget itself, for its adjoint, or its controlled, borrowing or precise form."""
    while isinstance(bloq, AtPrecision | Borrowing | Conditioned | Inverse):
        bloq = bloq.gadget
    return bloq


def tally_of(bloq: Bloq) -> Tally:
    own = getattr(bloq, "tally", None)
    return own if isinstance(own, Tally) else qualtran_tally(bloq)


@lru_cache(maxsize=128)
def shared(gadget: AnyGadget) -> AnyGadget:
    """The first equal gadget seen, which may have been recorded and counted already."""
    return gadget
