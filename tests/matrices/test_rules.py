"""Every family under every rule of `Matrix`, against a dense twin built with NumPy alone."""

import pickle
import pkgutil
from functools import cache
from importlib import import_module
from random import Random

import attrs
import numpy as np
import pytest
import sympy
from qualtran import CtrlSpec
from qualtran.bloqs.basic_gates import XGate

import sth_qualtran as sq
from sth_qualtran import matrices
from sth_qualtran.diagrams.axes import Axes
from sth_qualtran.diagrams.diagram import diagram_space
from sth_qualtran.matrices import recognition
from sth_qualtran.matrices.blocks import BlockMatrix
from sth_qualtran.matrices.disjoint import regrouped
from tests.circuits import padded
from tests.encodings.methods.cases import dense_tree, dense_tridiagonal
from tests.samples import FAMILIES, dense_step, sample


def descendants(family):
    return {found for child in family.__subclasses__() for found in (child, *descendants(child))}


def families():
    """The subclasses that are exported or have no subclass; the others only share code."""
    for module in pkgutil.walk_packages(matrices.__path__, f"{matrices.__name__}."):
        import_module(module.name)
    ours = (f for f in descendants(sq.Matrix) if f.__module__.startswith("sth_qualtran."))
    concrete = (f for f in ours if f.__name__ in sq.__all__ or not f.__subclasses__())
    return sorted(concrete, key=lambda family: family.__name__)


def implicit_examples():
    x, k = np.arange(6) / 2, np.arange(6) - np.arange(6)[:, None]
    band, dense = sq.Toeplitz({0: 2, 1: 1j}, 3), 2 * np.eye(3) + 1j * np.eye(3, k=1)
    gradient, zero, weight = np.eye(4, 3) - np.eye(4, 3, -1), 0 * dense, np.array([[1, 2], [0, 3]])
    yield sq.Diagonal.from_formula("x**2 - 1", 6, spacing=0.5), np.diag(x**2 - 1)
    yield sq.Diagonal.from_formula("1j*x + y", (2, 3)), np.diag([0, 1, 2, 1j, 1 + 1j, 2 + 1j])
    yield sq.Toeplitz.from_formula("1/(1 + abs(k))", 6), 1 / (1 + abs(k))
    yield sq.Toeplitz.from_formula(np.exp2, 6), 2.0**k
    yield sq.Circulant.from_formula("1j*k", 6), 1j * ((k + 2) % 6 - 2)
    yield sq.Hankel.from_formula("1j + k", 2), np.array([[0, 1], [1, 2]]) + 1j
    for text, edges in ("x + 1", np.arange(4) + 0.5), ("1j*x", 1j * (np.arange(4) - 0.5)):
        diffusion, twin = sq.Diffusion(text, 3), gradient.T @ np.diag(edges) @ gradient
        yield from ((diffusion, twin), (diffusion.expansion.parts[0], twin))
    yield band @ sq.Laplacian(3), dense @ gradient.T @ gradient
    yield band.adjoint() @ band, dense.conj().T @ dense
    dilation = np.block([[zero, dense], [dense.conj().T, zero]])
    yield from ((sq.dilation(band), dilation), (regrouped(sq.dilation(band).expansion), dilation))
    yield (
        sq.Toeplitz({1: weight, 0: weight.T}, 3),
        np.kron(np.eye(3, k=1), weight) + np.kron(np.eye(3), weight.T),
    )


@cache
def examples():
    """(matrix, dense twin) pairs. A new family needs one here."""
    negation = XGate().controlled(CtrlSpec(cvs=0))
    line = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    ring = 3 * np.eye(4) + dense_step(1, 4, "periodic") + dense_step(-1, 4, "periodic")
    order, diagonal = [2, 0, 3, 1], np.diag([1, 2, 3, 4])
    return [
        *(
            sample(name, size, seed, hermitian)
            for name in FAMILIES
            for size in (1, 4, 6)
            for seed, hermitian in enumerate([False, False, True])
        ),
        (sq.BinaryTree(1, -2, 3, 8), dense_tree(1, -2, 3, 8)),
        (sq.BinaryTree(1, 2j, 0, 4), dense_tree(1, 2j, 0, 4)),
        (sq.SymmetricTridiagonal([1, 2, 3], [4, 5]), dense_tridiagonal([1, 2, 3], [4, 5])),
        (sq.SymmetricTridiagonal([1, 2, 3], [4j, 5]), dense_tridiagonal([1, 2, 3], [4j, 5])),
        (sq.OraclePermutation(negation, negation), np.array([[0, 1], [1, 0]])),
        *implicit_examples(),
        # These list a multiple of the identity.
        (sq.Toeplitz({0: 5}, 3), 5 * np.eye(3)),
        (sq.Toeplitz({0: 5, 1: 1}, 3), 5 * np.eye(3) + np.eye(3, k=1)),
        (sq.Circulant({-1: 1, 0: 3, 1: 1}, 4), ring),
        (sq.OperatorSum({"I": 2, "Z": 1}), np.diag([3, 1])),
        (sq.Laplacian(4) + sq.Diagonal([1, 2, 3, 4]), line + diagonal),
        (sq.Relabelled(sq.Laplacian(4), sq.Permutation(order)), line[np.ix_(order, order)]),
    ]


