"""The block encoding that users get."""

from __future__ import annotations

from functools import cached_property

import attrs
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare

from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.omissions import omission_notes
from sth_qualtran.encodings.wrappers import Adjoint
from sth_qualtran.errors import InputError, instance, integer, positive
from sth_qualtran.matrices.base import Matrix, checked_matrix
from sth_qualtran.recording import Circuit, Gadget, Wires
from sth_qualtran.recording.gadget import Inverse


class ZeroFlagEncoding(BlockEncoding):
    """A `BlockEncoding` with no resource register, whose block is where `ancilla` is 0."""

    # Unlike that of a bloq from elsewhere, `epsilon` is the sum of what the gates were charged.
    error_is_derived = True

    @property
    def resource_bitsize(self) -> int:
        return 0

    @property
    def signal_state(self) -> BlackBoxPrepare:
        return BlackBoxPrepare(PrepareIdentity.from_bitsizes([self.ancilla_bitsize]))


class RecordedEncoding(Gadget, ZeroFlagEncoding):
    """A `BlockEncoding` whose `widths` are those of `system` and `ancilla`; so is its adjoint."""

    @property
    def system_bitsize(self) -> int:
        return self.widths["system"]

    @property
    def ancilla_bitsize(self) -> int:
        return self.widths["ancilla"]

    @cached_property
    def _adjoint(self) -> RecordedEncoding:
        return InverseEncoding(self)


@attrs.frozen(slots=False)
class InverseEncoding(Inverse, RecordedEncoding):
    """U† for a block encoding U of B: it holds B†, with the same alpha, error and registers."""

    gadget: RecordedEncoding

    @property
    def alpha(self) -> float:
        return self.gadget.alpha

    @property
    def epsilon(self) -> float:
        return self.gadget.epsilon

    @property
    def error_is_derived(self) -> bool:  # type: ignore[override]
        return self.gadget.error_is_derived

    @property
    def notes(self) -> tuple[str, ...]:
        return getattr(self.gadget, "notes", ())


@attrs.frozen(slots=False, cache_hash=True)
class Encoding(RecordedEncoding):
    """A Qualtran `BlockEncoding` of `matrix`, made by `block_encode`.

    Where `ancilla` is 0 it holds `matrix` / `alpha`, global phase included, to within
    `epsilon` / `alpha` ≤ `error`; `estimate` says in which norm. Work qubits come back clean.

    Args:
        block: The construction.
        matrix: What is encoded.
        method: The name of the method that gave the block.
        error: The error that was asked for.
        max_qubits: The limit that was asked for.

    Registers:
        system: The matrix's index, big-endian.
        ancilla: The flags.

    >>> import sth_qualtran as sq
    >>> encoding = sq.block_encode(sq.Circulant({-1: -1, 0: 2, 1: -1}, size=2**20), "sth")
    >>> [str(part) for part in encoding.bloq_counts()]
    ['PREP', 'SELECT', 'PREP†']
    """

    block: Block = attrs.field(repr=False)
    matrix: Matrix
    method: str
    error: float
    max_qubits: int | None = attrs.field(default=None, eq=False, repr=False)

    caption = "B[{method}]"

    def __attrs_post_init__(self) -> None:
        instance(self.block, "block", Block, "a method's construction, which block_encode makes")
        if checked_matrix(self.matrix).qubits != self.block.qubits:
            raise InputError(f"The block is not one of the {self.matrix}; use block_encode.")
        instance(self.method, "method", str, "a name")
        object.__setattr__(self, "error", positive(self.error, "error"))
        if self.max_qubits is not None:
            integer(self.max_qubits, "max_qubits", least=1)

    @property
    def alpha(self) -> float:
        return self.block.alpha

    @property
    def variant(self) -> str:
        return self.block.variant

    @property
    def self_inverse(self) -> bool:
        """Whether the unitary squares to the identity, so that a walk needs one copy of it."""
        return self.block.self_inverse

    @cached_property
    def notes(self) -> tuple[str, ...]:
        rounded = self.alpha * self.tally.rounding
        changes = getattr(self.block, "notes", ())
        return (
            self.matrix.reported_notes + changes + omission_notes(self.matrix, rounded, self.alpha)
        )

    @property
    def epsilon(self) -> float:
        """The absolute error bound reached, from all sources."""
        return self.alpha * self.error_reached + self.matrix.deviation

    @property
    def widths(self) -> dict[str, int]:
        return self.block.widths

    @property
    def error_budget(self) -> float:
        return self.error - self.matrix.deviation / self.alpha

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        self.block.inline(c, system + ancilla)

    @cached_property
    def _adjoint(self) -> Encoding:
        block = self.block.inner if isinstance(self.block, Adjoint) else Adjoint(self.block)
        return attrs.evolve(self, block=block, matrix=self.matrix.adjoint())
