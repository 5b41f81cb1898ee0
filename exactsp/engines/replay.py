"""Counterexamples on concrete numbers: replaying them, and making them small."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactsp.certificates.sealing import counterexample_certificate, wanted
from exactsp.core.data import (
    Hyperplane,
    Profile,
    as_agents,
    as_points,
    as_profile,
    outcome,
    require_agents,
    require_same_order,
    show_motion,
    show_points,
    with_value,
)
from exactsp.core.errors import ErraticError
from exactsp.core.numbers import common_denominator, readable, show_all
from exactsp.core.properties import Property, as_property
from exactsp.core.results import Result
from exactsp.core.witnesses import Manipulation
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.mechanisms.catalog import as_mechanism

_INDIFFERENCE = "Under weak preferences an agent off her peak may be indifferent to a move away."


def statement_of(mechanism: Mechanism, prop: Property) -> str:
    return f"{mechanism} is {prop.adjective}"


def outcomes(rule: Rule, y: Sequence[Fraction]) -> list[Fraction]:
    coefficients = rule(y)
    return [outcome(coefficients, point) for point in rule.x]


def violates(rule: Rule, prop: Property, truth: Profile, reports: Profile) -> bool:
    return bool(prop.violated(truth, reports, outcomes(rule, truth), outcomes(rule, reports)))


def erratic(rule: Rule, y: Sequence[Fraction]) -> ErraticError:
    return ErraticError(
        f"{rule.mechanism} is not deterministic: it gave two answers on the reports {show_all(y)}"
    )


def require_steady(rule: Rule, runs: list[tuple[Profile, Hyperplane]]) -> None:
    """Run a user's function again, several times, before its answers count as evidence."""
    for y, plane in [] if rule.mechanism.is_builtin else runs * 12:
        if rule(y) != plane.coefficients:
            raise erratic(rule, y)


def manipulation(
    rule: Rule, prop: Property, truth: Profile, reports: Profile
) -> Manipulation | None:
    """Run the real mechanism on both profiles. Every counterexample shown comes through here."""
    before, after = Hyperplane.of(rule(truth)), Hyperplane.of(rule(reports))
    require_steady(rule, [(reports, after), (truth, before), (truth, before), (reports, after)])
    old, new = ([plane(point) for point in rule.x] for plane in (before, after))
    if not prop.violated(truth, reports, old, new):
        return None
    liars = [i for i in range(len(truth)) if truth[i] != reports[i]]
    showing = [i for i in range(len(truth)) if prop.shows(truth[i], old[i], new[i])]
    coalition = liars if set(liars) & set(showing) else sorted([*liars, showing[0]])
    return Manipulation(rule.x, truth, reports, tuple(coalition), before, after)


def refutation(
    rule: Rule, prop: Property, witness: Manipulation, scope: str, certificate: bool
) -> Result:
    return Result(
        verdict="refuted",
        statement=statement_of(rule.mechanism, prop),
        scope=scope,
        witness=witness,
        certificate=counterexample_certificate(rule, prop, witness)
        if wanted(certificate)
        else None,
        reason=_INDIFFERENCE if (prop.name, prop.preferences.name) == ("gsp", "weak") else "",
    )


def size(truth: Profile, reports: Profile) -> tuple[int, ...]:
    """The order behind "minimal": liars, then fractions, then magnitudes, then minus signs."""
    lies = [z for y, z in zip(truth, reports, strict=True) if y != z]
    values = [*truth, *lies]
    return (
        len(lies),
        sum(v.denominator for v in values) - len(values),
        sum(abs(v.numerator) for v in values),
        sum(v < 0 for v in values),
    )


def shrink(rule: Rule, prop: Property, truth: Profile, reports: Profile) -> tuple[Profile, Profile]:
    """A counterexample that no single simplification makes smaller.

    A gain in plain distance convinces more than one across the peak, so such a gain is kept.
    """
    if violates(rule, plain := as_property(prop.name, "symmetric"), truth, reports):
        prop = plain
    for _ in range(2000):
        smaller = (p for p in _neighbours(truth, reports) if size(*p) < size(truth, reports))
        found = next((pair for pair in smaller if violates(rule, prop, *pair)), None)
        if found is None:
            break
        truth, reports = found
    return truth, reports


