"""Each family of matrices as batches of terms."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import partial, reduce, singledispatch
from itertools import product, starmap
from typing import TypeVar

from sth_qualtran.errors import NotApplicable
from sth_qualtran.matrices.algebra import Kron, Placed, Sum
from sth_qualtran.matrices.banded import AntiBanded
from sth_qualtran.matrices.base import Matrix
from sth_qualtran.matrices.blocks import BlockMatrix
from sth_qualtran.matrices.equivalents import equivalents, listing
from sth_qualtran.matrices.grid import GridMatrix
from sth_qualtran.matrices.kernel import FormulaKernel
from sth_qualtran.matrices.low_rank import Checkerboard, OuterProduct, State
from sth_qualtran.matrices.operator_sum import UNIT_LETTER, OperatorSum, dagger
from sth_qualtran.matrices.permutations import Permutation, Relabelled
from sth_qualtran.matrices.product import Product
from sth_qualtran.matrices.values import ROUNDOFF, Weights, index_bits
from sth_qualtran.terms.basis import Move, moves
from sth_qualtran.terms.batch import Batch, Summand, lazy_product
from sth_qualtran.terms.diagonals import antidiagonal, diagonal, identity
from sth_qualtran.terms.strings import bit_flip_term, string_term
from sth_qualtran.terms.term import STH, Projector, signed_polar, tensor

Key = TypeVar("Key", bound=Hashable)
OfPart = Callable[[Matrix], Iterable[Batch]]
MAX_LISTED_ENTRIES = 2**17
_MAX_COMPARED_STRINGS = 512


def conjugate_pairs(
    weights: Mapping[Key, complex], mirror: Callable[[Key], Key], hermitian: bool
) -> Iterator[tuple[Key, complex, bool]]:
    """(key, weight, whether the conjugate under the mirrored key comes with it)."""
    done = set()
    for key, weight in weights.items():
        if key in done:
            continue
        other = mirror(key)
        partner = weights.get(other, 0j).conjugate()
        if other == key:
            if weight.real or not hermitian:
                yield key, complex(weight.real) if hermitian else weight, False
        elif hermitian or abs(weight - partner) <= ROUNDOFF * abs(weight):
            done.add(other)
            if weight + partner:
                yield key, (weight + partner) / 2, True
        else:
            yield key, weight, False


@singledispatch
def batches(matrix: Matrix, form: str) -> Iterator[Batch]:
    """The terms of a matrix, all Hermitian and with real weights if the matrix is Hermitian."""
    return _from_parts(matrix, lambda part: batches(part, form))


@batches.register
def _(matrix: BlockMatrix, form: str) -> Iterator[Batch]:
    return batches(matrix.expansion, form)


@batches.register(FormulaKernel | Product)
def _(matrix: Matrix, form: str) -> Iterator[Batch]:
    """In the first of its other forms that has weights, or else entry by entry."""
    explicit = (form for form in equivalents(matrix) if not form.is_implicit)
    other = next(explicit, None) or listing(matrix, MAX_LISTED_ENTRIES)
    if other is None or other.is_hermitian != matrix.is_hermitian:
        return batches.dispatch(Matrix)(matrix, form)
    return batches(other, form)


def counted(matrix: Matrix, form: str) -> Iterator[Batch]:
    """The terms of `batches` in fewer batches: a Kronecker product's are counted as one."""
    if isinstance(matrix, Kron):
        return _from_parts(matrix, lambda part: [Batch.united(counted(part, form))])
    if isinstance(matrix, Sum | Placed | Relabelled):
        return _from_parts(matrix, lambda part: counted(part, form))
    return batches(matrix, form)


def first_fit(groups: Iterable[Iterable[Hashable]]) -> list[int]:
    """A colour for each group of points, such that groups of one colour share no point."""
    taken: dict[Hashable, int] = defaultdict(int)
    colours = []
    for group in map(set, groups):
        used = 0
        for point in group:
            used |= taken[point]
        free = ~used & used + 1
        for point in group:
            taken[point] |= free
        colours.append(free.bit_length() - 1)
    return colours