def assert_is(matrix, dense):
    assert np.allclose(matrix.to_array(), dense)


def entries_and_bounds_on_their_number(matrix, dense):
    assert matrix.size == len(dense) == np.prod(matrix.axes)
    assert_is(matrix, dense)
    assert np.allclose(matrix.to_sparse().toarray(), dense)
    assert all(np.isclose(matrix.entry(*place), dense[place]) for place in np.ndindex(dense.shape))
    nonzero = np.abs(dense) > 1e-12
    assert matrix.column_weight >= nonzero.sum(axis=0).max()
    assert matrix.entry_count >= nonzero.sum()


def diagrams(matrix, dense):
    width = matrix.qubits
    with diagram_space(2 * width) as space:
        axes = Axes(space, range(1, 2 * width, 2), range(0, 2 * width, 2))
        pieces = matrix._pieces(axes.row, axes.column)
        assert np.allclose(axes.array(pieces), padded(matrix, dense), rtol=0, atol=1e-13)
        assert all(np.linalg.norm(axes.array([p]), 2) <= p.norm * (1 + 1e-12) for p in pieces)


def layout(matrix, dense):
    held = {s: matrix.row_at(s) for s in range(2**matrix.qubits) if matrix.row_at(s) is not None}
    assert held == {matrix.basis_index(row): row for row in range(len(dense))}
    assert matrix.is_padded == (len(dense) < 2**matrix.qubits)


def adjoint(matrix, dense):
    assert_is(matrix.adjoint(), dense.conj().T)
    assert matrix.is_hermitian == np.allclose(dense, dense.conj().T)


def norm_bounds(matrix, dense):
    lower, upper = matrix.norm_bounds()
    assert lower * (1 - 1e-12) <= np.linalg.norm(dense, 2) <= upper * (1 + 1e-12)


def algebra(matrix, dense):
    assert_is(-0.5j * matrix, -0.5j * dense)
    assert_is(matrix + 3 * matrix.adjoint(), dense + 3 * dense.conj().T)


def copies(matrix, dense):
    for copy in (pickle.loads(pickle.dumps(matrix)), attrs.evolve(matrix), matrix.at(3)):
        assert copy == matrix and hash(copy) == hash(matrix)
        assert_is(copy, dense)


def changed_parts(matrix, change):
    """The matrix with `change` applied to each part but the permutation that relabels it."""

    def changed(value):
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        return change(value) if isinstance(value, sq.Matrix) else value

    fields = (f for f in attrs.fields(type(matrix)) if f.name != "permutation")
    return attrs.evolve(matrix, **{f.alias: changed(getattr(matrix, f.name)) for f in fields})


def deviation(matrix, dense):
    # Every part could be larger by a tenth, and says so.
    rounded = changed_parts(matrix, lambda m: attrs.evolve(m, dropped=m.norm_bounds()[1] / 10))
    moved = np.linalg.norm(changed_parts(matrix, lambda m: 1.1 * m).to_array() - dense, 2)
    assert rounded.deviation >= moved - 1e-12
    whole = attrs.evolve(rounded, dropped=0.5)
    assert whole.deviation == pytest.approx(rounded.deviation + 0.5)
    assert whole.adjoint().deviation >= moved + 0.5 - 1e-12
    assert (2j * whole).deviation == pytest.approx(2 * whole.deviation)
    assert whole.split_identity() == (0, whole)
    assert whole.without_deviation() == matrix and not whole.without_deviation().deviation


def split_identity(matrix, dense):
    shift, rest = matrix.split_identity()
    assert not np.imag(shift) and (not shift or np.allclose(dense, dense.conj().T))
    assert np.allclose(shift * np.eye(len(dense)) + (0 if rest is None else rest.to_array()), dense)
    assert rest is None or rest.layout == matrix.layout


def split_remainder(matrix, dense):
    structure, factor, rest = matrix.split_remainder()
    assert np.allclose(
        factor * structure.to_array() + (0 if rest is None else rest.to_array()), dense
    )


def pruned(matrix, dense):
    norm = np.linalg.norm(dense, 2)
    assert matrix.pruned(0) is matrix and not matrix.terms_under(0)
    noted = attrs.evolve(matrix, dropped=0.25, notes=("A note.",))
    for budget in norm * np.array([0.1, 0.3, 0.6, 0.9, 100]):
        rest = noted.pruned(budget)
        moved = np.linalg.norm(rest.to_array() - dense, 2)
        assert moved - 1e-12 <= rest.deviation - 0.25 <= budget + 1e-12
        assert (rest.size, rest.layout, rest.notes) == (matrix.size, matrix.layout, noted.notes)
        assert rest.to_array().any() and rest.is_hermitian >= matrix.is_hermitian
        terms = matrix.terms_under(budget)
        assert all(0 < term.norm <= term.upper for term in terms) and (terms or rest is noted)


