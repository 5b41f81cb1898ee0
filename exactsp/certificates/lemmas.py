"""The arithmetic lemmas by which z3 refutes a formula, which spare a proof most of its search.

z3 only suggests which inequalities clash. Each lemma's multipliers are then found exactly.
"""

from fractions import Fraction
from typing import Any

import flint

from exactsp.certificates.proof_steps import Arithmetic, Proof
from exactsp.geometry.linalg import sign
from exactsp.geometry.simplex import Farkas
from exactsp.kernel.formula import Formula, Linear, combine, constant, variable
from exactsp.programs.smt import numeral


def suggested_lemmas(proof: Proof) -> list[Farkas]:
    """Conflicts among the inequalities under what the formula requires."""
    import z3

    f, nodes = proof.f, proof.reach(proof.f.required)
    solver, clauses = z3.SimpleSolver(), list[list[Any]]()
    solver.set("arith.solver", 2, "arith.propagate_eqs", False)
    solver.from_string(_script(f, nodes))

    def note(rule: Any, _: Any, clause: Any) -> None:
        if rule.decl().name() == "smt":
            clauses.append(list(clause))

    z3.OnClause(solver, note)
    solver.check()
    literals, known = dict[int, int](), set(nodes)
    found = []
    for clause in clauses:
        for atom in clause:
            if atom.get_id() not in literals:
                literals[atom.get_id()] = _literal(f, atom)
        denied = [-literals[atom.get_id()] for atom in clause]
        if denied and all(abs(k) in known and abs(k) in f.inequalities for k in denied):
            found.append(_multipliers(f, list(dict.fromkeys(denied))))
    return list(filter(None, found))


def _multipliers(f: Formula, literals: list[int]) -> Farkas | None:
    """Mostly only one combination cancels the variables, and then no simplex is needed."""
    forms = [{name: c * sign(k) for name, c in f.inequalities[abs(k)]} for k in literals]
    names = {name for form in forms for name in form if name}
    rows = [[form.get(name, 0) for form in forms] for name in names]
    basis, nullity = flint.fmpz_mat(rows).nullspace()
    weights = [basis[j, 0] * sign(basis[0, 0]) for j in range(len(literals))]
    total = sum(weight * form.get("", 0) for weight, form in zip(weights, forms, strict=True))
    if nullity and min(weights) > 0 and (total > 0 or (total == 0 and min(literals) < 0)):
        return dict(zip(literals, map(flint.fmpq, weights), strict=True))
    return Arithmetic(f).conflict(literals)


def _script(f: Formula, nodes: list[int]) -> str:
    def named(literal: int) -> str:
        return f"n{literal}" if literal > 0 else f"(not n{-literal})"

    names = {name for node in nodes for name, _ in f.inequalities.get(node, ()) if name}
    lines = [f"(declare-const {name} Real)" for name in sorted(names)]
    for node in nodes:
        if node in f.inequalities:
            terms = (f"(* {numeral(c)} {name or '1.0'})" for name, c in f.inequalities[node])
            body = f"(<= (+ 0.0 {' '.join(terms)}) 0.0)"
        else:
            body = f"(and true {' '.join(map(named, f.conjunctions[node]))})"
        lines.append(f"(define-fun n{node} () Bool {body})")
    return "\n".join([*lines, *(f"(assert {named(literal)})" for literal in f.required)])


def _literal(f: Formula, atom: Any) -> int:
    """The formula's literal for one of z3's, or 0 if that is no inequality."""
    name, parts = atom.decl().name(), atom.children()
    if name == "not":
        return -_literal(f, parts[0])
    if name not in ("<=", ">="):
        return 0
    return f.le(*map(_term, parts if name == "<=" else parts[::-1]))


def _term(term: Any) -> Linear:
    if hasattr(term, "as_fraction"):
        return constant(term.as_fraction())
    name, parts = term.decl().name(), list(map(_term, term.children()))
    if name == "*":
        return combine([(parts[0].get("", Fraction(0)), parts[1])])
    return combine((1, part) for part in parts) if parts else variable(name)