def _by_entry(matrix: Matrix, entries: Mapping[tuple[int, int], complex]) -> Iterator[Batch]:
    def listed(group: list[tuple[tuple[int, int], complex, bool]]) -> Iterator[Summand]:
        for place, weight, paired in group:
            row, column = (format(matrix.basis_index(i), f"0{matrix.qubits}b") for i in place)
            string = "".join(UNIT_LETTER[int(r), int(c)] for r, c in zip(row, column))
            yield _string_summand(string, weight, paired)

    pairs = conjugate_pairs(entries, lambda place: place[::-1], matrix.is_hermitian)
    items = sorted(pairs, key=lambda item: -abs(item[1]))
    colours = defaultdict(list)
    for colour, item in zip(first_fit(place for place, _, _ in items), items):
        colours[colour].append(item)
    for group in colours.values():
        if matrix.qubits == 1:
            yield Batch.of(list(listed(group)))
        else:
            controls = len(group) * (matrix.qubits - 1)
            directed = not any(paired or row == column for (row, column), _, paired in group)
            produce, weight = partial(listed, group), abs(group[0][1])
            yield Batch(len(group), produce, controls=controls, directed=directed, weight=weight)


def _string_summand(string: str, weight: complex, paired: bool) -> Summand:
    if paired:
        size, angle = signed_polar(weight)
        return Summand(size, string_term(string, angle))
    if string == dagger(string):
        return Summand(weight, string_term(string))
    if not set(string) & set("YZH"):
        return Summand(weight, bit_flip_term(string))
    term = string_term(string)
    assert isinstance(term, STH)
    return Summand(weight, term.without_conjugate())


@batches.register
def _(matrix: OperatorSum, form: str) -> Iterator[Batch]:
    pairs = conjugate_pairs(matrix.strings, dagger, matrix.is_hermitian)
    if len(matrix.strings) > _MAX_COMPARED_STRINGS:
        return (_string_batch(*pair) for pair in pairs)
    groups: list[tuple[list[Batch], list[tuple[int, int]]]] = []
    for string, weight, paired in pairs:
        cubes = [_support(string), _support(dagger(string))]
        apart = (
            group
            for group in groups
            if all(ones & no | zeros & yes for ones, zeros in cubes for yes, no in group[1])
        )
        if (group := next(apart, None)) is None:
            groups.append(group := ([], []))
        group[0].append(_string_batch(string, weight, paired))
        group[1].extend(cubes)
    return (Batch.disjoint(strings) for strings, _ in groups)


def _string_batch(string: str, weight: complex, paired: bool) -> Batch:
    """The term of one string, counted from its letters."""
    ladders = string.count("+") + string.count("-")
    controls = string.count("n") + string.count("m") + max(0, ladders - 1)
    bare, directed = int(not controls), bool(ladders) and not paired
    return Batch(
        1,
        lambda: [_string_summand(string, weight, paired)],
        0 if directed else bare,
        bare,
        controls,
        directed=directed,
        weight=abs(weight),
    )


def _support(string: str) -> tuple[int, int]:
    """Masks of the bits that must be 1 and 0 in a column that the string acts on."""
    ones, zeros = ("".join("01"[letter in set_] for letter in string) for set_ in ("n-", "m+"))
    return int(ones, 2), int(zeros, 2)


@batches.register
def _(matrix: GridMatrix, form: str) -> Iterator[Batch]:
    axes = list(zip(matrix.shape, matrix.boundary))
    ordered = dict(sorted(matrix.steps.items(), key=lambda item: item[0] < (0,) * len(axes)))
    for step, weight, paired in conjugate_pairs(ordered, matrix.opposite, matrix.is_hermitian):
        factors = [diagonal(k, n, ends == "periodic", form) for k, (n, ends) in zip(step, axes)]
        for combination in product(*factors):
            batch = reduce(Batch.tensor, combination).times(weight)
            yield batch.with_conjugate() if paired else batch
        if any(k and ends == "neumann" for k, (_, ends) in zip(step, axes)):
            stays = (_ends(n) if k else identity(n) for k, (n, _) in zip(step, axes))
            yield reduce(Batch.tensor, stays).times(weight)


def _ends(length: int) -> Batch:
    strings = (format(end, f"0{index_bits(length)}b") for end in (0, length - 1))
    letters = str.maketrans("01", "mn")
    return Batch.of([Summand(1 + 0j, string_term(s.translate(letters))) for s in strings])


@batches.register
def _(matrix: AntiBanded, form: str) -> Iterator[Batch]:
    for index, weight, _ in conjugate_pairs(matrix.antidiagonals, int, matrix.is_hermitian):
        yield antidiagonal(index, matrix.size, matrix.wraps, form).times(weight)


