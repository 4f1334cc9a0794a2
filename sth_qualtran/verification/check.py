"""What a check is given, and what it gives back."""

import abc
import math
import random
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import attrs
from qualtran import Bloq

from sth_qualtran.matrices.base import Matrix
from sth_qualtran.recording import Gadget
from sth_qualtran.recording.flatten import FlatCircuit, flatten
from sth_qualtran.verification.claim import Claim, Evidence

# Past this many, gadgets are read from their recordings, which is quicker than `decompose_bloq`.
_MAX_WIRED_GATES = 20_000


@attrs.define(slots=False)
class Subject:
    """An encoding under test, and what its checks share.

    Attributes:
        matrix: What the encoding should hold.
        rng: The source of every sample, so that a seed fixes the result.
        evidence: What the checks have found so far, by claim.
    """

    encoding: Any
    matrix: Matrix
    rng: random.Random
    evidence: dict[str, Evidence] = attrs.Factory(dict)

    @cached_property
    def flat(self) -> FlatCircuit:
        return listed(self.encoding)

    @property
    def tolerance(self) -> float:
        """The error that the encoding declares on matrix / alpha, plus floating-point noise."""
        bound = float(self.encoding.epsilon / self.encoding.alpha)
        return bound + 1e-13 + 4e-15 * math.sqrt(len(self.flat.steps))

    @cached_property
    def synthesis_error(self) -> float:
        """The share of the tolerance that the rotations' eps take."""
        precisions = self.encoding.tally.precisions if isinstance(self.encoding, Gadget) else {}
        return float(sum(eps * count for eps, count in precisions.items()))

    @cached_property
    def claim(self) -> Claim:
        """Rotations run exactly, so their share of the tolerance is not for the block to use."""
        rest = self.tolerance - self.synthesis_error
        allowed = rest if rest > 0 else self.tolerance
        return Claim(self.flat, self.matrix, float(self.encoding.alpha), allowed)

    @property
    def has_own_test(self) -> bool:
        """Whether plane waves stood in for the columns, which no simulator could follow."""
        return "plane waves" in self.evidence

    def is_settled(self, claim: str) -> bool:
        return claim in self.evidence and self.evidence[claim].exhaustive


class Check(abc.ABC):
    """One way to test an encoding. `verify` runs those listed in its `CHECKS`."""

    def applies(self, subject: Subject) -> bool:
        """Whether the check has something to test here, at a bounded effort."""
        return True

    @abc.abstractmethod
    def run(self, subject: Subject) -> Iterator[Evidence]:
        """Yields evidence for each claim that holds, or raises `CircuitFault`."""


def listed(bloq: Bloq, keep: Callable[[Bloq], bool] = lambda bloq: False) -> FlatCircuit:
    return flatten(bloq, keep, wired_up_to=_MAX_WIRED_GATES)


def source_of(*circuits: FlatCircuit) -> str:
    """Where `listed` took the gates from."""
    if all(flat.is_wired for flat in circuits):
        return "decompose_bloq()"
    return (
        f"decompose_bloq() for up to {_MAX_WIRED_GATES:,} gates and wires, and for the other parts "
        "the recordings that it replays"
    )
