"""What a detector is given, and what it hands back."""

from functools import cached_property

import attrs
import numpy as np
from scipy.sparse import csr_array

from sth_qualtran.matrices.base import Matrix
from sth_qualtran.reading.structure.stored import rows_of


@attrs.frozen(slots=False, eq=False)
class Target:
    """The entries to describe. Values that differ by at most `tolerance` count as equal."""

    array: csr_array
    tolerance: float
    is_hermitian: bool

    @property
    def size(self) -> int:
        return int(self.array.shape[0])

    @cached_property
    def rows(self) -> np.ndarray:
        return rows_of(self.array)

    @cached_property
    def significant(self) -> np.ndarray:
        """Which stored entries differ from zero."""
        return np.abs(self.array.data) > self.tolerance

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(self.significant))

    def could_be_covered_by(self, places: int) -> bool:
        """Whether a structure with this many entries is worth comparing entry by entry."""
        return self.count <= 3 * places and places <= 4 * self.array.nnz


@attrs.frozen(eq=False)
class Proposal:
    """A guess at the structure.

    A guess may be poor but cannot make the result wrong: `array` is subtracted from the target,
    and all of the difference is either kept as a remainder or charged to the error.

    Attributes:
        matrix: The structured matrix.
        array: Its entries.
        alpha: About the subnormalisation of its encoding.
        terms: About the gate cost of its encoding, in units of one weighted shift.
    """

    matrix: Matrix
    array: csr_array
    alpha: float
    terms: float
