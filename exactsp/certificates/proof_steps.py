"""Writing proofs for the kernel: a SAT solver that logs its clauses, and an LP that explains.

Nothing here is trusted. The kernel checks every step that this module writes.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from pysat.solvers import Glucose4

from exactsp.core.numbers import show
from exactsp.geometry.linalg import ZERO, Q, to_q
from exactsp.geometry.simplex import Bound, Farkas, Simplex
from exactsp.kernel.formula import TRUE, Formula, Linear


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


class Proof:
    """A growing list of steps about the formula `f`."""

    def __init__(self, f: Formula) -> None:
        self.f = f
        self._steps: list[list[Any]] = []

    def assume(self, literal: int) -> None:
        self._steps.append(["assume", [literal]])

    def close(self) -> None:
        self._steps.append(["close"])

    def lemma(self, multipliers: Farkas, rule: str = "farkas") -> None:
        """A sum of literals, with its multipliers scaled to coprime integers."""
        scale = math.lcm(*(int(m.q) for m in multipliers.values()))
        whole = [int(m * scale) for m in multipliers.values()]
        divisor = math.gcd(*whole)
        self._steps.append([rule, list(multipliers), [show(m // divisor) for m in whole]])

    def exclude(self, literals: Sequence[int], facts: Sequence[int]) -> None:
        """Derive that the literals do not all hold, from required literals `facts`."""
        roots = [*facts, *literals]
        nodes = self.reach(roots)
        numbers = {node: k for k, node in enumerate(nodes, 1)}

        def local(clause: Iterable[int]) -> list[int]:
            return [numbers[k] if k > 0 else -numbers[-k] for k in clause]

        clauses = [local([root]) for root in roots]
        for node in nodes:
            if (parts := self.f.conjunctions.get(node)) is not None:
                clauses.append(local([node, *(-part for part in parts)]))
                clauses += (local([-node, part]) for part in parts)
        lp = Arithmetic(self.f)
        lemmas = _neighbours(lp, [node for node in nodes if node in self.f.inequalities])
        with Glucose4(bootstrap_with=clauses) as solver:
            solver.append_formula([local(-k for k in lemma) for lemma in lemmas])
            while solver.solve():
                true = {nodes[k - 1] if k > 0 else -nodes[-k - 1] for k in solver.get_model()}
                found = _conflicts(lp, self._needed(roots, true))
                solver.append_formula([local(-k for k in lemma) for lemma in found])
                lemmas += found
        lemmas = _core(clauses, [(local(-k for k in m), m) for m in lemmas], len(nodes))
        for lemma in lemmas:
            self.lemma(lemma)
        # Each logged clause rests on the literals, so it is stated with their negations.
        escape = [-literal for literal in literals]
        for logged in _log(clauses + [local(-k for k in lemma) for lemma in lemmas]):
            clause = [nodes[k - 1] if k > 0 else -nodes[-k - 1] for k in logged]
            self._steps.append(["clause", clause + escape])
        self._steps.append(["clause", escape])

    def reach(self, roots: Iterable[int]) -> list[int]:
        """The nodes under some literals, each after its parts."""
        seen: set[int] = set()
        stack = list(map(abs, roots))
        while stack:
            if (node := stack.pop()) not in seen:
                seen.add(node)
                stack += map(abs, self.f.conjunctions.get(node, ()))
        return sorted(seen)

    def _needed(self, roots: list[int], true: set[int]) -> list[int]:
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
        table = [
            {name: show(c) for name, c in self.f.inequalities[node]}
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

    def add_up(self, rule: str, terms: Iterable[tuple[Q, Inequality]]) -> None:
        """A `farkas` or `tight` step that takes each inequality so many times."""
        multipliers: Farkas = defaultdict(lambda: ZERO)
        for factor, (literal, scale) in terms:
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


def _log(clauses: list[list[int]]) -> list[list[int]]:
    """The clauses that a SAT solver learns on its way to a contradiction."""
    with Glucose4(bootstrap_with=clauses, with_proof=True) as solver:
        solver.solve()
        lines = [line.split()[:-1] for line in solver.get_proof() or () if not line.startswith("d")]
    return [list(map(int, line)) for line in lines if line]
