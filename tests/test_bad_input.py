"""Wrong types and extreme values give `InputError` or a usable result, in Python and in the shell.

Each argument of each call in `public_calls.py` is spoiled in turn, and so is the first item of an
argument that is a list or a dict.
"""

import contextlib
import io
import json
import math
import re
import resource
import signal
from collections.abc import Hashable
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import typer.main
from qualtran import Bloq, QUInt, Signature
from qualtran.bloqs.arithmetic import Add

import sth_qualtran as sq
from sth_qualtran import terms
from sth_qualtran.cli.app import app
from sth_qualtran.reporting.report import Report
from sth_qualtran.terms.term import Term
from tests.public_calls import BAND, CALLS, GATE, M, encoding
from tests.release.surface import public_names


class Opaque(Bloq):
    signature = Signature.build(system=1)

    def __init__(self, *_):
        pass


# No argument has a use for these.
NONSENSE = {"object": object(), "nan": math.nan, "inf": math.inf, "-inf": np.float64(-np.inf)}
VALUES = NONSENSE | {
    "None": None,
    "True": True,
    "NumPy False": np.False_,
    "empty text": "",
    "text": "2 µ\0",
    "bytes": b"12",
    "empty list": [],
    "list": [1, "a"],
    "ragged list": [[1, 2], [3]],
    "empty dict": {},
    "dict": {"a": None},
    "set": frozenset({1, 2}),
    "long range": range(2**40),
    "0": 0,
    "-1": -1,
    "2.5": 2.5,
    "complex": 1 + 2j,
    "2^40": 2**40,
    "10^400": 10**400,
    "-10^5000": -(10**5000),
    "1e308": 1e308,
    "5e-324": 5e-324,
    "huge complex": complex(1.7e308, 1.7e308),
    "fraction": Fraction(1, 3),
    "NumPy uint64": np.uint64(2**63),
    "NumPy uint8": np.uint8(200),
    "NumPy float16": np.float16(0.1),
    "array of no axes": np.array(2),
    "empty array": np.array([]),
    "array": np.array([1, 2]),
    "array of three axes": np.ones((2, 2, 2)),
    "sparse array": scipy.sparse.dia_array(np.eye(2)),
    "symbol": M,
    "2^M": 2**M,
    "class": Opaque,
    "function": lambda _: None,
    "matrix": BAND,
    "symbolic matrix": sq.Laplacian(2**M),
    "huge weights": sq.OperatorSum({"X": 4e299, "Z": 3e299}),
    "tiny weights": sq.OperatorSum({"XX": 5e-324, "ZI": 1e-323}),
    "large matrix": sq.OperatorSum({"X" * 70: 1}),
    "bloq": GATE,
    "long bloq": sq.walk(encoding()) ** 2**70,
    "symbolic bloq": Add(QUInt(M)),
    "bloq with no gates": Opaque(),
    "long name": "x" * 300 + ".csv",
    "long picture name": "x" * 300 + ".png",
    "directory": Path("folder.txt"),
    "missing folder": "missing/file.txt",
}
FILES = {"matrix.csv": "1,2\n3,4\n", "taps.txt": "1 2 1\n"}
# Far more than any case needs: they turn a hang or a runaway allocation into a named failure.
MAX_CPU_SECONDS, MAX_BYTES = 60, 16 << 30


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.txt").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    np.savez(tmp_path / "arrays.npz", x=np.eye(2), y=np.eye(3))


