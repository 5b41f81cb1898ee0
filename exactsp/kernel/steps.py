"""The rules by which a proof shows that a formula has no solution."""

from collections import defaultdict
from fractions import Fraction
from typing import Any

from .budget import paid, spend
from .formula import TRUE, Formula, Linear, constant
from .reading import InvalidError, integer, items, number, refuse, word
from .shares import count

RULES = ("farkas", "tight", "clause", "assume", "close", "count")


def linear(value: Any) -> Linear:
    if not isinstance(value, dict):
        refuse("an object of coefficients", value)
    return {name: number(c) for name, c in value.items()}


def refute(f: Formula, nodes: Any, steps: Any) -> None:
    """Return only if the steps derive a contradiction from what `f` requires."""
    table = [TRUE]  # the certificate numbers its nodes from 1

    def literals(value: Any) -> list[int]:
        numbers = [integer(k, 1 - len(table), len(table) - 1) for k in items(value)]
        if 0 in numbers:
            refuse("a nonzero literal", value)
        return [table[k] if k > 0 else -table[-k] for k in numbers]

    first_use = {name: 0 for form in f.inequalities.values() for name, _ in form}
    for node in items(nodes):
        is_inequality = isinstance(node, dict)
        for name in node if is_inequality else ():
            first_use.setdefault(name, len(table))
        table.append(f.le(linear(node), {}) if is_inequality else f.all(literals(node)))
    state = State(f)
    for position, step in enumerate(items(steps)):
        rule = word(items(step, least=1)[0], RULES)
        try:
            if rule in ("farkas", "tight"):
                premises = literals(items(step, 3)[1])
                multipliers = [number(m) for m in items(step[2], len(premises))]
                (state.farkas if rule == "farkas" else state.tight)(premises, multipliers)
            elif rule == "clause":
                state.clause(literals(items(step, 2)[1]))
            elif rule == "count":
                counted = list(zip(items(items(step, 3)[1]), literals(step[1]), strict=True))
                for clause in count(f, integer(step[2], 1, len(counted)), counted, first_use):
                    state.learn(clause)
            elif rule == "assume":
                state.assume(literals([items(step, 2)[1]])[0])
            else:
                items(step, 1)
                state.close()
        except InvalidError as error:
            raise InvalidError(f"step {position} ({rule}): {error}") from None
    if state.cases:
        raise InvalidError("the proof ends inside a case")
    if not state.contradiction:
        raise InvalidError("the proof ends without a contradiction")


class State:
    """The clauses known so far, and the literals that unit propagation draws from them."""

    def __init__(self, f: Formula) -> None:
        self.f = f
        self.contradiction = False
        self.true: set[int] = set()
        self.trail: list[int] = []
        self.clauses: list[list[int]] = []
        #: Clauses by the two literals, first in each, that are watched for turning false.
        self.watchers: dict[int, list[list[int]]] = defaultdict(list)
        #: For each open case: its assumption, and the state to return to.
        self.cases: list[tuple[int, int, int, bool]] = []
        for node, parts in f.conjunctions.items():
            self.learn([node, *(-part for part in parts)])
            for part in parts:
                self.learn([-node, part])
        for literal in f.required:
            self.learn([literal])

    def farkas(self, premises: list[int], multipliers: list[Fraction]) -> None:
        """Inequalities that sum to 0 < 0, or to c <= 0 with c > 0, do not all hold."""
        total = self._sum(premises, multipliers)
        if total < 0 or (total == 0 and all(literal > 0 for literal in premises)):
            raise InvalidError("the sum is no contradiction")
        self.learn([-literal for literal in premises])

    def tight(self, premises: list[int], multipliers: list[Fraction]) -> None:
        """Known inequalities `form <= 0` that sum to 0 <= 0 all hold with equality."""
        if self._sum(premises, multipliers) != 0 or any(literal < 0 for literal in premises):
            raise InvalidError("the sum is not 0 <= 0")
        if not self.contradiction and not self.true.issuperset(premises):
            raise InvalidError("an inequality is not known to hold")
        for literal in premises:
            form = {name: Fraction(c) for name, c in self.f.inequalities[literal]}
            self.learn([self.f.le(constant(0), form)])

    def clause(self, literals: list[int]) -> None:
        """A clause holds if denying it propagates to a contradiction."""
        self.assume(TRUE)
        self._propagate([-literal for literal in literals])
        if not self.contradiction:
            raise InvalidError("the clause does not follow by unit propagation")
        self._retreat()
        self.learn(literals)

    def assume(self, literal: int) -> None:
        """Open a case. What is learned inside it is forgotten when it closes."""
        self.cases.append((literal, len(self.trail), len(self.clauses), self.contradiction))
        self.learn([literal])

    def close(self) -> None:
        """A case that ends in a contradiction leaves its opposite, so no case is ever missed."""
        if not self.cases:
            raise InvalidError("no case is open")
        if not self.contradiction:
            raise InvalidError("the case has no contradiction")
        self.learn([-self._retreat()])

    def _sum(self, premises: list[int], multipliers: list[Fraction]) -> Fraction | int:
        """The constant left when the inequalities are added up. Every variable must cancel."""
        total: dict[str, Fraction | int] = defaultdict(int)
        for literal, multiplier in zip(premises, multipliers, strict=True):
            if abs(literal) not in self.f.inequalities:
                raise InvalidError("a literal is not an inequality")
            if multiplier <= 0:
                raise InvalidError("a multiplier is not positive")
            factor = multiplier.numerator if multiplier.denominator == 1 else multiplier
            for name, c in self.f.inequalities[abs(literal)]:
                total[name] = paid(total[name] + factor * (c if literal > 0 else -c))
        if any(c for name, c in total.items() if name):
            raise InvalidError("the variables do not cancel")
        return total[""]

    def _retreat(self) -> int:
        assumption, trail, clauses, self.contradiction = self.cases.pop()
        self.true.difference_update(self.trail[trail:])
        for clause in self.clauses[clauses:]:
            clause.clear()  # its watchers drop it when they next look
        del self.trail[trail:], self.clauses[clauses:]
        return assumption

    def learn(self, literals: list[int]) -> None:
        if self.contradiction or not self.true.isdisjoint(literals):
            return
        clause = [literal for literal in dict.fromkeys(literals) if -literal not in self.true]
        spend(len(clause))
        if not clause:
            self.contradiction = True
        elif len(clause) == 1:
            self._propagate(clause)
        else:
            self.clauses.append(clause)
            self.watchers[clause[0]].append(clause)
            self.watchers[clause[1]].append(clause)

    def _propagate(self, literals: list[int]) -> None:
        """Take the literals as true all at once, so that a near contradiction is met first."""
        true, position = self.true, len(self.trail)
        for literal in literals:
            if -literal in true:
                self.contradiction = True
            elif literal not in true:
                true.add(literal)
                self.trail.append(literal)
        while position < len(self.trail) and not self.contradiction:
            false = -self.trail[position]
            position += 1
            watching = self.watchers.pop(false, [])
            spend(1 + len(watching) // 2 + sum(map(len, watching)) // 16)
            for clause in filter(None, watching):
                if clause[0] == false:
                    clause[0], clause[1] = clause[1], false
                if clause[0] not in true:
                    for k in range(2, len(clause)):
                        if -clause[k] not in true:
                            clause[1], clause[k] = clause[k], false
                            break
                    else:  # all but the first literal are false
                        if -clause[0] in true:
                            self.contradiction = True
                        else:
                            true.add(clause[0])
                            self.trail.append(clause[0])
                self.watchers[clause[1]].append(clause)
