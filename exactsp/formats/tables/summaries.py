"""Rows of totals and averages, which are no agents.

Such a row must agree with the rows that it sums up, in every column in use. That alone does not
tell: of the rows (1, 2), (2, 4) and (3, 6), the last is the sum of the others. So it also needs
one of the signs in `is_summary`.
"""

import math
import re
import statistics
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from operator import mul

from exactsp.core.bulk import denominator, numerator
from exactsp.formats.tables.cells import Formula, is_missing, is_number, is_text
from exactsp.formats.tables.grid import SAMPLE, Grid
from exactsp.formats.tables.values import numbers_of

_MEANS = ("mean", "average", "avg", "median", "mittelwert", "durchschnitt", "moyenne", "promedio")
_WORDS = (
    *("total", "totals", "subtotal", "sum", "overall", "summe", "gesamt", "insgesamt", "somme"),
    *("suma", "totale", "totaal", "\u03c3", "\u0438\u0442\u043e\u0433\u043e", "\u5408\u8ba1"),
    *("ergebnis", "gesamtergebnis"),
    *_MEANS,
)
_SUMMARY = re.compile(rf"(?<![^\W_])(?:{'|'.join(_WORDS)})(?![^\W_])|^all\b").search
_STATISTIC = re.compile(
    r"(?i)(?:n|count|m(?:in|ax)(?:imum)?|range|s\.?[de]m?|st(?:d|andard |\. ?dev).*|var(?:iance)?"
    r"|cv|\d\d%)[.:]?"
)
_BLANKS = ("", "NULL")
#: The most rows of summaries that are looked for under a table.
_TAIL = 12
#: Past this many denominators a column is no list of decimals, and too slow to add up.
_DENOMINATORS = 2000
#: What a sum that was taken in floating point may be off by, as a share of itself.
_ROUNDOFF = Fraction(1, 10**12)


def drop_summaries(grid: Grid, used: Sequence[int], lines: list[int]) -> None:
    """The response comes last in `used`. `lines` are the rows that --footer would count."""
    table = _Table(grid, used)
    # A grand total agrees only once the subtotals are gone.
    for find in (_closing_rows, _subtotals, _closing_rows, _lone_row):
        if rows := find(table):
            what = "totals or averages" if len(rows) > 1 else "a total or an average"
            grid.drop(rows, f"left out {{}}, {what} of other rows; --footer 0 keeps every row")
            table = _Table(grid, used)
    last = len(grid.rows) - 1
    doubts = set(table.words)
    if len(set(table.terms(used[-1], range(last)[:SAMPLE])) - {0}) > 2:
        doubts |= {i for i in (0, last) if table.sums(i, table.others(i)) is not None}
    if amid := doubts - {last}:
        what = "they look like summaries" if len(amid) > 1 else "it looks like a summary"
        grid.note(f"read {grid.place(amid)} among the agents, though {what}")
    if last in doubts:
        grid.note(
            f"{grid.place([last])} looks like a summary, and it was read as an agent; "
            f"--footer {len(lines) - lines.index(grid.rows[last][0])} leaves it out"
        )


