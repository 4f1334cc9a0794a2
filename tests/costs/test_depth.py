from collections import defaultdict

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qualtran.bloqs.basic_gates import Toffoli
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

import sth_qualtran as sq
from sth_qualtran.costs.depth import depth, depth_if_short
from sth_qualtran.recording import Gadget, Producer, Repeat
from sth_qualtran.recording.flatten import flatten
from tests.samples import workload

WIDTH = 5
KINDS = ["h", "cnot", "fan", "rotate", "work"]
ORDERS = st.permutations(range(WIDTH)).map(tuple)
# A step is a gate, or a list of steps, on the wires in some order.
STEPS = st.recursive(
    st.tuples(st.sampled_from(KINDS), ORDERS),
    lambda steps: st.tuples(st.lists(steps, min_size=1, max_size=5).map(tuple), ORDERS),
    max_leaves=30,
)


@attrs.frozen(slots=False)
class AndOfThree(Producer):
    widths = property(lambda self: {"q": 3})

    def build(self, c, q):
        (copy,) = c.alloc(1)
        c.cnot(c.and_(c.and_(q[0], q[1]), q[2]), copy)
        return [copy]


@attrs.frozen(slots=False)
class Steps(Gadget):
    """The same gates, with each list of steps either called or recorded in place."""

    step: tuple
    is_nested: bool
    widths = property(lambda self: {"q": WIDTH})

    def build(self, c, q):
        kind, order = self.step
        q = [q[i] for i in order]
        if kind == "h":
            c.h(q[0])
        elif kind == "cnot":
            c.cnot(q[0], q[1])
        elif kind == "fan":
            c.fan(q[0], q[1:4])
        elif kind == "rotate":
            c.rotate("y", q[0], 0.3)
        elif kind == "work":
            with c.prologue():
                (out,) = (AndOfThree().compute if self.is_nested else AndOfThree().build)(c, q[:3])
            c.cz(out, q[3])
        else:
            for inner in (Steps(step, self.is_nested) for step in kind):
                c.call(inner, q) if self.is_nested else inner.inline(c, q)


def longest_chain(bloq):
    level, deepest = defaultdict(int), 0
    for gate, qubits in flatten(bloq).steps:
        if isinstance(gate, Allocate) or (isinstance(gate, And) and not gate.uncompute):
            level[qubits[-1]] = 0
        if qubits and not isinstance(gate, Allocate | Free):
            level.update(dict.fromkeys(qubits, 1 + max(level[q] for q in qubits)))
            deepest = max(deepest, level[qubits[0]])
    return deepest


@given(STEPS)
def test_grouping_gates_into_gadgets_and_producers_keeps_the_depth(step):
    flat, nested = Steps(step, is_nested=False), Steps(step, is_nested=True)
    assert depth(nested) == depth(flat) == longest_chain(flat) > 0
    assert depth(nested.adjoint()) == depth(flat.adjoint())
    assert depth(nested.controlled()) == depth(flat.controlled())


@pytest.mark.parametrize("method", ["sth", "sth-adder", "shared-adder", "wan", "sunderhauf"])
def test_an_encodings_depth_is_that_of_its_basic_gates(method):
    encoding = sq.block_encode(workload("W2", 32), method, 1e-3)
    assert depth(encoding) == longest_chain(encoding)


def test_only_a_short_recorded_circuit_is_followed():
    step = Steps(("cnot", tuple(range(WIDTH))), is_nested=False)
    assert depth_if_short(Repeat(step, 100)) == 100
    assert depth_if_short(Repeat(step, 10**9)) is None
    assert (depth(Toffoli()), depth_if_short(Toffoli())) == (1, None)
