"""Coq evaluates the executable forms of its definitions on what the Python mechanisms return."""

import re
import shutil
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

import pytest

import exactsp
from exactsp import absolute, grh, l1, lasso, leverage_l1, linear, prove, quantile, ridge
from exactsp.core.properties import as_property
from exactsp.engines.coq import run_coq
from exactsp.geometry.linalg import to_fractions
from exactsp.mechanisms.leverage import leverage_weights
from proofs_checks import coq
from proofs_checks.support import designs
from proofs_checks.support.oracles import height

pytestmark = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")
HALF, TINY = Fraction(1, 2), Fraction(1, 10**30)


@pytest.fixture(scope="module")
def agrees(tmp_path_factory):
    """Assert that Coq gives each (term, expected) its value, with both values well represented."""
    folder = tmp_path_factory.mktemp("coq")
    shutil.copy(coq.FOLDER / "Checks.v", folder)
    assert not run_coq("Checks.v", folder=folder)

    def check(cases):
        terms, expected = zip(*cases, strict=True)
        assert min(Counter(expected)[value] for value in (True, False)) >= 20
        head = "From Coq Require Import QArith.\nFrom ExactSP Require Import Checks.\n"
        (folder / "Cases.v").write_text(head + "".join(f"Compute {term}.\n" for term in terms))
        output = run_coq("Cases.v", folder=folder)
        found = [word == "true" for word in re.findall(r"= (true|false)\b", output)]
        assert len(found) == len(terms), output[-500:]
        assert not [t for t, a, b in zip(terms, found, expected, strict=True) if a != b]

    return check


def listed(items):
    return "(" + "".join(f"{item} :: " for item in items) + "nil)%list"


def q(value):
    """A rational, or nested lists of them."""
    if isinstance(value, list | tuple):
        return listed(map(q, value))
    return f"({Fraction(value).numerator} # {Fraction(value).denominator})"


def nat(value):
    return listed(map(nat, value)) if isinstance(value, list | tuple) else f"{value}%nat"


def design(x):
    return f"{nat(len(x))} {nat(len(x[0]))} {q(x)}"


def reports(random, n):
    """Few values, so that ties are common, at some scale."""
    scale = random.choice([1, 1, 1, TINY, 1 / TINY])
    return [Fraction(random.randint(-2, 2)) * scale for _ in range(n)]


def nudged(random, vector):
    k, step = random.randrange(len(vector)), random.choice([1, -1, TINY, -TINY])
    return [value + step * (j == k) for j, value in enumerate(vector)]


def separability(random):
    def term(x, sets, hints):
        d = len(x[0])
        both = [[s * c for c in hint] for hint in [*hints, [0] * d + [1]] for s in (1, -1)]
        return f"check_separable {nat(d)} {q(x)} {nat(sets)} {q(both)}"

    for d in [1, 2, 2, 3] * 12:
        sets = [[2 * t, 2 * t + 1] for t in range(d + 1)]
        reach = random.choice([2, 9])
        x = [
            [reach * (k == t) + random.randint(0, 2) for k in range(d)]
            for t in range(d + 1)
            for _ in sets[t]
        ]
        result = exactsp.separable(x, sets)
        if result.holds:
            hints = [split.hyperplane.coefficients for split in result.witness.splits]
            yield term(x, sets, hints), True
            yield term(x, sets, random.sample(hints, len(hints) - 1)), False
        elif d < 3:
            yield term(x, sets, product((-1, 0, 1), repeat=d + 1)), False


def resistant_outputs(random):
    for x, sets in designs.separable(exactsp.claims.Depth("full")) * 4:
        y = reports(random, len(x))
        ranks, others = ([random.randint(1, len(s)) for s in sets] for _ in range(2))
        b, c = (list(grh(sets=sets, ranks=k)(x, y)) for k in (ranks, others))
        for plane in (b, c, nudged(random, b)):
            term = f"check_resistant {design(x)} {nat(sets)} {nat(ranks)} {q(y)} {q(plane)}"
            yield term, plane == b


