"""The cases of Theorem 2 and Lemma 4."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from exactsp import crm

SIDES = ("left", "right")


def cases(n: int) -> Iterator[tuple[int, list[int], list[int]]]:
    """(case, S, S') for n agents in order of x, all of them in a set."""
    everyone = list(range(n))
    yield 1, everyone, everyone
    for cut in range(1, n):
        yield 2, everyone[:cut], everyone[cut:]
        yield 2, everyone[cut:], everyone[:cut]
    for i in range(1, n - 1):
        others = [j for j in everyone if j != i]
        yield 3, [i], others
        yield 3, others, [i]


def readings(sources: list[int], targets: list[int], intercept: str = "directing") -> Iterator[Any]:
    """One mechanism for each choice of medians that makes a difference."""
    inner = SIDES[: 2 - (len(targets) - (sources == targets)) % 2]
    for a, b in product(inner, SIDES[: 2 - len(sources) % 2]):
        yield crm(sources=sources, targets=targets, inner=a, outer=b, intercept=intercept)
