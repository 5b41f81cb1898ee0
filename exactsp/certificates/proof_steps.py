"""Writing proofs for the kernel: a SAT solver that logs its clauses, and an LP that explains.

Nothing here is trusted. The kernel checks every step that this module writes.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from pysat.solvers import Glucose4

from exactsp.core.numbers import show
from exactsp.geometry.linalg import ZERO, Q, to_q
from exactsp.geometry.simplex import Bound, Farkas, Simplex
from exactsp.kernel.budget import spend
from exactsp.kernel.formula import FALSE, TRUE, Formula, Linear

#: Under a budget, a round of the LP costs so many steps times the square of its inequalities.
_ROUND = 3


class NoProofError(Exception):
    """What was to be refuted has a solution."""


class Inequality(NamedTuple):
    """A literal, and the factor by which the form that it came from exceeds the kernel's."""

    literal: int
    scale: Q


class Arithmetic:
    """An LP over a formula's inequality literals."""

    def __init__(self, f: Formula) -> None:
        self.f = f
        self.simplex = Simplex()
        self._bounds: dict[int, Bound] = {}

    def bound(self, literal: int) -> Bound:
        if literal not in self._bounds:
            side = 1 if literal > 0 else -1
            form = {name: to_q(side * c) for name, c in self.f.inequalities[abs(literal)]}
            constant = form.pop("", ZERO)
            self._bounds[literal] = self.simplex.bound(form, constant, literal < 0, literal)
        return self._bounds[literal]

    def conflict(self, literals: Iterable[int]) -> Farkas | None:
        return self.simplex.check(list(map(self.bound, literals)))


class Clauses:
    """The definitions of the nodes under some literals, numbered for a SAT solver."""

    def __init__(self, proof: "Proof", literals: Iterable[int]) -> None:
        self.nodes = proof.reach(literals)
        self._numbers = {node: k for k, node in enumerate(self.nodes, 1)}
        self.definitions: list[list[int]] = []
        for node in self.nodes:
            if (parts := proof.f.conjunctions.get(node)) is not None:
                self.definitions.append(self.local([node, *(-part for part in parts)]))
                self.definitions += (self.local([-node, part]) for part in parts)

    def local(self, clause: Iterable[int]) -> list[int]:
        return [self._numbers[k] if k > 0 else -self._numbers[-k] for k in clause]

    def literals(self, clause: Iterable[int]) -> list[int]:
        """From the solver's numbers back to the formula's."""
        return [self.nodes[k - 1] if k > 0 else -self.nodes[-k - 1] for k in clause]


