"""Values to try a statement on, and making those that show something small."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from random import Random

from exactsp.core.data import with_value
from exactsp.core.numbers import common_denominator
from exactsp.core.statements import Reals, Statement
from exactsp.engines.check.cases import Numbers
from exactsp.engines.replay import simpler, size


def samples(statement: Statement, count: int, tame: bool = False) -> Iterator[Numbers]:
    """Within the bounds, and often in order: tied, generic and, unless `tame`, huge and tiny."""
    random, scales = Random(0), [(1, 1), (2, 1), (4, 1), (9, 1), (9, 4), (10**12, 7), (99, 10**9)]
    scales = scales[:3] if tame else scales
    domains = [domain for domain in statement.variables.values() if isinstance(domain, Reals)]

    def draw(domain: Reals, spread: int, divisor: int) -> Fraction:
        low, high, k = domain.low, domain.high, random.randint(-spread, spread)
        if isinstance(low, Fraction) and isinstance(high, Fraction):
            return low + (high - low) * abs(k) / spread
        if isinstance(low, Fraction) or isinstance(high, Fraction):
            step = Fraction(abs(k), divisor)
            return Fraction(low + step if isinstance(low, Fraction) else high - step)
        return Fraction(k, divisor)

    for k in range(count if domains else 1):
        rows = [[draw(d, *scales[k % len(scales)]) for _ in range(d.size or 1)] for d in domains]
        if k % 4 == 3:  # shares, which a statement may assume to sum to 1
            shares = (d.size and d.low == 0 and d.high >= 1 for d in domains)
            rows = [
                [v / sum(row) for v in row] if are and any(row) else row
                for row, are in zip(rows, shares, strict=True)
            ]
        yield tuple(v for row in rows for v in (sorted(row) if random.random() < 0.4 else row))


def weight(numbers: Numbers) -> tuple[int, ...]:
    """The order behind "small", as for a lie: fractions, then magnitudes, then minus signs."""
    return size(numbers, numbers)


def shrunk(numbers: Numbers, shows: Callable[[Numbers], object], effort: int = 20_000) -> Numbers:
    """Values that still show it, and that no simplification makes smaller, given the tries."""
    tries = iter(range(effort))
    while True:
        least = weight(numbers)
        smaller = (other for other in _neighbours(numbers) if weight(other) < least)
        allowed = (other for other, _ in zip(smaller, tries, strict=False))
        if (found := next(filter(shows, allowed), None)) is None:
            return numbers
        numbers = found


def _neighbours(numbers: Numbers) -> Iterator[Numbers]:
    scale, distinct = common_denominator(numbers), sorted(set(numbers))
    factor = Fraction(scale, math.gcd(*(int(v * scale) for v in numbers)) or 1)
    yield tuple(Fraction(distinct.index(v)) for v in numbers)
    for times in (factor, Fraction(-1)):
        yield tuple(v * times for v in numbers)
    for origin in distinct:
        yield tuple(v - origin for v in numbers)
    for divisor in (1000, 2):
        yield tuple(Fraction(round(v / divisor)) for v in numbers)
    for i, old in enumerate(numbers):
        for new in simpler(old):
            yield with_value(numbers, i, new)
            if numbers.count(old) > 1:
                yield tuple(new if v == old else v for v in numbers)
