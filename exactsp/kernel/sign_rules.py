"""Sign rules, which by the claim `sign-rules` are all the equivariant GSP mechanisms.

A *pattern* has "0" for d + 1 affinely independent agents, and "+" or "-" for each other. Zeroing
one more sign gives a *wall*, and the pattern lies on one of its two sides. A set of patterns gives
every profile one output exactly when each wall has one of them on each side or none on either, and
one of them matches the *start*: the profile (1, e, e^2, ...) for a tiny e > 0.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations, product
from math import comb
from typing import Any

from .budget import foresee, paid, spend
from .formula import FALSE, TRUE, Formula, Linear, dot, height, minus, variable
from .reading import InvalidError, Point, items, numbers, refuse
from .squares import least_loss, outcome_basis

_OPPOSITE = str.maketrans("+-", "-+")


def opposite(pattern: str) -> str:
    return pattern.translate(_OPPOSITE)


def zeros_of(pattern: str) -> tuple[int, ...]:
    return tuple(i for i, mark in enumerate(pattern) if mark == "0")


def start_pattern(x: list[Point], zeros: tuple[int, ...]) -> str | None:
    """The pattern with these zeros that matches the start. None if they fix no hyperplane."""
    if len(zeros) != len(x[0]) + 1:
        return None
    rows = [list(row) for row in zip(*([*point, Fraction(1)] for point in x), strict=True)]
    for k, j in enumerate(zeros):  # Gauss-Jordan, to write each point in terms of the zeros
        if (found := next((r for r in range(k, len(rows)) if rows[r][j]), None)) is None:
            return None
        spend(3 * len(rows) * len(x))
        row = rows.pop(found)
        pivot = [paid(c / row[j]) for c in row]
        rows = [[paid(s - r[j] * t) for s, t in zip(r, pivot, strict=True)] for r in rows]
        rows.insert(k, pivot)
    marks = []
    for i in range(len(x)):  # the first report that enters her residual decides its sign
        first = next((-r[i] for j, r in zip(zeros, rows, strict=True) if j < i and r[i]), 1)
        marks.append("0" if i in zeros else "+" if first > 0 else "-")
    return "".join(marks)


def walls(x: list[Point], patterns: list[str]) -> tuple[dict[str, list[list[str]]], list[str]]:
    """The patterns on each side of each wall that has any, and those that match the start."""
    spend(len(patterns) * len(x) * (12 + len(x) // 16))
    starts = {zeros: start_pattern(x, zeros) for zeros in set(map(zeros_of, patterns))}
    sides: dict[str, list[list[str]]] = defaultdict(lambda: [[], []])
    for pattern in patterns:
        if (start := starts[zeros_of(pattern)]) is None:
            raise InvalidError(f"the zeros of {pattern[:60]} are not d + 1 independent agents")
        for i, mark in enumerate(pattern):
            if mark != "0":
                sides[f"{pattern[:i]}0{pattern[i + 1 :]}"][mark == start[i]].append(pattern)
    return sides, [pattern for pattern in patterns if pattern == starts[zeros_of(pattern)]]


class Matcher:
    """Finds the patterns that have given strict signs, as the bits of an integer."""

    def __init__(self, patterns: list[str]) -> None:
        self.all = (1 << len(patterns)) - 1
        self.having = [
            {
                s: int("".join("01"[m == mark] for m in marks), 2)
                for s, mark in ((1, "+"), (-1, "-"))
            }
            for marks in zip(*reversed(patterns), strict=True)
        ]

    def __call__(self, signs: Iterable[tuple[int, Any]]) -> int:
        """For pairs of an agent and a number, whose sign counts unless it is 0."""
        spend(len(self.having) * (1 + self.all.bit_length() // 4096))
        found = self.all
        for i, value in signs:
            if value:
                found &= self.having[i][1 if value > 0 else -1]
        return found


def matches(f: Formula, patterns: list[str], residuals: list[Linear]) -> list[int]:
    """For each pattern, the literal that says that the residuals match it."""
    tests = [{"-": f.le(r, {}), "+": f.le({}, r), "0": f.eq(r, {})} for r in residuals]
    return [f.all(test[mark] for test, mark in zip(tests, p, strict=True)) for p in patterns]


def sign_rule(f: Formula, x: list[Point], y: list[Linear], patterns: Any) -> list[Linear]:
    """The hyperplane whose residuals match a pattern."""
    for pattern in items(patterns):
        if not isinstance(pattern, str) or len(pattern) != len(x) or pattern.strip("0+-"):
            refuse("a 0, + or - for each agent", pattern)
    sides, starts = walls(x, patterns)
    if len(starts) != 1 or any(len(side) != 1 for both in sides.values() for side in both):
        raise InvalidError("the patterns do not give every profile one output")
    b = [f.fresh() for _ in range(len(x[0]) + 1)]
    residuals = [minus(report, height(b, point)) for report, point in zip(y, x, strict=True)]
    f.require(f.any(matches(f, patterns, residuals)), "the residuals match a pattern")
    f.roles.append({"b": b, "residuals": residuals})
    return b


def require_meeting(patterns: list[str], outliers: int, symmetric: bool) -> None:
    """An accepted sign rule withstands so many outliers, and is symmetric if it must be."""
    if symmetric and set(map(opposite, patterns)) != set(patterns):
        raise InvalidError("the mechanism is not symmetric")
    matching, n = Matcher(patterns), len(patterns[0])
    for agents in combinations(range(n), min(outliers, n)):
        for signs in product((1, -1), repeat=len(agents)):
            if not matching(zip(agents, signs, strict=True)):
                raise InvalidError(f"the mechanism does not withstand the outliers {list(agents)}")


def _all_patterns(x: list[Point]) -> Iterator[str]:
    size = len(x[0]) + 1
    foresee(len(x) * comb(len(x), size))
    for zeros in combinations(range(len(x)), size):
        if start_pattern(x, zeros):
            spend(len(x) << (len(x) - size))
            yield from map("".join, product(*("0" if i in zeros else "+-" for i in range(len(x)))))


def better_rule(
    x: list[Point], outliers: int, symmetric: bool, bound: Fraction | None, excluded: Any
) -> Formula:
    """What a sign rule would satisfy if it met the requirements, with a ratio below any bound.

    Each excluded item has reports on which its output is not 0, so none of its patterns has their
    signs. Either 0 has too high a ratio there, or all but a few lie on the item's own hyperplane.
    """
    if not (patterns := list(_all_patterns(x))):
        raise InvalidError("the points lie in one hyperplane")
    f, (sides, starts), basis = Formula(), walls(x, patterns), outcome_basis(x)
    matching, banned = Matcher(patterns), 0
    for item in items(excluded):
        y = numbers(items(item, least=1)[0], len(x))
        if len(item) == 1:
            loss, least = (dot(y, y), least_loss(basis, y)) if any(y) else (1, 1)
            shown = bound is not None and loss >= bound * least
        else:
            plane = numbers(items(item, 2)[1], len(x[0]) + 1)
            off = sum(v != dot(plane, [*p, Fraction(1)]) for v, p in zip(y, x, strict=True))
            shown = any(plane) and off <= outliers
        if not shown:
            raise InvalidError("nothing excludes the output 0 on some listed reports")
        banned |= matching(enumerate(y))
    has = {
        p: FALSE if bit == "1" else f.le(variable(min(p, opposite(p)) if symmetric else p), {})
        for p, bit in zip(patterns, f"{banned:0{len(patterns)}b}"[::-1], strict=True)
    }
    pairs = [[[has[p] for p in side] for side in both] for both in sides.values()]
    for one, other in [*pairs, [[has[p] for p in starts], [TRUE]]]:
        for here, there in ((one, other), (other, one)):
            f.required += (f.any([-a, *there]) for a in here)
            f.required += (f.any([-a, -b]) for a, b in combinations(here, 2))
    return f
