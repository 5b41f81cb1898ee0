"""Proofs that the kernel checks, by counting or by search. Each raises NoProofError if it fails."""

from collections.abc import Sequence

from exactsp.certificates.counting.frame import Counting
from exactsp.certificates.counting.multipliers import multiplier_argument
from exactsp.certificates.counting.patterns import pattern_argument
from exactsp.certificates.counting.ranks import Balanced, rank_argument
from exactsp.certificates.counting.runs import Runs
from exactsp.certificates.proof_steps import Proof
from exactsp.certificates.sealing import question, sealed, stated
from exactsp.core.numbers import encode
from exactsp.core.properties import Property
from exactsp.core.results import Certificate
from exactsp.kernel import statements
from exactsp.mechanisms.base import ImplicitRule, Rule
from exactsp.mechanisms.erm import ErmRule
from exactsp.mechanisms.interpolating import RankRule
from exactsp.mechanisms.sign_rule import PatternRule
from exactsp.programs.program import Program


def by_counting(rule: ImplicitRule, prop: Property) -> Certificate:
    statement, hints = encode(question(rule, rule.statement(), prop)), rule.hints()
    runs = Runs(statement, hints)
    count_fit(runs, rule, range(len(rule.x)))
    return sealed("proof", statement, hints, runs.proof.evidence())


def count_fit(runs: Runs, rule: ImplicitRule, agents: Sequence[int | None]) -> None:
    """Refute two runs whose outputs are linear in one fit, to the values of these agents."""
    counting = Counting(runs, runs.f.roles[0]["b"])
    if isinstance(rule, RankRule):
        old, new = runs.old.tallies, runs.new.tallies
        sets = [
            Balanced(
                [[factor * c for c in rule.rows[i]] for i, factor in members.items()],
                old[2 * t : 2 * t + 2],
                new[2 * t : 2 * t + 2],
            )
            for t, (members, _) in enumerate(rule.ranked)
        ]
        counting.conclude(rank_argument(counting, sets))
    elif isinstance(rule, PatternRule):
        counting.conclude(pattern_argument(counting, rule.rows, rule.patterns))
    else:
        assert isinstance(rule, ErmRule)
        counting.conclude(multiplier_argument(counting, rule.f, agents))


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
