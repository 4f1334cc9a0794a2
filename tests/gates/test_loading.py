"""Lookups, selected phases and weighted choices."""

import attrs
import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import sth_qualtran as sq
from sth_qualtran.gates.preparation.alias_sampling import BiasedCoin, alias_table, rounded_shares
from sth_qualtran.gates.preparation.lcu_prepare import AliasLoading, LcuTable, cheapest_loading
from sth_qualtran.gates.preparation.lower_bounds import least_tree_t
from sth_qualtran.gates.preparation.rotation_tree import cheapest_state
from sth_qualtran.gates.tables.amplitude_oracle import load_amplitudes
from sth_qualtran.gates.tables.multiplexed_phases import phase_options
from sth_qualtran.gates.tables.qrom import Lookup, look_up
from sth_qualtran.recording.flatten import flatten
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.recording.settings import Settings
from sth_qualtran.simulators.sparse import run
from tests.circuits import assert_close, assert_honest_counts, assert_unitary, matrix_on
from tests.samples import LETTERS

seeds = st.integers(0, 10**6)


@attrs.frozen
class CopyOut(Gadget):
    width: int
    rows: tuple
    exact: bool
    work: int | None

    @property
    def widths(self):
        return {"address": self.width, "data": 5}

    def build(self, c, address, data):
        bits = look_up(c, address, dict(self.rows), 5, Settings(work=self.work), exact=self.exact)
        for source, target in zip(bits, reversed(data)):
            if source is not None:
                c.cnot(source, target)


