"""The qubitized walk of a block encoding."""

from __future__ import annotations

from typing import Any, NoReturn

import attrs
import numpy as np
from qualtran.bloqs.block_encoding import BlockEncoding

from sth_qualtran.algorithms.hamiltonians import HERMITIAN_WAY_OUT, checked_hermitian
from sth_qualtran.encodings.block import Block
from sth_qualtran.encodings.composite import HermitianPart, made_self_inverse
from sth_qualtran.encodings.encoding import Encoding, RecordedEncoding
from sth_qualtran.encodings.qualtran_adapter import AdaptedEncoding
from sth_qualtran.errors import InputError, instance, integer
from sth_qualtran.gates.multi_control import Reflection
from sth_qualtran.recording import Circuit, Gadget, Repeat, Wires
from sth_qualtran.reporting.provenance import public_call

_NOISE = 1e-14
# A power is counted by halving it, and Python's stack holds only so many halvings.
_MAX_POWER = 2**100


@attrs.frozen(slots=False, cache_hash=True)
class Walk(RecordedEncoding):
    """W = (2|0><0| − 1)·U, for a block encoding U of A / alpha that squares to the identity.

    An eigenvector of A, with zero flags, is an even mix of the eigenphases ±arccos(λ / alpha).
    Where the flags are 0, `walk ** k` holds the Chebyshev polynomial T_k(A / alpha). The walk is
    itself a block encoding of A, with the same alpha, and so is its adjoint.

    Registers:
        system: That of the encoding.
        ancilla: Its flags, and one more if it had to be made self-inverse.

    References:
        Ollive and Louise, arXiv:2603.17816, section 2.2.3.
    """

    block: Block = attrs.field(repr=False)
    encoding_error: float = 0.0
    notes: tuple[str, ...] = attrs.field(default=(), eq=False)
    error_is_derived: bool = attrs.field(default=True, repr=False)

    method = "walk"
    caption = "Walk(system={system_bitsize}, flags={ancilla_bitsize})"

    @classmethod
    def of(cls, encoding: Encoding) -> Walk:
        """The walk as a part of an algorithm, whose error budget then covers its rotations."""
        return cls(made_self_inverse(encoding.block))

    @property
    def copies(self) -> int:
        """How often one step applies the encoding or its adjoint."""
        return 1 + isinstance(self.block, HermitianPart)

    @property
    def variant(self) -> str:
        return "one copy" if self.copies == 1 else "two copies, to make it self-inverse"

    @property
    def alpha(self) -> float:
        return self.block.alpha

    @property
    def epsilon(self) -> float:
        """The absolute error of the block, with that of each copy counted."""
        return self.copies * self.encoding_error

    @property
    def widths(self) -> dict[str, int]:
        return self.block.widths

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        c.call(self.block, system, ancilla)
        c.call(Reflection(len(ancilla)), ancilla)

    def __pow__(self, power: int) -> Gadget:
        power = integer(power, "The power", least=-_MAX_POWER, most=_MAX_POWER)
        return Repeat(self if power >= 0 else self.adjoint(), abs(power))

    @property
    def reflect(self) -> NoReturn:
        """Only Qualtran's `QubitizationQPE` asks for this, and it must not get it."""
        raise InputError(
            "Qualtran's QubitizationQPE applies the wrong powers of a walk and misreads its phase; "
            "use TextbookQPE on this walk, or eigenvalue_circuit."
        )


@public_call("Building the walk")
def walk(encoding: BlockEncoding, *, self_inverse: bool | None = None) -> Walk:
    """The qubitized walk, on `system` and `ancilla`: its eigenphases are ±arccos(λ / alpha).

    An encoding whose unitary squares to the identity is used once. Any other is used twice, under
    one more flag: Qualtran's `QubitizationWalkOperator` omits that and is then wrong.

    Args:
        encoding: From `block_encode`, or any Qualtran `BlockEncoding` of a Hermitian matrix.
        self_inverse: Whether another package's encoding squares to the identity. It is taken on
            trust if the encoding is too large to check.

    Raises:
        InputError: If the matrix is not Hermitian. Another package's encoding is checked only if
            it is small; otherwise the walk is that of the Hermitian part, and its `notes` say so.

    >>> import sth_qualtran as sq
    >>> step = walk(sq.block_encode(sq.Circulant({-1: -1, 0: 2, 1: -1}, size=2**20)))
    >>> step.alpha, step.copies
    (4.0, 1)
    """
    if not isinstance(encoding, BlockEncoding):
        raise InputError(
            f"walk takes a Qualtran BlockEncoding, got {type(encoding).__name__}; "
            "for a matrix, use walk(block_encode(A))."
        )
    instance(self_inverse, "self_inverse", bool | np.bool_ | None, "True, False or None")
    if any(register.is_symbolic() for register in encoding.signature):
        raise InputError(f"{encoding} has a symbolic size; a walk needs a number, so use A.at(M).")
    known, caveats = _inspected(encoding)
    if self_inverse and known is False:
        raise InputError(f"{encoding} does not square to the identity; leave self_inverse out.")
    block = AdaptedEncoding(encoding, bool(known if self_inverse is None else self_inverse))
    _ = block.program  # so that what cannot be done is refused here
    notes = (*getattr(encoding, "notes", ()), *caveats)
    is_derived = getattr(encoding, "error_is_derived", False)
    return Walk(made_self_inverse(block), encoding.epsilon, notes, is_derived)


def _inspected(encoding: Any) -> tuple[bool | None, tuple[str, ...]]:
    """Whether the encoding is self-inverse, if that can be known, and notes for the reader."""
    if isinstance(encoding, Encoding):
        checked_hermitian(encoding.matrix, "A walk")
        return encoding.self_inverse, ()
    asymmetries = AdaptedEncoding(encoding, False).asymmetries()
    if asymmetries is None:
        return None, (f"{encoding} was not checked: the walk is that of its Hermitian part.",)
    of_block, of_unitary = asymmetries
    if of_block > 100 * _NOISE + 2 * encoding.epsilon / encoding.alpha:
        raise InputError(
            f"A walk needs a Hermitian matrix and the block of {encoding} is not; "
            f"{HERMITIAN_WAY_OUT}."
        )
    return of_unitary <= _NOISE, ()
