import json
import math

import numpy as np
import pytest
import sympy
from qualtran import BloqBuilder, Controlled, CtrlSpec, QUInt
from qualtran.bloqs.arithmetic import AddK
from qualtran.bloqs.basic_gates import (
    CHadamard,
    Hadamard,
    Ry,
    Rz,
    SGate,
    TGate,
    TwoBitCSwap,
    ZPowGate,
)
from qualtran.bloqs.block_encoding import Product

import sth_qualtran as sq
from tests.samples import workload


def beverland(eps):
    return math.ceil(5.3 - 0.53 * math.log2(eps))


def test_each_rotation_is_priced_at_its_own_eps():
    bb = BloqBuilder()
    q = bb.add(Rz(0.3, eps=1e-3), q=bb.add_register("q", 1))
    bloq = bb.finalize(q=bb.add(ZPowGate(0.1, eps=1e-12), q=q))
    assert sq.estimate(bloq).t_count == beverland(1e-3) + beverland(1e-12)
    assert sq.estimate(bloq, rotation_pricing="ross-selinger").t_count == 30 + 120


@pytest.mark.parametrize(
    ("bloq", "t_count", "rotations"),
    [
        (Rz(3 * np.pi / 4), 1, 0),
        (Rz(5 * np.pi / 2), 0, 0),
        (Ry(0.3, eps=1e-6).controlled(), 2 * beverland(5e-7), 2),
        (CHadamard(), 2, 0),
        (Hadamard().controlled(CtrlSpec(cvs=[1, 0])), 6, 0),
        (SGate().controlled(), 3, 0),
        (TGate().controlled(), 5, 0),
        (TGate().adjoint().controlled(CtrlSpec(cvs=[1, 1])), 9, 0),
        (TwoBitCSwap(), 4, 0),
        (AddK(QUInt(8), 3), 28, 0),
    ],
    ids=str,
)
def test_foreign_bloqs(bloq, t_count, rotations):
    cost = sq.estimate(bloq)
    assert (cost.t_count, cost.rotations, cost.alpha) == (t_count, rotations, None)
    assert cost.toffolis == sum(part.toffolis for part in cost.breakdown.values())
    assert rotations or t_count == 4 * cost.toffolis + cost.t_gates


def test_a_symbolic_eps_gives_a_formula():
    eps = sympy.Symbol("eps")
    gate = ZPowGate(0.3, eps=eps)
    assert sq.estimate(gate).t_count.subs(eps, 1e-3) == beverland(1e-3)
    assert sq.estimate(gate, rotation_pricing="ross-selinger").t_count.subs(eps, 1e-3) == 30
    assert sq.estimate(gate.controlled()).t_count.subs(eps, 1e-30) >= beverland(1e-30)
    assert "eps" in json.dumps(sq.estimate(gate).to_dict())
    with pytest.raises(sq.InputError, match="eps"):
        sq.physical_cost(gate)


def test_a_bloq_that_qualtran_cannot_count_is_refused():
    with pytest.raises(sq.InputError, match="cannot count"):
        sq.estimate(Controlled(Hadamard(), CtrlSpec()))


def test_encodings_keep_their_precision_inside_qualtrans_bloqs():
    encoding = sq.block_encode(workload("W3", 16), "shared-adder", 1e-4)
    product = sq.estimate(Product((encoding, encoding)))
    assert product.t_count - 4 * product.toffolis == 2 * 2 * beverland(5e-5)
    assert product.error == pytest.approx(2e-4)


def test_the_report():
    cost = sq.estimate(sq.block_encode(workload("W3", 2**20)))
    assert cost.t_count == 4 * cost.toffolis + cost.t_gates + cost.rotations * beverland(5e-11)
    assert {name: part.t_count for name, part in cost.breakdown.items()} == {
        "PREP": 48,
        "SELECT": 76,
        "rest": 0,
    }
    assert cost.norm_is_exact and cost.alpha_over_norm == pytest.approx(1 / 0.71443, rel=1e-4)
    assert "(exact)" in str(cost) and "beverland" in str(cost)
    data = json.loads(json.dumps(cost.to_dict()))
    assert (data["method"], data["t_count"], data["flag_qubits"]) == ("shared-adder", 124, 2)
    assert "(bounded)" in str(sq.estimate(sq.block_encode(workload("W2", 10**8))))


def test_notes_stay_text():
    matrix = sq.Toeplitz({0: 1}, 2, notes=("<b>\x1b[31m",))
    cost = sq.estimate(sq.block_encode(matrix))
    assert "&lt;b&gt;" in cost._repr_html_() and "\x1b" not in str(cost)


def test_bad_input():
    with pytest.raises(sq.InputError, match="Unknown rotation_pricing"):
        sq.estimate(Rz(0.1), rotation_pricing="free")
    with pytest.raises(sq.InputError, match="str"):
        sq.estimate("W1")