class _Table:
    """Tells whether row `i` sums up some other `rows`. It holds until the grid's rows change."""

    def __init__(self, grid: Grid, used: Sequence[int]) -> None:
        self.grid, self.used, self.size = grid, used, len(grid.rows)
        self.columns = list(map(grid.column, range(grid.width)))
        if grid.captions:
            self.columns.insert(0, [grid.captions[line] for line, _ in grid.rows])
        #: The word for a total or an average, for each row whose label has one.
        self.words: dict[int, re.Match[str]] = {}
        for cells in self.columns:
            text = "\n".join(cells).lower()
            if any(word in text for word in (*_WORDS, "all") if word[0] in text):
                found = (_SUMMARY(cell.lower()) for cell in cells)
                self.words |= {i: word for i, word in enumerate(found) if word}

    def others(self, i: int) -> Sequence[int]:
        return [*range(i), *range(i + 1, self.size)]

    def terms(self, k: int, rows: Sequence[int]) -> list[Fraction]:
        values = numbers_of(self.grid, k)
        return [value for i in rows if (value := values[i]) is not None]

    def sums(self, i: int, rows: Sequence[int]) -> list[int] | None:
        """The columns in which it is their sum; None unless it is their mean in all the rest."""
        word = self.words[i][0] if i in self.words else ""
        values = {k: value for k in reversed(self.used) for value in self.terms(k, [i])}
        if not values or any(isinstance(self.grid.rows[i][1][k], Formula) for k in self.used):
            return None
        sums, rounded = [], False
        for k, value in values.items():
            terms = self.terms(k, rows)
            if not 0 < len(set(map(denominator, terms))) <= _DENOMINATORS:
                return None
            total, step, slack = _sum(terms), _last_place(value), abs(value) * _ROUNDOFF
            centre = statistics.median(terms) if word == "median" else total / len(terms)
            # Rounded figures need not add up to their rounded total.
            drift = min(step * len(terms) / 2, abs(value) / 100) if word else 0
            if word not in _MEANS and abs(total - value) <= max(slack, drift):
                sums.append(k)
            elif abs(centre - value) > max(slack, step / 2):
                return None
            elif step == 1 and abs(centre - value) > slack:
                rounded = True
        if not rounded or (word and sums):
            return sums
        # Chance often gives a mean to the nearest whole number.
        if not word or len(rows) < 3:
            return None
        terms = self.terms(self.used[-1], rows[:SAMPLE]) or [Fraction(0)]
        is_named = self.words[i].string.rstrip(":.").endswith(_MEANS)
        return sums if is_named or max(terms) - min(terms) >= 100 else None

    def is_summary(self, i: int, rows: Sequence[int]) -> bool:
        if len(rows) < 2 or (sums := self.sums(i, rows)) is None:
            return False
        if i in self.words:  # a grade of "average" recurs
            return bool(sums) or [w[0] for w in self.words.values()].count(self.words[i][0]) == 1
        *predictors, response = self.used
        own, terms = self.terms(response, [i]), self.terms(response, rows)
        if not any(own) or sum(map(bool, terms)) < 3:
            return False
        if response not in sums:  # a mean needs two signs of these three
            is_finer = _last_place(own[0]) < min(map(_last_place, terms[:SAMPLE]))
            off_centre = not all(self.is_central(k, i, rows) for k in predictors)
            return is_finer + off_centre + self.lacks_label(i, rows, self.columns[:1]) > 1
        shares = {_shares(self.terms(k, rows)) for k in sums} - {()}
        return (len(rows) > 3 and len(shares) > 1) or self.lacks_label(i, rows, self.columns)

    def is_central(self, k: int, i: int, rows: Sequence[int]) -> bool:
        """Whether it is halfway between the extremes, as the centre point of a design is."""
        terms = self.terms(k, rows)
        return all(2 * value == min(terms) + max(terms) for value in self.terms(k, [i]))

    def lacks_label(self, i: int, rows: Sequence[int], columns: list[list[str]]) -> bool:
        """Whether it has a blank where no other row has one, or a word where they have numbers.

        Beside a name, or written as NA, a blank among numbers is only a missing value.
        """
        is_named = any(is_text(cells[i]) for cells in self.columns)

        def stands_out(cells: list[str]) -> bool:
            others = [cells[j] for j in rows[:SAMPLE]]
            if all(map(is_number, others)):
                return is_text(cells[i]) or not (cells[i] or is_named)
            return is_missing(cells[i]) and not any(map(is_missing, others))

        return any(map(stands_out, columns))


def _subtotals(table: _Table) -> list[int]:
    """Rows that share a word, or lack a label, if every one of them sums up its group."""
    labels = table.columns[:1] + [cells for cells in table.columns[1:3] if is_text(cells[0])]
    marked = {"": sorted({i for cells in labels for i, c in enumerate(cells) if c in _BLANKS})}
    for i, word in sorted(table.words.items()):
        marked.setdefault(word[0], []).append(i)
    found: set[int] = set()
    for mark, rows in marked.items():
        spans = ((i, range(above + 1, i)) for above, i in pairwise([-1, *rows]))
        groups = {i: g for i, span in spans if (g := [j for j in span if j not in table.words])}
        if all(table.sums(*pair) is not None for pair in groups.items()):
            adds_up = any(table.is_summary(*pair) and table.sums(*pair) for pair in groups.items())
            if adds_up or (mark and len(groups) > 1):
                found.update(groups)
    return sorted(found)


def _closing_rows(table: _Table) -> range:
    """The fewest last rows of which one is a summary, and the others agree or are statistics."""
    for start in range(table.size - 1, 1, -1)[:_TAIL]:
        agents, tail = range(start), range(start, table.size)
        others = [i for i in tail if not any(_STATISTIC.fullmatch(c[i]) for c in table.columns)]
        agree = all(table.sums(i, agents) is not None for i in others)
        if agree and any(table.is_summary(i, agents) for i in others):
            return tail
        if len(others - table.words.keys()) > 1:
            break
    return range(0)


def _lone_row(table: _Table) -> list[int]:
    """Official statistics often start with a summary, and sorting can put a total anywhere."""
    first = [0] * any(is_text(cells[0]) for cells in table.columns)
    totals = [i for i in list(table.words)[:_TAIL] if table.sums(i, table.others(i))]
    return [i for i in first + totals if table.size > 3 and table.is_summary(i, table.others(i))][
        :1
    ]


def _sum(terms: list[Fraction]) -> Fraction:
    """Several times as fast as `sum`, since decimals have few denominators."""
    bottoms = list(map(denominator, terms))
    common = math.lcm(*set(bottoms))
    return Fraction(sum(map(mul, map(numerator, terms), map(common.__floordiv__, bottoms))), common)


def _shares(terms: list[Fraction]) -> tuple[Fraction, ...]:
    """Of their sum, if three or more make it up and it outgrows them; otherwise nothing."""
    total = _sum(terms)
    is_telling = sum(map(bool, terms)) > 2 and abs(total) > max(map(abs, terms))
    return tuple(term / total for term in terms[:SAMPLE]) if is_telling else ()


def _last_place(value: Fraction) -> Fraction:
    """The unit of its last decimal; 0 if it has no last one.

    >>> _last_place(Fraction("2.25"))
    Fraction(1, 100)
    """
    places = next((p for p in range(25) if 10**p % value.denominator == 0), None)
    return Fraction(0) if places is None else Fraction(1, 10**places)
