"""Assembling certificates. None leaves here until the kernel has accepted it."""

import math
from collections.abc import Sequence
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

from exactsp import kernel
from exactsp.certificates.versions import least_format
from exactsp.core.data import Profile
from exactsp.core.errors import InputError
from exactsp.core.numbers import encode
from exactsp.core.properties import Property
from exactsp.core.results import Certificate
from exactsp.core.witnesses import Manipulation, Overlap, Separation
from exactsp.mechanisms.as_program import program_or_cause
from exactsp.mechanisms.base import Rule
from exactsp.programs.program import Program

Hints = list[Sequence[Fraction]]

#: Set while `paper` collects certificates, so that claims need not ask for each one.
CERTIFY_ALL = ContextVar("certify_all", default=False)


def wanted(asked: bool) -> bool:
    return asked or CERTIFY_ALL.get()


def sealed(kind: str, statement: dict[str, Any], hints: Hints, evidence: Any) -> Certificate:
    certificate = {
        "kind": kind,
        "statement": encode(statement),
        "hints": encode(hints),
        "evidence": evidence,
    }
    certificate = {"format": least_format(certificate), **certificate}
    try:
        kernel.check(certificate, math.inf)  # the limit on work is for strangers' files
    except kernel.UnreadableError as error:
        raise InputError(f"there can be no certificate: {error}") from None
    return certificate


def stated(rule: Rule, program: Program) -> tuple[dict[str, Any], Hints]:
    """A built-in is stated by its name, and a user's function as its traced program."""
    if rule.mechanism.is_builtin:
        return rule.statement(), rule.hints()
    return program.statement(str(rule.mechanism), rule.x), program.hints()


def question(rule: Rule, mechanism: dict[str, Any], prop: Property) -> dict[str, Any]:
    return {
        "mechanism": mechanism,
        "points": rule.x,
        "property": prop.name,
        "preferences": prop.preferences.name,
    }


def _on_profiles(rule: Rule, *profiles: Profile) -> tuple[dict[str, Any], Hints, list[Fraction]]:
    """The mechanism's statement, its hints, and the unknowns of its runs on these profiles."""
    program = program_or_cause(rule)
    if isinstance(program, str):
        rows = [[y, rule(y)] for y in profiles]
        return {"name": "table", "label": str(rule.mechanism), "rows": rows}, [], []
    return *stated(rule, program), [value for y in profiles for value in program.solutions(y)]


def counterexample_certificate(rule: Rule, prop: Property, witness: Manipulation) -> Certificate:
    mechanism, hints, values = _on_profiles(rule, witness.truth, witness.reports)
    statement = question(rule, mechanism, prop) | {
        "truth": witness.truth,
        "reports": witness.reports,
        "coalition": witness.coalition,
        "before": witness.before.coefficients,
        "after": witness.after.coefficients,
    }
    return sealed("counterexample", statement, hints, {"values": encode(values)})


def fit_certificate(rule: Rule, y: Profile) -> Certificate:
    mechanism, hints, values = _on_profiles(rule, y)
    statement = {"mechanism": mechanism, "points": rule.x, "y": y, "output": rule(y)}
    return sealed("fit", statement, hints, {"values": encode(values)})


def difference_certificate(rule: Rule, other: Rule, y: Profile) -> Certificate:
    (one, hints, values), (two, more_hints, more) = _on_profiles(rule, y), _on_profiles(other, y)
    outputs = [rule(y), other(y)]
    statement = {"mechanism": one, "other": two, "points": rule.x, "y": y, "outputs": outputs}
    return sealed("different", statement, hints + more_hints, {"values": encode(values + more)})


def separation_certificate(witness: Separation | Overlap) -> Certificate:
    statement = {"points": witness.x, "sets": witness.sets}
    if isinstance(witness, Separation):
        return sealed(
            "separable", statement, [s.hyperplane.coefficients for s in witness.splits], {}
        )
    evidence = encode({"side": witness.above, "weights": witness.weights})
    return sealed("inseparable", statement, [], evidence)
