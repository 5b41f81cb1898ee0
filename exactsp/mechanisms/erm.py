"""Generalized L1-ERM (the paper's Algorithm 1) and quantile regression."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING, Any

from exactsp.core.data import Points, count
from exactsp.core.errors import DesignError, InputError, look_up, quoted
from exactsp.core.numbers import exact, listed, show, vector
from exactsp.geometry.descent import Minimum, NoMinimumError, Objective, least_norm, resume
from exactsp.geometry.linalg import (
    ZERO,
    Q,
    Vector,
    design_rows,
    least_norm_map,
    matrix,
    times,
    to_fraction,
    to_fractions,
    to_q,
    to_qs,
)
from exactsp.geometry.lp import Infeasible, linear_program
from exactsp.mechanisms.base import ImplicitRule, Mechanism, Rule, literal
from exactsp.mechanisms.local import SmallRule, Surroundings
from exactsp.mechanisms.regularizers import Regularizer, nonnegative, require_size
from exactsp.programs.terms import Condition, Linear, all_of

if TYPE_CHECKING:
    from exactsp.geometry.folding import Folding

Constraint = tuple[tuple[Fraction, ...], str, Fraction]

#: A constraint is a loss that is infinite on one side or both: these are its two slopes.
_RELATIONS = {"<=": (None, ZERO), ">=": (ZERO, None), "==": (None, None)}
_FOLD_FROM = 600  # agents; below this, loading NumPy costs more than it saves
_MOST_CANDIDATES = 600


@dataclass(frozen=True, repr=False)
class _Erm(Mechanism):
    def __post_init__(self) -> None:
        options = self._options()
        if options["weights"] is not None:
            self._set(weights=nonnegative(options["weights"], "weights"))
        terms = options["regularizer"] or ()
        terms = tuple(terms) if isinstance(terms, tuple | list) else (terms,)
        for term in terms:
            if not isinstance(term, Regularizer):
                raise InputError(f"{quoted(term)} is no regularizer; try lasso(1) or ridge(1)")
        constraints = listed(options["constraints"] or (), "constraints")
        self._set(regularizer=terms, constraints=tuple(map(_constraint, constraints)))


@dataclass(frozen=True, repr=False)
class L1(_Erm):
    """Weighted, regularized least absolute deviations; ties go to the least norm.

    >>> l1([0, 0, 1, 1], [-1, 2, 1, 3])
    (Fraction(1, 2), Fraction(1, 2))
    """

    weights: tuple[Fraction, ...] | None = None
    regularizer: tuple[Regularizer, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    name = "l1"

    def _bind(self, x: Points) -> Rule:
        return ErmRule(self, x, to_q(-1), to_q(1))


@dataclass(frozen=True, repr=False)
class Quantile(_Erm):
    """Quantile regression by the check loss; ties go to the least norm."""

    q: Fraction = Fraction(1, 2)
    weights: tuple[Fraction, ...] | None = None
    regularizer: tuple[Regularizer, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    name = "quantile"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(q=exact(self.q))
        if not 0 <= self.q <= 1:
            raise InputError(f"q must be from 0 to 1, not {show(self.q)}")

    def _bind(self, x: Points) -> Rule:
        return ErmRule(self, x, to_q(self.q - 1), to_q(self.q))


def _constraint(value: Any) -> Constraint:
    if not isinstance(value, tuple | list) or len(value) != 3:
        raise InputError(f'a constraint is written ([1, 0], ">=", 0), not {quoted(value)}')
    look_up("relation", value[1], _RELATIONS)
    return vector(value[0], "a constraint"), value[1], exact(value[2])


class ErmRule(ImplicitRule):
    """The rows are the agents, the absolute terms, then the constraints.

    The unknowns are the coefficients b, then a multiplier u for each row, which shows that b is a
    minimizer, then a multiplier v for each row, which shows that b is the least one.
    """

    def __init__(self, mechanism: L1 | Quantile, x: Points, below: Q, above: Q) -> None:
        super().__init__(mechanism, x)
        size = len(x[0]) + 1
        self._weights = (Fraction(1),) * len(x) if mechanism.weights is None else mechanism.weights
        if len(self._weights) != len(x):
            raise DesignError(f"{count(len(self._weights), 'weight')} for {count(len(x), 'agent')}")
        self._terms = [term for r in mechanism.regularizer for term in r.terms(size)]
        rows: list[Vector] = []
        low: list[Q | None] = []
        high: list[Q | None] = []
        self._fixed: Vector = []  # the targets of the rows that are not agents
        sums = {"linear": [ZERO] * size, "ridge": [ZERO] * size}
        for term in self._terms:
            values = to_qs(term.get("coefficients") or term["weights"])
            if term["name"] == "absolute":
                rows.append(values)
                self._fixed.append(to_q(term["target"]))
                low.append(-to_q(term["weight"]))
                high.append(to_q(term["weight"]))
            else:
                sums[term["name"]] = [
                    s + v for s, v in zip(sums[term["name"]], values, strict=True)
                ]
        for coefficients, relation, limit in mechanism.constraints:
            require_size(coefficients, size, "a constraint")
            rows.append(to_qs(coefficients))
            self._fixed.append(to_q(limit))
            low.append(_RELATIONS[relation][0])
            high.append(_RELATIONS[relation][1])
        self._rest = Objective(rows, low, high, sums["linear"], sums["ridge"])
        self._slopes, self._weighted = (below, above), mechanism.weights is not None
        self.unknowns = size + 2 * (len(x) + len(rows))
        self._last: Minimum | None = None
        self._start = self._feasible_point()
        self._floor = [ZERO] * (len(x) + len(rows))
        if any(self._rest.linear):
            try:  # whether there is a minimum does not depend on the reports
                found = self.solve([Fraction(i * i % 1009) for i in range(len(x))])
                self._floor = list(self._parts(found)[1])
            except NoMinimumError as error:
                ray = literal(to_fractions(error.args[0]))
                raise DesignError(f"the objective is unbounded: it falls along {ray}") from None

    @cached_property
    def f(self) -> Objective:
        """The whole objective. A fit to many agents does without it."""
        rest, weights, (below, above) = self._rest, to_qs(self._weights), self._slopes
        low = [below * w for w in weights] + rest.low
        high = [above * w for w in weights] + rest.high
        return replace(rest, rows=design_rows(self.x) + rest.rows, low=low, high=high)

    @cached_property
    def _folding(self) -> "Folding":
        from exactsp.geometry.folding import Folding

        weights = self._weights if self._weighted else None
        return Folding(self.x, weights, self._slopes, self._rest, self._fixed, self._start)

    def _feasible_point(self) -> Vector:
        f, rows, limits = self._rest, [], []
        for j, target in enumerate(self._fixed):
            for side, slope in ((1, f.low[j]), (-1, f.high[j])):
                if slope is None:
                    rows.append([side * c for c in f.rows[j]])
                    limits.append(side * target)
        answer = linear_program([ZERO] * len(f.linear), rows, limits)
        if isinstance(answer, Infeasible):
            raise InputError("the constraints are infeasible: no hyperplane meets them all")
        return answer.point

    def __call__(self, y: Sequence[Any]) -> tuple[Any, ...]:
        if len(y) >= _FOLD_FROM and set(map(type, y)) == {Fraction}:
            return to_fractions(self._folding.solve(y)[0])
        return super().__call__(y)

    def solve(self, y: Sequence[Fraction]) -> Vector:
        if len(y) >= _FOLD_FROM:
            b, multipliers = self._folding.solve(y)
            return b + multipliers()
        first, b, v = _descend(self.f, to_qs(y) + self._fixed, self._last, self._start)
        self._last = first
        return b + first.multipliers + v

    def around(self, y: Sequence[Fraction]) -> Surroundings:
        """A far agent just adds a linear term: her row times her multiplier."""
        f, n, (b, u, _) = self.f, len(y), map(list, self._parts(self.solve(y)))
        residuals = f.residuals(to_qs(y) + self._fixed, b)

        def keeping(kept: list[int]) -> SmallRule:
            places = [*kept, *range(n, len(f.rows))]
            rows, hint = [f.rows[j] for j in places], [u[j] for j in places]
            # All the rows together balance the linear term and the ridge, so the far ones and the
            # linear term come to this:
            pull = times(matrix(rows, len(b)).transpose(), hint)
            linear = [p - 2 * w * c for p, w, c in zip(pull, f.ridge, b, strict=True)]
            low, high = ([side[j] for j in places] for side in (f.low, f.high))
            small = Objective(rows, low, high, linear, f.ridge)
            last = Minimum(b, [k for k, j in enumerate(places) if not residuals[j]], hint)

            def run(reports: Vector) -> tuple[Vector, Vector]:
                nonlocal last
                targets = reports + self._fixed
                last, found, v = _descend(small, targets, last, b)
                return found, _margins(small, targets, found, last.multipliers, v)

            return run

        roles = [weight or None for weight in self._weights]
        return Surroundings(b, f.rows[:n], roles, keeping)

    def _parts(self, unknowns: Sequence[Any]) -> tuple[Sequence[Any], ...]:
        size, rows = len(self._start), len(self.x) + len(self._fixed)
        return unknowns[:size], unknowns[size : size + rows], unknowns[size + rows :]

    def conditions(self, y: Sequence[Linear], unknowns: Sequence[Linear]) -> Condition:
        f, (b, u, v) = self.f, self._parts(unknowns)
        rows = [to_fractions(row) for row in f.rows]
        parts = []
        for j, target in enumerate([*y, *map(Linear.of, to_fractions(self._fixed))]):
            residual = target - Linear.combine(zip(rows[j], b, strict=True))
            for side, slope in ((1, f.high[j]), (-1, f.low[j])):
                off_side = residual * side <= 0
                if slope is None:
                    parts.append(off_side)
                    continue
                room, turn = (to_fraction(slope) - u[j]) * side, v[j] * side
                parts += [
                    room >= 0,
                    off_side | ((room <= 0) & (turn >= 0)),
                    (room > 0) | (turn <= 0),
                ]
        for k, (tilt, ridge) in enumerate(
            zip(to_fractions(f.linear), to_fractions(f.ridge), strict=True)
        ):
            column = [row[k] for row in rows]
            parts.append(Linear.combine(zip(column, u, strict=True)) == b[k] * 2 * ridge + tilt)
            if not ridge:
                parts.append(Linear.combine(zip(column, v, strict=True)) == b[k])
        return all_of(parts)

    def margins(self, y: Sequence[Fraction], solution: Vector) -> Vector:
        return _margins(self.f, to_qs(y) + self._fixed, *self._parts(solution))

    def block(self, y: Sequence[Any]) -> list[Any] | None:
        """With no ridge, the answer is the least hyperplane through some independent rows."""
        from exactsp.programs.blocks import Block, combination, lexicographic_minimum, where

        f, size = self.f, len(self._start)
        if any(f.ridge) or sum(comb(len(f.rows), k) for k in range(size + 1)) > _MOST_CANDIDATES:
            return None
        targets = [*y, *map(Block.of, to_fractions(self._fixed))]

        def scored(b: list[Block]) -> tuple[Any, Block, list[Block]]:
            allowed, cost = Block.of(0) == 0, combination(to_fractions(f.linear), b)
            for row, target, low, high in zip(f.rows, targets, f.low, f.high, strict=True):
                r = target - combination(to_fractions(row), b)
                if low is not None and high is not None:
                    cost += where(r > 0, r * to_fraction(high), r * to_fraction(low))
                    continue
                allowed = allowed & (low is not None or r >= 0) & (high is not None or r <= 0)
            return allowed, cost, b

        return lexicographic_minimum(
            scored([combination(to_fractions(row), [targets[j] for j in basis]) for row in inverse])
            for k in range(size, -1, -1)
            for basis in combinations(range(len(f.rows)), k)
            if (inverse := least_norm_map([f.rows[j] for j in basis], size))
        )

    def _stated(self) -> dict[str, Any]:
        return self.mechanism._options() | {"weights": self._weights, "regularizer": self._terms}

    def hints(self) -> list[Sequence[Fraction]]:
        hint = self._start + self._floor
        return [to_fractions(hint)] if any(hint) else []


def _descend(
    f: Objective, targets: Vector, last: Minimum | None, feasible: Vector
) -> tuple[Minimum, Vector, Vector]:
    """Some minimum, then b and v. The last minimum only shortens the way there."""
    basis, hint = (last.basis, last.multipliers) if last else ([], None)
    first = resume(f, targets, basis, feasible, hint)
    return first, *least_norm(f, targets, first)


def _margins(
    f: Objective, targets: Vector, b: Sequence[Q], u: Sequence[Q], v: Sequence[Q]
) -> Vector:
    rooms = [
        s - m for side in (f.low, f.high) for s, m in zip(side, u, strict=True) if s is not None
    ]
    return [*f.residuals(targets, b), *rooms, *v]


l1, quantile = L1(), Quantile()