@contextlib.contextmanager
def guarded():
    def stop(*_):
        raise RuntimeError("it does not end")

    limits, handler = resource.getrlimit(resource.RLIMIT_DATA), signal.signal(signal.SIGPROF, stop)
    if limits[0] == resource.RLIM_INFINITY:
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_BYTES, limits[1]))
    signal.setitimer(signal.ITIMER_PROF, MAX_CPU_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
        resource.setrlimit(resource.RLIMIT_DATA, limits)


def replacements(good, bad, place):
    """`bad` in place of `good`, and in place of its first item, key or value at any depth."""
    yield place, bad
    if type(good) is dict and good:
        (key, value), *rest = good.items()
        for where, new in replacements(value, bad, f"{place} value"):
            yield where, dict([(key, new), *rest])
        for where, new in replacements(key, bad, f"{place} key"):
            if isinstance(bad, Hashable):
                yield where, dict([(new, value), *rest])
    elif type(good) in (list, tuple) and good:
        for where, new in replacements(good[0], bad, f"{place}[0]"):
            yield where, type(good)([new, *good[1:]])


def shown(result):
    """What a user would see of a result. It fails if the result is of no use."""
    if isinstance(result, sq.Matrix):
        hash(result)
        if result.is_symbolic:
            return str(result)
        return str(result), shown(result.norm_bounds()), shown(result.entry(0, 0))
    if isinstance(result, Term):
        return str(result), shown(terms.lcu(result))
    if isinstance(result, sq.State):
        return shown(sq.OuterProduct.density(result))
    if isinstance(result, Bloq):
        hash(result)
        return str(result), shown(sq.estimate(result))
    if isinstance(result, Report):
        return str(result), json.dumps(result.to_dict(), allow_nan=False)
    if isinstance(result, list | tuple):
        return [shown(item) for item in result]
    if isinstance(result, float | complex | np.ndarray):
        assert np.isfinite(result).all(), f"it gives {result}"
    return str(result)


def written():
    return {path: path.lstat().st_mtime_ns for path in Path().iterdir()}


def fault(function, arguments, must_refuse):
    """What is wrong with the outcome of a call, if anything."""
    before = written()
    try:
        with guarded():
            try:
                result = function(**arguments)
            except sq.InputError as error:
                assert 0 < len(str(error)) < 1000, f"its message has {len(str(error))} characters"
                assert written() == before, "it refused, but wrote a file"
                return None
            assert not must_refuse, "it was accepted"
            with contextlib.suppress(sq.InputError):
                shown(result)
    except Exception as error:
        return f"{type(error).__name__}: {str(error)[:100]}"
    return None


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", CALLS)
def test_a_spoiled_argument_is_refused_or_gives_a_usable_result(name):
    function, good = CALLS[name]()
    faults = [
        f"{place} = {label}: {found}"
        for argument in good
        for label, bad in VALUES.items()
        for place, value in replacements(good[argument], bad, argument)
        if (found := fault(function, good | {argument: value}, label in NONSENSE))
    ]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("name", "argument", "value", "message"),
    [
        ("block_encode", "variant", [], r"variant must be the name .*, got \[\]"),
        ("expectation", "qubits", 3, "qubits is 3; give a list of Cirq qubits"),
        ("export", "path", "x" * 300 + ".qasm", "Cannot write 'xxx.*: File name too long"),
        ("Comparison.save", "path", "missing/a.csv", "its folder does not exist"),
        ("Walk.__pow__", "power", 2**128, r"at most 2\^100, got 2\^128"),
        ("GHZ", "qubits", 2**40, "qubits must be at most 1048576"),
        # These would give a result, but not the one that was meant.
        ("GHZ", "log_depth", "no", "log_depth must be True or False, got 'no'"),
        ("Prepare", "amplitudes", {3, 1}, "a set, which has no order"),
        ("Prepare", "amplitudes", {0: 0.6, 1: 0.8}, "give a list of numbers"),
        ("export", "notes", "One note.", "give a list of sentences"),
        ("MeasurementPlan.bound", "shots", [], "one per readout"),
        ("Readout.scores", "bits", [[2]], "zeros and ones"),
    ],
)
def test_a_refusal_names_the_value_and_the_way_out(name, argument, value, message):
    function, good = CALLS[name]()
    with pytest.raises(sq.InputError, match=message):
        function(**good | {argument: value})