class Proof:
    """A growing list of steps about the formula `f`."""

    def __init__(self, f: Formula) -> None:
        self.f = f
        self._steps: list[list[Any]] = []
        #: The steps that are in force: those outside any case, and those of each open case.
        self._stated: list[set[tuple[Any, ...]]] = [set()]

    def assume(self, literal: int) -> None:
        self._steps.append(["assume", [literal]])
        self._stated.append(set())

    def close(self) -> None:
        self._steps.append(["close"])
        self._stated.pop()

    def _state(self, rule: str, literals: list[int], *rest: Any) -> None:
        key = (rule, *literals, *(rest if rule == "count" else ()))
        if not any(key in stated for stated in self._stated):
            self._stated[-1].add(key)
            self._steps.append([rule, literals, *rest])

    def has_clause(self, literals: Iterable[int]) -> bool:
        key = ("clause", *(k for k in literals if k != FALSE))
        return TRUE in key or any(key in stated for stated in self._stated)

    def clause(self, literals: Sequence[int]) -> None:
        """A clause that follows by unit propagation."""
        if not self.has_clause(literals):
            self._state("clause", [k for k in literals if k != FALSE])

    def count(self, k: int, literals: list[int]) -> None:
        """Relate "at least k of the literals" to the sum of their shares."""
        self._state("count", literals, k)

    def lemma(self, multipliers: Farkas, rule: str = "farkas") -> None:
        """A sum of literals, with its multipliers scaled to coprime integers."""
        scale = math.lcm(*(int(m.q) for m in multipliers.values()))
        whole = [int(m * scale) for m in multipliers.values()]
        divisor = math.gcd(*whole)
        self._state(rule, list(multipliers), [show(m // divisor) for m in whole])

    def exclude(
        self, literals: Sequence[int], facts: Sequence[int], known: Sequence[Farkas] = ()
    ) -> None:
        """Derive that the literals do not all hold, from `facts` that are known to.

        `known` are conflicts found beforehand, among the inequalities under those two.
        """
        roots = [*facts, *literals]
        numbered = Clauses(self, roots)
        local, nodes = numbered.local, numbered.nodes
        clauses = [local([root]) for root in roots] + numbered.definitions
        lp = Arithmetic(self.f)
        lemmas = _neighbours(lp, [node for node in nodes if node in self.f.inequalities])
        lemmas += known
        with Glucose4(bootstrap_with=clauses) as solver:
            solver.append_formula([local(-k for k in lemma) for lemma in lemmas])
            while solver.solve():
                true = set(numbered.literals(solver.get_model()))
                spend(len(nodes) + _ROUND * len(needed := self.needed(roots, true)) ** 2)
                found = _conflicts(lp, needed)
                solver.append_formula([local(-k for k in lemma) for lemma in found])
                lemmas += found
        lemmas = _core(clauses, [(local(-k for k in m), m) for m in lemmas], len(nodes))
        for lemma in lemmas:
            self.lemma(lemma)
        # Each logged clause rests on the literals, so it is stated with their negations.
        escape = [-literal for literal in literals]
        for logged in learned(clauses + [local(-k for k in lemma) for lemma in lemmas]):
            self.clause(numbered.literals(logged) + escape)
        self.clause(escape)

    def reach(self, roots: Iterable[int]) -> list[int]:
        """The nodes under some literals, each after its parts."""
        seen: set[int] = set()
        stack = list(map(abs, roots))
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                stack += map(abs, self.f.conjunctions.get(node, ()))
        return sorted(seen)

    def needed(self, roots: list[int], true: set[int]) -> list[int]:
        """Inequalities of an assignment that suffice to make the roots true."""
        seen: set[int] = set()
        stack = list(roots)
        while stack:
            if (literal := stack.pop()) not in seen:
                seen.add(literal)
                parts = self.f.conjunctions.get(abs(literal), ())
                if literal > 0:
                    stack += parts
                elif not any(-part in seen for part in parts):
                    stack += [-part for part in parts if -part in true][:1]
        return sorted(literal for literal in seen if abs(literal) in self.f.inequalities)

    def evidence(self) -> dict[str, Any]:
        """The steps, with a table of just the nodes that they mention."""
        nodes = self.reach(k for step in self._steps for part in step[1:2] for k in part)
        numbers = {node: k for k, node in enumerate(nodes, 1)}
        numbers |= {-node: -k for node, k in numbers.items()}
        shares = {f"#{node}": f"#{numbers[node]}" for node in nodes}
        table = [
            {shares.get(name, name): show(c) for name, c in self.f.inequalities[node]}
            if node in self.f.inequalities
            else [numbers[part] for part in self.f.conjunctions[node]]
            for node in nodes
        ]
        steps = []
        for rule, *rest in self._steps:
            if rest:
                literals = [numbers[k] for k in rest[0]]
                rest[0] = literals[0] if rule == "assume" else literals
            steps.append([rule, *rest])
        return {"nodes": table, "steps": steps}

    def inequality(self, form: Linear, strict: bool = False) -> Inequality:
        """`form <= 0`, or `form < 0`."""
        literal = self.f.lt(form, {}) if strict else self.f.le(form, {})
        if abs(literal) == TRUE:
            return Inequality(literal, ZERO)
        name, c = self.f.inequalities[abs(literal)][-1]
        return Inequality(literal, abs(to_q(form[name] / c)))

    def form(self, atom: int) -> Linear:
        """What an inequality's literal says is <= 0, or if it is a negation, < 0."""
        side = 1 if atom > 0 else -1
        return {name: Fraction(side * c) for name, c in self.f.inequalities[abs(atom)]}

    def add_up(self, rule: str, terms: Iterable[tuple[Q, Inequality]]) -> None:
        """A `farkas` or `tight` step that takes each inequality so many times."""
        multipliers: Farkas = defaultdict(lambda: ZERO)
        for factor, (literal, scale) in terms:
            if factor and literal == FALSE:
                return  # the conclusion goes without saying
            if factor and scale:
                multipliers[literal] += factor * scale
        if multipliers:
            self.lemma(multipliers, rule)


def _neighbours(lp: Arithmetic, inequalities: list[int]) -> list[Farkas]:
    """The conflicts between inequalities that bound the same linear form, cheap to have at once."""
    uppers = defaultdict(list)
    for node in inequalities:
        bound = lp.bound(node) if lp.bound(node).upper else lp.bound(-node)
        uppers[bound.variable].append(bound)
    return [
        {tighter.tag: tighter.scale, -looser.tag: looser.scale}  # type: ignore[operator]
        for bounds in uppers.values()
        for tighter, looser in pairwise(sorted(bounds, key=lambda b: b.limit))
    ]


def _conflicts(lp: Arithmetic, literals: list[int]) -> list[Farkas]:
    """Several conflicts from one assignment, since a round of the LP costs more than a lemma."""
    found: list[Farkas] = []
    while len(found) < 8 and (conflict := lp.conflict(literals)):
        found.append(conflict)
        literals.remove(next(iter(conflict)))
    if not found:
        raise NoProofError
    return found


def _core(
    clauses: list[list[int]], lemmas: list[tuple[list[int], Farkas]], size: int
) -> list[Farkas]:
    """The lemmas that the refutation needs."""
    switches = range(size + 1, size + 1 + len(lemmas))
    with Glucose4(bootstrap_with=clauses) as solver:
        for switch, (clause, _) in zip(switches, lemmas, strict=True):
            solver.add_clause([*clause, -switch])
        solver.solve(assumptions=list(switches))
        return [lemmas[switch - size - 1][1] for switch in sorted(solver.get_core() or ())]


def learned(clauses: list[list[int]]) -> list[list[int]]:
    """The clauses that a SAT solver learns on its way to a contradiction."""
    with Glucose4(bootstrap_with=clauses, with_proof=True) as solver:
        solver.solve()
        lines = [line.split()[:-1] for line in solver.get_proof() or () if not line.startswith("d")]
    return [list(map(int, line)) for line in lines if line]
