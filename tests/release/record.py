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

from sth_qualtran.algorithms.tasks import Task
from tests.release import figures, surface

FOLDER = Path(__file__).parent
PINNED = json.loads((FOLDER / "api.json").read_text())
# The reference uses these words, but not for the attributes of these objects.
NOT_PROMISED = {Bloq: {"block", "route", "state", "system"}, Task: {"circuit"}}


def words_of_the_reference():
    code = re.findall(r"`[^`\n]+`", (FOLDER.parents[1] / "docs" / "api.md").read_text())
    return set(re.findall(r"[a-z]\w*", " ".join(code)))


def members(value, named, pinned):
    """The attributes that are named or pinned; for a method of ours, its parameters."""
    found = {}
    named = named.difference(*(v for kind, v in NOT_PROMISED.items() if isinstance(value, kind)))
    for name in sorted(named.union(pinned).intersection(dir(value))):
        member = inspect.getattr_static(value, name)
        function = getattr(member, "__func__", member)
        if isinstance(member, cached_property) or not inspect.isroutine(function):
            found[name] = None
        elif getattr(function, "__module__", "").startswith("sth_qualtran"):
            found[name] = surface.parameters(getattr(value, name))
    return found


def parameters(name, function, named):
    """But for the keywords that are neither named nor pinned."""
    known = named.union(p[0] for p in PINNED["names"].get(name, ()))
    return [p for p in surface.parameters(function) if p[0] in known or p[1] != "KEYWORD_ONLY"]


def api():
    named, made, pinned = words_of_the_reference(), surface.instances(), PINNED["members"]
    return {
        "names": {
            name: None if name.endswith("Error") else parameters(name, value, named)
            for name, value in surface.public_names().items()
        },
        "members": {n: members(v, named, pinned.get(n, ())) for n, v in made.items()},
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
