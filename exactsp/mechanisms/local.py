"""Rules that read only the side of the hyperplane on which a far agent lies.

So long as the far agents keep their sides, such a rule is a small one on the near agents alone.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol, runtime_checkable

from exactsp.geometry.linalg import Vector

#: From the kept agents' reports to the coefficients, and margins as in `Implicit.margins`.
SmallRule = Callable[[Vector], tuple[Vector, Vector]]


@dataclass(frozen=True)
class Surroundings:
    """A rule near its output on one profile."""

    coefficients: Vector
    #: The rows (x_i, 1).
    rows: list[Vector]
    #: Agents with equal points and roles can trade places. None for one whom the rule ignores.
    roles: Sequence[Hashable | None]
    #: The small rule on these agents, who must include all that have a role and lie on the
    #: hyperplane. Its output is the whole rule's if it leaves every other such agent on her side.
    keeping: Callable[[list[int]], SmallRule]


@runtime_checkable
class Local(Protocol):
    def around(self, y: Sequence[Fraction]) -> Surroundings: ...
