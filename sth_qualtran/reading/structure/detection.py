"""Chooses the cheapest description of a square array, and accounts for what it leaves out."""

import math

import attrs
import numpy as np
from scipy.sparse import csr_array

from sth_qualtran.errors import InputError
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.diagonal import Diagonal
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.values import ROUNDOFF, Weights
from sth_qualtran.reading.limits import MAX_LISTED
from sth_qualtran.reading.structure.low_rank import checkerboards, outer_products
from sth_qualtran.reading.structure.permutations import permutations
from sth_qualtran.reading.structure.proposal import Proposal, Target
from sth_qualtran.reading.structure.rounding import ERROR_SHARE, Loss, with_dropped
from sth_qualtran.reading.structure.stencils import reversed_bands, stencils
from sth_qualtran.reading.structure.stored import (
    norm_lower_bound,
    norm_upper_bound,
    real_if_possible,
    rows_of,
    without_small_entries,
)

# Of two that cost the same, the earlier wins.
_DETECTORS = (stencils, checkerboards, reversed_bands, permutations, outer_products)
_LARGER_ERRORS = (1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4)
_MAX_RETRIED_ENTRIES = 2**18
_MAX_WHOLE_DIAGONAL = 2**12


@attrs.frozen(eq=False)
class _Description:
    """A structured part if any, the entries listed beside it, and a bound on all the rest."""

    structure: Proposal | None
    listed: csr_array
    dropped: float

    @property
    def lists_only_the_diagonal(self) -> bool:
        return bool(np.array_equal(rows_of(self.listed), self.listed.indices))

    @property
    def is_general(self) -> bool:
        return self.structure is None and not self.lists_only_the_diagonal

    @property
    def log_cost(self) -> float:
        """Of alpha × terms: a stand-in for alpha × T count that needs no circuit."""
        alpha, terms = (self.structure.alpha, self.structure.terms) if self.structure else (0, 0)
        if self.listed.nnz:
            magnitudes = np.abs(self.listed.data)
            busiest = np.diff(self.listed.indptr).max() * np.bincount(self.listed.indices).max()
            alpha += min(magnitudes.sum(), magnitudes.max() * math.sqrt(busiest))
            terms += self.listed.nnz + 1
        return _log_cost(alpha, terms, is_one_family=not self.listed.nnz)


def _log_cost(alpha: float, terms: float, *, is_one_family: bool) -> float:
    # The estimate is rough, so a structure that needs no remainder gets the benefit of the doubt.
    return math.log(alpha) + math.log(terms / 2 if is_one_family else terms)


def detect(array: csr_array, error: float) -> Matrix:
    """The canonical, square, nonzero `array` as a structured matrix with `dropped` and `notes`."""
    norm = norm_lower_bound(array)
    best = _cheapest(array, ERROR_SHARE * error * norm)
    if best.listed.nnz > MAX_LISTED:
        raise InputError(
            f"{best.listed.nnz:,} entries fit no structure and the limit is {MAX_LISTED:,}; use a "
            "smaller matrix, or a larger error if they differ from a structure only by noise."
        )
    notes = []
    if best.structure is None:
        matrix = _listed(best, (array.shape[0],))
    elif best.listed.nnz:
        matrix = best.structure.matrix + _listed(best, best.structure.matrix.axes)
    else:
        matrix = best.structure.matrix
    if best.is_general:
        notes.append(
            f"Found no structure that lowers the cost, so the {best.listed.nnz:,} entries get a "
            "general encoding."
        )
    if best.listed.nnz and (best.structure or best.is_general):
        notes += _near_miss(array, error, norm)
    # A structure and a remainder that nearly cancel can round a small entry away between them.
    may_differ = best.dropped or (best.structure and best.listed.nnz)
    losses = _losses(array, best, matrix) if may_differ else []
    dropped = best.dropped or max((loss.norm for loss in losses), default=0.0)
    return with_dropped(matrix, dropped, notes, losses, norm)


