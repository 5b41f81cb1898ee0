"""The rule `count`, by which counts of literals become sums that `farkas` can add up.

The *share* of the certificate's node number t is the variable `#t`, defined as 1 where the node
holds and 0 elsewhere. The share of its negation is 1 less that.
"""

from collections.abc import Iterator

from .formula import Formula, Linear, combine, constant, minus, variable
from .reading import InvalidError


def share(literal: int) -> Linear:
    own = variable(f"#{abs(literal)}")
    return own if literal > 0 else minus(constant(1), own)


def count(
    f: Formula, k: int, literals: list[tuple[int, int]], first_use: dict[str, int]
) -> Iterator[list[int]]:
    """Clauses that hold of the shares. Each literal is (the certificate's number, the formula's).

    `first_use` gives the first node that speaks of each variable, and 0 for the statement's own.
    Only later nodes may speak of a share, so its definition is never circular.
    """
    for number, literal in literals:
        if first_use.get(f"#{abs(number)}", abs(number) + 1) <= abs(number):
            raise InvalidError(f"the share of node {abs(number)} is used before it is defined")
        for side in (1, -1):
            yield [f.le(share(side * number), constant(1))]
            yield [side * literal, f.le(share(side * number), {})]
    enough = f.at_least(k, [literal for _, literal in literals])
    total = combine((1, share(number)) for number, _ in literals)
    yield [-enough, f.le(constant(k), total)]
    yield [enough, f.le(total, constant(k - 1))]