def resized(matrix, dense):
    try:
        larger = matrix.resized(16)
    except sq.InputError as refusal:
        assert "no rule for other sizes" in str(refusal)
        return
    # The blocks grow, and their number stays.
    axes = [m.parts[0].axes if isinstance(m, BlockMatrix) else m.axes for m in (matrix, larger)]
    assert type(larger) is type(matrix) and set(axes[1]) == {16}
    if len(set(axes[0])) == 1:
        assert_is(larger.resized(axes[0][0]), dense)


def sample_columns(matrix, dense):
    columns = matrix.sample_columns(Random(1))
    assert columns == matrix.sample_columns(Random(1))
    assert len(set(columns)) == len(columns)
    assert {0, len(dense) - 1} <= set(columns) <= set(range(len(dense)))


def recognised_families(matrix, dense):
    for name in ("band_of", "antiband_of", "checkerboard_of", "tree_of"):
        if found := getattr(recognition, name)(matrix):
            assert_is(found, dense)
    if (entries := recognition.tridiagonal_of(matrix)) is not None:
        assert np.allclose(dense_tridiagonal(entries[::2], entries[1::2]), dense)


RULES = [
    entries_and_bounds_on_their_number,
    diagrams,
    layout,
    adjoint,
    norm_bounds,
    algebra,
    copies,
    deviation,
    split_identity,
    split_remainder,
    pruned,
    resized,
    sample_columns,
    recognised_families,
]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("family", families())
def test_every_family_keeps_every_rule(family, rule):
    own = [pair for pair in examples() if type(pair[0]) is family]
    assert own, f"Add a {family.__name__} and its dense twin to examples()."
    for matrix, dense in own:
        rule(matrix, dense)


@pytest.mark.parametrize(
    ("matrix", "shift"),
    [
        (sq.Toeplitz({0: 5}, 3), 5),
        (sq.Laplacian((3, 4), boundary="neumann"), 4),
        (sq.OperatorSum({"II": 2, "XZ": 1}), 2),
        (sq.Laplacian(4) + sq.Diagonal([1, 2, 3, 4]), 2),
        (3 * sq.Relabelled(sq.Laplacian(4), sq.MultiplyByTwo(4)), 6),
    ],
    ids=str,
)
def test_a_listed_identity_is_split_off(matrix, shift):
    assert matrix.split_identity()[0] == shift


@pytest.mark.parametrize(
    "make",
    [
        lambda size: sq.Toeplitz({1: 2}, size),
        lambda size: sq.AntiCirculant({1: 2}, size),
        lambda size: sq.Stencil({(1, -1): 2}, (size, size)),
        lambda size: sq.Laplacian((size, size), spacing=0.5),
        lambda size: sq.Checkerboard(1, 2, size),
        sq.MultiplyByTwo,
    ],
)
def test_resizing_is_building_at_the_other_size(make):
    symbolic = make(2 ** sympy.Symbol("M"))
    assert make(4).resized(32) == symbolic.resized(32) == make(32)
    with pytest.raises(sq.InputError, match=r"size 6 is not of the form"):
        symbolic.resized(6)


FAR = 123_456_789


@pytest.mark.parametrize(
    ("matrix", "column"),
    [
        (sq.Toeplitz({FAR: 1}, 2**40), FAR),
        (sq.Hankel({FAR: 1}, 2**40), FAR),
        (sq.Sparse({(0, FAR): 1}, 2**40) + sq.Laplacian(2**40), FAR),
        (sq.Permutation({0: FAR, FAR: 0}, 2**40), FAR),
        (sq.OuterProduct(sq.State.uniform(2**40), sq.State.basis(FAR, 2**40)), FAR),
        (sq.OperatorSum({"nm" * 20: 1}), int("10" * 20, 2)),
        (sq.place(sq.Diagonal([1, 2]), size=2**40, column=FAR), FAR + 1),
    ],
    ids=str,
)
def test_the_sample_has_a_column_that_chance_would_miss(matrix, column):
    assert column in matrix.sample_columns(Random(0))


@attrs.frozen(slots=False)
class Product(sq.Matrix):
    """A composite family with nothing but what `Matrix` demands."""

    factors: tuple[sq.Matrix, ...]
    size = column_weight = 2

    def _column(self, column):
        return dict(enumerate(np.linalg.multi_dot([f.to_array() for f in self.factors])[:, column]))

    def _adjoint(self):
        return Product(tuple(factor.adjoint() for factor in reversed(self.factors)))

    def norm_bounds(self):
        return 0.0, np.prod([factor.norm_bounds()[1] for factor in self.factors])


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule is not deviation])
def test_the_defaults_are_right_for_a_new_family(rule):
    product = Product((sq.Diagonal([1, 2j]), sq.Toeplitz({0: 3, 1: 1}, 2)))
    rule(product, np.array([[3, 1], [0, 6j]]))


def test_a_new_composite_cannot_lose_the_deviation_of_a_part():
    product = Product((sq.Diagonal([1, 2]), sq.Toeplitz({0: 3}, 2, dropped=0.1)))
    with pytest.raises(NotImplementedError, match="Product has parts"):
        _ = product.deviation
