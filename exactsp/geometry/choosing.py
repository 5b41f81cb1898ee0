"""Choosing d + 1 publicly separable sets from the points alone.

A family is better if its smallest set is larger, and then if it uses more agents.
"""

from functools import cache
from itertools import pairwise, product

from exactsp.core.data import Points, Sets
from exactsp.core.errors import DesignError
from exactsp.core.witnesses import Separation
from exactsp.geometry.linalg import design_rows, matrix, rank, rough, sign, to_qs
from exactsp.geometry.separability import separate

#: Up to this many agents the choice is optimal.
EXACT_LIMIT = 10
#: There are 2^d - 1 splits to keep apart.
MAX_DIMENSION = 8


def cuts(x: Points) -> tuple[list[int], list[int]]:
    """For d = 1: the agents from left to right, and the places where x strictly rises."""
    values = to_qs(point[0] for point in x)
    order = sorted(range(len(x)), key=lambda i: rough(values[i]))
    order.sort(key=values.__getitem__)  # exact, and quick on a list that is nearly in order
    places = [c for c, (i, j) in enumerate(pairwise(order), 1) if values[i] != values[j]]
    if not places:
        raise DesignError("a resistant line needs at least two different values of x")
    return order, places


def halves(x: Points) -> Sets:
    """The most even cut; on a tie the left half is the larger."""
    order, places = cuts(x)
    cut = min(places, key=lambda c: (abs(2 * c - len(x)), -c))
    return tuple(sorted(order[:cut])), tuple(sorted(order[cut:]))


def outer_thirds(x: Points) -> Sets:
    """The cuts nearest to a third from each end; on a tie the outer set is the smaller."""
    order, places = cuts(x)
    left = min(places, key=lambda c: (abs(3 * c - len(x)), c))
    right = min(places, key=lambda c: (abs(3 * c - 2 * len(x)), -c))
    return tuple(sorted(order[:left])), tuple(sorted(order[right:]))


def choose_sets(x: Points) -> Sets:
    d = len(x[0])
    if d == 0:
        return (tuple(range(len(x))),)
    if d == 1:
        return halves(x)
    if rank(design_rows(x), d + 1) <= d:
        raise DesignError(f"the points lie in one hyperplane, so no {d + 1} sets are separable")
    if len(x) <= EXACT_LIMIT:
        return _best_family(x)
    if d > MAX_DIMENSION:
        raise DesignError(f"sets are chosen for d up to {MAX_DIMENSION}; give sets= yourself")
    from exactsp.geometry.climbing import climb

    families = climb(x)
    if len(x) * 2**d <= 400:
        families = [_extended(x, sets) for sets in families]
    return tuple(sorted(max(families, key=quality)))


def quality(sets: Sets) -> tuple[int, int]:
    return min(map(len, sets)), sum(map(len, sets))


def _extended(x: Points, sets: Sets) -> Sets:
    """Add each unused agent to the smallest set that can take her."""
    for i in sorted(set(range(len(x))).difference(*sets)):
        for _, t in sorted((len(members), t) for t, members in enumerate(sets)):
            larger = (*sets[:t], tuple(sorted((*sets[t], i))), *sets[t + 1 :])
            if isinstance(separate(x, larger), Separation):
                sets = larger
                break
    return sets


def _best_family(x: Points) -> Sets:
    """Branch and bound. A family is separable when all its transversals turn the same way."""
    rows, size = design_rows(x), len(x[0]) + 1
    best: Sets = ((),)

    @cache
    def turn(transversal: tuple[int, ...]) -> int:
        return sign(matrix([rows[i] for i in transversal], size).det())

    def place(i: int, sets: Sets) -> None:
        nonlocal best
        sizes = sorted(map(len, sets))
        for _ in range(i, len(x)):  # the best that the agents still to be placed could do
            sizes = sorted([sizes[0] + 1, *sizes[1:]])
        if sizes[0] == 0 or (sizes[0], sum(sizes)) <= quality(best):
            return
        if i == len(x):
            best = sets
            return
        for t in range(size):
            larger = (*sets[:t], (*sets[t], i), *sets[t + 1 :])
            if {turn(transversal) for transversal in product(*larger)} in (set(), {1}, {-1}):
                place(i + 1, larger)
            if not sets[t]:  # empty sets are interchangeable
                break
        place(i + 1, sets)

    place(0, ((),) * size)
    return best
