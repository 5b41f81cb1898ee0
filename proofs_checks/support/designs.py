"""The public points on which claims are checked."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, product
from typing import Any

from exactsp.claims import Depth

Points = tuple[tuple[Fraction, ...], ...]
Sets = Sequence[Sequence[int]]


def rationals(text: str) -> tuple[Fraction, ...]:
    return tuple(map(Fraction, text.split()))


def points(text: str) -> Points:
    """As on the command line; "." is an agent with d = 0."""
    return tuple(rationals(word.strip(".").replace(",", " ")) for word in text.split())


def triangular(n: int) -> Points:
    return tuple((Fraction(i * (i + 1) // 2),) for i in range(n))


def general(depth: Depth) -> list[Points]:
    """Designs with d = 0 to 3, with repeated, collinear and too few points among them."""
    quick = [". . .", ". . . .", "2", "1 1 1", "0 1 2 3", "0 0 1 3 3"]
    quick += ["0,0 1,0 0,1 2,3", "0,0 1,1 2,2 1,1", "0,0,0 1,0,0 0,1,0 0,0,1 1,1,1", "1,2,3 0,1,0"]
    full = [" ".join("." * n) for n in (1, 2, 5, 9)]
    full += [" ".join(x) for n in (2, 3, 4, 5) for x in combinations_with_replacement("0124", n)]
    full += ["0,0 1,0 2,0 0,1 1,1 2,1 0,2 1,2 2,2", "0,0,0 1,0,0 0,1,0 0,0,1 1,1,0 2,2,0 1,1,0"]
    return list(map(points, depth.pick(quick, quick + full)))


def _family(text: str) -> tuple[Points, Sets]:
    """Sets are parted by bars. Agents after a double bar belong to no set."""
    inside, _, outside = text.partition("||")
    x: Points = ()
    sets = []
    for part in map(points, inside.split("|")):
        sets.append(list(range(len(x), len(x) + len(part))))
        x += part
    return x + points(outside), sets


def separable(depth: Depth, dimensions: Sequence[int] = (0, 1, 2, 3)) -> list[tuple[Points, Sets]]:
    """Publicly separable families, with repeated and collinear points and unused agents."""
    quick = [". . .", "0 | 1", "0 1 | 3 6", "5 7 7 | 0 0 || 2", "0,0 1,0 | 5,0 | 0,5 0,5 || 1,1"]
    quick += ["0,0 1,1 | 6,0 7,1 | 0,6 1,7", "0,0,0 1,1,0 | 7,0,0 | 0,7,0 0,7,1 | 0,0,7"]
    full = [". . . . . . . .", "0 1 3 6 10 15 | 21 28 36 45 55 66", "0 0 0 1 | 2 2 3 3 3 || 1 9"]
    full += ["0,0 1,0 2,0 1,2 | 9,0 10,1 11,2 9,1 | 0,9 1,9 0,10 0,9"]
    full += ["0,0,0 1,1,0 0,1,1 | 9,0,0 9,1,1 8,0,1 | 0,9,0 0,9,1 0,9,2 | 0,0,9 1,0,9 1,0,9"]
    families = map(_family, depth.pick(quick, quick + full))
    return [(x, sets) for x, sets in families if len(x[0]) in dimensions]


def all_ranks(sets: Sets) -> Iterator[tuple[int, ...]]:
    return product(*(range(1, len(members) + 1) for members in sets))


def profiles(n: int, values: str = "0 1 2") -> Iterator[tuple[Fraction, ...]]:
    return product(rationals(values), repeat=n)


def lattice_families(d: int, sizes: Sequence[int], side: int) -> Iterator[tuple[Points, Sets]]:
    """Every way to put sets of these sizes on a lattice, repeats and overlaps included."""
    lattice: list[Any] = list(product(map(Fraction, range(side)), repeat=d))
    sets = [list(range(sum(sizes[:t]), sum(sizes[: t + 1]))) for t in range(len(sizes))]
    for parts in product(*(combinations_with_replacement(lattice, size) for size in sizes)):
        yield tuple(point for part in parts for point in part), sets
