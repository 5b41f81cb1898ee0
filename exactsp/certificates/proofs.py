"""Proofs that the kernel checks, by counting or by search. Each raises NoProofError if it fails."""

from exactsp.certificates.counting.frame import Argument, Counting
from exactsp.certificates.counting.multipliers import multiplier_argument
from exactsp.certificates.counting.ranks import rank_argument
from exactsp.certificates.proof_steps import Proof
from exactsp.certificates.sealing import question, sealed, stated
from exactsp.core.numbers import encode
from exactsp.core.properties import Property
from exactsp.core.results import Certificate
from exactsp.geometry.linalg import design_rows
from exactsp.kernel import statements
from exactsp.mechanisms.base import ImplicitRule, Rule
from exactsp.mechanisms.erm import ErmRule
from exactsp.mechanisms.grh import GrhRule
from exactsp.programs.program import Program


def by_counting(rule: ImplicitRule, prop: Property) -> Certificate:
    statement, hints = encode(question(rule, rule.statement(), prop)), rule.hints()
    proof = Proof(statements.manipulation(statement, list(map(list, hints))))
    counting = Counting(proof)
    counting.conclude(_argument(rule, counting), design_rows(rule.x))
    return sealed("proof", statement, hints, proof.evidence())


def _argument(rule: ImplicitRule, counting: Counting) -> Argument:
    if isinstance(rule, GrhRule):
        return rank_argument(counting, rule.rows, rule.sets, rule.ranks)
    assert isinstance(rule, ErmRule)
    return multiplier_argument(counting, rule.f, len(rule.x))


def by_search(rule: Rule, program: Program, prop: Property) -> Certificate:
    mechanism, hints = stated(rule, program)
    statement = encode(question(rule, mechanism, prop))
    proof = Proof(statements.manipulation(statement, list(map(list, hints))))
    proof.exclude([], proof.f.required)
    return sealed("proof", statement, hints, proof.evidence())


def sameness(rules: list[Rule], programs: list[Program]) -> Certificate:
    (one, hints), (two, more) = map(stated, rules, programs)
    statement = encode({"mechanism": one, "other": two, "points": rules[0].x})
    proof = Proof(statements.difference(statement, list(map(list, hints + more))))
    proof.exclude([], proof.f.required)
    return sealed("same", statement, hints + more, proof.evidence())