def objectives(random, x):
    """A mechanism, its check, and its weights, rows, tilt and ridge as the manual defines them."""
    n, size = len(x), len(x[0]) + 1
    ones, zeros, w = [1] * size, [0] * size, [random.randint(0, 3) for _ in x]
    units = [[int(j == k) for j in range(size)] for k in range(size)]
    yield l1, "check_l1", "", [1] * n, [], zeros, zeros
    yield leverage_l1, "check_l1", "", leverage_weights(x), [], zeros, zeros
    level = random.choice([0, Fraction(2, 5), 1])
    yield quantile(level, weights=w), "check_quantile", q(level), w, [], zeros, zeros
    rows = [*((unit, 0, -HALF, HALF) for unit in units[:-1]), (ones, 2, -3, 3)]
    yield (
        l1(w, regularizer=[lasso(HALF), absolute(ones, 2, 3)]),
        "check_l1",
        "",
        w,
        rows,
        zeros,
        zeros,
    )
    relation, slopes = random.choice([(">=", (0, None)), ("<=", (None, 0)), ("==", (None, None))])
    rule = l1(regularizer=[ridge(units[0]), linear(units[0])], constraints=[(ones, relation, 1)])
    yield rule, "check_l1", "", [1] * n, [(ones, 1, *slopes)], units[0], units[0]


def optima(random):
    def row(factors, goal, *slopes):
        options = ("None" if slope is None else f"(Some {q(slope)})" for slope in slopes)
        return f"row_of {q(factors)} {q(goal)} {' '.join(options)}"

    for x in designs.general(exactsp.claims.Depth()):
        for mechanism, check, level, w, rows, tilt, squares in objectives(random, x):
            y, size, count = reports(random, len(x)), len(x[0]) + 1, len(x) + len(rows)
            multipliers = to_fractions(mechanism.at(x).solve(y))[size:]
            b, u, v = mechanism(x, y), multipliers[:count], multipliers[count:]
            problem = f"{q(w)} {listed(row(*r) for r in rows)} {q(tilt)} {q(squares)} {q(y)}"
            term = f"{check} {design(x)} {level} {problem}"
            yield f"{term} {q(b)} {q(u)} {q(v)}", True
            yield f"{term} {q(nudged(random, b))} {q(u)} {q(v)}", False
            yield f"{term} {q(b)} {q(nudged(random, u))} {q(v)}", False
    # Every output from 1 to 3 is a minimizer, and only the least may pass.
    term = f"check_l1 {design([[], []])} {q([1, 1])} nil nil nil {q([1, 3])}"
    for b, first in product((1, 2, 3), (-1, 0, 1)):
        v = [first * b, (1 - first) * b]
        yield f"{term} {q([b])} {q([-1, 1])} {q(v)}", b == first == 1


def manipulations(random):
    def term(x, y, z, b, c, coalition):
        return f"check_manipulation {design(x)} {q(y)} {q(z)} {q(b)} {q(c)} {nat(coalition)}"

    def of(m):
        return term(
            m.x, m.truth, m.reports, m.before.coefficients, m.after.coefficients, m.coalition
        )

    for mechanism, x in [
        ("ols", 2),
        ("ols", "0,0 1,0 0,1 2,3"),
        ("impartial", "0 1 3"),
        ("theil_sen", "0 1 3 6"),
        ("crm(sources=[1,3], targets=[0,2])", "0 1 3 6"),
    ]:
        witness = prove(mechanism, x, "gsp").witness
        yield of(witness), True
        yield of(replace(witness, after=witness.before)), False
        outside = tuple(i for i in witness.coalition if i != witness.liars[0])
        yield of(replace(witness, coalition=outside)), False
    yield of(prove(l1, 2, "gsp", preferences="weak").witness), False
    x, gsp = designs.points("0 1 2"), as_property("gsp")
    for _ in range(150):
        y, z, b, c = ([random.randint(-1, 1) for _ in range(size)] for size in (3, 3, 2, 2))
        old, new = ([height(plane, point) for point in x] for plane in (b, c))
        coalition = [i for i in range(3) if y[i] != z[i] or gsp.shows(y[i], old[i], new[i])]
        if y != z:
            yield term(x, y, z, b, c, coalition), gsp.violated(y, z, old, new)


@pytest.mark.parametrize("cases", [separability, resistant_outputs, optima, manipulations])
def test_coq_accepts_what_python_returns_and_rejects_damage(agrees, cases):
    agrees(cases(Random(0)))
