"""The rule `count` says only what is true of shares, and never defines one by itself."""

from fractions import Fraction
from itertools import product

import pytest

from exactsp.kernel import InvalidError, TooCostlyError, UnreadableError
from exactsp.kernel.budget import limited
from exactsp.kernel.formula import Formula, variable
from exactsp.kernel.shares import count
from exactsp.kernel.steps import refute


def holds(f, literal, values):
    node = abs(literal)
    if node in f.inequalities:
        true = sum(c * values[name] for name, c in f.inequalities[node]) <= 0
    else:
        true = all(holds(f, part, values) for part in f.conjunctions[node])
    return true == (literal > 0)


@pytest.mark.parametrize("numbers", [[1], [-1], [1, 2, 3], [3, -1, 2], [1, 1, -2], [1, -1, 2]])
def test_the_clauses_hold_of_the_true_shares_and_of_no_others(numbers):
    f = Formula()
    atoms = {t: f.le(variable(f"a{t}"), {}) for t in (1, 2, 3)}
    literals = [(t, atoms[t] if t > 0 else -atoms[-t]) for t in numbers]
    for k, truths in product(range(1, len(numbers) + 1), product((0, 1), repeat=3)):
        clauses = list(count(f, k, literals, {}))
        values = {"": 1} | {f"a{t}": 1 - v for t, v in enumerate(truths, 1)}
        values |= {f"#{t}": v for t, v in enumerate(truths, 1)}
        for error in (0, 1, -1, Fraction(1, 2)):
            tried = values | {(name := f"#{abs(numbers[0])}"): values[name] + error}
            assert all(any(holds(f, k, tried) for k in c) for c in clauses) == (error == 0)


def one_of_two(required, k):
    """Try to show that nodes 1 and 2 have no share, and yet that their shares sum to k."""
    f = Formula()
    f.required += [s * f.le(variable(name), {}) for s, name in zip(required, "ab", strict=True)]
    nodes = [{"a": "1"}, {"b": "1"}, {"#1": "1"}, {"#2": "1"}, {"#1": "-1", "#2": "-1", "": str(k)}]
    f.required.append(f.any([f.le(variable("a"), {}), f.le(variable("b"), {})]))
    refute(f, nodes, [["count", [1, 2], k], ["farkas", [3, 4, 5], ["1", "1", "1"]]])


@pytest.mark.parametrize("required", [(1, 1), (1, -1), (-1, 1)])
@pytest.mark.parametrize("k", [1, 2])
def test_a_count_refutes_nothing_that_has_a_solution(required, k):
    with pytest.raises(InvalidError, match="without a contradiction"):
        one_of_two(required, k)


@pytest.mark.parametrize(
    ("nodes", "counted"),
    [
        ([{"#1": "1"}], 1),  # the liar: "my share is 0"
        ([{"#2": "1"}, [1]], 2),
        ([{"#2": "1"}, {"#1": "-1", "": "1"}], -2),
        ([{"#2": "0", "a": "1"}, {"b": "1"}], 2),
    ],
)
def test_a_share_cannot_be_defined_by_itself(nodes, counted):
    with pytest.raises(InvalidError, match="used before it is defined"):
        refute(Formula(), nodes, [["count", [counted], 1]])


def test_a_variable_of_the_statement_cannot_become_a_share():
    f = Formula()
    f.required.append(f.lt(variable("#1"), {}))
    with pytest.raises(InvalidError, match="used before it is defined"):
        refute(f, [{"a": "1"}], [["count", [1], 1]])


@pytest.mark.parametrize(
    "step", [[[1], 0], [[1], 2], [[], 0], [[0], 1], [[2], 1], [[1]], [1, 1], [[1], "1"], [["1"], 1]]
)
def test_malformed_counts(step):
    with pytest.raises(UnreadableError):
        refute(Formula(), [{"a": "1"}], [["count", *step]])


def test_a_long_count_is_paid_for():
    with limited(10**6), pytest.raises(TooCostlyError):
        refute(Formula(), [{"a": "1"}], [["count", [1] * 2000, 1000]])
