"""The identities that docs/errata.md corrects: what is meant, the printed form, and our circuit."""

import numpy as np
import pytest
from qualtran import BloqBuilder
from scipy.linalg import block_diag, expm, logm

import sth_qualtran as sq
from sth_qualtran.gates import ModularAdder, SignedAdder
from sth_qualtran.gates.multi_control import MultiControlledX
from sth_qualtran.terms import Move, Projector, lcu, string_term
from tests.circuits import block_of, matrix_on
from tests.samples import LETTERS, dense_antidiagonal, dense_string
from tests.terms.dense import dense_term

ONE, X, Y, Z, H, SIGMA = (LETTERS[letter] for letter in "IXYZH-")
S = np.diag([1, 1j])


def turn(pauli, angle):
    return expm(-0.5j * angle * pauli)


def add(amount, size):
    return np.roll(np.eye(size), amount, axis=0)


def signed_add(amount, size):
    return np.linalg.matrix_power(np.eye(size, k=-1) - np.eye(size, k=size - 1), amount)


def anticirculant(n, size):
    return dense_antidiagonal(n - 1, size, wraps=True)


def permutation(images):
    return np.eye(len(images))[:, images]


def printed_fourier_adder():
    transform = np.fft.ifft(np.eye(4), norm="ortho")
    return expm(-2j * np.pi / 4 * transform.conj().T @ np.diag(np.arange(4)) @ transform)


def relabelled_adder(cycle):
    relabelling = np.array([np.linalg.matrix_power(cycle, i + 1)[0] for i in range(4)])
    return relabelling.T @ add(1, 4) @ relabelling


def by_oracles(first, second):
    images = []
    for x in range(4):
        y = first[x]
        images.append(y if x ^ second[y] == 0 else None)
    return permutation(images)


def second_order(evolved, step=1e-4):
    """The coefficient of step² in the exponent of exp(i·step·X) · exp(i·step·Z)."""
    logarithm = logm(evolved("X", step) @ evolved("Z", step))
    return np.round((logarithm - 1j * step * (X + Z)) / step**2, 2)


def our_evolution(string, time):
    return matrix_on(sq.TermEvolution(string_term(string), -time))


def our_transition(string):
    unitaries = lcu(string_term(string).without_conjugate())
    return sum(weight * matrix_on(bloq) for weight, bloq in unitaries)


def our_terms(matrix, method="strings"):
    return sum(weight * dense_term(term) for weight, term in sq.decompose(matrix, method))


def our_block(matrix, method="sth", variant=None):
    encoding = sq.block_encode(matrix, method, variant=variant)
    return encoding.alpha * block_of(encoding)


def xor_oracle(images):
    """|x, y> → |x, y XOR images[x]> on two qubits each."""
    bb = BloqBuilder()
    x, y = bb.add_register("x", 2), bb.split(bb.add_register("y", 2))
    for value, image in enumerate(images):
        for place in np.flatnonzero(divmod(image, 2)):
            flip = MultiControlledX(divmod(value, 2))
            x, y[place] = bb.add(flip, controls=x, target=y[place])
    return bb.finalize(x=x, y=bb.join(y))


CYCLE, BACK = [1, 2, 0, 3], [2, 0, 1, 3]
V, STATE = turn(Y, 1), np.array([1, 0])
SWAP = permutation([0, 2, 1, 3])
CASES = {
    "evolution": (expm(0.3j * Z), turn(Z, 0.6), lambda: our_evolution("Z", 0.3)),
    "transition": (SIGMA, (X - 1j * Y) / 2, lambda: our_transition("-")),
    "controlled transition": (
        dense_string("n-"),
        (block_diag(ONE, X) + 1j * block_diag(ONE, Y)) / 2,
        lambda: our_transition("n-"),
    ),
    "projector": (
        V.conj().T @ LETTERS["m"] @ V,
        np.outer(V @ STATE, V @ STATE),
        Projector(qubits=1, basis=(Move("ry", (0,), 1.0),), controls=((0, 0),)).to_array,
    ),
    "trotter": (
        second_order(lambda letter, time: expm(1j * time * LETTERS[letter])),
        (X @ Z - Z @ X) / 2,
        lambda: second_order(our_evolution),
    ),
    "main diagonal": (ONE, ONE + ONE.T, lambda: our_terms(sq.Toeplitz({0: 1}, 2))),
    "cascade": (add(1, 2), ONE, lambda: matrix_on(ModularAdder(1, 1, "cascade"))),
    "fourier adder": (
        add(1, 4),
        printed_fourier_adder(),
        lambda: matrix_on(ModularAdder(2, 1, "fourier")),
    ),
    "signed adder": (
        SIGMA,
        (add(1, 2) + signed_add(1, 2)) / 2,
        lambda: (matrix_on(ModularAdder(1, 1)) - matrix_on(SignedAdder(1, 1))) / 2,
    ),
    "adder conjugation": (
        anticirculant(2, 8),
        add(-1, 8) @ dense_string("XXX") @ add(1, 8),
        lambda: our_terms(sq.AntiCirculant({1: 1}, 8), "matchings"),
    ),
    "anti-adder": (
        anticirculant(1, 4),
        dense_string("XX") @ add(1, 4),
        lambda: our_block(sq.AntiCirculant({0: 1}, 4), "sth-adder", "anti-adders"),
    ),
    "cycle": (
        add(1, 4),
        relabelled_adder(add(1, 4)),
        lambda: our_block(sq.Permutation([1, 2, 3, 0]), variant="state swaps"),
    ),
    "oracles": (
        permutation(CYCLE),
        by_oracles(BACK, CYCLE),
        lambda: our_block(sq.OraclePermutation(xor_oracle(CYCLE), xor_oracle(BACK))),
    ),
    "times four": (
        permutation([0, 4, 1, 5, 2, 6, 3, 7]),
        np.kron(ONE, SWAP) @ np.kron(SWAP, ONE),
        lambda: our_block(sq.MultiplyByTwo(8, power=2)),
    ),
    "ladder sum": (ONE, SIGMA.T @ SIGMA, lambda: our_terms(sq.MultiplyByTwo(2))),
    "conjugate circuit": (
        (S @ H).conj() @ STATE,
        H @ S @ STATE,
        lambda: our_block(sq.OuterProduct(STATE, S @ H @ STATE))[0],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_printed_form_fails_and_ours_holds(name):
    meant, printed, ours = CASES[name]
    assert not np.allclose(printed, meant)
    assert np.allclose(ours(), meant)
