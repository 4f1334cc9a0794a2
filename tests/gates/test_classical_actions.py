"""A declared classical action equals the decomposition's, on every basis state."""

from itertools import product

import numpy as np
import pytest

from sth_qualtran.gates import CnotLadder, Comparator, ModularAdder, MultiControlledZ, SignedAdder
from sth_qualtran.gates.arithmetic.adders import Add
from sth_qualtran.gates.arithmetic.phase_gradient import Kickback
from sth_qualtran.gates.arithmetic.state_permutations import RotateBits, StateSwaps
from sth_qualtran.gates.multi_control import MultiControlledX
from sth_qualtran.recording.settings import ADDERS, Settings
from tests.circuits import assert_close, matrix_on

GATES = [
    *(ModularAdder(n, k, adder) for n, k in [(1, 1), (3, -3), (4, 22)] for adder in ADDERS),
    *(SignedAdder(n, k) for n, k in [(1, 1), (3, -3), (3, 13), (2, 8)]),
    *(Comparator(3, bound, work=work) for bound in (-1, 0, 5, 8) for work in (None, 1)),
    *(CnotLadder(n, log_depth) for n in (1, 5) for log_depth in (False, True)),
    *(MultiControlledZ(pattern, work=1) for pattern in ("0", "10", "011010")),
    *(MultiControlledX(pattern) for pattern in [(0,), (1, 0, 0)]),
    *(RotateBits(n, places) for n, places in [(1, 1), (4, 1), (4, -1), (4, 6)]),
    CnotLadder(4, last_only=True),
    StateSwaps(3, ((1, 6), (6, 2), (2, 1))),
    Add(4, (1, 0, None, 0), Settings()),
    Add(1, (None, 0), Settings()),
    Kickback((1, None, 0), 0),
    Kickback((0, 1, 0), 1),
]


@pytest.mark.parametrize("gate", GATES, ids=str)
def test_the_classical_action_is_that_of_the_gates(gate):
    widths = {name: width for name, width in gate.widths.items() if width}
    sizes = [1 << width for width in widths.values()]
    declared = np.zeros((np.prod(sizes),) * 2, dtype=complex)
    for column, values in enumerate(product(*map(range, sizes))):
        inputs = dict(zip(widths, values))
        row = np.ravel_multi_index(list(gate.on_classical_vals(**inputs).values()), sizes)
        declared[row, column] = gate.basis_state_phase(**inputs) or 1
    assert_close(matrix_on(gate), declared, 1e-10)


def test_wide_registers_and_derived_forms_run_classically():
    assert ModularAdder(200, -1).call_classically(x=0) == (2**200 - 1,)
    adder = ModularAdder(6, 11)
    assert adder.adjoint().call_classically(x=3) == (56,)
    assert [adder.controlled().call_classically(ctrl=bit, x=3)[1] for bit in (0, 1)] == [3, 14]
