"""Well-separability: every split of the sets in two has a strictly separating hyperplane."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from exactsp.core.data import Hyperplane, Points, Sets
from exactsp.core.witnesses import Overlap, Separation, Split
from exactsp.geometry.linalg import (
    ONE,
    ZERO,
    Vector,
    design_rows,
    matrix,
    times,
    to_fraction,
    to_fractions,
)
from exactsp.geometry.lp import Infeasible, linear_program


def splits(size: int) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Each way to part `size` sets in two, once: set 0 is always on the second side."""
    for k in range(1, size):
        for above in combinations(range(1, size), k):
            yield above, tuple(t for t in range(size) if t not in above)


def separate(x: Points, sets: Sets) -> Separation | Overlap:
    """A hyperplane for each split, or the first split that has none."""
    rows = design_rows(x)
    found = []
    for above, below in splits(len(sets)):
        signed = {i: rows[i] for t in above for i in sets[t]}
        signed |= {i: [-e for e in rows[i]] for t in below for i in sets[t]}
        answer = _positive_on(signed, len(rows[0]))
        if isinstance(answer, list):
            found.append(Split(above, below, Hyperplane.of(to_fractions(answer))))
            continue
        # The last column makes both sides' multipliers sum to the same amount.
        half = sum(answer.values(), Fraction(0)) / 2
        weights = tuple(answer.get(i, Fraction(0)) / half for i in range(len(x)))
        point = tuple(
            sum((weights[i] * x[i][k] for t in above for i in sets[t]), Fraction(0))
            for k in range(len(x[0]))
        )
        return Overlap(x, sets, above, below, point, weights)
    return Separation(x, sets, tuple(found))


def _positive_on(rows: dict[int, Vector], width: int) -> Vector | dict[int, Fraction]:
    """A vector with a positive product with every row, or Farkas multipliers of the rows.

    Few rows matter, so the LP starts empty and takes in the worst offender each round.
    """
    agents, everything = list(rows), matrix(list(rows.values()), width)
    kept: list[int] = []
    while True:
        answer = linear_program(
            [ZERO] * width, [[-e for e in rows[i]] for i in kept], [-ONE] * len(kept)
        )
        if isinstance(answer, Infeasible):
            return {i: to_fraction(m) for i, m in zip(kept, answer.multipliers, strict=True)}
        margin, worst = min(zip(times(everything, answer.point), agents, strict=True))
        if margin > 0:
            return answer.point
        kept.append(worst)
