"""Phrases for the sentences that explain a counterexample."""

from collections.abc import Iterable, Sequence
from typing import Any

from exactsp import Hyperplane, prove, worst_case
from exactsp.claims import Result, reworded
from proofs_checks.support.designs import Points, Sets, points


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


def setting(rule: Any, x: Points | str | int) -> str:
    """As in "l1, for 3 agents at x = 0 1 3". The points are given as to `prove`."""
    places = ((),) * x if isinstance(x, int) else points(x) if isinstance(x, str) else x
    return f"{getattr(rule, '__name__', rule)}, for {agents(places)}"


def sets_of_agents(sets: Sets) -> str:
    return listing(f"{{{', '.join(map(str, members))}}}" for members in sets)


def family(x: Points, sets: Sets) -> str:
    """As in "3 agents at x = 0 1 3 in the sets {0, 1} and {2}"."""
    return f"{agents(x)} in the set{'s' * (len(sets) > 1)} {sets_of_agents(sets)}"


def plane(coefficients: Sequence[Any]) -> str:
    return str(Hyperplane.of(coefficients))


def gsp(name: str, rule: Any, x: Any) -> Result:
    """Whether a function is group strategyproof, calling it by a name that a reader knows."""
    return reworded(prove(rule, x, "gsp"), statement=f"{name} is group strategyproof")


def worst_found(rule: Any, x: Any, steps: int) -> str:
    ratio = worst_case(rule, x, steps=steps).ratio
    return f"On the worst data found, {rule} has the ratio {ratio}."


def whether(fact: bool) -> str:
    return "is" if fact else "is not"
