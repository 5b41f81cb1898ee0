"""Sign rules: the output is the hyperplane whose residuals match one of some patterns of signs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from operator import and_, or_
from typing import Any

from exactsp.core.data import Hyperplane, Points, count
from exactsp.core.errors import DesignError, InputError, quoted
from exactsp.core.numbers import listed
from exactsp.core.witnesses import Outputs
from exactsp.geometry.linalg import (
    ZERO,
    Vector,
    design_rows,
    dot,
    independent,
    null_space,
    rank,
    solve,
    to_fractions,
    to_qs,
)
from exactsp.kernel.sign_rules import Matcher, walls, zeros_of
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.mechanisms.interpolating import InterpolatingRule
from exactsp.programs.terms import Condition, Linear, all_of, any_of, differ

_MOST_SHOWN = 8
_VALUES = {"0": 0, "+": 1, "-": -1}


@dataclass(frozen=True, repr=False)
class SignRule(Mechanism):
    """The hyperplane whose residuals match a pattern, which has a 0, + or - for each agent.

    They match if they are zero at its zeros, and zero or of its sign elsewhere.

    >>> sign_rule(["0+0", "00+"])([0, 1, 3], [0, 2, 3])
    (Fraction(1, 1), Fraction(0, 1))
    """

    patterns: tuple[str, ...] = ()
    name = "sign_rule"

    def __post_init__(self) -> None:
        given: Any = self.patterns
        if isinstance(given, str):
            given = given.split()
        elif not isinstance(given, set | frozenset):
            given = listed(given, "the patterns")
        for pattern in given:
            if not isinstance(pattern, str) or not pattern or pattern.strip("0+-"):
                raise InputError(
                    f'a pattern is text such as "0+-", with a 0, + or - for each agent, '
                    f"not {quoted(pattern)}"
                )
        self._set(patterns=tuple(sorted(set(map(str, given)))))

    def __str__(self) -> str:
        if len(self.patterns) <= _MOST_SHOWN:
            return repr(self)
        return f"{self.name}({count(len(self.patterns), 'pattern')})"

    def definition(self, x: Points) -> "PatternRule":
        if not self.patterns:
            raise DesignError("""sign_rule needs its patterns, as in sign_rule(["0+0", "0-0"])""")
        for pattern in self.patterns:
            if len(pattern) != len(x):
                raise DesignError(
                    f"the pattern {quoted(pattern)} is for {count(len(pattern), 'agent')}, "
                    f"and these points have {len(x)}"
                )
        require_spanning(x)
        return PatternRule(self, x, list(self.patterns))

    def _bind(self, x: Points) -> Rule:
        rule = self.definition(x)
        full = [pattern for pattern in self.patterns if pattern.count("0") == rule.unknowns]
        if flaw := rule.flaw(full):
            raise _refusal(flaw)
        return rule if full == rule.patterns else PatternRule(self, x, full)


def require_spanning(x: Points) -> None:
    if rank(design_rows(x), len(x[0]) + 1) <= len(x[0]):
        where = "are all the same" if len(x[0]) == 1 else "lie in one hyperplane"
        raise DesignError(f"the points {where}, and a sign rule needs points that span their space")


def _refusal(flaw: Outputs, cause: str = "") -> DesignError:
    sentence = str(flaw).removeprefix("On").removesuffix(".")
    return DesignError(f"the patterns are no mechanism: on{sentence}{cause}")


def _profile(pattern: str, size: int = 1) -> tuple[Fraction, ...]:
    return tuple(Fraction(size * _VALUES[mark]) for mark in pattern)


class PatternRule(InterpolatingRule):
    def __init__(self, mechanism: Mechanism, x: Points, patterns: list[str]) -> None:
        super().__init__(mechanism, x)
        self.patterns = patterns

    @cached_property
    def _by_basis(self) -> dict[tuple[int, ...], list[str]]:
        """This refuses patterns whose zeros fix no hyperplane."""
        by_zeros, by_basis = defaultdict(list), defaultdict[tuple[int, ...], list[str]](list)
        for pattern in self.patterns:
            by_zeros[zeros_of(pattern)].append(pattern)
        for zeros, group in by_zeros.items():
            held = [self.rows[i] for i in zeros]
            if tilts := null_space(held, self.unknowns):
                cause = f", since the zeros of {quoted(group[0])} do not fix a hyperplane"
                raise _refusal(self._tilted(group[0], tilts[0]), cause)
            by_basis[tuple(zeros[k] for k in independent(held))] += group
        return by_basis

    def ill_defined(
        self, y: Sequence[Linear], a: Sequence[Linear], b: Sequence[Linear]
    ) -> tuple[Condition, str]:
        try:
            return super().ill_defined(y, a, b)
        except DesignError:  # then some profile has two outputs
            return differ(a, b) & self.conditions(y, a) & self.conditions(y, b), ""

    def _tilted(self, pattern: str, tilt: Vector) -> Outputs:
        """Reports far enough from 0 that a tilt about the pattern's zeros keeps all their signs."""
        y = _profile(pattern, 1 + int(max(abs(dot(row, tilt)) for row in self.rows).floor()))
        return self._witness(y, [[ZERO] * self.unknowns, tilt])

    def _witness(self, y: Sequence[Fraction], outputs: list[Vector]) -> Outputs:
        return Outputs(self.x, tuple(y), tuple(Hyperplane.of(to_fractions(b)) for b in outputs))

    def flaw(self, full: list[str]) -> Outputs | None:
        """Reports with no output or two, if any. `full` are the patterns with d + 1 zeros."""
        self.bases()  # which must be independent before there are walls
        for y in self._suspects(full):
            distinct = list(map(list, dict.fromkeys(map(tuple, self._outputs(y)))))
            if len(distinct) != 1:
                return self._witness(y, distinct[:2])
        return None

    def _suspects(self, full: list[str]) -> Iterator[Sequence[Fraction]]:
        """Profiles that come ever nearer to a wall or a start that fails. One of them has a flaw.

        If none fails, a pattern with more zeros is either part of a full one or a second output.
        """
        sides, starts = walls(list(map(list, self.x)), full)
        wall = next((w for w, (one, other) in sides.items() if not len(one) == len(other) == 1), "")
        size = 1
        while wall:
            yield (on := _profile(wall, size))
            for i in zeros_of(wall):
                yield from ([*on[:i], Fraction(step), *on[i + 1 :]] for step in (1, -1))
            size *= 2
        while len(starts) != 1:
            size *= 2
            yield [Fraction(size) ** k for k in reversed(range(len(self.x)))]
        yield from map(_profile, sorted(set(self.patterns).difference(full)))

    @cached_property
    def _matching(self) -> Matcher:
        return Matcher(self.patterns)

    def _outputs(self, y: Sequence[Fraction]) -> Iterator[Vector]:
        targets = to_qs(y)
        for basis in self._by_basis:
            b = solve([self.rows[i] for i in basis], [targets[i] for i in basis], self.unknowns)
            assert b is not None
            residuals = (t - dot(row, b) for t, row in zip(targets, self.rows, strict=True))
            if self._matching(enumerate(residuals)):
                yield b

    def solve(self, y: Sequence[Fraction]) -> Vector:
        return next(self._outputs(y))

    def bases(self) -> Iterator[tuple[int, ...]]:
        return iter(self._by_basis)

    def _tests(self, y: Sequence[Any], b: Sequence[Any]) -> list[dict[str, Any]]:
        residuals = self._residuals(y, b, range(len(y)))
        return [{"0": r == 0, "+": r >= 0, "-": r <= 0} for r in residuals]

    def conditions(self, y: Sequence[Linear], unknowns: Sequence[Linear]) -> Condition:
        tests = self._tests(y, unknowns)
        return any_of(all_of(map(dict.__getitem__, tests, p)) for p in self.patterns)

    def _met(self, y: Sequence[Any], b: Sequence[Any], basis: tuple[int, ...]) -> Any:
        tests = self._tests(y, b)
        each = (reduce(and_, map(dict.__getitem__, tests, p)) for p in self._by_basis[basis])
        return reduce(or_, each)

    def _stated(self) -> dict[str, Any]:
        return {"patterns": self.patterns}


sign_rule = SignRule()
