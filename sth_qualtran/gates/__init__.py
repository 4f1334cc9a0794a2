"""Bloqs that know nothing of matrices: arithmetic, tables, preparation, ladders and controls."""

from sth_qualtran.gates.arithmetic.adders import ModularAdder, SignedAdder
from sth_qualtran.gates.arithmetic.comparators import Comparator
from sth_qualtran.gates.ladders import GHZ, CnotLadder
from sth_qualtran.gates.multi_control import MultiControlledGate, MultiControlledZ
from sth_qualtran.gates.preparation.rotation_tree import Prepare

__all__ = [
    "GHZ",
    "CnotLadder",
    "Comparator",
    "ModularAdder",
    "MultiControlledGate",
    "MultiControlledZ",
    "Prepare",
    "SignedAdder",
]
