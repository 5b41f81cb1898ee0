"""Certificates for users' own statements, from the program of each case."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactsp.certificates.lemmas import suggested_lemmas
from exactsp.certificates.proof_steps import Proof
from exactsp.certificates.sealing import sealed
from exactsp.core.numbers import encode
from exactsp.core.results import Certificate
from exactsp.core.statements import Statement, assignments
from exactsp.kernel.theorems import failures
from exactsp.programs.program import Program


def _stated(statement: Statement, **more: Any) -> dict[str, Any]:
    return dict(encode({"label": statement.name, "variables": list(statement.unknowns), **more}))


def _case(values: dict[str, Any], program: Program) -> dict[str, Any]:
    return {"label": assignments(values), **program.body()}


def theorem_certificate(
    statement: Statement, programs: Sequence[Program], bound: Fraction | None, quick: bool = False
) -> Certificate:
    """That no case has a fault or, given a bound, a ratio past it. This raises NoProofError.

    A `quick` attempt leaves z3 out, since its work is not charged to a budget.
    """
    stated = _stated(statement, cases=list(map(_case, statement.cases(), programs)), ratio=bound)
    hints = list({tuple(hint): hint for program in programs for hint in program.hints()}.values())
    proofs = []
    for f in failures(stated, list(map(list, hints))):
        proof = Proof(f)
        proof.exclude([], f.required, () if quick else suggested_lemmas(proof))
        proofs.append(proof.evidence())
    return sealed("theorem", stated, hints, {"cases": proofs})


def failure_certificate(
    statement: Statement, case: dict[str, Any], program: Program, numbers: Sequence[Fraction]
) -> Certificate:
    stated = _stated(statement, case=_case(case, program), values=numbers)
    evidence = {"values": encode(program.solutions(numbers))}
    return sealed("failure", stated, program.hints(), evidence)
