"""Whether a cell is the sum, the mean or the median of others in its column, as far as it shows."""

import math
import statistics
from fractions import Fraction
from itertools import accumulate, combinations
from operator import mul
from typing import NamedTuple

from exactsp.core.bulk import denominator, numerator
from exactsp.formats.tables.grid import SAMPLE, Grid
from exactsp.formats.tables.values import numbers_of

_ZERO = Fraction(0)
#: What a sum that was taken in floating point may be off by, as a share of itself.
_ROUNDOFF = Fraction(1, 10**12)
#: Past this many denominators a column is no list of decimals, and too slow to add up.
_DENOMINATORS = 2000


class Expectation(NamedTuple):
    """What a row's label says about its numbers."""

    may_be_sum: bool
    is_median: bool
    #: Whether a mean may be rounded to its last decimal, and whether even to a whole number.
    rounded: bool
    loosely: bool


class Match(NamedTuple):
    column: int
    is_sum: bool
    #: How many numbers other than 0 went into it, among the first rows.
    terms: int
    #: Whether it agrees in too many digits to be an accident.
    is_precise: bool


class _RunningTotals(NamedTuple):
    denominator: int
    numerators: list[int]
    counts: list[int]


class Arithmetic:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._totals: dict[int, _RunningTotals | None] = {}

    def can_tell(self, k: int, i: int, rows: range) -> bool:
        """False if row `i` has no number there, or the same one as every other row."""
        values = numbers_of(self._grid, k)
        if values[i] is None:
            return False
        return len(rows) == 1 or any(values[j] != values[i] for j in rows[:SAMPLE])

    def match(self, k: int, i: int, rows: range, expected: Expectation) -> Match | None:
        may_be_sum, is_median, rounded, loosely = expected
        values, totals = numbers_of(self._grid, k), self._running_totals(k)
        value = values[i]
        if totals is None or value is None:
            return None
        size = totals.counts[rows.stop] - totals.counts[rows.start]
        if not size:
            return None
        scaled = totals.numerators[rows.stop] - totals.numerators[rows.start]
        total, centre = (Fraction(scaled, totals.denominator * n) for n in (1, size))
        if is_median:
            centre = statistics.median(v for j in rows if (v := values[j]) is not None)
        step, slack = _last_place(value), abs(value) * _ROUNDOFF
        # Rounded figures need not add up to their rounded total.
        drift = min(step * size / 2, abs(value) / 100) if loosely else 0
        is_sum = may_be_sum and abs(total - value) <= max(slack, drift)
        if not is_sum and abs(centre - value) > max(slack, step / 2):
            return None
        terms = [v for j in rows[:SAMPLE] if (v := values[j])]
        # An average tends to have more decimals than its terms.
        is_finer = 0 < step < min(map(_last_place, terms), default=1)
        is_exact = abs(centre - value) <= slack
        if is_sum or is_exact or is_finer or loosely or (rounded and step < 1):
            digits = str(abs(int(value / step))).rstrip("0") if step else ""
            return Match(k, is_sum, len(terms), is_finer or (is_exact and len(digits) > 2))
        return None

    def are_independent(self, columns: list[int], rows: range) -> bool:
        """Whether some two are not in proportion, so that each is evidence of its own."""
        samples = [[numbers_of(self._grid, k)[j] or 0 for j in rows[:20]] for k in columns]
        return any(
            a * d != b * c
            for one, other in combinations(samples, 2)
            for (a, b), (c, d) in combinations(zip(one, other, strict=True), 2)
        )

    def _running_totals(self, k: int) -> _RunningTotals | None:
        if k not in self._totals:
            values = numbers_of(self._grid, k)
            terms = [_ZERO if v is None else v for v in values]
            denominators = set(map(denominator, terms))
            self._totals[k] = None
            if len(denominators) <= _DENOMINATORS:
                common = math.lcm(*denominators)
                factors = {q: common // q for q in denominators}
                scaled = map(mul, map(numerator, terms), map(factors.get, map(denominator, terms)))
                self._totals[k] = _RunningTotals(
                    common,
                    list(accumulate(scaled, initial=0)),
                    list(accumulate([v is not None for v in values], initial=0)),
                )
        return self._totals[k]


def _last_place(value: Fraction) -> Fraction:
    """The unit of its last decimal; 0 if it has no last one.

    >>> _last_place(Fraction("2.25"))
    Fraction(1, 100)
    """
    places = next((p for p in range(25) if 10**p % value.denominator == 0), None)
    return Fraction(0) if places is None else Fraction(1, 10**places)
