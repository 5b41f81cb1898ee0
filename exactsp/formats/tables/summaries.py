"""Rows of totals and averages, which are no agents.

Arithmetic alone cannot tell: of the rows (1, 2), (2, 4) and (3, 6), the last is the sum of the
others. So the less that a row's label sets it apart, the more its arithmetic must show.
"""

import re
from collections import Counter
from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from itertools import islice

from exactsp.formats.tables.arithmetic import Arithmetic, Expectation, Match
from exactsp.formats.tables.cells import is_missing, is_text
from exactsp.formats.tables.columns import Kind, Roles
from exactsp.formats.tables.grid import SAMPLE, Grid

_AVERAGES = (
    "mean",
    "average",
    "avg",
    "median",
    "mittelwert",
    "durchschnitt",
    "moyenne",
    "promedio",
)
_WORDS = (
    *("total", "totals", "subtotal", "sum", "overall", "summe", "gesamt", "insgesamt", "somme"),
    *("suma", "totale", "totaal", "\u03c3", "\u0438\u0442\u043e\u0433\u043e", "\u5408\u8ba1"),
    *_AVERAGES,
)
_SUMMARY = re.compile(rf"(?<![^\W_])(?:{'|'.join(_WORDS)})(?![^\W_])|^all$")
#: These count only beside a total or an average.
_STATISTIC = re.compile(r"(?:n|count|min|max|minimum|maximum|sd|se|std.*|var.*|\d\d%)[.:]?")
#: The most rows of summaries that are looked for under a table.
_TAIL = 12
#: From this many rows on, a sum is hardly an accident.
_MANY = 4
#: The search for subtotals ends after this many rows that were none.
_PATIENCE = 50


class _Belief(IntEnum):
    AGENT, DOUBT, SUMMARY = range(3)


def drop_summaries(grid: Grid, roles: Roles) -> None:
    judge = _Judge(grid, roles)
    for find in (_subtotals, _closing_rows, _opening_row):
        if rows := find(judge):
            what = "totals or averages" if len(rows) > 1 else "a total or an average"
            grid.note(
                f"left out {grid.place(rows)}, {what} of other rows; --footer 0 keeps every row"
            )
            grid.drop(rows)
            judge = _Judge(grid, roles)
        judge.discount_recurring_words()
    _point_out_doubts(judge)


def _subtotals(judge: "_Judge") -> list[int]:
    """Rows amid the table that sum up those since the last such row."""
    found: dict[int, bool] = {}  # for each, whether it holds sums
    group, start, missed = range(0), 0, list[int]()
    last_agent = max(set(range(judge.size)[-_TAIL - 1 :]) - set(judge.suspects), default=0)
    for i in judge.suspects:
        if (i > last_agent and not found) or len(missed) > _PATIENCE:
            break
        group = range(start, i) or group
        matches = judge.matches(i, group) if group else []
        adds_up = all(match and match.is_sum and match.terms > 1 for match in matches)
        agrees = matches and all(matches) and (adds_up or judge.is_named(i))
        if agrees and judge.belief(i, group) is _Belief.SUMMARY:
            found[i], start = adds_up, i + 1
        else:
            missed.append(i)
    # A label that agents also carry, such as a grade of "average", only agreed by chance.
    common = {word for i in missed if i < last_agent for word in judge.summary_words(i)}
    rows = [i for i in found if not common & judge.summary_words(i)]
    return rows if len(rows) > 1 or all(found[i] and judge.is_named(i) for i in rows) else []


def _closing_rows(judge: "_Judge") -> range:
    """The last rows, if each sums up all the rows above them. The best explained run wins."""
    runs = [(0, 0)]
    for size in range(1, min(_TAIL, judge.size - 2) + 1):
        agents, tail = range(judge.size - size), range(judge.size - size, judge.size)
        explained, companions = 0, False
        for i in tail:
            if judge.belief(i, agents) is _Belief.SUMMARY:
                explained += sum(map(bool, judge.matches(i, agents)))
            elif judge.is_named(i) or any(map(_STATISTIC.fullmatch, judge.labels(i))):
                companions = True
            else:
                break
        else:
            if explained or not companions:
                runs.append((explained, size))
    return range(judge.size - max(runs)[1], judge.size)


