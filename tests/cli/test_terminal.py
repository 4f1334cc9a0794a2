"""What a person at a terminal sees: examples, narrow tables and progress."""

import re
import shlex
import time
from collections import Counter

import pytest

import sth_qualtran as sq
from sth_qualtran import progress
from sth_qualtran.cli.app import VERBS
from tests.cli.test_inspect import run


@pytest.mark.parametrize("verb", VERBS)
def test_help_opens_with_an_example_that_works(verb, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    usage, example = re.split(r"\n\s*\n", run(verb, "--help").strip())[:2]
    label, program, *words = shlex.split(example)
    assert usage.startswith("Usage") and (label, program) == ("Example:", "sth-qualtran")
    assert words[0] == verb and run(*words)


@pytest.mark.parametrize(
    "command",
    [
        "compare --laplacian 16 --physical",
        "estimate --laplacian 16 --rhs uniform --model cultivation --front",
        "sweep --laplacian 16 --values 16,2^30 --methods best,pauli --physical",
        "verify --laplacian 16",
        "simulate --circulant 0:1,1:0.3j --size 4",
    ],
)
def test_sixty_columns_hold_every_word_and_number_whole(command, monkeypatch):
    wide = run(*command.split())
    monkeypatch.setenv("COLUMNS", "60")
    narrow = run(*command.split())
    assert max(map(len, narrow.splitlines())) <= 60 < max(map(len, wide.splitlines()))
    assert not Counter(wide.split()) - Counter(narrow.split())


def test_columns_that_go_below_keep_their_rows_names(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    first, second = run("compare", "--laplacian", 16).split("\n\n")[:2]
    names = ([line[:22].split() for line in block.splitlines()] for block in (first, second))
    assert next(names) == next(names) and "score" in second and "alpha" in first


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")


def test_a_long_call_says_what_it_does_and_a_quick_one_nothing(terminal, capsys, monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 3600)
    sq.compare(sq.Laplacian(4))
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    sq.compare(sq.Laplacian(4), verify=True)
    out, err = capsys.readouterr()
    assert not out and all(word in err for word in ("Comparing", "Costing camps", "Verifying"))


def test_progress_appears_by_itself_and_gives_the_cursor_back(terminal, capsys, monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0.01)
    shown = ""
    with pytest.raises(ZeroDivisionError), progress.activity("Waiting [red]"):
        for _ in range(3000):
            if "Waiting [red]" in (shown := shown + capsys.readouterr().err):
                raise ZeroDivisionError
            time.sleep(0.01)
    assert "\x1b[?25h" in capsys.readouterr().err


def test_the_command_ends_its_progress_before_it_prints(terminal, monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    before, table = run("estimate", "--laplacian", 4).split("method  ", 1)
    assert "Estimating" in before and "\x1b" not in table


def test_a_pipe_gets_no_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    sq.estimate(sq.Laplacian(4))
    assert capsys.readouterr() == ("", "")