@settings(max_examples=80)
@given(seeds, st.integers(1, 10), st.booleans(), st.sampled_from([None, 1, 20]))
def test_lookup(seed, width, exact, work):
    rng = np.random.default_rng(seed)
    keys = rng.permutation(2**width)[: rng.choice([1, 3, 2**width // 2, 2**width])].tolist()
    table = dict(zip(keys, rng.integers(rng.choice([2, 32]), size=len(keys)).tolist()))
    flat = flatten(CopyOut(width, tuple(table.items()), exact, work))
    state = run(flat, {"address": list(range(2**width))})
    found = state.values(flat.outputs["data"])
    assert all(found[key] == table.get(key, 0) for key in (range(2**width) if exact else table))
    assert state.values(flat.outputs["address"]) == list(range(2**width))


def test_large_lookups_cost_a_square_root_and_are_undone_for_nothing():
    words = np.random.default_rng(0).integers(32, size=4096).tolist()
    assert (
        CopyOut(12, tuple(enumerate(words)), False, None).tally.toffolis < 2.1 * (4096 * 5) ** 0.5
    )
    lookup = Lookup(12, tuple(enumerate(words)), 5, False, 3, True)
    assert lookup.adjoint().tally.toffolis == 0
    assert_honest_counts(lookup.adjoint())


def test_parities_of_the_address_are_free():
    rows = tuple((key, key ^ key >> 1 ^ 9) for key in range(32))
    assert sq.estimate(CopyOut(5, rows, True, None)).t_count == 0


@settings(max_examples=60)
@given(seeds, st.integers(1, 4), st.sampled_from(["", "z", "y"]), st.sampled_from([None, 0.0, 0.7]))
def test_every_circuit_for_a_table_of_angles(seed, width, axis, default):
    rng = np.random.default_rng(seed)
    pool = [[0, np.pi], np.pi / 4 * np.arange(8), [0.3, -1.1, np.pi], rng.normal(size=99)][seed % 4]
    keys = rng.permutation(2**width)[: rng.integers(1, 2**width + 1)].tolist()
    angles = {key: float(rng.choice(pool)) for key in keys}
    pauli = LETTERS[axis.upper()] if axis else np.eye(1)
    for gate in phase_options(width, angles, axis, Settings(1e-2), default):
        unitary, side = matrix_on(gate), len(pauli)
        assert gate.tally.rounding <= 1e-2
        for key in range(2**width) if default is not None else keys:
            wanted = scipy.linalg.expm(1j * angles.get(key, default) * pauli)
            place = slice(key * side, key * side + side)
            assert_close(unitary[place, place], wanted, gate.tally.rounding + 1e-13)
        assert_unitary(gate, unitary)


@attrs.frozen
class Load(Gadget):
    width: int
    rows: tuple
    paired: bool

    @property
    def widths(self):
        return {"address": self.width, "sign": int(self.paired), "flag": 1}

    def build(self, c, address, sign, flag):
        load_amplitudes(
            c, address, dict(self.rows), flag[0], Settings(1e-3), *sign, missing_is_zero=True
        )


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(("width", "count"), [(1, 1), (2, 4), (3, 5), (7, 100)])
def test_complex_amplitudes(width, count, paired):
    rng = np.random.default_rng(width)
    values = np.zeros(2**width, dtype=complex)
    keys = rng.permutation(2**width)[:count].tolist()
    values[keys] = rng.random(count) * np.exp(7j * rng.random(count))
    gate = Load(width, tuple((key, complex(values[key])) for key in keys), paired)
    wanted = np.stack([values, values.conj()], axis=1).ravel() if paired else values
    unitary = matrix_on(gate)
    assert_close(unitary[::2, ::2], np.diag(wanted), gate.tally.rounding + 1e-13)
    if paired:
        flipped = np.kron(np.eye(2**width), np.kron(LETTERS["X"], np.eye(2))) @ unitary
        assert_close(flipped @ flipped, np.eye(len(unitary)))
    assert_unitary(gate, unitary)


def test_phase_gradient_state_preparation_gate_by_gate():
    amplitudes = np.array([0.1, -0.5j, 0.7, 0.3])
    tree = cheapest_state(2, dict(enumerate(amplitudes)), Settings(0.1, prep="phase-gradient"))
    flat = flatten(tree)
    state = run(flat, {"x": [0]})
    found = [state.amplitudes_at(flat.outputs["x"], i).sum() for i in range(4)]
    gap = np.linalg.norm(found - amplitudes / np.linalg.norm(amplitudes))
    assert 1e-6 < gap <= tree.tally.rounding <= 0.1


def bound_and_price(sizes):
    tree = cheapest_state(11, dict(enumerate(np.sqrt(sizes))), Settings())
    return least_tree_t(np.arange(len(sizes)), sizes, Settings()), Settings(1e-10).price(tree)


@pytest.mark.parametrize("shape", ["random", "decaying", "wave", "gaussian", "fifty values"])
def test_the_lower_bound_of_a_large_tree_is_positive_and_below_its_price(shape):
    k, rng = np.arange(2000), np.random.default_rng(0)
    sizes = {
        "random": rng.random(2000),
        "decaying": 1 / (1 + k),
        "wave": 2 + np.sin(k / 50),
        "gaussian": np.exp(-((k / 900) ** 2)),
        "fifty values": rng.integers(1, 51, 2000).astype(float),
    }[shape]
    bound, price = bound_and_price(sizes)
    assert (0 if shape == "gaussian" else price / 5) < bound <= price


def test_the_lower_bound_sees_that_factoring_weights_are_cheap():
    """Without its test for repeated angles, the bound would be that of any 2,000 weights."""
    bound, price = bound_and_price(0.999 ** np.arange(2000))
    unstructured, _ = bound_and_price(np.random.default_rng(0).random(2000))
    assert bound <= price < unstructured / 2


def test_the_gradient_is_chosen_for_many_amplitudes():
    values = np.random.default_rng(0).random(512)
    assert cheapest_state(9, dict(enumerate(values)), Settings()).gradient
    assert not cheapest_state(3, dict(enumerate(values[:8])), Settings()).gradient


def test_biased_coin_gate_by_gate():
    flat = flatten(BiasedCoin(tuple(reversed(range(6)))))
    state = run(flat, {"operand": list(range(64))})
    state.expand(range(flat.qubits))
    heads = np.bincount(
        state.inputs, state.bits[flat.outputs["out"][0]] * abs(state.amplitudes) ** 2
    )
    assert np.allclose(heads, np.arange(64) / 64)


@given(st.lists(st.floats(1e-9, 1e3), min_size=2, max_size=20), st.sampled_from([1e-2, 1e-10]))
def test_alias_tables_hold_the_rounded_weights(weights, tolerance):
    shares, bits, error = rounded_shares(weights, 6, tolerance)
    gap = np.abs(np.array(shares) / 2**bits - np.array(weights) / sum(weights)).sum()
    assert gap - 1e-15 <= error <= tolerance
    totals, capacity = [0] * 32, 2 ** (bits - 5)
    for slot, (threshold, alias) in enumerate(alias_table(dict(enumerate(shares)), 32, capacity)):
        assert 0 <= threshold < capacity
        totals[slot] += threshold
        totals[alias] += capacity - threshold
    assert totals[: len(shares)] == shares


def choice_for(weights, **settings):
    menu = LcuTable(tuple(map(complex, weights)), tuple(range(len(weights))), 12)
    return cheapest_loading(menu, Settings(**settings))


@pytest.mark.parametrize("count", [3, 4, 9, 20, 70])
def test_best_is_the_cheapest_kind_of_choice(count):
    def cost(choice):
        return Settings().price(choice)

    weights = np.random.default_rng(count).random(count)
    preps = ("best", "rotations", "alias", "phase-gradient")
    best, *others = (choice_for(weights, prep=prep) for prep in preps)
    assert all(cost(best) + 4 * best.flags <= cost(other) + 4 * other.flags for other in others)
    assert isinstance(best, AliasLoading) == (count >= 9)


def test_dyadic_and_product_weights_are_cheap():
    assert not choice_for([1, 4, 6, 4, 1]).tally.precisions
    assert choice_for([1, 4, 6, 4, 1]).tally.rounding == 0
    assert choice_for(0.99 ** np.arange(128), prep="rotations").tally.count(None) == 2 * 7
