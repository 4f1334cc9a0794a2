"""A gadget repeated, and a gadget without its charges."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
from qualtran import Signature

from sth_qualtran.recording.gadget import Wrapper
from sth_qualtran.recording.ops import Wire
from sth_qualtran.recording.recorder import Circuit
from sth_qualtran.recording.tally import Tally


@attrs.frozen(slots=False)
class Repeat(Wrapper):
    """A gadget applied `times` times, by halving, so that a billion cost no more to count."""

    times: int

    @property
    def error_budget(self) -> None:
        return None

    def inline(self, c: Circuit, wires: Sequence[Wire]) -> None:
        if self.times > 3:
            c.call(self._half, wires)
            c.call(self._half, wires)
        for _ in range(self.times % 2 if self.times > 3 else self.times):
            c.call(self.gadget, wires)

    @cached_property
    def _half(self) -> Repeat:
        return Repeat(self.gadget, self.times // 2)

    def __str__(self) -> str:
        return f"{self.gadget}^{self.times}"


@attrs.frozen(slots=False)
class Uncharged(Wrapper):
    """A gadget without its charges, for a caller that bounds the effect of its roundings itself."""

    @cached_property
    def signature(self) -> Signature:
        return self.gadget.signature

    def inline(self, c: Circuit, wires: Sequence[Wire]) -> None:
        c.call(self.gadget, wires)

    @cached_property
    def open_tally(self) -> Tally:
        return attrs.evolve(self.gadget.tally, rounding=0.0)

    @cached_property
    def _singly_controlled(self) -> Any:
        return Uncharged(self.gadget.controlled())

    def __str__(self) -> str:
        return str(self.gadget)
