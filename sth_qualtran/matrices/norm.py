"""The spectral norm of a matrix: exact where that is cheap, bounded elsewhere."""

from functools import lru_cache

import attrs
import numpy as np

from sth_qualtran.matrices.base import Matrix

MAX_EXACT_SIZE = 512


@attrs.frozen
class Norm:
    """The spectral norm lies between `lower` and `upper`."""

    lower: float
    upper: float

    @property
    def is_exact(self) -> bool:
        """Whether the bounds meet, up to rounding."""
        return self.upper - self.lower <= 1e-12 * self.upper


@lru_cache(maxsize=16)
def spectral_norm(matrix: Matrix) -> Norm:
    """Exact up to size 512 and wherever the structure gives it; otherwise two bounds."""
    norm = Norm(*matrix.norm_bounds())
    if norm.is_exact or matrix.size > MAX_EXACT_SIZE:
        return norm
    exact = float(np.linalg.norm(matrix.to_array(), 2))
    return Norm(exact, exact)
