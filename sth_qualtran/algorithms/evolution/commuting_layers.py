"""Sorts the terms of a Hermitian matrix by what is known to commute."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.sparse.csgraph import connected_components

from sth_qualtran.algorithms.evolution.term_exponentials import Layer
from sth_qualtran.algorithms.evolution.trotter_error import Commutators
from sth_qualtran.matrices.algebra import Sum
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.grid import GridMatrix, Stencil, Step
from sth_qualtran.matrices.operator_sum import LETTERS, OperatorSum, dagger
from sth_qualtran.matrices.values import Weights
from sth_qualtran.terms.basis import Move
from sth_qualtran.terms.batch import Summand
from sth_qualtran.terms.decomposition import Decomposition

# With more groups than this, none is taken to commute with another.
MAX_COMPARED_GROUPS = 2048
# Moves that take basis states to basis states, up to a phase.
_MONOMIAL_MOVES = {"x", "phase", "fan", "fold", "add", "add-if", "permute"}


class _Group(NamedTuple):
    """Terms on disjoint states, which therefore commute.

    Attributes:
        part: Which summand of the matrix they come from.
        piece: Which set of that summand's axes. Different pieces of one part commute.
        by_letters: Whether they are strings of an `OperatorSum`, to compare letter by letter.
    """

    summands: list[Summand]
    part: int
    piece: int
    by_letters: bool


@attrs.frozen(eq=False)
class Cluster:
    """Layers whose sum commutes with every other cluster, after the `basis` that they share."""

    basis: tuple[Move, ...]
    layers: Sequence[Any]
    commutators: Commutators


def clusters(
    matrix: Matrix, form: str, time: float, negligible: float
) -> tuple[list[Cluster], float]:
    """The clusters of a decomposition, and the norm of the terms left out.

    Those move an evolution for `time` by at most `negligible`. The commutators are of the layers
    times `time`, whose products stay within the range of doubles at any scale of the weights.
    """
    listed = [list(_groups(piece, form)) for piece in _commuting_pieces(matrix, termwise=False)]
    sizes = np.sort([abs(w) for groups in listed for g in groups for w, _ in g.summands])
    totals = np.cumsum(sizes) * abs(time)
    least = sizes[min(int(np.searchsorted(totals, negligible, side="right")), len(sizes) - 1)]
    found: list[Cluster] = []
    for groups in listed:
        kept = (g._replace(summands=[s for s in g.summands if abs(s[0]) >= least]) for g in groups)
        found += _clustered([group for group in kept if group.summands], matrix.qubits, time)
    return found, float(sizes[sizes < least].sum())


def _commuting_pieces(matrix: Matrix, *, termwise: bool) -> list[Matrix]:
    """Steps along different axes commute term by term; along one ring, only as wholes."""
    if not isinstance(matrix, GridMatrix):
        return [matrix]
    both = [*matrix.steps.items(), *matrix.steps.mirrored(matrix.opposite).items()]
    steps = Weights(both).times(0.5)
    bounded = np.array([termwise or ends != "periodic" for ends in matrix.boundary])
    crossed = np.array([[bool(offset) for offset in step] for step in steps]) & bounded
    _, linked = connected_components(crossed.T @ crossed, directed=False)
    pieces: dict[object, dict[Step, complex]] = defaultdict(dict)
    for (step, weight), axes in zip(steps.items(), crossed):
        key = linked[axes.argmax()].item() if axes.any() else min(step, matrix.opposite(step))
        pieces[key][step] = weight
    return [Stencil(piece, matrix.shape, matrix.boundary) for piece in pieces.values()]


def _groups(matrix: Matrix, form: str) -> Iterator[_Group]:
    parts: Sequence[tuple[complex, Matrix]] = [(1, matrix)]
    if isinstance(matrix, Sum) and all(m.is_hermitian and not w.imag for w, m in matrix.summands):
        parts = matrix.summands
    for i, (factor, part) in enumerate(parts):
        for j, piece in enumerate(_commuting_pieces(part, termwise=True)):
            for group in Decomposition(piece, form).groups:
                scaled = [Summand((factor * weight).real, term) for weight, term in group if weight]
                by_letters = isinstance(piece, OperatorSum) and all(t.string for _, t in scaled)
                yield _Group(scaled, i, j, by_letters)


def _clustered(groups: list[_Group], qubits: int, time: float) -> Iterator[Cluster]:
    """One cluster for the groups that commute with all, and one for each linked set of others."""
    if not groups:
        return
    columns = zip(*(term.basis for group in groups for _, term in group.summands))
    basis = tuple(moves[0] for moves in takewhile(lambda m: m.count(m[0]) == len(m), columns))
    for group in groups if basis else ():
        group.summands[:] = [
            Summand(w, attrs.evolve(t, basis=t.basis[len(basis) :])) for w, t in group.summands
        ]
    radii = abs(time) * np.array([np.ptp(spectrum_ends(group.summands)) / 2 for group in groups])
    if len(groups) > MAX_COMPARED_GROUPS:
        yield Cluster(basis, [_layer([group]) for group in groups], Commutators(radii, radii))
        return
    conflicts = _conflicts(groups, qubits)
    count, labels = connected_components(conflicts, directed=False)
    alone = ~conflicts.any(axis=0)
    if alone.any():
        layer = _layer([groups[i] for i in np.flatnonzero(alone)])
        yield Cluster(basis, [layer], Commutators(np.zeros(1), np.zeros(1)))
    for label in range(count):
        if len(members := np.flatnonzero(labels == label)) > 1:
            own = conflicts[np.ix_(members, members)]
            yield Cluster(basis, *_layered([groups[i] for i in members], radii[members], own))


def spectrum_ends(disjoint: Sequence[Summand]) -> tuple[float, float]:
    """Bounds on the eigenvalues of a sum of real-weighted terms on disjoint states."""
    values = [weight.real for weight, _ in disjoint]
    values += [-weight.real for weight, term in disjoint if term.pivot is not None]
    values += [] if disjoint[0].term.is_unitary else [0.0]
    return min(values), max(values)


def _layered(
    groups: list[_Group], radii: np.ndarray, conflicts: np.ndarray
) -> tuple[list[Layer], Commutators]:
    """Puts each group in the first layer that it commutes with."""
    blocked = np.zeros_like(conflicts)
    colours = np.zeros(len(groups), dtype=int)
    for i, row in enumerate(conflicts):
        colours[i] = blocked[:, i].argmin()
        blocked[colours[i]] |= row
    members = colours == np.arange(colours.max() + 1)[:, None]
    weighted = members * radii
    against = weighted @ conflicts
    layers = [_layer([groups[i] for i in np.flatnonzero(row)]) for row in members]
    return layers, Commutators(weighted.sum(axis=1), against.max(axis=1), against @ weighted.T)


def _layer(groups: list[_Group]) -> Layer:
    """Terms that start with the same moves become neighbours, and share them."""
    seen: dict[Move, int] = {}
    summands = [summand for group in groups for summand in group.summands]
    summands.sort(key=lambda s: [seen.setdefault(move, len(seen)) for move in s.term.basis])
    return Layer(tuple(summands))


def _conflicts(groups: list[_Group], qubits: int) -> np.ndarray:
    """Which pairs may not commute: one must move a qubit that the other reads."""
    reads, moves = np.zeros((2, len(groups), qubits), dtype=np.float32)
    for i, group in enumerate(groups):
        for _, term in group.summands:
            moved = [qubit for move in term.basis for qubit in move.qubits]
            reads[i, moved + [qubit for qubit, _ in term.controls]] = 1
            reads[i, [qubit for bound in term.bounds for qubit in bound.qubits]] = 1
            reads[i, [] if term.pivot is None else [term.pivot]] = 1
            if any(move.name not in _MONOMIAL_MOVES for move in term.basis):
                moves[i, moved] = 1
    conflicts = moves @ reads.T > 0
    conflicts = conflicts | conflicts.T
    parts, pieces = np.array([(group.part, group.piece) for group in groups]).T
    conflicts &= (parts != parts[:, None]) | (pieces == pieces[:, None])
    if written := [i for i, group in enumerate(groups) if group.by_letters]:
        starts = np.cumsum([0, *(len(groups[i].summands) for i in written[:-1])])
        clash = _string_conflicts([str(t.string) for i in written for _, t in groups[i].summands])
        for axis in (0, 1):
            clash = np.logical_or.reduceat(clash, starts, axis=axis)
        conflicts[np.ix_(written, written)] &= clash
    np.fill_diagonal(conflicts, False)
    return conflicts


def _string_conflicts(strings: list[str]) -> np.ndarray:
    """Which strings s and t, each with its conjugate, may not commute; letter by letter."""
    letters = np.array(list(LETTERS.values()))
    forward = np.einsum("aij,bjk->abik", letters, letters)
    backward = forward.swapaxes(0, 1)
    vanishes, commutes, anticommutes = (
        np.abs(product).max(axis=(2, 3)) < 1e-9
        for product in (forward, forward - backward, forward + backward)
    )
    flips, neither = anticommutes & ~commutes, ~anticommutes & ~commutes

    def one_hot(texts: Sequence[str]) -> np.ndarray:
        return (np.array([list(text) for text in texts])[..., None] == list(LETTERS)).astype("f")

    own = one_hot(strings)
    clash = np.zeros((len(strings),) * 2, dtype=bool)
    for others in (own, one_hot([dagger(string) for string in strings])):
        left_zeros, right_zeros, signs, unknowns = (
            (own @ table.astype("f")).reshape(len(own), -1) @ others.reshape(len(own), -1).T
            for table in (vanishes, vanishes.T, flips, neither)
        )
        clash |= (left_zeros * right_zeros == 0) & (signs % 2 + unknowns > 0)
    return clash
