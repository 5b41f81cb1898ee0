"""Generalized L1-ERM (the paper's Algorithm 1) and quantile regression."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from math import comb
from typing import Any

from exactsp.core.data import Points, count
from exactsp.core.errors import DesignError, InputError, look_up, quoted
from exactsp.core.numbers import exact, listed, show, vector
from exactsp.geometry.descent import Minimum, NoMinimumError, Objective, least_norm, minimize
from exactsp.geometry.linalg import (
    ZERO,
    Q,
    Vector,
    design_rows,
    least_norm_map,
    rank,
    solve,
    to_fraction,
    to_fractions,
    to_q,
    to_qs,
)
from exactsp.geometry.lp import Infeasible, linear_program
from exactsp.mechanisms.base import ImplicitRule, Mechanism, Rule, literal
from exactsp.mechanisms.regularizers import Regularizer, nonnegative, require_size
from exactsp.programs.terms import Condition, Linear, all_of

Constraint = tuple[tuple[Fraction, ...], str, Fraction]

#: A constraint is a loss that is infinite on one side or both: these are its two slopes.
_RELATIONS = {"<=": (None, ZERO), ">=": (ZERO, None), "==": (None, None)}
_SUGGEST_FROM = 600  # rows; below this, loading NumPy costs more than it saves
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
        rows, weights = design_rows(x), to_qs(self._weights)
        low, high = [below * w for w in weights], [above * w for w in weights]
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
        self.f = Objective(rows, low, high, sums["linear"], sums["ridge"])
        self.unknowns = size + 2 * len(rows)
        self._constrained = bool(mechanism.constraints)
        self._last: Minimum | None = None
        self._start = self._feasible_point()
        self._floor = [ZERO] * len(rows)
        if any(self.f.linear):
            try:  # whether there is a minimum does not depend on the reports
                _, found = self._minimum([Fraction(i * i % 1009) for i in range(len(x))])
                self._floor = found.multipliers
            except NoMinimumError as error:
                ray = literal(to_fractions(error.args[0]))
                raise DesignError(f"the objective is unbounded: it falls along {ray}") from None

    def _feasible_point(self) -> Vector:
        f, rows, limits = self.f, [], []
        for j, target in enumerate(self._fixed, len(self.x)):
            for side, slope in ((1, f.low[j]), (-1, f.high[j])):
                if slope is None:
                    rows.append([side * c for c in f.rows[j]])
                    limits.append(side * target)
        answer = linear_program([ZERO] * len(f.linear), rows, limits)
        if isinstance(answer, Infeasible):
            raise InputError("the constraints are infeasible: no hyperplane meets them all")
        return answer.point

    def _minimum(self, y: Sequence[Fraction]) -> tuple[Vector, Minimum]:
        """Some minimizer. The last basis, or a guessed one, only shortens the way there."""
        f, targets, size = self.f, to_qs(y) + self._fixed, len(self._start)
        basis, hint = (
            ([], None) if self._last is None else (self._last.basis, self._last.multipliers)
        )
        if self._constrained:
            return targets, minimize(f, targets, self._start, [])
        if len(y) >= _SUGGEST_FROM and not basis:
            from exactsp.geometry.suggesting import suggest

            basis, hint = suggest(f, targets) or ([], None)
        if rank([f.rows[j] for j in basis], size) < len(basis):
            basis = []
        point = solve([f.rows[j] for j in basis], [targets[j] for j in basis], size) or self._start
        self._last = found = minimize(f, targets, point, basis, hint)
        return targets, found

    def solve(self, y: Sequence[Fraction]) -> Vector:
        targets, first = self._minimum(y)
        b, v = least_norm(self.f, targets, first)
        return b + first.multipliers + v

    def _parts(self, unknowns: Sequence[Any]) -> tuple[Sequence[Any], ...]:
        size, rows = len(self._start), len(self.f.rows)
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
        f, (b, u, v) = self.f, self._parts(solution)
        rooms = [
            s - m for side in (f.low, f.high) for s, m in zip(side, u, strict=True) if s is not None
        ]
        return [*f.residuals(to_qs(y) + self._fixed, b), *rooms, *v]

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


l1, quantile = L1(), Quantile()
