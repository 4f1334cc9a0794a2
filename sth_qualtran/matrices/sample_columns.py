"""The columns at which a circuit for a matrix is most likely to go wrong."""

from __future__ import annotations

import random
from collections.abc import Iterable

from sth_qualtran.matrices.algebra import Kron, Placed, Sum
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.explicit import Sparse
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.matrices.low_rank import OuterProduct
from sth_qualtran.matrices.operator_sum import OperatorSum
from sth_qualtran.matrices.permutations import Permutation, Relabelled

_FEW = 24


def landmarks(matrix: Matrix, rng: random.Random) -> list[int]:
    """Columns without repeats: the edges, then by turns own features, carries and chance."""
    size = matrix.size
    kinds = [
        _features(matrix, rng),
        _carries(size, rng),
        [rng.randrange(size) for _ in range(_FEW)],
    ]
    return [c for c in dict.fromkeys([0, size - 1, *_by_turns(kinds)]) if 0 <= c < size]


def _by_turns(lists: list[list[int]]) -> list[int]:
    return [row[i] for i in range(max(map(len, lists))) for row in lists if i < len(row)]


def _some(values: Iterable[int], rng: random.Random, most: int = 4 * _FEW) -> list[int]:
    listed = list(values)
    return rng.sample(listed, min(most, len(listed)))


def _carries(length: int, rng: random.Random) -> list[int]:
    """Both sides of each power of two, the longest carry first."""
    top = max(1, (length - 1).bit_length())
    powers = [top - 1, *_some(range(top - 1), rng)]
    return [(1 << power) - side for power in powers for side in (0, 1)]


def _features(matrix: Matrix, rng: random.Random) -> list[int]:
    if isinstance(matrix, GridMatrix):
        return _grid_features(matrix, rng)
    if isinstance(matrix, AntiBanded):
        ends = (
            (k // 2, k, k + 1, k - matrix.size, k - matrix.size + 1)
            for k in _some(matrix.antidiagonals, rng)
        )
        return [column for five in ends for column in five]
    if isinstance(matrix, Sparse):
        return _some({column for _, column in matrix.values}, rng)
    if isinstance(matrix, Permutation):
        return _some((column for column, _ in matrix.moves), rng)
    if isinstance(matrix, OuterProduct):
        return _some(matrix.bra.listed, rng)
    if isinstance(matrix, OperatorSum):
        strings = rng.sample(list(matrix.strings), min(4 * _FEW, len(matrix.strings)))
        needs = dict.fromkeys("n-", "1") | dict.fromkeys("m+", "0")
        bits = ("".join(needs.get(letter) or rng.choice("01") for letter in s) for s in strings * 4)
        return [int(column, 2) for column in bits]
    if isinstance(matrix, Sum):
        return _by_turns([landmarks(part, rng) for part in matrix.parts])
    if isinstance(matrix, Kron):
        tops, bottoms = (landmarks(part, rng) for part in matrix.parts)
        pairs = (
            (tops[i % len(tops)], bottoms[i % len(bottoms)])
            for i in range(len(tops) + len(bottoms))
        )
        return [top * matrix.right.size + bottom for top, bottom in pairs]
    if isinstance(matrix, Placed):
        return [
            matrix.start + c
            for c in (*landmarks(matrix.block, rng)[: 4 * _FEW], -1, matrix.block.size)
        ]
    if isinstance(matrix, Relabelled):
        back = matrix.permutation.inverse()
        inner = [back.image(column) for column in landmarks(matrix.matrix, rng)]
        return _by_turns([inner, landmarks(matrix.permutation, rng)])
    return []


def _grid_features(matrix: GridMatrix, rng: random.Random) -> list[int]:
    """Where each offset starts and stops fitting, and the carries, on every axis at once."""
    per_axis = []
    for axis, length in enumerate(matrix.shape):
        offsets = _some({step[axis] for step in matrix.steps}, rng, _FEW)
        ends = [(offset - side) % length for offset in offsets for side in (0, 1)]
        per_axis.append([p for p in _by_turns([ends, _carries(length, rng)]) if p < length])
    columns = []
    for i in range(max(map(len, per_axis))):
        for lead in range(len(per_axis)):
            column = 0
            for axis, (points, length) in enumerate(zip(per_axis, matrix.shape)):
                point = points[i % len(points)] if axis == lead else rng.choice(points)
                column = column * length + point
            columns.append(column)
    return columns