def _opening_row(judge: "_Judge") -> list[int]:
    """Official statistics often start with the total."""
    rest = range(1, judge.size)
    named = judge.is_named(0)
    if len(rest) <= (2 if named else 2 * _MANY) or not judge.labels(0):
        return []
    if judge.belief(0, rest) is not _Belief.SUMMARY:
        return []
    return [0] if all(m and (named or m.is_sum) for m in judge.matches(0, rest)) else []


def _point_out_doubts(judge: "_Judge") -> None:
    grid, last = judge.grid, judge.size - 1
    amid = [i for i in judge.suspects[:SAMPLE] if i < last and set(judge.labels(i)) & set(_WORDS)]
    if amid:
        grid.note(f"read {grid.place(amid)} among the agents, though labelled like a summary")
    if last and (judge.is_named(last) or judge.belief(last, range(last)) is _Belief.DOUBT):
        grid.note(
            f"{grid.place([last])} looks like a summary, and it was read as an agent; "
            f"--footer {grid.below + 1} leaves it out"
        )


class _Judge:
    """Weighs whether row `i` sums up a range of others. It holds until the grid's rows change."""

    def __init__(self, grid: Grid, roles: Roles) -> None:
        def having(*kinds: Kind) -> list[int]:
            return [k for k, kind in enumerate(roles.kinds) if kind in kinds]

        self.grid, self.size = grid, len(grid.rows)
        self.measures = having(Kind.NUMBERS, Kind.TRUTHS)
        self.used = [k for k in roles.used if k in self.measures]
        self.numeric = having(Kind.NUMBERS)
        #: The columns that name the rows: the first of text, and any of row numbers.
        self.naming = having(Kind.LABELS, Kind.DATES)[:1] + having(Kind.ROW_NUMBERS)
        #: Wherever a label may stand.
        self.texts = [*having(Kind.LABELS, Kind.DATES, Kind.ROW_NUMBERS), *self.used[:1]]
        self.arithmetic = Arithmetic(grid)
        self._ordinary: set[str] = set()

    def labels(self, i: int) -> list[str]:
        line, cells = self.grid.rows[i]
        texts = [cells[k] for k in self.naming] + list(filter(is_text, cells))
        return [text.lower() for text in (*texts, self.grid.captions.get(line, "")) if text]

    def summary_words(self, i: int) -> set[str]:
        return set(filter(_SUMMARY.search, self.labels(i))) - self._ordinary

    def is_named(self, i: int) -> bool:
        return bool(self.summary_words(i))

    def discount_recurring_words(self) -> None:
        """With subtotals gone, a label that several rows share marks no summary."""
        ends = {*self.suspects[:SAMPLE], *self.suspects[-SAMPLE:]}
        uses = Counter(word for i in ends for word in self.summary_words(i))
        self._ordinary |= {word for word, times in uses.items() if times > 1}

    @cached_property
    def suspects(self) -> list[int]:
        """The rows that have a summary's word for a label, or no label."""
        rows: set[int] = set()
        captions = [self.grid.captions[line] for line, _ in self.grid.rows if self.grid.captions]
        for cells in (*map(self.grid.column, self.texts), captions):
            text = "\n".join(cells).lower()
            if any(word in text for word in _WORDS if word[0] in text):
                rows.update(i for i, cell in enumerate(cells) if _SUMMARY.search(cell.lower()))
        for k in self.naming[:1]:
            rows.update(i for i, cell in enumerate(self.grid.column(k)) if not cell)
        return sorted(rows)

    def matches(self, i: int, rows: range) -> list[Match | None]:
        return list(self._matches(i, rows, self.measures))

    def _matches(self, i: int, rows: range, columns: list[int]) -> Iterator[Match | None]:
        """For each column that has a number in row `i`, and could tell a summary from an agent."""
        words = " ".join(self.summary_words(i))
        expected = Expectation(
            may_be_sum=not any(word in words for word in _AVERAGES),
            is_median="median" in words,
            rounded=bool(words) or self._stands_apart(i, rows),
            loosely=bool(words),
        )
        for k in columns:
            if self.arithmetic.can_tell(k, i, rows):
                yield self.arithmetic.match(k, i, rows, expected)

    def belief(self, i: int, rows: range) -> _Belief:
        if self.is_named(i):
            return self._belief_in_named(i, rows)
        half = islice(self._matches(i, rows, self.used), (len(self.measures) + 1) // 2)
        # Nearly always an agent, and that shows without adding up every column.
        return self._belief_in_unnamed(i, rows) if any(half) else _Belief.AGENT

    def _belief_in_named(self, i: int, rows: range) -> _Belief:
        """A firm may be called Total, so the word needs some support."""
        cells, matches = self.grid.rows[i][1], self.matches(i, rows)
        found = [match for match in matches if match]
        if 2 * len(found) > len(matches) or any(m.is_sum and m.terms > 1 for m in found):
            return _Belief.SUMMARY
        gaps = any(not cells[k] or is_text(cells[k]) for k in self.used if k in self.numeric)
        no_agent = gaps or not matches or self._breaks_the_count(i, rows)
        return _Belief.SUMMARY if no_agent and len(rows) > 1 else _Belief.DOUBT

    def _belief_in_unnamed(self, i: int, rows: range) -> _Belief:
        matches = self.matches(i, rows)
        found = [match for match in matches if match]
        most, every = 2 * len(found) > len(matches), len(found) == len(matches)
        sums = [match for match in found if match.is_sum and match.terms > 2]
        if self._stands_apart(i, rows) or (sums and not self._first_number(i)):
            sure = (every and len(rows) > 1) or (most and len(rows) > 2)
            return _Belief.SUMMARY if sure else _Belief.AGENT
        precise = any(match.is_precise and not match.is_sum for match in found)
        telling = sums or (found if precise else [])
        if len(rows) > 2 and most and telling:
            independent = self.arithmetic.are_independent([m.column for m in telling], rows)
            if independent + self._has_free_label(i, rows) + (len(rows) >= _MANY) > 1:
                return _Belief.SUMMARY
        suspect = telling or not any(match.is_sum for match in found)
        return _Belief.DOUBT if len(rows) > 2 and every and suspect else _Belief.AGENT

    def _first_number(self, i: int) -> str:
        """The cell where the first number belongs. With no labels, a total's word goes there."""
        return self.grid.rows[i][1][self.numeric[0]] if self.numeric else "0"

    def _namings(self, i: int, rows: range) -> Iterator[tuple[str, list[str]]]:
        """For each way in which the rows are named: the name of row `i`, and some of the others."""
        grid, sample = self.grid, rows[-SAMPLE // 10 :]
        for k in self.naming:
            yield grid.rows[i][1][k], [grid.rows[j][1][k] for j in sample]
        if grid.captions:
            own, *others = (grid.captions[grid.rows[j][0]] for j in (i, *sample))
            yield own, others

    def _breaks_the_count(self, i: int, rows: range) -> bool:
        """Whether it has a word where the others have numbers or dates."""
        return any(
            own[:1].isalpha() and all(other[:1].isdigit() for other in others)
            for own, others in self._namings(i, rows)
        )

    def _stands_apart(self, i: int, rows: range) -> bool:
        """Whether it lacks the label that the others have, or breaks the pattern of theirs."""
        if len(rows) > 2 and is_text(self._first_number(i)):
            return True
        for own, others in self._namings(i, rows):
            shapes = set(map(_shape, others))
            if "" in shapes:
                continue
            if not _shape(own):
                return True
            if len(others) > 2 and len(shapes) == 1 and _differ(_shape(own), *shapes):
                return True
        return self._breaks_the_count(i, rows)

    def _has_free_label(self, i: int, rows: range) -> bool:
        """Whether the labels follow no pattern, so that any of them might mean a total."""
        return any(
            is_text(own) and len(set(map(_shape, [own, *others]))) > 1
            for own, others in self._namings(i, rows)
        )


def _differ(one: str, other: str) -> bool:
    """Whether two shapes are too far apart for names of one kind, as Ann and Dave are not."""
    shorter, longer = sorted([len(one), len(other)])
    return ("9" in one) != ("9" in other) or longer >= 2 * shorter


def _shape(label: str) -> str:
    """
    >>> _shape("Shop 12"), _shape("nan")
    ('aaaa 9', '')
    """
    return "" if is_missing(label) else re.sub(r"\d+", "9", re.sub(r"[^\W\d]", "a", label))
