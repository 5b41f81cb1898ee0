"""A Boolean deduction from lemmas that are proved only if it needs them."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from pysat.solvers import Glucose4

from exactsp.certificates.proof_steps import Clauses, NoProofError, Proof, learned
from exactsp.geometry.simplex import Farkas
from exactsp.kernel.budget import spend

#: Conflicts and rounds, unlike seconds, are the same on every machine.
_MOST_CONFLICTS, _MOST_ROUNDS = 200_000, 2_000
#: The conflicts between two payments, and the steps that each costs.
_BATCH, _CONFLICT = 10_000, 100


class Promise(NamedTuple):
    clause: list[int]
    #: Writes the steps after which the clause follows by unit propagation.
    keep: Callable[[], None]


def _solve(solver: Glucose4, assumptions: list[int]) -> bool | None:
    """None past the limit on conflicts. They are paid for a batch at a time."""
    while (before := solver.accum_stats()["conflicts"]) < _MOST_CONFLICTS:
        solver.conf_budget(_BATCH)
        answer: bool | None = solver.solve_limited(assumptions=assumptions)
        spend(_CONFLICT * (1 + solver.accum_stats()["conflicts"] - before))
        if answer is not None:
            return answer
    return None


def deduce(
    proof: Proof,
    goal: int,
    facts: Sequence[int],
    promises: Sequence[Promise],
    atoms: Iterable[int],
    conflicts: Callable[[set[int]], list[Farkas]],
) -> None:
    """Derive the goal, or raise NoProofError with nothing written.

    `conflicts` finds fault with an assignment to the `atoms`, given its true literals.
    """
    roots, promises = [*facts, -goal], list(promises)
    numbered = Clauses(proof, [*roots, *atoms, *(k for p in promises for k in p.clause)])
    clauses = [numbered.local([root]) for root in roots] + numbered.definitions
    first, switches = len(numbered.nodes) + 1, list[int]()
    with Glucose4(bootstrap_with=clauses) as solver:
        for _ in range(_MOST_ROUNDS):
            for promise in promises[len(switches) :]:
                switches.append(first + len(switches))
                solver.add_clause([*numbered.local(promise.clause), -switches[-1]])
            if not (answer := _solve(solver, switches)):
                break
            true = set(numbered.literals(solver.get_model()[: first - 1]))
            if not (found := conflicts(true)):
                break
            promises += (Promise([-k for k in m], partial(proof.lemma, m)) for m in found)
        if answer is not False:
            raise NoProofError
        needed = [promises[switch - first] for switch in sorted(solver.get_core() or ())]
    for promise in needed:
        promise.keep()
        proof.clause(promise.clause)
    proof.assume(-goal)
    for clause in learned(clauses + [numbered.local(promise.clause) for promise in needed]):
        proof.clause(numbered.literals(clause))
    proof.close()
