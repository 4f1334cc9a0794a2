"""Each method's name for a reader, and the papers behind the methods, prices and machines."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from sth_qualtran.reporting.versions import NAME
from sth_qualtran.version import __version__

# By BibTeX key: the arXiv number, the authors and the title, as LaTeX.
PAPERS = {
    "harrigan2024": (
        "2409.04643",
        "Harrigan, Matthew P. and Khattar, Tanuj and Yuan, Charles and others",
        "Expressing and Analyzing Quantum Algorithms with Qualtran",
    ),
    "gidney2017": ("1709.06648", "Gidney, Craig", "Halving the cost of quantum addition"),
    "ollive2026": (
        "2603.17816",
        r"Ollive, Robin and Louise, St{\'e}phane",
        "Hamiltonian Simulation and Linear Combination of Unitary Decomposition of Structured "
        "Matrices",
    ),
    "wan2019": (
        "1912.12212",
        "Wan, Lin-Chun and Yu, Chao-Hua and Pan, Shi-Jie and Qin, Su-Juan and Gao, Fei and "
        "Wen, Qiao-Yan",
        "Block-encoding-based quantum algorithm for linear systems with displacement structures",
    ),
    "camps2022": (
        "2203.10236",
        "Camps, Daan and Lin, Lin and Van Beeumen, Roel and Yang, Chao",
        "Explicit Quantum Circuits for Block Encodings of Certain Sparse Matrices",
    ),
    "sunderhauf2023": (
        "2302.10949",
        r"S{\"u}nderhauf, Christoph and Campbell, Earl and Camps, Joan",
        "Block-encoding structured matrices for data input in quantum computing",
    ),
    "gilyen2018": (
        "1806.01838",
        r"Gily{\'e}n, Andr{\'a}s and Su, Yuan and Low, Guang Hao and Wiebe, Nathan",
        "Quantum singular value transformation and beyond: exponential improvements for quantum "
        "matrix arithmetics",
    ),
    "motlagh2023": (
        "2308.01501",
        "Motlagh, Danial and Wiebe, Nathan",
        "Generalized Quantum Signal Processing",
    ),
    "dalzell2024": (
        "2406.12086",
        "Dalzell, Alexander M.",
        "A shortcut to an optimal quantum linear system solver",
    ),
    "babbush2018": (
        "1805.03662",
        "Babbush, Ryan and others",
        "Encoding Electronic Spectra in Quantum Circuits with Linear T Complexity",
    ),
    "kliuchnikov2022": (
        "2203.10064",
        "Kliuchnikov, Vadym and Lauter, Kristin and Minko, Romy and Paetznick, Adam and "
        "Petit, Christophe",
        "Shorter quantum circuits via single-qubit gate approximation",
    ),
    "ross2014": (
        "1403.2975",
        "Ross, Neil J. and Selinger, Peter",
        "Optimal ancilla-free Clifford+T approximation of z-rotations",
    ),
    "gidney2018": (
        "1812.01238",
        "Gidney, Craig and Fowler, Austin G.",
        r"Efficient magic state factories with a catalyzed $|CCZ\rangle$ to $2|T\rangle$ "
        "transformation",
    ),
    "beverland2022": (
        "2211.07629",
        "Beverland, Michael E. and others",
        "Assessing requirements to scale to practical quantum advantage",
    ),
    "gidney2024": (
        "2409.17595",
        "Gidney, Craig and Shutty, Noah and Jones, Cody",
        "Magic state cultivation: growing T states as cheap as CNOT gates",
    ),
    "gidney2025": (
        "2505.15917",
        "Gidney, Craig",
        "How to factor 2048 bit RSA integers with less than a million noisy qubits",
    ),
    "google2024": (
        "2408.13687",
        "{Google Quantum AI}",
        "Quantum error correction below the surface code threshold",
    ),
}


class Method(NamedTuple):
    title: str
    papers: tuple[str, ...] = ()


_STH, _SUNDERHAUF, _GQSP = ("ollive2026",), ("sunderhauf2023",), ("motlagh2023",)
METHODS = {
    "best": Method("Best method"),
    "shared-adder": Method("Shared adder", _STH + _SUNDERHAUF),
    "sth": Method("STH strings", _STH),
    "sth-adder": Method("STH with adders", _STH),
    "mixed": Method("Best of each part", _STH + _SUNDERHAUF),
    "wan": Method("Wan et al.", ("wan2019",)),
    "wan-tuned": Method("Wan et al., tuned", ("wan2019",)),
    "camps": Method("Camps et al.", ("camps2022",)),
    "camps (ladder)": Method("Camps et al., ladder", ("camps2022",)),
    "sunderhauf": Method("Sünderhauf, base", _SUNDERHAUF),
    "sunderhauf-prep": Method("Sünderhauf, PREP", _SUNDERHAUF),
    "sunderhauf-preamp": Method("Sünderhauf, preamp.", _SUNDERHAUF),
    "fourier": Method("Fourier basis"),
    "pauli": Method("Pauli strings"),
    "walk": Method("Qubitized walk", _STH),
    "trotter": Method("Product formula", _STH),
    "qsp": Method("QSP", _GQSP),
    "spectral": Method("Spectral"),
    "phase estimation": Method("Phase estimation", ("babbush2018",)),
    "kernel-reflection": Method("Kernel reflection", ("dalzell2024", "gilyen2018")),
    "inverse-polynomial": Method("QSVT inverse", ("gilyen2018",)),
    "edge-form": Method("Edge form", _GQSP),
    "polynomial": Method("Polynomial", _GQSP),
    "power-series": Method("Power series", _GQSP),
    "direct": Method("Direct measurement", _STH),
}
_METHOD_PAPERS = {name: method.papers for name, method in METHODS.items()}
# By the key that a result or its options have, and that key's value.
_CITED: dict[str, dict[Any, tuple[str, ...]]] = {
    **dict.fromkeys(("method", "encoding", "route"), _METHOD_PAPERS),
    "rotation_pricing": {
        "beverland": ("kliuchnikov2022", "beverland2022"),
        "fallback": ("kliuchnikov2022",),
        "ross-selinger": ("ross2014",),
    },
    "model": {
        "gidney-fowler": ("gidney2018",),
        "beverland": ("beverland2022",),
        "microsoft": ("beverland2022",),
        "cultivation": ("gidney2025", "gidney2024"),
        "willow": ("google2024", "gidney2018"),
    },
    "call": {"synthesize": ("ross2014",)},
    "clifford_t": {True: ("ross2014",)},
}
# Every circuit is made of Qualtran's gates, and undoes its Ands as Gidney does.
_ALWAYS = (NAME, "harrigan2024", "gidney2017")


class MethodName(str):
    """A cell that holds a method's name, which LaTeX replaces by its title and its papers."""


