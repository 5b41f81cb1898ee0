"""Users' own statements. Each case of one is a traced program over the real variables."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from .formula import Formula, Linear, combine, constant, variable
from .mechanisms import straight_line
from .reading import Point, fields, items, number, numbers, refuse
from .steps import refute


def _failing(f: Formula, case: Any, values: list[Linear], bound: Any, hints: list[Point]) -> int:
    """The literal that says that the case has a fault or, given a bound, a ratio past it."""
    _, steps, output, fault = fields(case, "label", "steps", "output", "fault")
    value = straight_line(f, values, steps, hints)
    faulty, outputs = f.lt({}, value(fault)), items(output, 0 if bound is None else 3)
    if bound is None:
        return faulty
    (assumed, cost, least), c = map(value, outputs), number(bound)
    past = [f.lt(combine([(c, least)]), cost), f.lt(least, {})]
    past += [f.le(least, {})] if c < 1 else []  # 0/0 counts as 1
    return f.any([faulty, f.all([f.lt({}, assumed), f.any(past)])])


def failures(statement: Any, hints: list[Point]) -> Iterator[Formula]:
    """For each case, the formula whose solutions are the values at which it fails."""
    _, names, cases, bound = fields(statement, "label", "variables", "cases", "ratio")
    for case in items(cases, least=1):
        f, values = Formula(), [combine([(1, variable(f"y{i}"))]) for i in range(len(items(names)))]
        f.required.append(_failing(f, case, values, bound, hints))
        yield f


def _subject(statement: Any) -> str:
    if not isinstance(label := statement["label"], str):
        refuse("a label", label)
    return f"the traced statement in this certificate (labelled {label[:200]!a})"


def theorem(statement: Any, hints: list[Point], evidence: Any) -> str:
    *_, cases, bound = fields(statement, "label", "variables", "cases", "ratio")
    proofs = items(fields(evidence, "cases")[0], len(items(cases)))
    for f, proof in zip(failures(statement, hints), proofs, strict=True):
        refute(f, *fields(proof, "nodes", "steps"))
    says = "holds" if bound is None else f"has a ratio of at most {number(bound)}"
    each = f", in each of its {len(cases)} cases" * (len(cases) > 1)
    return f"{_subject(statement)} {says}, for all real values that meet its assumptions{each}"


def failure(statement: Any, hints: list[Point], evidence: Any) -> str:
    _, names, case, at = fields(statement, "label", "variables", "case", "values")
    values: list[Fraction] = numbers(at, len(items(names)))
    f = Formula(iter(numbers(fields(evidence, "values")[0])))
    f.require(_failing(f, case, list(map(constant, values)), None, hints), "the statement fails")
    return f"{_subject(statement)} fails at the values [{', '.join(at)[:400]}]"
