"""The recorder that bloqs are written with, their gate counts, and the cost model.

The names here are all that it takes to write a bloq.
"""

from sth_qualtran.recording.gadget import Gadget, OneRegister, shared
from sth_qualtran.recording.ops import Bits, Wire, Wires
from sth_qualtran.recording.producer import Producer
from sth_qualtran.recording.recorder import Circuit, Pattern, split
from sth_qualtran.recording.settings import Settings
from sth_qualtran.recording.wrappers import Repeat, Uncharged
