"""An exact simplex for systems of strict and weak linear inequalities over free variables.

Each distinct linear form gets a slack variable, and an inequality is a bound on that slack
(Dutertre and de Moura's scheme). Bounds can be dropped and replaced while the tableau stays
warm. Bland's rule prevents cycling.
"""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from exactsp.geometry.linalg import ONE, ZERO, Q

#: (a, b) stands for a + b * epsilon, for an infinitesimal epsilon > 0. Tuples order correctly.
Value = tuple[Q, Q]
Form = Mapping[Any, Q]
#: Positive multipliers, by tag, under which the inequalities sum to a contradiction.
Farkas = dict[Any, Q]


class Bound(NamedTuple):
    """One inequality, as a limit on one variable of the tableau."""

    variable: int
    upper: bool
    limit: Value
    #: The factor that turns the caller's inequality into this bound.
    scale: Q
    tag: Hashable


class Simplex:
    """Decides conjunctions of inequalities `form + constant <= 0` (or `< 0`)."""

    def __init__(self) -> None:
        self._names: dict[Hashable, int] = {}
        self._slacks: dict[tuple[tuple[int, int, int], ...], int] = {}
        self._values: list[Value] = []
        self._rows: dict[int, dict[int, Q]] = {}  # each basic variable, in the nonbasic ones
        self._lower: dict[int, Bound] = {}
        self._upper: dict[int, Bound] = {}

    def bound(self, form: Form, constant: Q, strict: bool, tag: Hashable) -> Bound:
        """Prepare an inequality for `check`."""
        variable, lead = self._variable(form)
        nudge = ZERO if not strict else -ONE if lead > 0 else ONE
        return Bound(variable, lead > 0, (-constant / lead, nudge), 1 / abs(lead), tag)

    def check(self, bounds: list[Bound]) -> Farkas | None:
        """None if the bounds can all hold, and otherwise the proof that they cannot."""
        self._lower, self._upper = {}, {}
        lower, upper = self._lower, self._upper
        for b in bounds:
            side = upper if b.upper else lower
            held = side.get(b.variable)
            if held is None or (b.limit < held.limit if b.upper else b.limit > held.limit):
                side[b.variable] = b
        for v, low in lower.items():
            if v in upper and upper[v].limit < low.limit:
                return {low.tag: low.scale, upper[v].tag: upper[v].scale}
        for v in lower.keys() | upper.keys():
            if v not in self._rows and (broken := self._broken(v)):
                self._move(v, broken.limit)
        while broken := next(filter(None, map(self._broken, sorted(self._rows))), None):
            row = self._rows[broken.variable]
            entering = self._entering(row, rise=not broken.upper)
            if entering is None:
                proof = {broken.tag: broken.scale}
                for v, c in row.items():
                    b = lower[v] if (c > 0) == broken.upper else upper[v]
                    proof[b.tag] = abs(c) * b.scale
                return proof
            self._pivot(broken.variable, entering, broken.limit)
        return None

    def point(self) -> dict[Any, Q]:
        """After a successful `check`: a solution, with a small enough number for epsilon."""
        epsilon = ONE
        for b in (*self._lower.values(), *self._upper.values()):
            (a, e), (limit, nudge) = self._values[b.variable], b.limit
            if a != limit and e != nudge and (crossing := (limit - a) / (e - nudge)) > 0:
                epsilon = min(epsilon, crossing)
        values = self._values
        return {name: values[v][0] + values[v][1] * epsilon for name, v in self._names.items()}

    def minimize(self, form: Form) -> dict[Any, Q] | None:
        """After a successful `check`: move to a minimum, or return a ray of endless descent."""
        goal = self._slack({self._named(name): c for name, c in form.items() if c})
        while (entering := self._entering(self._rows[goal], rise=False)) is not None:
            step = -ONE if self._rows[goal][entering] > 0 else ONE
            rates = {v: row[entering] * step for v, row in self._rows.items() if entering in row}
            rates[entering] = step
            stops = []
            for v, rate in rates.items():
                if b := (self._upper if rate > 0 else self._lower).get(v):
                    (a, e), (limit, nudge) = self._values[v], b.limit
                    stops.append((((limit - a) / rate, (nudge - e) / rate), v, b.limit))
            if not stops:
                return {name: rates.get(v, ZERO) for name, v in self._names.items()}
            _, leaving, target = min(stops)
            if leaving == entering:
                self._move(entering, target)
            else:
                self._pivot(leaving, entering, target)
        return None

    def _named(self, name: Hashable) -> int:
        if name not in self._names:
            self._names[name] = len(self._values)
            self._values.append((ZERO, ZERO))
        return self._names[name]

    def _variable(self, form: Form) -> tuple[int, Q]:
        """A variable v and a factor c with form = c * v."""
        terms = sorted((self._named(name), c) for name, c in form.items() if c)
        if len(terms) == 1:
            return terms[0]
        lead = terms[0][1] if terms else ONE
        monic = {v: c / lead for v, c in terms}
        key = tuple((v, int(c.p), int(c.q)) for v, c in monic.items())
        if key not in self._slacks:
            self._slacks[key] = self._slack(monic)
        return self._slacks[key], lead

    def _slack(self, terms: dict[int, Q]) -> int:
        row: dict[int, Q] = {}
        a = e = ZERO
        for v, c in terms.items():
            _add(row, self._rows.get(v, {v: ONE}), c)
            a, e = a + c * self._values[v][0], e + c * self._values[v][1]
        self._rows[len(self._values)] = row
        self._values.append((a, e))
        return len(self._values) - 1

    def _broken(self, v: int) -> Bound | None:
        if (b := self._lower.get(v)) and self._values[v] < b.limit:
            return b
        if (b := self._upper.get(v)) and self._values[v] > b.limit:
            return b
        return None

    def _entering(self, row: dict[int, Q], rise: bool) -> int | None:
        """The first nonbasic variable with room to move this row the way it should go."""
        for v in sorted(row):
            b = (self._upper if (row[v] > 0) == rise else self._lower).get(v)
            if b is None or self._values[v] != b.limit:
                return v
        return None

    def _move(self, v: int, target: Value) -> None:
        values = self._values
        a, e = target[0] - values[v][0], target[1] - values[v][1]
        values[v] = target
        for basic, row in self._rows.items():
            if v in row:
                values[basic] = (values[basic][0] + row[v] * a, values[basic][1] + row[v] * e)

    def _pivot(self, leaving: int, entering: int, target: Value) -> None:
        c = self._rows[leaving][entering]
        (a, e), (s, t) = self._values[leaving], self._values[entering]
        self._move(entering, (s + (target[0] - a) / c, t + (target[1] - e) / c))
        solved = {v: -k / c for v, k in self._rows.pop(leaving).items() if v != entering}
        solved[leaving] = 1 / c
        for row in self._rows.values():
            if entering in row:
                _add(row, solved, row.pop(entering))
        self._rows[entering] = solved


def _add(row: dict[int, Q], other: dict[int, Q], factor: Q) -> None:
    for v, c in other.items():
        if total := row.get(v, ZERO) + factor * c:
            row[v] = total
        else:
            del row[v]