def method_named(name: str) -> Method:
    return METHODS.get(name, Method(str(name)))


def cited(plain: Any) -> list[str]:
    """The BibTeX keys for a result as plain data. A row that does not apply cites nothing."""
    return list(dict.fromkeys([*_ALWAYS, *_keys(plain)]))


def _keys(plain: Any) -> Iterator[str]:
    if isinstance(plain, list):
        for item in plain:
            yield from _keys(item)
    elif isinstance(plain, dict) and not ("method" in plain and plain.get("reason")):
        for key, value in plain.items():
            is_name = isinstance(value, str | bool)
            yield from _CITED.get(key, {}).get(value, ()) if is_name else _keys(value)


def bibtex(keys: Iterable[str]) -> str:
    """An entry for each. A paper is given as its preprint, with the year of that."""
    return "\n".join(
        f"@misc{{{key},\n"
        + "".join(f"  {name} = {{{value}}},\n" for name, value in _fields(key).items())
        + "}\n"
        for key in keys
    )


def _fields(key: str) -> dict[str, str]:
    if key == NAME:
        return {
            "author": f"{{The {NAME} developers}}",
            "title": f"{{{NAME}: Verified block encodings of structured matrices}}",
            "howpublished": f"Software, version {__version__}",
        }
    number, authors, title = PAPERS[key]
    return {
        "author": authors,
        "title": f"{{{title}}}",
        "year": f"20{number[:2]}",
        "howpublished": f"arXiv:{number}",
        "url": f"https://arxiv.org/abs/{number}",
    }