def _losses(array: csr_array, best: _Description, matrix: Matrix) -> list[Loss]:
    """The entries and the asymmetry of `array` that its description does not have."""
    losses = []
    described = best.listed + best.structure.array if best.structure else best.listed
    gone = array - array.multiply(described != 0)
    if gone.nnz:
        norm = norm_upper_bound(gone)
        losses.append(Loss.of_terms(np.abs(gone.data), norm, "entry", "entries"))
    skew = (array - array.T.conj()) / 2
    # An entry that differs from its mirror image by its own rounding was Hermitian already.
    clear = skew.nnz and (abs(skew) - ROUNDOFF * abs(array)).max()
    if clear > 0 and matrix.is_hermitian:
        losses.append(Loss.of_asymmetry(norm_upper_bound(skew), clear))
    return losses


def _cheapest(array: csr_array, budget: float) -> _Description:
    """Tries every detector's proposals, and keeps the one of least estimated cost."""
    target, spent = _target(array, budget)
    best = _Description(None, *without_small_entries(target.array, target.tolerance))
    most_listed, least = 0.6 * best.listed.nnz, best.log_cost
    # A diagonal's own encoding merges equal entries, and a sum would only add to its alpha.
    stays_whole = not best.is_general and best.listed.nnz <= _MAX_WHOLE_DIAGONAL
    for detector in _DETECTORS if best.is_general else (stencils,):
        for proposal in detector(target):
            if _log_cost(proposal.alpha, proposal.terms, is_one_family=True) >= least:
                continue
            residual = target.array - proposal.array
            described = _Description(proposal, *without_small_entries(residual, target.tolerance))
            if described.listed.nnz and stays_whole:
                continue
            # A structure that leaves most entries listed is a coincidence.
            if described.listed.nnz > most_listed and not described.lists_only_the_diagonal:
                continue
            if (cost := described.log_cost) < least - 1e-9 and _adds_up(proposal, residual, target):
                best, least = described, cost
    return attrs.evolve(best, dropped=best.dropped + spent)


def _adds_up(proposal: Proposal, residual: csr_array, target: Target) -> bool:
    """Whether the two give the target back, which rounding prevents only at a tiny tolerance."""
    if target.tolerance > ROUNDOFF * proposal.alpha:
        return True
    slips = (target.array - (proposal.array + residual)).data
    return bool(np.abs(slips).max(initial=0) <= target.tolerance)


def _target(array: csr_array, budget: float) -> tuple[Target, float]:
    """What the detectors are to describe, and how much of `budget` making it has spent.

    It restores a Hermitian symmetry that rounding broke, since walks and evolution need it.
    """
    adjoint = array.T.conj().tocsr()
    skew = (array - adjoint) / 2
    if not skew.nnz:
        return Target(array, budget, is_hermitian=True), 0.0
    if np.abs(skew.data).max() <= budget and (spent := norm_upper_bound(skew)) <= budget / 2:
        mean = (array + adjoint) / 2
        mean.data = real_if_possible(mean.data)
        # Measured again, because the mean is rounded.
        if (spent := max(spent, norm_upper_bound(array - mean))) <= budget:
            return Target(mean, budget - spent, is_hermitian=True), spent
    return Target(array, budget, is_hermitian=False), 0.0


def _listed(description: _Description, shape: tuple[int, ...]) -> Matrix:
    """The entries that no structure explains, laid out on `shape`."""
    array = description.listed
    places = zip(rows_of(array).tolist(), array.indices.tolist())
    values = Weights(zip(places, array.data.astype(complex).tolist()))
    family = Diagonal if description.lists_only_the_diagonal else Sparse
    return family(values, size=array.shape[0], shape=shape)


def _near_miss(array: csr_array, error: float, norm: float) -> list[str]:
    """Points out a structure that only noise, such as single precision's, hides."""

    def structure_at(larger: float) -> Proposal | None:
        found = _cheapest(array, ERROR_SHARE * larger * norm)
        return None if found.listed.nnz else found.structure

    errors = [larger for larger in _LARGER_ERRORS if larger > error]
    is_small = max(array.nnz, array.shape[0]) <= _MAX_RETRIED_ENTRIES
    if is_small and errors and structure_at(errors[-1]):
        for larger in errors:
            if found := structure_at(larger):
                name = type((found.matrix.parts or [found.matrix])[0]).__name__
                return [f"With an error of {larger:g} or more, all of it would be read as {name}."]
    return []
