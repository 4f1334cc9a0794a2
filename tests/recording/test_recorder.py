"""The recorder's rules, each on the smallest circuit that shows it."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from sth_qualtran.gates import ModularAdder
from sth_qualtran.recording import Gadget, Producer
from sth_qualtran.recording.ops import Turn
from sth_qualtran.recording.recorder import Circuit
from tests.circuits import assert_unitary
from tests.samples import LETTERS, dense_string


@attrs.frozen(slots=False)
class Scripted(Gadget):
    qubits: int
    script: object
    budget: float | None = None

    @property
    def widths(self):
        return {"x": self.qubits}

    @property
    def error_budget(self):
        return self.budget

    def build(self, c, x):
        self.script(c, *x)


def gates(script, qubits):
    return [(op.gate, *op.wires) for op in Scripted(qubits, script).program.ops]


def test_prologues_are_undone_last_first_when_their_scope_ends():
    def script(c, a, b):
        with c.scope():
            with c.prologue():
                c.emit("s", a)
                c.h(a)
            with c.prologue():
                c.cnot(a, b)
            c.z(b)
        c.y(a)

    done = [("s", 0), ("h", 0), ("cnot", 0, 1)]
    undone = [("cnot", 0, 1), ("h", 0), ("s†", 0)]
    assert gates(script, 2) == [*done, ("z", 1), *undone, ("y", 0)]


def test_a_prologue_inside_a_prologue_is_undone_once():
    def script(c, a):
        with c.prologue():
            c.emit("t", a)
            with c.prologue():
                c.h(a)

    assert gates(script, 1) == [("t", 0), ("h", 0), ("h", 0), ("t†", 0)]


def test_a_control_reaches_only_the_middle_of_a_conjugation():
    def script(c, control, a):
        with c.controlled_by(control):
            with c.prologue():
                c.h(a)
            c.z(a)

    assert gates(script, 2) == [("h", 1), ("cz", 0, 1), ("h", 1)]


def test_backwards_records_the_adjoint_with_its_own_prologues():
    def script(c, a):
        with c.backwards():
            with c.prologue():
                c.emit("s", a)
            c.emit("t", a)
            c.h(a)

    assert gates(script, 1) == [("s", 0), ("h", 0), ("t†", 0), ("s†", 0)]


def test_nested_conditions_hold_together_and_cost_one_and_each():
    def script(c, a, b, d, target):
        with c.when([(a, 0), (b, 1)]), c.when([(d, 1)]):
            c.y(target)

    gadget = Scripted(4, script)
    assert_unitary(gadget, np.eye(16) + dense_string("mnnY") - dense_string("mnnI"))
    assert (gadget.tally.toffolis, gadget.tally.count("and†"), gadget.tally.qubits) == (2, 2, 6)


def test_work_qubits_of_separate_scopes_do_not_add_up():
    def script(c, a):
        for count in (3, 2):
            with c.scope():
                c.alloc(count)

    assert Scripted(1, script).tally.qubits == 4


SWAP = np.eye(4)[[0, 2, 1, 3]]
FIXED = {
    "x": (lambda c, a: c.x(a), LETTERS["X"]),
    "y": (lambda c, a: c.y(a), LETTERS["Y"]),
    "z": (lambda c, a: c.z(a), LETTERS["Z"]),
    "h": (lambda c, a: c.h(a), LETTERS["H"]),
    "cnot": (lambda c, a, b: c.cnot(a, b), dense_string("mI") + dense_string("nX")),
    "cz": (lambda c, a, b: c.cz(a, b), np.diag([1, 1, 1, -1])),
    "swap": (lambda c, a, b: c.swap(a, b), SWAP),
    "fan": (lambda c, a, *rest: c.fan(a, rest), dense_string("mII") + dense_string("nXX")),
    "toffoli": (lambda c, *wires: c.toffoli(*wires), np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]),
}


@pytest.mark.parametrize("name", FIXED)
def test_each_gate_in_every_form(name):
    script, matrix = FIXED[name]
    assert_unitary(Scripted(len(matrix).bit_length() - 1, script), matrix)


near_eighths = st.builds(
    lambda eighths, gap: eighths * np.pi / 4 + gap,
    st.integers(-17, 17),
    st.sampled_from([0, 1e-13, -3e-12, 1e-9, 0.3]),
)


@given(near_eighths, st.sampled_from(["y", "z", "phase", "global"]))
def test_each_rotation_in_every_form(angle, axis):
    script, generator = {
        "y": (lambda c, a: c.rotate("y", a, angle), -LETTERS["Y"] / 2),
        "z": (lambda c, a: c.rotate("z", a, angle), -LETTERS["Z"] / 2),
        "phase": (lambda c, a: c.phase(a, angle), LETTERS["n"]),
        "global": (lambda c, a: c.global_phase(angle), LETTERS["I"]),
    }[axis]
    assert_unitary(Scripted(1, script), expm(1j * angle * generator), 3e-14)


@pytest.mark.parametrize(
    ("angle", "t_gates", "rotations"),
    [(np.pi / 2, 0, 0), (3 * np.pi / 4, 1, 0), (0.3, 0, 1), (np.pi / 4 + 1e-13, 0, 2)],
)
def test_only_an_exact_angle_escapes_the_price_of_a_rotation(angle, t_gates, rotations):
    tally = Scripted(1, lambda c, a: c.rotate("z", a, angle)).tally
    assert (tally.count("t"), tally.count(None)) == (t_gates, rotations)


def test_charges_add_up_through_calls_and_the_rest_is_shared_among_rotations():
    def inner(c, a):
        c.charge(1e-4)
        c.emit(Turn("z", 0.3, "rotation"), a)

    def outer(c, a):
        with c.prologue():
            c.call(Scripted(1, inner), [a])
        c.rotate("y", a, 0.1)
        c.call(Scripted(1, inner, budget=2e-4), [a])

    gadget = Scripted(1, outer, budget=9e-4)
    assert gadget.tally.rounding == pytest.approx(3e-4)
    (own, alone), (share, sharing) = sorted(gadget.tally.precisions.items())
    assert (own, alone, sharing) == (pytest.approx(1e-4), 1, 3)
    assert share <= 2e-4


def test_a_call_is_booked_under_its_part_unless_it_has_its_own():
    step = Scripted(1, lambda c, a: c.emit("t", a))

    def inner(c, a):
        c.call(step, [a], part="PREP")
        c.call(step, [a])

    def outer(c, a):
        c.call(Scripted(1, inner), [a], part="SELECT")
        c.call(step, [a])

    counts = Scripted(1, outer).tally.counts
    assert counts == {("PREP", "t"): 1, ("SELECT", "t"): 1, ("", "t"): 1}


@pytest.mark.parametrize(("control", "wires"), [(None, [0]), (None, [0, 0]), (1, [0, 1])])
def test_a_call_on_too_few_or_repeated_wires_is_refused(control, wires):
    c = Circuit(2)
    with pytest.raises(ValueError, match="does not fit"), c.controlled_by(control):
        c.call(ModularAdder(2, 1), wires)


@attrs.frozen
class AllAndFirst(Producer):
    widths = {"x": 3}

    def build(self, c, x):
        every = c.conjunction((wire, 1) for wire in x)
        return [every, None, x[0], every]


def test_a_producer_hands_on_shared_and_constant_bits_and_is_undone_for_no_toffoli():
    def script(c, *x):
        every, zero, first, again = AllAndFirst().compute(c, x)
        assert (zero, first, again) == (None, x[0], every)
        c.z(every)

    gadget = Scripted(3, script)
    assert [(r.name, r.total_bits()) for r in AllAndFirst().signature] == [
        ("x", 3),
        ("out", 1),
        ("junk", 1),
    ]
    assert_unitary(gadget, np.diag([1] * 7 + [-1]))
    assert gadget.tally.toffolis == 2
