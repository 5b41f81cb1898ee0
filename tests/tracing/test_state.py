"""No past of a function is left untried: not its caches', its imports' or another trace's."""

import dataclasses
import decimal
import functools
import logging
import numbers
import operator
import reprlib
import sys
import types
import typing
import warnings
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

from exactsp import InputError, audit, median, prove
from tests.tracing.support import agrees, load, refusal

REPORTS, MEMO, NOTED = [], {}, []
TABLE = pd.DataFrame({"weight": [1, 2]})
TABLE.calls = 0


@functools.cache
def is_highest(i):
    return REPORTS[i] == max(REPORTS)


def forgets_to_clear(x, y):
    REPORTS[:] = y
    try:
        if y[0] > 1000 and is_highest(0):
            return (y[0],)
        is_highest.cache_clear()
        return (max(y),)
    finally:
        REPORTS.clear()


@functools.lru_cache(maxsize=1)
def third(k):
    return k / 3


def evicts(x, y):
    exact = third(F(2) if y[0] < 1000 else 2.0) == F(2, 3)
    third(5)
    return (y[exact],)


def counts_on_a_table(x, y):
    TABLE.calls += 1
    return (y[TABLE.calls > 10**6],)


@functools.cache
def note(x):
    NOTED.append(0)


def notes_on_a_miss(x, y):
    """Every call leaves the list empty."""
    NOTED.clear()
    note(x if y[0] > 0 else None)
    return (y[len([NOTED.pop() for _ in NOTED])],)


@functools.cache
def first(x):
    return 0


WRAPPED = functools.cache(functools.partial(first))


def keeps_both(x, y):
    return (y[MEMO.setdefault(x, first(x))],)


ROOT, ARRAY, MASKED = [np.sqrt], np.zeros(2), np.ma.zeros(2)


def switches_roots(x, y):
    """The two have one name."""
    chosen = y[int(np.iscomplexobj(ROOT[0](-np.ones(1))))]
    if y[0] == 12345:
        ROOT[0] = np.emath.sqrt
    return (chosen,)


@dataclasses.dataclass
class Pool(typing.Generic[typing.AnyStr]):
    report: F
    calls = 0

    @classmethod
    def first(cls, y):
        cls.calls += 1
        return y[:1]


Reports, RULES = Pool[str], types.ModuleType("rules")


def renames(x, y):
    renames.__doc__ = "called"
    return y[:1]


tokens = functools.lru_cache(maxsize=1)(lambda band: [1, *[0] * 99])
nested = functools.cache(lambda x: functools.cache(lambda: [1, *[0] * 999]))
notebook = functools.cache(lambda page: {})


def greets_once(x, y):
    """The answer differs only if one page is new and the other is not."""
    pages = [notebook(0), notebook(1)] if y[0] > 0 else [notebook(int(y[1] > 0))]
    new = [not page for page in pages]
    for page in pages:
        page["seen"] = True
    return (y[new == [False, True]],)


order = functools.cache(lambda: [1, 0])
leader = functools.cache(lambda: order()[0])


def reads_before_sorting(x, y):
    """Who leads depends on whether the first call took the rare branch."""
    chosen = 1 if y[0] > 1000 else leader()
    order().sort()
    return (y[chosen],)


def asks_the_log(x, y):
    if y[0] == 360:
        logging.warning("a full turn")
    return (y[len(logging.getLogger().handlers) % 2],)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (forgets_to_clear, "uses cache_clear"),
        (evicts, "uses third, whose cache is too small"),
        (counts_on_a_table, "keeps state in"),
        (notes_on_a_miss, "from inside a cached function"),
        (keeps_both, "keeps state in"),
        (lambda x, y: (y[WRAPPED(x)],), "other than a function"),
        (asks_the_log, "uses handlers"),
        (reads_before_sorting, "keeps state in"),
        (lambda x, y: ARRAY.setflags(write=bool(y[0] != 7)) or y[:1], "keeps state in ARRAY"),
        (lambda x, y: y[: 1 + 0 * MASKED.harden_mask().ndim], "keeps state in MASKED"),
        (lambda x, y: (y[tokens(int(y[0] > 0)).pop()],), "keeps state in tokens"),
        (lambda x, y: (y[tokens(int(y[0] > 0))[0]],), "whose cache is too small"),
        (lambda x, y: (y[nested(x)().pop()],), "keeps state in nested"),
        (greets_once, "keeps state in notebook"),
        (lambda x, y: Reports.first(y), "keeps state in Reports"),
        (lambda x, y: (y[0] + 0 * len(first.__annotations__),), "with __annotations__"),
        (lambda x, y: [field.type(y[0]) for field in dataclasses.fields(Pool)], "uses type"),
        (lambda x, y: (operator.methodcaller("fi" + "rst"[: len(x) + 1], y)(RULES),), "by name"),
        (renames, "with __doc__"),
        (switches_roots, "keeps state in ROOT"),
        (lambda x, y: (y[0] + 0 * bool(numbers.Real.register(int)),), "uses register"),
        (lambda x, y: (y[decimal.ExtendedContext.prec % 2],), "uses decimal.ExtendedContext"),
    ],
)
@pytest.mark.filterwarnings("ignore:invalid value")
def test_hidden_state_is_refused(function, cause):
    assert cause in refusal(function, 2)


