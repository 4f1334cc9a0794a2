"""The check of the costs that an encoding reports."""

from collections import Counter
from collections.abc import Iterator

from qualtran import Bloq

from sth_qualtran.recording import Gadget
from sth_qualtran.recording.tally import Tally, gate_tally
from sth_qualtran.simulators.faults import CircuitFault
from sth_qualtran.verification.check import Check, Subject
from sth_qualtran.verification.claim import Evidence


class GateCounts(Check):
    """The reported counts are those of the listed gates, and synthesis fits in the error bound."""

    def applies(self, subject: Subject) -> bool:
        return isinstance(subject.encoding, Gadget)

    def run(self, subject: Subject) -> Iterator[Evidence]:
        evidence = counted(Counter(gate for gate, _ in subject.flat.steps), subject.encoding.tally)
        if (total := subject.synthesis_error) >= subject.tolerance:
            raise CircuitFault(f"the rotations' eps add up to {total:.3g}, over the error bound")
        yield evidence


def counted(gates: Counter[Bloq], claimed: Tally) -> Evidence:
    listed = gate_tally(gates)
    if (listed.gate_counts, listed.precisions) != (claimed.gate_counts, claimed.precisions):
        raise CircuitFault(f"the gates are {listed.gate_counts}, not {claimed.gate_counts}")
    description = "the gate counts and the rotations' eps are those of the listed gates"
    return Evidence("counts", description, exhaustive=True)
