"""The command `efficiency`: a certified bracket on a worst ratio, within a time limit."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactsp.certificates.sealing import Hints, sealed, stated, wanted
from exactsp.core.basis import Basis, summed_up
from exactsp.core.brackets import Efficiency
from exactsp.core.data import Points, Profile, as_points, require_same_order
from exactsp.core.errors import DesignError, InputError
from exactsp.core.numbers import Extended, encode
from exactsp.engines.efficiency.exclusions import TOO_MANY, exclusion_of
from exactsp.engines.efficiency.ratios import leverage_bound
from exactsp.engines.efficiency.rounding import rounded_up
from exactsp.engines.efficiency.signs import by_signs
from exactsp.engines.efficiency.worst import NoBoundError, Worst
from exactsp.geometry.linalg import to_fractions
from exactsp.kernel import InvalidError
from exactsp.kernel.efficiency import general_bound
from exactsp.mechanisms.as_program import program_or_cause
from exactsp.mechanisms.base import ImplicitRule, Rule
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.processes.time_limit import as_seconds, last_answer

#: An upper bound, and the evidence for it.
Bound = tuple[Fraction, dict[str, Any]]

_WIDTH = Fraction(1, 1000)
#: With more agents, a wide bracket comes first, in case the narrow one takes too long.
_FEW_AGENTS = 6
#: With more, only the general bound is tried.
_MOST_AGENTS = 60
#: The strategyproof built-ins that compete for the upper end. The first wins a tie.
_RIVALS = ("leverage_l1", "l1", "brown_mood", "tukey", "grh")
#: The `work` of the finest grid, for each second of the time limit.
_EFFORT = 150_000
_METHODS = {
    "leverage": "the general bound",
    "signs": "cases on the signs of the residuals",
    "tangents": "cases on the pieces of the mechanism",
}


def efficiency(
    mechanism: Any = None, points: Any = None, *, timeout: float = 60, certificate: bool = False
) -> Efficiency:
    """Bounds on the worst ratio, over all real y, of the mechanism's squared loss to the least.

    With no mechanism, bounds on the best such ratio that any strategyproof mechanism has.

    >>> found = efficiency("l1", [0, 1, 2, 3])
    >>> found.lower, found.upper
    (Fraction(10, 3), Fraction(10, 3))
    """
    if points is None:
        raise InputError("give the points, as in efficiency(l1, x) or efficiency(points=x)")
    require_same_order(mechanism, points)
    seconds, x, keep = as_seconds(timeout), as_points(points), wanted(certificate)
    rule = as_mechanism(_RIVALS[0] if mechanism is None else mechanism).at(x)

    def answers() -> Iterator[Efficiency]:
        found = _best(x, seconds) if mechanism is None else _Attempt(rule, seconds).answers()
        return (answer if keep else replace(answer, certificate=None) for answer in found)

    answer, cut = last_answer(answers, seconds)
    if answer is None:  # no ratio is below 1
        name = str(rule.mechanism)
        answer = Efficiency(mechanism=name, x=x, lower=Fraction(1), best=mechanism is None)
    return replace(answer, reason=f"{answer.reason} {cut}".strip())


class _Attempt:
    """Runs in the child process. Each answer that it yields improves on the one before."""

    def __init__(self, rule: Rule, seconds: float) -> None:
        self.rule, self.seconds, self.start = rule, seconds, time.monotonic()
        self.worst = Worst(rule)
        self.answer = Efficiency(mechanism=str(rule.mechanism), x=rule.x, lower=Fraction(1))
        self.basis: Basis | None = "built-in" if rule.mechanism.is_builtin else None
        self.unknowns: Callable[[Profile], Sequence[Fraction]]

    def answers(self) -> Iterator[Efficiency]:
        worst = self.worst
        yield self._lower()
        for _ in worst.search():
            if worst.unbounded or time.monotonic() > self.start + self.seconds / 4:
                break
        worst.simplify(worst.ratio)
        yield self._lower()
        try:
            self._state()
            for bound in () if worst.unbounded else upper_bounds(worst, self.spec, self.hints):
                yield self._sealed(*bound)
            if worst.unbounded:
                yield self._lower()
                yield self._sealed(math.inf, {})
        except (NoBoundError, InvalidError) as cause:
            why = f"The kernel rejected the evidence: {cause}."
            why = str(cause) if isinstance(cause, NoBoundError) else why
            answer = self._lower() if self.answer.upper is None else self.answer
            yield replace(answer, reason=f"{answer.reason} {why}".strip())

    def _state(self) -> None:
        """Put the mechanism as a certificate does, with a way to the unknowns of one run."""
        rule = self.rule
        if isinstance(rule, ImplicitRule):  # it needs no program
            self.spec, self.hints = rule.statement(), rule.hints()
            self.unknowns = lambda y: to_fractions(rule.solve(y))
            return
        program = program_or_cause(rule, self.start + 0.9 * self.seconds - time.monotonic())
        if isinstance(program, str):
            missing = "certificate" if self.worst.unbounded else "upper bound"
            raise NoBoundError(f"There can be no {missing}: {program}.")
        self.spec, self.hints = stated(rule, program)
        self.unknowns, self.basis = program.solutions, program.basis

    def _lower(self) -> Efficiency:
        worst = self.worst
        self.answer = replace(self.answer, lower=worst.ratio, witness=worst.data())
        if worst.unbounded:
            self.answer = replace(
                self.answer,
                lower=math.inf,
                upper=math.inf,
                family=worst.family,
                certificate=None,
                reason="",
                basis=self.basis,
            )
        return self.answer

    def _sealed(self, upper: Extended, proof: dict[str, Any]) -> Efficiency:
        worst = self.worst
        statement: dict[str, Any] = {
            "mechanism": self.spec,
            "points": worst.x,
            "lower": worst.ratio,
        }
        statement |= {"upper": upper, "y": worst.y, "output": self.rule(worst.y)}
        evidence = {"values": encode(self.unknowns(worst.y)), "upper": proof}
        try:
            certificate = sealed("efficiency", statement, self.hints, evidence)
        except InputError as error:
            raise NoBoundError(f"{str(error).capitalize()}.") from None
        reason = f"By {_METHODS[proof['by']]}, which the kernel has checked." if proof else ""
        basis, route = summed_up([self.basis or "built-in"])
        self.answer = replace(
            self._lower(),
            upper=upper,
            reason=f"{reason} {route}".strip(),
            basis=basis,
            certificate=certificate,
        )
        return self.answer


def upper_bounds(worst: Worst, spec: Any, hints: Hints) -> Iterator[Bound]:
    """Falling upper bounds. They end early if `worst` turns out to be unbounded."""
    x = list(map(list, worst.x))
    try:
        general = rounded_up(general_bound(spec, x), Fraction(1, 10**6))
    except InvalidError:  # it covers few mechanisms
        pass
    else:
        yield general, {"by": "leverage"}
        if general == worst.ratio:
            return
    if len(x) > _MOST_AGENTS:
        raise NoBoundError(TOO_MANY)
    if exclusion := exclusion_of(spec, worst.x):
        yield by_signs(worst, exclusion)
    else:
        from exactsp.engines.efficiency.tangents import by_tangents

        wide = [Fraction(math.floor(worst.ratio))] if len(x) > _FEW_AGENTS else []
        for width in (*wide, _WIDTH):
            if (found := by_tangents(worst, spec, hints, width)) is None:
                worst.simplify(math.inf)
                return
            worst.simplify(max(found[0] - width, worst.ratio - _WIDTH / 10))
            yield found


def _best(x: Points, seconds: float) -> Iterator[Efficiency]:
    """Brackets on the best strategyproof mechanism, each within the one before."""
    from exactsp.engines.design.certifying import designed_bound
    from exactsp.engines.efficiency.floor import floors

    floor = leverage_bound(x)
    if floor.denominator > 10**18:
        floor = -rounded_up(-floor, Fraction(1, 10**9))
    yield Efficiency(mechanism=_RIVALS[0], x=x, lower=floor, best=True)
    best: tuple[Rule, Bound] | None = None
    for name in _RIVALS if len(x) <= 16 else _RIVALS[:1]:
        with contextlib.suppress(DesignError, NoBoundError):
            rule = as_mechanism(name).at(x)
            for bound in upper_bounds(Worst(rule), rule.statement(), rule.hints()):
                if best is None or bound[0] < best[1][0]:
                    best = rule, bound
                    yield _bracket((floor, {"by": "leverage"}), *best)
    assert best is not None  # the general bound holds for the first rival
    with contextlib.suppress(InputError, NoBoundError):  # the points may be out of its reach
        if floor < best[1][0] and (designed := designed_bound(x, best[1][0])):
            best = designed
            yield _bracket((floor, {"by": "leverage"}), *best)
    with contextlib.suppress(InvalidError):  # floats may mislead where points nearly coincide
        for bound in floors(x, floor, best[1][0], _EFFORT * seconds):
            yield _bracket(bound, *best)


def _bracket(lower: Bound, rule: Rule, upper: Bound) -> Efficiency:
    statement: dict[str, Any] = {"mechanism": rule.statement(), "points": rule.x}
    statement |= {"lower": lower[0], "upper": upper[0]}
    evidence = {"lower": lower[1], "upper": upper[1]}
    profiles = len(lower[1].get("profiles", ()))
    how = f"strategyproofness among {profiles:,} profiles" if profiles else "one agent's leverage"
    return Efficiency(
        mechanism=repr(rule.mechanism),
        x=rule.x,
        lower=lower[0],
        upper=upper[0],
        best=True,
        basis="built-in",
        reason=f"The lower end is by {how}, and the upper by {_METHODS[upper[1]['by']]}. "
        "The kernel has checked both.",
        certificate=sealed("best-efficiency", statement, rule.hints(), evidence),
    )
