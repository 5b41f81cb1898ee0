"""Run the examples in the README and docs/.

A `python` or `text` block that starts with `# NAME` is saved as that file, and a `diff` block edits
the last such file. `console` and `pycon` blocks are run, and `...` matches anything.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|text|diff|console|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_console(block, folder):
    script = f'exactsp() {{ "{sys.executable}" -m exactsp "$@"; }}\n'
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        if not expected:  # it sets a variable
            script += f"{command}\n"
            continue
        line = ["bash", "-c", f"{script}{command} 2>&1"]
        found = subprocess.run(line, cwd=folder, capture_output=True, text=True).stdout
        if " prove " in command:  # which small witness z3 finds may change with its version
            expected = re.sub(r"(?m)^(Agent|The line|True values).*", r"\1...", expected)
        assert doctest.OutputChecker().check_output(expected, found, doctest.ELLIPSIS), (
            command,
            found,
        )


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name == "errata.md"))
        for page in PAGES
        if BLOCK.search(page.read_text())
    ],
)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    file = None
    for kind, block in BLOCK.findall(page.read_text()):
        if kind == "console":
            run_console(block, tmp_path)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, {}, page.name, str(page), 0)
            assert doctest.DocTestRunner().run(test).failed == 0
        elif kind == "diff":
            old, new = (line[1:] for line in block.splitlines())
            assert old in file.read_text()
            file.write_text(file.read_text().replace(old, new))
        else:
            name, _, body = block.partition("\n")
            file = tmp_path / name.removeprefix("# ")
            file.write_text(block if kind == "python" else body)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)#?([\w-]*)\)", page.read_text()):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text())
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings),
        ]


def test_the_worked_example_under_pytest(tmp_path):
    shutil.copy(ROOT / "examples" / "my_theorem.py", tmp_path)
    line = [sys.executable, "-m", "pytest", "-q", "my_theorem.py"]
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST")}
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stdout
