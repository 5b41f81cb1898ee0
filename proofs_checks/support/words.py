"""Phrases for the sentences that explain a counterexample."""

from collections.abc import Iterable, Sequence
from typing import Any

from exactsp import Hyperplane
from proofs_checks.support.designs import Points, Sets


def values(numbers: Iterable[Any]) -> str:
    return " ".join(map(str, numbers))


def listing(items: Iterable[Any]) -> str:
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def point(p: Sequence[Any]) -> str:
    return str(p[0]) if len(p) == 1 else f"({', '.join(map(str, p))})"


def agents(x: Points) -> str:
    """As in "3 agents at x = 0 1 3"."""
    who = "one agent" if len(x) == 1 else f"{len(x)} agents"
    return f"{who} at x = {values(map(point, x))}" if x[0] else f"{who} with d = 0"


def sets_of_agents(sets: Sets) -> str:
    return listing(f"{{{', '.join(map(str, members))}}}" for members in sets)


def family(x: Points, sets: Sets) -> str:
    """As in "3 agents at x = 0 1 3 in the sets {0, 1} and {2}"."""
    return f"{agents(x)} in the set{'s' * (len(sets) > 1)} {sets_of_agents(sets)}"


def plane(coefficients: Sequence[Any]) -> str:
    return str(Hyperplane.of(coefficients))


def whether(fact: bool) -> str:
    return "is" if fact else "is not"
