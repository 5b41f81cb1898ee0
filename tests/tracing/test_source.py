"""The evaluator reads the source of the loaded code, or none."""

import ast
import functools
import importlib.util
import linecache
import subprocess
import sys
from fractions import Fraction as F

import pytest

from tests.tracing.support import agrees, load, refusal

LOW = "def rule(x, y):\n    return (min(y),)\n"


def imported(path, text):
    path.write_text(text)
    spec = importlib.util.spec_from_file_location(path.stem, path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@pytest.mark.parametrize(
    ("edit", "basis"),
    [
        (LOW.replace("min", "max"), "paths"),
        (LOW.replace("x, y", "y, x"), "paths"),
        ("def rule(:", "paths"),
        (f"# a remark\n\n{LOW}", "source"),
        (LOW.replace("min", "max") + LOW, "source"),
    ],
)
def test_an_edit_after_the_import(edit, basis, tmp_path):
    rule = imported(tmp_path / "mine.py", LOW).rule
    (tmp_path / "mine.py").write_text(edit)
    assert agrees(rule, 3).basis == basis


def test_an_edit_that_was_loaded_again(tmp_path):
    assert agrees(imported(tmp_path / "mine.py", LOW).rule, 3).basis == "source"
    again = imported(tmp_path / "mine.py", LOW.replace("min(y)", "max(y) + 0"))
    assert agrees(again.rule, 3).basis == "source"


@pytest.mark.parametrize("constant", ["1.0", "True", "2"])
def test_an_edit_to_a_constant_alone(constant, tmp_path):
    text = "def rule(x, y):\n    return (y[0] if y[1] != 12345 else 1,)\n"
    rule = imported(tmp_path / "mine.py", text).rule
    (tmp_path / "mine.py").write_text(text.replace("else 1", f"else {constant}"))
    assert agrees(rule, 2).basis == "paths"


def test_lambdas_that_share_a_line():
    rules = [lambda x, y: (min(y),), lambda x, y: (max(y),), (lambda k: lambda x, y: (y[k],))(1)]
    assert [agrees(rule, 3).basis for rule in rules] == ["source"] * 3


def test_a_wrapper_is_read_and_not_what_it_wraps():
    def low(x, y):
        return (min(y),)

    @functools.wraps(low)
    def shifted(*arguments):
        return (low(*arguments)[0] + 1,)

    assert agrees(shifted, 3).basis == "source"


def test_replaced_code_and_changed_defaults():
    def rule(x, y, k=0, *, shift=0):
        return (sorted(y)[k],)

    def other(x, y, k=0, *, shift=0):
        return (sorted(y)[k] + shift,)

    rule.__code__, rule.__defaults__, rule.__kwdefaults__ = other.__code__, (2,), {"shift": 5}
    assert agrees(rule, 3).run([F(0), F(1), F(2)]) == (7,)


def test_a_cell_that_is_compiled_a_statement_at_a_time():
    cell = "import statistics\ndef rule(x, y):\n    return (statistics.median_low(y),)\n"
    linecache.cache["<cell>"], names = (0, None, cell.splitlines(True), "<cell>"), {"__name__": "c"}
    for statement in ast.parse(cell).body:
        exec(compile(ast.Module([statement], []), "<cell>", "exec"), names)
    assert agrees(names["rule"], 9).basis == "source"


def test_postponed_annotations():
    text = "from __future__ import annotations\ndef rule(x, y):\n"
    text += "    def low(values: Later) -> Later: return min(values)\n    return (low(y),)\n"
    assert agrees(load(text, "<later>", {"__name__": "later"})["rule"], 9).basis == "source"


def test_assertions_that_pytest_has_rewritten():
    def rule(x, y):
        assert len(x) == len(y) > 0, "one report an agent"
        assert y[0] != 12345
        return (min(y),)

    program = agrees(rule, 3)
    assert "@pytest_ar" in rule.__code__.co_names and program.basis == "source"
    assert program.run([F(12345), F(0), F(0)]) is None


def test_assertions_that_python_has_dropped(tmp_path):
    (tmp_path / "mine.py").write_text(LOW.replace("    return", "    assert y[0] < 0\n    return"))
    line = [sys.executable, "-O", "-m", "exactsp", "prove", "mine.py:rule", "--agents", "9"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "read from its source" in done.stdout


def test_with_no_source_only_paths_are_left():
    exec(LOW + "def exact(x, y):\n    return (F(y[0]),)", names := {"__name__": "gone", "F": F})
    assert agrees(names["rule"], 3).basis == "paths"
    assert "has no source that matches the code of exact" in refusal(names["exact"], 3)


def test_a_private_name_is_not_misread():
    class Rule:
        __k = 0

        def __call__(self, x, y):
            return (y[self.__k],)

    setattr(Rule, "__k", 1)
    assert agrees(Rule(), 2).run([F(5), F(7)]) == (5,)
