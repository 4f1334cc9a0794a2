"""The terms that a circuit does not hold: their charge, and the note that names them."""

import math

import attrs

from sth_qualtran.encodings.wrappers import Wrapped
from sth_qualtran.errors import MIN_ERROR
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Circuit, Wires

# Room for the larger alpha of a circuit that holds the term too.
_MARGIN = 4


@attrs.frozen(slots=False)
class Charged(Wrapped):
    """The inner block's gates, charged for a matrix that is `distance` from the one it holds."""

    distance: float
    notes: tuple[str, ...] = attrs.field(default=(), eq=False)

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        c.charge(self.distance / self.alpha)
        self.inner.inline(c, system + ancilla)


@attrs.frozen(slots=False)
class Diluted(Wrapped):
    """A summand that is drawn with at most this probability, and so charged that part."""

    probability: float

    def build(self, c: Circuit, system: Wires, ancilla: Wires) -> None:
        c.charge((self.probability - 1) * self.inner.tally.rounding)
        self.inner.inline(c, system + ancilla)


def omission_notes(matrix: Matrix, rounded: float, unit: float) -> tuple[str, ...]:
    """A note on the whole terms and parts that are no larger than what a circuit rounded away.

    Judging by size covers every way to lose a term: pruned, given probability 0, or absorbed in
    a rounded table. A term of norm w is surely held once the error is under w / `unit`.

    Args:
        matrix: As the user gave it.
        rounded: A bound on how far rounding moved the matrix, in spectral norm.
        unit: How far it may move at an error of 1.
    """
    # What was removed is a sum of these norms, which may have been rounded down.
    if not rounded or not (terms := matrix.terms_under(rounded * (1 + 1e-9))):
        return ()
    least, most = terms[0], terms[-1]
    what, them = f"{most.name} (norm {most.norm:.3g})", "it"
    if len(terms) > 1:
        what, them = f"{what} and {len(terms) - 1:,} more, no larger", "them"
    if (keeping := least.norm / unit / _MARGIN) >= MIN_ERROR:
        way_out = f"error={10.0 ** math.floor(math.log10(keeping)):g} keeps {them}"
    elif math.isinf(unit):
        way_out = f"no error surely keeps {them}, so rescale the problem"
    else:
        way_out = (
            f"even the least error, {MIN_ERROR:g}, surely keeps only norms over "
            f"{MIN_ERROR * unit * _MARGIN:.2g}, so rescale the problem or cost {them} apart"
        )
    return (f"Left out or lost in rounding, within the absolute error: {what}; {way_out}.",)
