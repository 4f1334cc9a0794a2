"""What a Qualtran user sees on opening an encoding."""

import pytest
from qualtran import QUInt
from qualtran.bloqs.bookkeeping import Allocate, Free, Join, Split
from qualtran.drawing import Circle, ModPlus, TextBox, get_musical_score_data

import sth_qualtran as sq
from sth_qualtran.encodings.registry import method_names
from sth_qualtran.gates import GHZ, CnotLadder, Comparator, ModularAdder, MultiControlledZ
from sth_qualtran.gates.multi_control import Reflection
from sth_qualtran.recording.gadget import Gadget
from sth_qualtran.terms import lcu, string_term
from tests.samples import FAMILIES, sample, workload


def parts(bloq):
    """The decomposition's bloqs in time order, without bookkeeping."""
    instances = sorted(bloq.decompose_bloq().bloq_instances, key=lambda instance: instance.i)
    return [i.bloq for i in instances if not isinstance(i.bloq, Split | Join | Allocate | Free)]


def named(bloq):
    return [part for part in parts(bloq) if isinstance(part, Gadget)]


def classes_below(bloq):
    return {type(getattr(node, "gadget", node)) for node in bloq.call_graph()[0]}


@pytest.mark.parametrize("name", ["W1", "W2", "W4"])
@pytest.mark.parametrize("method", ["sth", "shared-adder", "wan", "sunderhauf", "sunderhauf-prep"])
def test_the_top_level_is_prep_select_and_unprep_with_no_rewiring(method, name):
    encoding = sq.block_encode(workload(name, 2**20), method)
    assert list(map(str, parts(encoding))) == ["PREP", "SELECT", "PREP†"]
    assert len(encoding.decompose_bloq().bloq_instances) == 3
    assert list(map(str, parts(encoding.controlled()))) == ["PREP", "C[SELECT]", "PREP†"]


@pytest.mark.parametrize("family", FAMILIES)
def test_every_encoding_opens_into_a_handful_of_parts_and_can_be_drawn(family):
    matrix = sample(family, 13, seed=2)[0]
    for method in method_names():
        try:
            encoding = sq.block_encode(matrix, method, 1e-2)
        except sq.InputError:
            assert method != "sth"
            continue
        assert len(parts(encoding)) <= 12, method
        assert get_musical_score_data(encoding.decompose_bloq()).soqs


def test_select_holds_each_term_and_a_term_its_basis_change_and_pivot():
    operator = sq.OperatorSum({"+-+n": 1, "-+-n": 1, "ZXYI": 0.3})
    _, select, _ = parts(sq.block_encode(operator, "sth"))
    ladder, pauli = (part for part in named(select) if "Term" in str(part))
    assert (str(ladder), str(pauli)) == ("C[Term(+-+n + h.c.)]", "C[Term(ZXYI)]")
    assert list(map(str, named(ladder))) == [
        "V(x, ghz†)",
        "C[MultiControlledZ(1001)]",
        "V(x, ghz†)†",
    ]
    assert named(named(ladder)[0]) == [GHZ(3, self_inverse=False).adjoint()]
    assert named(named(pauli)[0]) == [CnotLadder(3, last_only=True)]


def test_neighbouring_terms_share_the_adder_of_their_basis_changes():
    placed = sq.place(sq.OperatorSum({"XZ": 1, "ZX": 0.3, "YY": 2}), size=64, row=21, column=21)
    encoding = sq.block_encode(placed, "sth", variant="strings")
    adder = ModularAdder(6, -21)
    graph, _ = encoding.call_graph()
    _, totals = encoding.call_graph(keep=lambda bloq: str(bloq).startswith(str(adder)))
    assert sum(n for bloq, n in totals.items() if str(bloq).startswith(str(adder))) == 2
    assert sum("Term" in str(bloq) for bloq in graph) == 3


@pytest.mark.parametrize(
    ("make", "wanted"),
    [
        (
            lambda: sq.block_encode(workload("W2", 16), "sth"),
            {GHZ, MultiControlledZ},
        ),
        (
            lambda: sq.block_encode(workload("W3", 16), "sth-adder", variant="adders"),
            {ModularAdder},
        ),
        (lambda: sq.block_encode(workload("W2", 13), "shared-adder"), {Comparator}),
        (lambda: sq.walk(sq.block_encode(workload("W1", 16))), {Reflection, MultiControlledZ}),
        (lambda: sq.TermEvolution(string_term("+-XZ"), 0.3), {GHZ, CnotLadder}),
        (lambda: lcu(string_term("n+-"))[1][1], {GHZ, MultiControlledZ}),
    ],
)
def test_the_public_gates_are_what_constructions_are_made_of(make, wanted):
    assert wanted <= classes_below(make())


def test_the_leaves_of_a_call_graph_are_basic_gates():
    _, leaves = sq.block_encode(workload("W1", 8), "sth").call_graph()
    assert leaves and not any(isinstance(leaf, Gadget) for leaf in leaves)


def test_labels_give_parameters_and_stay_short():
    assert str(ModularAdder(8, -3).controlled().adjoint()) == "C[ModularAdder(8, -3)]†"
    assert str(ModularAdder(20000, 2**19000)) == "ModularAdder(20000, 2^19000)"
    assert str(MultiControlledZ("1" + "0" * 500)) == "MultiControlledZ(1 0⁵⁰⁰)"
    _, select, _ = parts(sq.block_encode(workload("W1", 2**20), "sth"))
    assert "C[Term(I⁷-+¹² + h.c.)]" in map(str, select.bloq_counts())


def test_wire_symbols_and_register_types():
    comparator = Comparator(5, 11).controlled()
    symbols = [comparator.wire_symbol(register) for register in comparator.signature]
    assert symbols == [Circle(filled=True), TextBox("< 11"), ModPlus()]
    assert comparator.signature.get_left("x").dtype == QUInt(5)
    inverse = GHZ(3).adjoint()
    assert inverse.wire_symbol(inverse.signature[0]) == TextBox("GHZ†")
