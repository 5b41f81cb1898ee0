"""What a formula says of the signs of the residuals under one hyperplane."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from exactsp.certificates.counting.runs import Runs
from exactsp.certificates.proof_steps import Arithmetic, Inequality
from exactsp.geometry.linalg import ONE, sign, to_q
from exactsp.geometry.simplex import Farkas
from exactsp.kernel.formula import FALSE, TRUE, Linear, combine, height, minus, variable

#: The sign of some agents' residuals, by agent.
Signs = dict[int, int]
SIGNS = (-1, 0, 1)


class Residuals:
    """A literal is *plain* if each inequality under it compares a sum of residuals with 0.

    So is `slope from i to j <= the output's slope`, since it says that r_j <= r_i.
    """

    def __init__(self, runs: Runs, values: list[str], plane: list[Linear]) -> None:
        self.f, self.proof = runs.f, runs.proof
        self.names = {name for coefficient in plane for name in coefficient}
        #: By the variable that stands for each agent's value, her number.
        self.values = {name: i for i, name in enumerate(values)}
        self.forms = [
            minus(variable(name), height(plane, runs.x[i])) for name, i in self.values.items()
        ]
        #: The literals that say that a residual is positive, under 1, or negative, under -1.
        self.off = [
            {s: self.proof.inequality(combine([(-s, r)]), strict=True) for s in (1, -1)}
            for r in self.forms
        ]
        self._factors, self.agents = cache(self._factors_of), cache(self._agents)
        self._shadows: dict[tuple[object, ...], int | None] = {}
        self._conflict = cache(lambda literals: Arithmetic(self.f).conflict(literals))
        for off in self.off:
            self.proof.add_up("farkas", [(ONE, off[1]), (ONE, off[-1])])

    def _factors_of(self, node: int) -> dict[int, Fraction] | None:
        form = self.proof.form(node)
        own = ((self.values.get(name), c) for name, c in form.items() if name not in self.names)
        factors = {i: c for i, c in own if i is not None}
        return factors if combine((c, self.forms[i]) for i, c in factors.items()) == form else None

    def _agents(self, literal: int) -> frozenset[int] | None:
        """Those whose residuals a plain literal speaks of, and None for any other literal."""
        if abs(literal) in self.f.inequalities:
            factors = self._factors(abs(literal))
            return None if factors is None else frozenset(factors)
        parts = [self.agents(part) for part in self.f.conjunctions[abs(literal)]]
        return None if None in parts else frozenset().union(*filter(None, parts))

    def given(self, signs: Signs) -> list[int]:
        """The literals that say that the residuals have these signs."""
        return [
            self.off[i][s].literal if s else -self.off[i][side].literal
            for i, s in signs.items()
            for side in ([s] if s else [1, -1])
        ]

    def shadow(self, literal: int, signs: Signs) -> int | None:
        """All that a plain literal says of its one agent who is not in `signs`, if just one is."""
        if (key := (literal, *signs.items())) not in self._shadows:
            self._shadows[key] = self._shadow(literal, signs)
        return self._shadows[key]

    def _shadow(self, literal: int, signs: Signs) -> int | None:
        if (cases := self._cases(literal, signs)) is None:
            return None
        free, allowed = cases[0].keys() - signs.keys(), self._allowed(literal, cases)
        if len(allowed) in (0, len(cases)):
            return TRUE if allowed else FALSE
        (i,) = free
        named = allowed if len(allowed) == 1 else [c for c in cases if c not in allowed]
        says = self.f.all(self.given({i: named[0][i]}))
        return says if named is allowed else -says

    def cast(self, literal: int, signs: Signs) -> None:
        """Let unit propagation go from the literal and the signs to the shadow."""
        clause = [-literal, *(-k for k in self.given(signs)), self.shadow(literal, signs) or TRUE]
        if self.proof.has_clause(clause):
            return
        for case in self._cases(literal, signs) or ():
            if self._value(literal, case) is False:
                for node in self.proof.reach([literal]):
                    self._settle(node, case)
                self.proof.clause([-literal, *(-k for k in self.given(case))])
        self.proof.clause(clause)

    def _cases(self, literal: int, signs: Signs) -> list[Signs] | None:
        if (agents := self.agents(literal)) is None or len(free := agents - signs.keys()) > 1:
            return None
        return [signs | {i: s} for i in free for s in SIGNS] or [signs]

    def _allowed(self, literal: int, cases: list[Signs]) -> list[Signs]:
        return [case for case in cases if self._value(literal, case) is not False]

    def _value(self, literal: int, signs: Signs) -> bool | None:
        """Whether a plain literal holds, if the signs decide it."""
        if abs(literal) in self.f.inequalities:
            terms = {sign(c) * signs[i] for i, c in (self._factors(abs(literal)) or {}).items()}
            value = None if {1, -1} <= terms else 1 not in terms
        else:
            parts = {self._value(part, signs) for part in self.f.conjunctions[abs(literal)]}
            value = False if False in parts else None if None in parts else True
        return None if value is None else value == (literal > 0)

    def _settle(self, node: int, signs: Signs) -> None:
        """Derive the value of an inequality that the signs decide."""
        if node not in self.f.inequalities or (value := self._value(node, signs)) is None:
            return
        side = -1 if value else 1
        terms = [(ONE, Inequality(side * node, ONE))]
        for i, c in (self._factors(node) or {}).items():
            way = side * sign(c)
            against = self.off[i][-way]
            known = Inequality(-against.literal, against.scale)
            terms.append((to_q(abs(c)), self.off[i][way] if signs[i] and not value else known))
        self.proof.add_up("farkas", terms)

    def conflicts(self, atoms: list[int], true: set[int]) -> Iterator[Farkas]:
        """Among the true plain inequalities about the same agents, and those agents' signs."""
        groups = defaultdict(list)
        for atom in atoms:
            if atom in true:
                groups[self.agents(atom)].append(atom)
        for agents, group in groups.items():
            signs = (off.literal for i in sorted(agents or ()) for off in self.off[i].values())
            group += (k if k in true else -k for k in signs if abs(k) != TRUE)
            if conflict := self._conflict(tuple(dict.fromkeys(group))):
                yield conflict
