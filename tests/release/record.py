"""Rewrites a pin from the code at hand: `python -m tests.release.record api` or `figures`.

Record `api` only to add new promises, and `figures` only for a cheaper or corrected circuit.
"""

import inspect
import json
import re
import sys
from functools import cached_property
from pathlib import Path

from qualtran import Bloq

from sth_qualtran.algorithms.functions.function import FunctionOfMatrix
from sth_qualtran.algorithms.solving.solution import Solution
from sth_qualtran.algorithms.tasks import Task
from tests.release import figures, surface

FOLDER = Path(__file__).parent
# The manual uses these words, but not for the attributes of these objects.
NOT_PROMISED = {
    Bloq: {"block", "bloqs", "build", "error_budget", "formulas", "widths"},
    Solution | FunctionOfMatrix: {"polynomial", "route", "shift", "state", "system"},
    Task: {"circuit", "methods", "routes"},
}


def words_of_the_manual():
    root = FOLDER.parents[1]
    text = "".join(p.read_text() for p in [root / "README.md", *(root / "docs").glob("*.md")])
    code = re.findall(r"```.*?```|`[^`\n]+`", text, flags=re.S)
    return set(re.findall(r"[a-z]\w*", " ".join(code)))


def members(value, named):
    """The attributes that the manual names; for a method of ours, its parameters."""
    found = {}
    named = named.difference(*(v for kind, v in NOT_PROMISED.items() if isinstance(value, kind)))
    for name in sorted(named.intersection(dir(value))):
        member = inspect.getattr_static(value, name)
        function = getattr(member, "__func__", member)
        if isinstance(member, cached_property) or not inspect.isroutine(function):
            found[name] = None
        elif getattr(function, "__module__", "").startswith("sth_qualtran"):
            found[name] = surface.parameters(getattr(value, name))
    return found


def api():
    named, made = words_of_the_manual(), surface.instances()
    return {
        "names": {
            name: None if name.endswith("Error") else surface.parameters(value)
            for name, value in surface.public_names().items()
        },
        "members": {name: members(value, named) for name, value in made.items()},
        "registers": {n: surface.registers(v) for n, v in made.items() if isinstance(v, Bloq)},
        "keys": {
            name: sorted(surface.key_paths(value.to_dict()))
            for name, value in made.items()
            if hasattr(value, "to_dict")
        },
        "flags": surface.flags(),
        "printed keys": {c: sorted(surface.printed_keys(c)) for c in surface.COMMANDS},
    }


def write(name, sections):
    """One line per entry, so that a change shows in a diff."""
    blocks = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(item)}" for key, item in section.items())
        + "\n}"
        for title, section in sections.items()
    )
    (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n")


if __name__ == "__main__":
    pins = {"api": api, "figures": lambda: {n: figures.figures(n) for n in figures.MATRICES}}
    write(sys.argv[1], pins[sys.argv[1]]())
