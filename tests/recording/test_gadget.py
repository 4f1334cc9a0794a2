"""The recording of a gadget against what Qualtran makes of its decomposition."""

import numpy as np
import pytest
from qualtran import BloqBuilder, QAny
from qualtran.bloqs.basic_gates import Hadamard
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value
from qualtran.testing import assert_valid_bloq_decomposition

import sth_qualtran as sq
from sth_qualtran.costs.depth import depth
from sth_qualtran.gates.arithmetic.adders import ModularAdder
from sth_qualtran.recording import Repeat
from sth_qualtran.recording.flatten import flatten
from tests.circuits import matrix_on
from tests.samples import FAMILIES, sample, workload


@pytest.mark.parametrize("family", FAMILIES)
def test_the_recording_is_the_decomposition(family):
    encoding = sq.block_encode(sample(family, 6, seed=1)[0], error=1e-4)
    for bloq in (encoding, encoding.controlled(), encoding.adjoint()):
        assert_valid_bloq_decomposition(bloq)
        assert flatten(bloq).steps == flatten(bloq, wired_up_to=10**9).steps


@pytest.mark.parametrize("size", [8, 64, 100])
@pytest.mark.parametrize("name", ["W1", "W2", "W3", "W4"])
def test_qualtran_counts_the_same_on_its_own_flattening(name, size):
    encoding = sq.block_encode(workload(name, size), error=1e-6)
    flat = encoding.as_composite_bloq().flatten()
    for key in (QECGatesCost(), QubitCount()):
        assert get_cost_value(encoding, key) == get_cost_value(flat, key)
    assert sq.estimate(flat).t_count == sq.estimate(encoding).t_count


def test_a_circuit_too_long_to_list_is_refused_from_its_count():
    with pytest.raises(sq.InputError, match="too many to list"):
        flatten(Repeat(ModularAdder(9, 5), 10**12))


def test_depth_agrees_with_the_flat_circuit():
    adder = ModularAdder(9, 5)
    assert depth(adder) == depth(adder.decompose_bloq())


def test_flatten_follows_wires_that_are_only_relabelled():
    bb = BloqBuilder()
    top, bottom = bb.split(bb.add_register_from_dtype("x", QAny(2)))
    bloq = bb.finalize(x=bb.join([bottom, bb.add(Hadamard(), q=top)]))
    assert np.allclose(matrix_on(bloq), bloq.tensor_contract())


def test_a_gadget_is_controlled_inside_a_composite():
    adder = ModularAdder(3, 3)
    inside = adder.as_composite_bloq().controlled()
    assert np.allclose(matrix_on(inside), matrix_on(adder.controlled()))
