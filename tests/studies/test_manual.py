import re
import shlex

import pytest

from tests.cli.test_inspect import ROOT, run


@pytest.mark.parametrize("page", ["comparison.md", "physical.md", "solving.md", "tasks.md"])
def test_the_commands_print_what_the_page_shows(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    examples = re.findall(r"```console\n\$ sth-qualtran ([^\n]*)\n(.*?)```", text, flags=re.S)
    assert examples
    for command, shown in examples:
        assert run(*shlex.split(command)) == shown
