"""The supremum of a ratio.

A piecewise-linear ratio is a quotient of two affine functions on each of finitely many polyhedra.
z3 finds values past the bound so far, and a linear program raises the bound to the supremum on
their polyhedron, so the search ends at the exact answer. A polynomial ratio is bisected.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from exactsp.core.brackets import bracket_text
from exactsp.core.numbers import Extended
from exactsp.core.results import Verdict
from exactsp.core.statements import Statement
from exactsp.core.suprema import Approach, Supremum
from exactsp.engines.check.cases import Case, Numbers, quotient
from exactsp.engines.check.questions import Answer, Question, Undecided
from exactsp.engines.check.shrinking import samples, shrunk
from exactsp.engines.prove.deciding import EFFORT
from exactsp.geometry.linalg import ONE, ZERO, to_fractions, to_q
from exactsp.geometry.lp import Optimal, linear_program
from exactsp.programs.pieces import piece, variables_of
from exactsp.programs.smt import Model, satisfy
from exactsp.programs.terms import Condition, Linear, differ

#: A polynomial ratio's bracket is narrowed to this share of its size, within these sizes.
_WIDTH, _SMALLEST, _LARGEST = Fraction(1, 10**6), Fraction(1, 10**12), 10**60
#: How many simpler lines are tried, at each of three stages.
_TRIES = 150

_NO_REPLAY = "z3's values did not replay on the real function."


class Record(NamedTuple):
    """A ratio that is attained at `numbers`, or approached along a line through them."""

    ratio: Extended
    case: Case
    numbers: Numbers
    #: The base, the direction and the limit of an `Approach`.
    line: tuple[Numbers, Numbers, Extended] | None = None


class Ratio(Question):
    def __init__(self, statement: Statement, seconds: float, certify: bool) -> None:
        super().__init__(statement, seconds, certify)
        self._record: Record | None = None
        self._upper: Extended | None = None

    def result(self, verdict: Verdict, reason: str = "") -> Supremum:
        name, record = self.statement.name, self._record if verdict != "refuted" else None
        words = f"{name} holds" if verdict == "refuted" else f"{name} is bounded"
        if verdict == "proved" and record and self._upper is not None:
            size = "inf" if record.ratio == math.inf else bracket_text(record.ratio, self._upper)
            words = f"at worst, {name} is {size}"
        return Supremum(
            verdict=verdict,
            statement=words,
            scope=self.statement.scope,
            reason=reason,
            name=name,
            lower=record and record.ratio,
            upper=self._upper if verdict == "proved" else None,
        )

    def _shown(self, verdict: Verdict, reason: str = "") -> Answer:
        assert self._record
        _, case, numbers, line = self._record
        named = [self.statement.values(part, {}) for part in line[:2]] if line else []
        family = line and Approach(named[0], named[1], line[2])
        shown = replace(self.result(verdict, reason), witness=case.witness(numbers), family=family)
        return shown, case.number

    def _parts(self, case: Case) -> tuple[Condition, Linear, Linear]:
        """That the assumptions are met, and the cost and the least."""
        run = self.encoded(case)
        assumed, cost, least = run.output
        return run.conditions & (assumed > 0), cost, least

    def decide(self) -> Iterator[Answer]:
        for case in self.cases:
            run, (assumed, cost, least) = self.encoded(case), self._parts(case)
            self.rule_out(case, run.conditions & run.faulty)
            self.rule_out(case, assumed & ((least < 0) | ((least == 0) & (cost < 0))))
        for numbers in samples(self.statement, 200 // len(self.cases) + 3, tame=True):
            for case in self.cases:
                self._try(case, numbers)
        unfinished = ""
        try:
            yield from self._bisect() if self.is_polynomial else self._climb()
        except Undecided as cause:
            if self._upper is None and self._record:
                yield self._shown("unknown", str(cause))
                return
            if self._upper is None:
                raise
            unfinished = str(cause)
        assert self._record and self._upper is not None
        yield next(self.proved(*self._shown("proved", unfinished), self._upper))
        self._simplify()
        yield from self.proved(*self._shown("proved", unfinished), self._upper)

    def _try(self, case: Case, numbers: Numbers) -> None:
        """Keep these values if a real run shows that they beat the record, or attain it."""
        ratio, old = case.ratio(numbers), self._record
        if ratio is not None and (not old or (ratio, True) > (old.ratio, not old.line)):
            self._record = Record(ratio, case, numbers)

    def _past(self, case: Case, bound: Extended | None, reach: bool = False) -> Condition:
        """That the ratio is past the bound or, with `reach`, equal to it."""
        assumed, cost, least = self._parts(case)
        if bound is None or not isinstance(bound, Fraction):
            return assumed & (bound is None or (reach and (least == 0) & (cost > 0)))
        if reach:
            return assumed & (cost == least * bound) & (bound == 1 or least > 0)
        return assumed & ((cost > least * bound) | (bound < 1 and least == 0))

    def _climb(self) -> Iterator[Answer]:
        for case in self.cases:
            while True:
                old = self._record and self._record.ratio
                formula, (_, cost, least) = self._past(case, old), self._parts(case)
                names = list(dict.fromkeys([*self.names, *variables_of(formula)]))
                names += {*cost.terms, *least.terms} - set(names)
                if (model := self.solve(case, formula, names)) is None:
                    break
                self._try(case, self.numbers(model))
                if not self._record or self._record.ratio == old:
                    raise Undecided(_NO_REPLAY)
                if least.at(model):
                    self._to_the_edge(case, model)
                yield self._shown("unknown")
        if not self._record:
            raise self.vacuous()
        self._upper = self._record.ratio

    def _to_the_edge(self, case: Case, model: Model) -> None:
        """Raise the record to the supremum on the model's polyhedron, after Charnes and Cooper.

        Each value v becomes u / s with s >= 0, so that s = 0 stands for a direction. A cost that
        is shifted to be positive is held at 1, and the least is minimized.
        """
        assumed, cost, least = self._parts(case)
        shift = cost.at(model) / least.at(model) - 1
        excess = cost - least * shift

        def row(term: Linear) -> list[object]:
            return [
                *(to_q(term.terms.get(name, Fraction(0))) for name in model),
                to_q(term.constant),
            ]

        rows = list(map(row, [*piece(assumed, model), Linear.of(-1), excess, excess * -1]))
        best = linear_program(row(least), rows, [*[ZERO] * (len(rows) - 2), ONE, -ONE])
        if not isinstance(best, Optimal):
            raise Undecided("The least is not bounded below, though z3 says that it is.")
        *point, scale = to_fractions(best.point)
        inside, far = self.numbers(model), self.numbers(dict(zip(model, point, strict=True)))
        line: tuple[Numbers, Numbers, Extended] = inside, far, math.inf
        if scale:
            edge = tuple(v / scale for v in far)
            line = edge, tuple(v - e for v, e in zip(inside, edge, strict=True)), Fraction(0)
        if (ratio := _limit(case, *line)) is None:
            raise Undecided(_NO_REPLAY)
        assert self._record
        if ratio > self._record.ratio:
            self._record = Record(ratio, case, inside, line)
        self._try(case, line[0])

    def _bisect(self) -> Iterator[Answer]:
        """Simple fractions are tried between the halvings, since one is often the answer."""
        for case in self.cases:
            for formula in (self._past(case, None), self._past(case, math.inf, reach=True)):
                if (model := self.solve(case, formula)) is not None:
                    self._replay(case, formula, model)
                    if not self._record:
                        raise Undecided("No rational values were found to meet its assumptions.")
        if not self._record:
            raise self.vacuous()
        low, halve, modest = self._record.ratio, False, self._record
        while isinstance(low, Fraction):
            high = self._upper
            if isinstance(high, Fraction) and high - low <= _WIDTH * max(_SMALLEST, abs(high)):
                if self._record.ratio < low - (high - low):
                    raise Undecided("No rational values were found near the upper end.")
                return
            modest = self._record if modest.ratio < 1000 else modest
            if high is None and low > _LARGEST:
                self._record = modest  # whose values can still be read
                raise Undecided("It may be unbounded: z3 finds values that take it past 10^60.")
            halfway = (low + high) / 2 if isinstance(high, Fraction) else low * low + 2
            bound = halfway if halve else _simplest(low, high or math.inf)
            if self._exceeded(bound):
                low = max(bound, self._record.ratio)
            else:
                self._upper = bound
                self._exceeded(bound, reach=True)
                low = max(low, self._record.ratio)
            halve = not halve
            yield (
                self._shown("unknown")
                if self._upper is None
                else next(self.proved(*self._shown("proved"), self._upper))
            )
        self._upper = low

    def _exceeded(self, bound: Fraction, reach: bool = False) -> bool:
        for case in self.cases:
            if (model := self.solve(case, formula := self._past(case, bound, reach))) is not None:
                self._replay(case, formula, model)
                return True
        return False

    def _replay(self, case: Case, formula: Condition, model: Model) -> None:
        """A model may be irrational, and then integers may do instead."""
        old = self._record
        self._try(case, self.numbers(model))
        if self._record is old:
            self._try(case, self.on_a_grid(formula, self.numbers(model)))

    def _simplify(self) -> None:
        """Values that attain the supremum, if z3 soon finds some; and then small ones."""
        assert self._record
        ratio = self._record.ratio
        for case in self.cases if not self.is_polynomial else ():
            formula = self._past(case, ratio, reach=True)
            if isinstance(model := satisfy(formula, self.names, self.left, EFFORT), dict):
                numbers = self.on_a_grid(formula, self.numbers(model))
                if case.ratio(numbers) == ratio:
                    self._record = Record(ratio, case, numbers)
                    break
        if self._record.line:
            self._simplify_line(self._record.case, ratio, *self._record.line)
        if not (record := self._record).line:
            small = shrunk(record.numbers, lambda numbers: record.case.ratio(numbers) == ratio)
            self._record = record._replace(numbers=small)

    def _simplify_line(
        self, case: Case, ratio: Extended, base: Numbers, direction: Numbers, limit: Extended
    ) -> None:
        n = len(base)

        def shows(base: Numbers, direction: Numbers) -> bool:
            return _limit(case, base, direction, limit) == ratio

        direction = shrunk(direction, lambda v: shows(base, v), _TRIES)
        base = shrunk(base, lambda v: shows(v, direction), _TRIES)
        small = shrunk(base + direction, lambda v: shows(v[:n], v[n:]), _TRIES)
        if self._is_affine(case, small[:n], small[n:], limit):
            self._record = Record(
                ratio, case, _along(small[:n], small[n:], 1), (small[:n], small[n:], limit)
            )
        for numbers in (small[:n], small[n:], _along(small[:n], small[n:], 1)):
            self._try(case, numbers)

    def _is_affine(self, case: Case, base: Numbers, direction: Numbers, limit: Extended) -> bool:
        """Whether all of a line meets the assumptions, with an affine cost and least."""
        t, program = Linear.variable("t"), self.programs[case.number]
        run = program.encode([t * d + b for b, d in zip(base, direction, strict=True)], "t")
        starts, slopes = _affine(case, base, direction)
        wrong = differ(
            run.output, [t * slope + start for start, slope in zip(starts, slopes, strict=True)]
        )
        inside = t >= 0 if limit else (t > 0) & (t <= 1)
        return satisfy(run.conditions & inside & wrong, [], self.left, EFFORT) == "unsat"


def _along(base: Numbers, direction: Numbers, t: Fraction | int) -> Numbers:
    return tuple(b + t * d for b, d in zip(base, direction, strict=True))


def _affine(case: Case, base: Numbers, direction: Numbers) -> tuple[Numbers, Numbers]:
    """The outputs at t = 0 and their slopes, if they are affine along a line, by two real runs."""
    one, half = (case(_along(base, direction, t)) for t in (1, Fraction(1, 2)))
    slopes = tuple(2 * (a - b) for a, b in zip(one, half, strict=True))
    return _along(tuple(one), slopes, -1), slopes


def _limit(case: Case, base: Numbers, direction: Numbers, limit: Extended) -> Extended | None:
    """The ratio's limit along such a line. None if a third run, far along it, does not agree."""
    (starts, slopes), t = _affine(case, base, direction), Fraction(10) ** (30 if limit else -30)
    _, cost, least = slopes if limit else starts
    far = tuple(case(_along(base, direction, t)))
    agrees = far == _along(starts, slopes, t) and starts[0] == far[0] == 1 and far[2] > 0
    return quotient(cost, least) if agrees and (least or cost > 0) else None


def _simplest(low: Fraction, high: Extended) -> Fraction:
    """The fraction of least denominator from `low` up to, but short of, `high`.

    >>> _simplest(Fraction(141, 100), Fraction(3, 2)), _simplest(Fraction(3, 2), Fraction(2))
    (Fraction(10, 7), Fraction(3, 2))
    """
    whole = math.ceil(low)
    if whole < high:
        return Fraction(whole)
    # Down the Stern-Brocot tree, from the whole numbers on either side, a run of steps at a time.
    (a, b), (c, d), top = (whole - 1, 1), (whole, 1), Fraction(high)
    while not low <= (middle := Fraction(a + c, b + d)) < top:
        if middle < low:
            steps = math.ceil((low * b - a) / (c - low * d)) - 1
            a, b = a + steps * c, b + steps * d
        else:
            steps = math.floor((c - top * d) / (top * b - a))
            c, d = c + steps * a, d + steps * b
    return middle