LAB = {
    "__init__": "RULES = [max]",
    "pure": "def pick(y): return y[0]",
    "spare": "import math\nclass it: pick = min",
    "lucky": "from secrets import choice as pick",
    "plugin": "import lab\nlab.RULES[0] = pick = min",
}


@pytest.mark.parametrize(
    ("top", "inside", "cause"),
    [
        ("", "from lab import pure as it", None),
        ("", "import lab.pure as it", None),
        ("", "from lab.pure import pick; from lab.spare import it", None),
        ("", "from lab import lucky as it", "may be random"),
        ("from lab import RULES", "from lab import plugin as it; RULES", "is not loaded yet"),
        ("", "from lab.plugin import pick; from lab.spare import it", "is not loaded yet"),
        ("", "import lab.absent as it", "cannot be imported"),
    ],
)
def test_a_users_module_that_is_loaded_late(top, inside, cause, tmp_path, monkeypatch):
    (tmp_path / "lab").mkdir()
    for name, text in LAB.items():
        (tmp_path / "lab" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    source = f"{top}\ndef f(x, y):\n if y[0] == 777:\n  {inside}\n  y = [it.pick(y)]\n return y[:1]"
    try:
        rule = load(source, f"<{inside}>", {"__name__": "__main__"})["f"]
        assert cause in refusal(rule, 2) if cause else agrees(rule, 2).basis == "source"
    finally:
        for name in ["lab", *(f"lab.{name}" for name in LAB)]:
            sys.modules.pop(name, None)


def test_a_librarys_submodule_is_judged_though_it_is_not_loaded():
    def rule(x, y):
        from wsgiref import util

        return (y[util.guess_scheme({}) == "http"],)

    assert "uses guess_scheme" in refusal(rule, 2)


def test_a_users_module_with_a_librarys_name_is_walked():
    source = "CALLS = []\ndef pick(y):\n    CALLS.append(0)\n    return y[0]"
    pick = load(source, "_scipy.py", {"__name__": "_scipy"})["pick"]
    assert "keeps state in CALLS" in refusal(lambda x, y: (pick([0]),), 2)


def test_a_users_function_that_was_put_into_a_library_is_walked(monkeypatch):
    monkeypatch.setattr(np, "first", Pool.first, raising=False)
    assert "keeps state in np.first" in refusal(lambda x, y: np.first(y), 2)


def test_a_warning_that_is_no_text_may_raise():
    def rule(x, y):
        for i, message in enumerate(["low", "low", ["low"]]):
            if y[i] == -999:
                warnings.warn(message, stacklevel=1)
        return (y[0],)

    with pytest.raises(InputError, match="raised TypeError"), warnings.catch_warnings():
        warnings.simplefilter("default")
        prove(rule, 3)


class Gap:
    def __init__(self, size):
        self.size = size

    @reprlib.recursive_repr()
    def __repr__(self):
        return str(1 / self.size)


def test_printing_runs_a_wrapped_repr():
    assert "runs code to make its text" in refusal(lambda x, y: print(Gap(y[0] - 99)) or y[:1], 2)


def alerted(x, y):
    """One agent's report opens a lie for another."""
    if y[1] > 1000:
        MEMO["alert"] = True
    return (y[0] - 3 if "alert" in MEMO and 3 < y[0] < 4 else median(y),)


def remembers_the_rank(x, y):
    return (np.sort(y)[MEMO.setdefault(x, len(x) // 2)],)


def test_an_audit_allows_only_state_that_no_report_decides():
    result = audit(alerted, 5, range(5))
    assert result.verdict == "unknown" and "keeps state in MEMO" in result.reason
    assert audit(remembers_the_rank, 5, range(5)).verdict == "proved"


def sets_the_side(x, y):
    if y[0] > 10**40:
        MEMO["side"] = "right"
    return (median(y),)


def reads_the_side(x, y):
    return (median(y, MEMO.get("side", "left")),)


def test_compared_functions_are_traced_from_each_others_states():
    for one, other in [(sets_the_side, reads_the_side), (reads_the_side, sets_the_side)]:
        result = prove(one, 4, same_as=other)
        assert result.verdict == "unknown" and "keeps state in MEMO" in result.reason
    assert prove(lambda x, y: (median(y),), 3, same_as=remembers_the_rank).verdict == "proved"


def differs_on_its_first_call(x, y):
    first = not MEMO
    MEMO["called"] = True
    return (median(y) + (first and y[1] > 10**40),)


def test_each_agent_of_an_audit_is_traced_from_the_first_state():
    assert audit(differs_on_its_first_call, 3, range(3)).verdict == "unknown"
