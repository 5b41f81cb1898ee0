"""Sign rules, catlines and outliers by plain brute force on profiles. It knows nothing of walls."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import Any

from proofs_checks.support.designs import Points
from proofs_checks.support.oracles import Plane, height, orientation, through

VALUES = {"0": 0, "+": 1, "-": -1}


def bases(x: Points) -> list[tuple[int, ...]]:
    groups = combinations(range(len(x)), len(x[0]) + 1)
    return [agents for agents in groups if orientation([x[i] for i in agents])]


def patterns_through(basis: Sequence[int], residuals: Sequence[Any]) -> Iterator[str]:
    """The patterns with these zeros that the residuals match."""
    marks = ("+-" if r == 0 else "+" if r > 0 else "-" for r in residuals)
    return map("".join, product(*("0" if i in basis else m for i, m in enumerate(marks))))


def patterns_of(rule: Callable[..., Plane], x: Points) -> frozenset[str]:
    """The patterns on whose signs, taken as reports, the mechanism returns 0."""
    every = (p for basis in bases(x) for p in patterns_through(basis, [0] * len(x)))
    return frozenset(p for p in every if not any(rule(x, [VALUES[mark] for mark in p])))


def matched(x: Points, y: Sequence[Any]) -> dict[Plane, set[str]]:
    """Each hyperplane through d + 1 agents, with the patterns that its residuals match."""
    found: dict[Plane, set[str]] = defaultdict(set)
    for basis in bases(x):
        plane = through(x, y, basis)
        residuals = [v - height(plane, point) for v, point in zip(y, x, strict=True)]
        found[plane].update(patterns_through(basis, residuals))
    return found


def mechanisms_on_a_grid(x: Points, reach: int) -> set[frozenset[str]]:
    """The least sets of patterns that give one output on each profile of a grid.

    By equivariance one basis may report 0. The others report whole numbers up to `reach` in size.
    """
    held, values = bases(x)[0], range(-reach, reach + 1)
    wanted: set[frozenset[str]] = set()
    rivals: dict[str, set[str]] = defaultdict(set)
    for y in product(*([0] if i in held else values for i in range(len(x)))):
        options = matched(x, y).values()
        wanted.add(some := frozenset().union(*options))
        for patterns in options:
            for pattern in patterns:
                rivals[pattern] |= some - patterns

    def completions(
        chosen: frozenset[str], unmet: list[frozenset[str]]
    ) -> Iterator[frozenset[str]]:
        if not unmet:
            yield chosen
            return
        tried: set[str] = set()
        for pattern in min(unmet, key=len):
            rest = [some - rivals[pattern] - tried for some in unmet if pattern not in some]
            yield from completions(chosen | {pattern}, rest)
            tried.add(pattern)

    return set(completions(frozenset(), list(wanted)))


def thirds(x: Points) -> list[list[int]]:
    """Cut between different x, nearest a third from each end, with the outer set the smaller."""
    n, levels = len(x), sorted(set(x))
    sizes = {level: sum(point < level for point in x) for level in levels[1:]}
    first = min(sizes, key=lambda level: (abs(3 * sizes[level] - n), level))
    second = max(sizes, key=lambda level: (-abs(3 * sizes[level] - 2 * n), level))
    return [[i for i in range(n) if (x[i] >= first) + (x[i] >= second) == t] for t in range(3)]


def catlines(
    x: Points, y: Sequence[Any], less: Sequence[Fraction] = (Fraction(1, 4), Fraction(1, 8))
) -> list[Plane]:
    """The lines through two agents whose shares sum to half of each two thirds, less so much."""
    groups, found = thirds(x), []
    a, b = (Fraction(len(groups[t]) + len(groups[t + 1]), 2) - less[t] for t in (0, 1))
    for line in dict.fromkeys(through(x, y, pair) for pair in bases(x)):
        residuals = [[y[i] - height(line, x[i]) for i in group] for group in groups]
        low = [sum(r < 0 for r in group) for group in residuals]
        high = [sum(r <= 0 for r in group) for group in residuals]
        if max(low[1], a - high[0], b - high[2]) <= min(high[1], a - low[0], b - low[2]):
            found.append(line)  # some sum of the middle third's shares suits both
    return found


def outlying(n: int, k: int, values: Sequence[int] = (1, -1)) -> Iterator[tuple[int, ...]]:
    """The profiles in which k agents report one of the values, and the others 0."""
    for agents in combinations(range(n), k):
        for reports in product(values, repeat=k):
            given = dict(zip(agents, reports, strict=True))
            yield tuple(given.get(i, 0) for i in range(n))


def withstood(rule: Callable[..., Plane], x: Points) -> int:
    """How many outliers a sign rule withstands. For such a rule only their signs matter."""
    fails = (k for k in range(len(x) + 1) if any(any(rule(x, y)) for y in outlying(len(x), k)))
    return next(fails) - 1
