"""Which code made a result."""

import hashlib
import json
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from sth_qualtran.version import __version__

NAME = "sth-qualtran"
_PACKAGE = Path(__file__).parents[1]
# Those whose version can change a figure or a circuit.
_LIBRARIES = ("qualtran", "cirq-core", "cirq-google", "numpy", "scipy", "sympy", "pygridsynth")
_OPTIONAL = ("qdk", "qsimcirq")


@cache
def versions() -> dict[str, str]:
    """This package's, Python's and the libraries'; a digest of the source, and its commit."""
    found = {NAME: __version__, "source": _source_digest(), "commit": _commit()}
    found["python"] = platform.python_version()
    for name in (*_LIBRARIES, *_OPTIONAL):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return {name: version for name, version in found.items() if version}


def _source_digest() -> str:
    """It differs between commits of one version, and after any edit."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def _commit() -> str:
    """That of a clone, or of an install from a git URL; empty for any other."""
    with suppress(OSError, ValueError, KeyError, metadata.PackageNotFoundError):
        if (_PACKAGE.parent / ".git").exists() and (_PACKAGE.parent / "CITATION.cff").exists():
            command = ["git", "-C", str(_PACKAGE.parent), "rev-parse", "--verify", "-q", "HEAD"]
            return subprocess.run(command, capture_output=True, text=True).stdout.strip()
        origin = metadata.distribution(NAME).read_text("direct_url.json")
        return str(json.loads(origin or "{}")["vcs_info"]["commit_id"])
    return ""