def in_numpy(value):
    """Each Python number as a NumPy scalar of the same value, a narrow one where that is exact."""
    if type(value) is dict:
        return {in_numpy(key): in_numpy(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(in_numpy, value))
    if type(value) is int:
        return np.int8(value) if abs(value) < 128 else np.int64(value)
    if type(value) is float:
        return np.float32(value) if float(np.float32(value)) == value else np.float64(value)
    return np.bool_(value) if type(value) is bool else value


@pytest.mark.parametrize("name", CALLS)
def test_numpy_scalars_work_as_python_numbers_do(name):
    function, good = CALLS[name]()
    assert shown(function(**in_numpy(good))) == shown(function(**good))


def test_every_public_name_and_documented_method_has_a_call():
    names = {name.partition(",")[0] for name in CALLS}
    promised = {name.rpartition(".")[2] for name in public_names()}
    # One is abstract and has its methods called; the other takes any message.
    assert promised - names == {"Matrix", "InputError"}
    members = json.loads((Path(__file__).parent / "release" / "api.json").read_text())["members"]
    methods = {name for kind in members.values() for name, takes in kind.items() if takes}
    assert methods <= {name.rpartition(".")[2] for name in names}


WORDS = [
    *(
        "",
        " ",
        "x",
        "µ\udcff",
        "\x1b[2J",
        "-1",
        "0",
        "2.5",
        "1+2j",
        "nan",
        "inf",
        "1e308",
        "5e-324",
    ),
    *("9" * 400, "9" * 5000, "2^40", "2^99999", "2^M", "1,,2", "1:", "1:nan", "0:1e308,1:1e308"),
    *("1..", "x" * 300 + ".csv", "x" * 300 + ".png", "folder.txt", "missing/file.txt", "loop.txt"),
]
MATRIX = {"--operator": "X:1"}
# What a verb's flag is tried with: the verb's own words, or else those that the flag needs.
COMMANDS = {
    "inspect": MATRIX,
    "estimate": MATRIX | {"--method": "sth"},
    "compare": MATRIX,
    "sweep": MATRIX | {"--over": "error", "--values": "0.1", "--methods": "best"},
    "verify": MATRIX | {"--method": "sth"},
    "simulate": MATRIX | {"--method": "sth"},
    "export": MATRIX | {"--method": "sth"},
}
NO_MATRIX = {"--operator": None}
NEEDS = {
    **{
        flag: NO_MATRIX | {"--size": "4"}
        for flag in ("--toeplitz", "--circulant", "--hankel", "--anti-circulant", "--checkerboard")
    },
    **{
        flag: NO_MATRIX | {"--laplacian": "4"}
        for flag in ("--laplacian", "--boundary", "--spacing")
    },
    **{flag: NO_MATRIX | {"file": "matrix.csv"} for flag in ("file", "--decimal", "--qubits")},
    "--size": NO_MATRIX | {"--circulant": "1:1"},
    **{flag: NO_MATRIX | {"--size": "4"} for flag in ("--diffusion", "--diagonal")},
    "--start": NO_MATRIX | {"--diagonal": "1 + x", "--size": "4"},
    "--kind": NO_MATRIX | {"file": "matrix.csv"},
    "--first-index": NO_MATRIX | {"file": "matrix.csv", "--kind": "edges"},
    "--variable": NO_MATRIX | {"file": "arrays.npz"},
    "--origin": NO_MATRIX | {"file": "taps.txt", "--size": "8"},
    "--order": {"--time": "1", "--method": None},
    "--time": {"--method": None},
    "--precision": {"--method": None},
    "--below": {"--precision": "1"},
    **{flag: {"--rhs": "0"} for flag in ("--kappa", "--solution-norm")},
    "--trajectories": {"--device": "rainbow"},
    "--decay": NO_MATRIX
    | {"--toeplitz": "1:1", "--size": "4", "--over": "bandwidth", "--values": "2"},
    "--y": {"--plot": "plot.png"},
}
COMMAND = typer.main.get_command(app)


def flags_with_values():
    """Each flag, with the first verb that has it: verbs share the code of the flags they share."""
    found = {}
    for verb, command in COMMAND.commands.items():
        for parameter in command.params:
            if not getattr(parameter, "is_flag", False):
                found.setdefault((parameter.opts[0], parameter.help), (verb, parameter.opts[0]))
    return list(found.values())


def shell(words, seen):
    """Runs the command, and raises `InputError` if it ends as it should on bad input."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stopped:
        COMMAND.main(words, "sth-qualtran")
    seen.add(out.getvalue() + err.getvalue())
    if stopped.value.code:
        assert (stopped.value.code, out.getvalue()) == (2, "") and err.getvalue().strip()
        raise sq.InputError("refused")
    assert not re.search(r"\b(nan|inf)\b", out.getvalue())


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("verb", "flag"), flags_with_values())
def test_a_spoiled_flag_exits_with_status_2_or_works(verb, flag):
    Path("loop.txt").symlink_to("loop.txt")
    faults, seen = [], set()
    for word in WORDS:
        given = COMMANDS[verb] | NEEDS.get(flag, {}) | {flag: word}
        file = [] if (name := given.pop("file", None)) is None else ["--", name]
        words = [verb, *(f"{k}={v}" for k, v in given.items() if v is not None), *file]
        if found := fault(shell, {"words": words, "seen": seen}, word == "nan"):
            faults.append(f"{word[:20]!r}: {found}")
    assert not faults, "\n".join(faults)
    assert len(seen) > 1, f"the flag is never reached: {seen}"