@batches.register
def _(matrix: Permutation, form: str) -> Iterator[Batch]:
    if 2 * len(matrix.moves) >= matrix.size:
        yield from _by_entry(matrix, matrix.entries(MAX_LISTED_ENTRIES))
        return
    yield identity(matrix.size)
    changes = [((row, column), 1 + 0j) for column, row in matrix.moves]
    yield from _by_entry(matrix, Weights(changes + [((c, c), -1 + 0j) for c, _ in matrix.moves]))


def _projector_onto(state: State, qubits: int) -> Projector:
    everything = tuple(range(qubits))
    return Projector(
        qubits=qubits,
        basis=(Move("unprepare", everything, state),),
        controls=tuple((qubit, 0) for qubit in everything),
    )


@batches.register
def _(matrix: OuterProduct, form: str) -> Iterator[Batch]:
    if matrix.ratio is None:
        yield from _by_entry(matrix, matrix.entries(MAX_LISTED_ENTRIES))
        return
    weight = matrix.ratio * matrix.bra.norm * matrix.bra.norm
    projector = _projector_onto(matrix.bra, matrix.qubits)
    yield Batch.of([Summand(weight.real if matrix.is_hermitian else weight, projector)])


@batches.register
def _(matrix: Checkerboard, form: str) -> Iterator[Batch]:
    size, even, odd = matrix.size, matrix.even, matrix.odd
    if size == 2:
        boards = [(even, string_term("I")), (odd, string_term("X"))]
    elif size % 2 == 0:
        top = _projector_onto(State.uniform(size // 2), matrix.qubits - 1)
        boards = [
            (size // 2 * w, tensor(top, string_term(s))) for w, s in ((even, "I"), (odd, "X"))
        ]
    else:
        flat = _projector_onto(State.uniform(size), matrix.qubits)
        alternating = flat.after(Move("phase", (matrix.qubits - 1,), math.pi))
        boards = [(size * (even + odd) / 2, flat), (size * (even - odd) / 2, alternating)]
    return (Batch.of([Summand(weight, term)]) for weight, term in boards if weight)


def _hermitian_if(matrix: Matrix, found: Iterable[Batch], already: bool) -> Iterator[Batch]:
    """(A + A†) / 2 term by term, where the whole is Hermitian and its parts are not."""
    for batch in found:
        yield batch if already or not matrix.is_hermitian else batch.times(0.5).with_conjugate()


@singledispatch
def _from_parts(matrix: Matrix, of_part: OfPart) -> Iterator[Batch]:
    """A composite's terms from those of its parts; any other matrix goes entry by entry."""
    if matrix.is_implicit and matrix.entry_count > MAX_LISTED_ENTRIES:
        raise NotApplicable(
            f"the terms of the {matrix} are its entries, and the limit is {MAX_LISTED_ENTRIES:,}",
            "use a smaller size, or a route through its block encoding, such as method='qsp'",
        )
    return _by_entry(matrix, matrix.entries(MAX_LISTED_ENTRIES))


@_from_parts.register
def _(matrix: Sum, of_part: OfPart) -> Iterator[Batch]:
    for weight, part in matrix.summands:
        scaled = (batch.times(weight) for batch in of_part(part))
        yield from _hermitian_if(matrix, scaled, part.is_hermitian and not weight.imag)


@_from_parts.register
def _(matrix: Kron, of_part: OfPart) -> Iterator[Batch]:
    products = starmap(Batch.tensor, lazy_product(of_part(matrix.left), of_part(matrix.right)))
    return _hermitian_if(matrix, products, all(part.is_hermitian for part in matrix.parts))


def _conjugated(found: Iterable[Batch], move: Move) -> Iterator[Batch]:
    for batch in found:
        if moves(move):
            batch = batch.mapped(lambda summand: Summand(summand.weight, summand.term.after(move)))
        yield batch


@_from_parts.register
def _(matrix: Relabelled, of_part: OfPart) -> Iterator[Batch]:
    move = Move("permute", tuple(range(matrix.qubits)), matrix.permutation)
    return _conjugated(of_part(matrix.matrix), move)


@_from_parts.register
def _(matrix: Placed, of_part: OfPart) -> Iterator[Batch]:
    if matrix.row != matrix.start:
        return _by_entry(matrix, matrix.entries(MAX_LISTED_ENTRIES))
    found = of_part(matrix.block)
    if spare := matrix.qubits - matrix.block.qubits:
        corner = Batch.of([Summand(1 + 0j, string_term("m" * spare))])
        found = map(corner.tensor, found)
    return _conjugated(found, Move("add", tuple(range(matrix.qubits)), -matrix.row))