def _neighbours(truth: Profile, reports: Profile) -> Iterator[tuple[Profile, Profile]]:
    for i, value in enumerate(truth):
        yield truth, with_value(reports, i, value)
    both = truth + reports
    scale = common_denominator(both)
    divisor = math.gcd(*(int(v * scale) for v in both)) or 1
    maps: list[tuple[Any, Any]] = [(Fraction(scale, divisor), 0), (-1, 0)]
    for factor, shift in maps + [(1, -v) for v in sorted(set(both))]:
        yield tuple(v * factor + shift for v in truth), tuple(v * factor + shift for v in reports)
    for i, (y, z) in enumerate(zip(truth, reports, strict=True)):
        for value in simpler(y):
            yield with_value(truth, i, value), with_value(reports, i, value) if y == z else reports
        for value in simpler(z) if y != z else ():
            yield truth, with_value(reports, i, value)


def simpler(value: Fraction) -> Iterator[Fraction]:
    yield from map(Fraction, (0, 1, -1, 2, -2, math.floor(value), math.ceil(value)))
    yield abs(value)
    yield from (value.limit_denominator(limit) for limit in (2, 10, 1000))
    step = int(value)
    while step := int(Fraction(step, 2)):
        yield value - step


def replay(
    mechanism: Any,
    points: Any,
    truth: Any,
    reports: Any,
    property: str = "sp",
    *,
    preferences: str = "strict",
    coalition: Any = None,
    certificate: bool = False,
) -> Result:
    """Is this a counterexample? The verdict is `refuted` if so, and otherwise `unknown`, with why.

    The coalition is by default the liars, with one agent who gains if none of them does.
    """
    require_same_order(mechanism, points, truth, reports)
    x, prop = as_points(points), as_property(property, preferences)
    rule = as_mechanism(mechanism).at(x)
    y, z = as_profile(truth, x, "the truth"), as_profile(reports, x, "the reports")
    members = None if coalition is None else as_agents(coalition, "the coalition")
    require_agents([members or (0,)], x)
    scope = f"{show_points(x)}; this one misreport; {prop.scope}"
    witness, flaw = manipulation(rule, prop, y, z), _flaw(rule, prop, y, z, members)
    if witness and not flaw:
        witness = replace(witness, coalition=members or witness.coalition)
        return refutation(rule, prop, witness, scope, certificate)
    motion = show_motion(Hyperplane.of(rule(y)), Hyperplane.of(rule(z)))
    return Result(
        verdict="unknown",
        statement=statement_of(rule.mechanism, prop),
        scope=scope,
        reason=f"This is no counterexample: {flaw}.\nThe output {motion}.",
        profiles=1,
    )


def _flaw(
    rule: Rule, prop: Property, y: Profile, z: Profile, members: tuple[int, ...] | None
) -> str:
    """Why this is no counterexample, or "" if it is one."""
    liars = [i for i in range(len(y)) if y[i] != z[i]]
    moves = list(zip(y, outcomes(rule, y), outcomes(rule, z), strict=True))
    if not liars:
        return "nobody misreports"
    if prop.alone and len(liars) > 1:
        return f"{len(liars)} agents misreport, and {prop.name} is about one; try gsp"
    if outsiders := [i for i in liars if members and i not in members]:
        return f"agent {outsiders[0]} misreports and is not in the coalition"
    for i in liars if prop.alone else members or liars:
        if not prop.allows(*moves[i]):
            peak, old, new = map(readable, moves[i])
            if old == new:
                return f"agent {i}'s outcome stays at {old}"
            loss = ", which is no gain" if prop.name in ("sp", "gsp") else ""
            return (
                f"agent {i} has true value {peak}, and her outcome goes from {old} to {new}{loss}"
            )
    if not any(prop.shows(*moves[i]) for i in members or range(len(y))):
        return "nobody gains" if prop.name == "gsp" else "no outcome moves"
    return ""
