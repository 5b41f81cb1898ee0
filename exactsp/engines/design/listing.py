"""Every equivariant GSP mechanism at some points, or one that some bits choose."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from exactsp.core.data import Points, as_points
from exactsp.core.numbers import whole
from exactsp.engines.design.obstacles import last_obstacles
from exactsp.engines.design.outliers import outlier_obstacles
from exactsp.engines.design.space import Mechanisms, PatternSpace, require_reach
from exactsp.geometry.cones import Array
from exactsp.mechanisms.sign_rule import SignRule


def sign_rules(points: Any, *, outliers: int = 0, symmetric: bool = False) -> Iterator[SignRule]:
    """Each equivariant, group strategyproof mechanism at these points, once, as it is found.

    `outliers` keeps those that return a hyperplane whenever all but so many agents lie on it.
    `symmetric` keeps those for which negating y negates the fit.

    >>> sum(1 for rule in sign_rules([0, 1, 3]))
    9
    """
    x, outliers = as_points(points), whole(outliers, "the number of outliers")
    require_reach(x)
    space = PatternSpace(x)
    return (SignRule(tuple(space.written(s))) for s in solutions(space, outliers, symmetric))


def _allowed(space: PatternSpace, outliers: int) -> Array:
    return space.pruned(last_obstacles(space, list(outlier_obstacles(space.x, outliers))) < 0)


def solutions(space: PatternSpace, outliers: int, symmetric: bool) -> Iterator[Array]:
    """The numbers of each mechanism's patterns."""
    with Mechanisms(space, _allowed(space, outliers), symmetric) as mechanisms:
        while (solution := mechanisms.solution()) is not None:
            yield solution
            mechanisms.forbid(solution)


def rule_chooser(x: Points, outliers: int, symmetric: bool) -> Callable[[bytes], SignRule]:
    """A function from bits to a mechanism. They say in turn which patterns to try to include."""
    space = PatternSpace(x)
    allowed = _allowed(space, outliers)

    def chosen(bits: bytes) -> SignRule:
        with Mechanisms(space, allowed, symmetric) as mechanisms:  # a new one, so that it repeats
            solver = mechanisms.solver
            wishes = np.resize(np.unpackbits(np.frombuffer(bits, np.uint8)), solver.nof_vars())
            solver.set_phases([v if wish else -v for v, wish in enumerate(wishes, 1)])
            return SignRule(tuple(space.written(mechanisms.solution())))

    return chosen
