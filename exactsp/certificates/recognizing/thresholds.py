"""Deriving from one run of a program that its output keeps a balance of residuals.

"The k-th smallest value is at most t" means that at least k of the values are. So a comparison with
the output passes down through nested medians, choices and counts, until it compares residuals.
Once the signs of a few agents are fixed, such a comparison bounds the sign of one more, and the
whole count becomes a count of signs. What is left is Boolean.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import product

from exactsp.certificates.counting.runs import Choice, Order, Runs
from exactsp.certificates.counting.tallies import Tally, at_least, clash, counted
from exactsp.certificates.proof_steps import NoProofError
from exactsp.certificates.recognizing.deducing import Promise, deduce
from exactsp.certificates.recognizing.flags import Flags
from exactsp.certificates.recognizing.guessing import Balance
from exactsp.certificates.recognizing.signs import SIGNS, Residuals, Signs
from exactsp.geometry.linalg import sign
from exactsp.kernel.formula import TRUE, Linear, variable
from exactsp.kernel.shares import share

_MOST_ATOMS, _MOST_FIXED = 20_000, 3


class Thresholds:
    def __init__(
        self,
        runs: Runs,
        flags: Flags,
        values: list[str],
        plane: list[Linear],
        balances: Sequence[Balance],
    ) -> None:
        self.runs, self.f, self.proof, self.flags = runs, runs.f, runs.proof, flags
        self.residuals = Residuals(runs, values, plane)
        #: The variables that a comparison is passed down through.
        self._open = set(self.f.meanings) - self.residuals.names - set(values)
        self._sayings = [
            {i: truth * a for i, a in zip(balance.members, self._off(balance, side), strict=True)}
            for balance in balances
            for side, truth in product((1, -1), repeat=2)
        ]
        self._facts: list[int] = []
        self._promises = [
            Promise([-off[1].literal, -off[-1].literal], lambda: None) for off in self.residuals.off
        ]
        self._seen: set[int] = set()
        self._pending: list[int] = []
        #: Inequalities among several residuals, which the LP holds against their signs.
        self._plain: list[int] = []
        #: Weighted counts, by the inequality that claims them.
        self._weighted: dict[int, Tally] = {}

    def _off(self, balance: Balance, side: int) -> list[int]:
        """For each member, that she is strictly above, or for side -1 below."""
        pairs = zip(balance.members, balance.weights, strict=True)
        return [self.residuals.off[i][side * sign(weight)].literal for i, weight in pairs]

    def tallies(self, balance: Balance) -> list[Tally]:
        """The two claims of a balance: enough weight is on or below, and enough on or above."""
        above, below = self._off(balance, 1), self._off(balance, -1)
        if balance.is_rank:
            k, proof = int(balance.bound), self.proof
            return [counted(proof, k, [-a for a in above]), counted(proof, k, below, holds=False)]
        self.proof.count(1, above + below)
        weights = [abs(w) for w in balance.weights]
        reached, passed = (
            Tally(literals, list(map(share, literals)), weights, balance.bound, balance.strict)
            for literals in ([-a for a in above], below)
        )
        return [reached, passed.denied()]

    def claims(self, balance: Balance) -> list[int]:
        """Literals from which the claims of those two tallies follow."""
        below, above = self.tallies(balance)
        if not balance.is_rank:
            return [below.claim(self.proof).literal, above.claim(self.proof).literal]
        k = int(balance.bound)
        return [
            at_least(self.f, k, below.literals),
            -at_least(self.f, k, [-a for a in above.literals]),
        ]

    def know(self, facts: Iterable[int]) -> None:
        for fact in facts:
            self._facts.append(fact)
            self._follow(fact)

    def know_output(self) -> None:
        """Take in the definitions of the variables that the hyperplane is made of."""
        for name in sorted(self.f.meanings.keys() - self._open - self.residuals.values.keys()):
            meaning, own = self.f.meanings[name], variable(name)
            below = [self.f.le(value, own) for value in meaning.values]
            above = [self.f.le(own, value) for value in meaning.values]
            if isinstance(meaning, Choice):
                self._choose(meaning)
                self._follow(*below, *above)
            else:
                for k, literals in ((meaning.needed(1), below), (meaning.needed(-1), above)):
                    self._count(TRUE, k, literals, partial(counted, self.proof, k, literals), True)

    def derive(self, balances: Sequence[Balance], *more: int) -> None:
        """Derive the claims of the balances, and more literals, or raise NoProofError."""
        self._follow(*(-literal for literal in more))
        while self._pending:
            if len(self._seen) > _MOST_ATOMS:
                raise NoProofError
            self._expand(self._pending.pop())
        goal = self.f.all([*more, *(k for balance in balances for k in self.claims(balance))])
        promises = self._promises + [p for balance in balances for p in self._weigh(balance)]
        deduce(
            self.proof,
            goal,
            self._facts,
            promises,
            self._plain,
            lambda true: list(self.residuals.conflicts(self._plain, true)),
        )

    def _follow(self, *literals: int) -> None:
        """Look later at what the inequalities under these literals imply."""
        stack = list(literals)
        while stack:
            if (literal := stack.pop()) not in self._seen:
                self._seen.add(literal)
                if abs(literal) in self.f.inequalities:
                    self._pending.append(literal)
                stack += (
                    sign(literal) * part for part in self.f.conjunctions.get(abs(literal), ())
                )

    def _expand(self, atom: int) -> None:
        if (agents := self.residuals.agents(atom)) is not None:
            self._plain += [atom] * (len(agents) > 1)
        elif tally := self.flags.tally(atom):
            self._add_flags(atom, tally)
        elif names := self._open.intersection(self.proof.form(atom)):
            self._substitute(atom, max(names, key=lambda name: int(name[1:])))

    def _substitute(self, atom: int, name: str) -> None:
        meaning, proof = self.f.meanings[name], self.proof
        steps = [self.runs.substitute(atom, name, value) for value in meaning.values]
        if isinstance(meaning, Order):
            k = meaning.needed(sign(proof.form(atom)[name]))

            def tally() -> Tally:
                for step in steps:
                    proof.add_up("farkas", step.terms)
                return counted(proof, k, [step.beyond for step in steps])

            self._count(atom, k, [step.implied for step in steps], tally, False)
        else:
            self._choose(meaning)
            for step in steps:
                keep = partial(proof.add_up, "farkas", step.terms)
                self._promises.append(Promise([-atom, -step.beyond, step.implied], keep))
                self._follow(step.implied)

    def _choose(self, choice: Choice) -> None:
        if choice.fact not in self._facts:
            self._facts.append(choice.fact)
            tests = [node[0] for node in choice.nodes if isinstance(node, tuple)]
            self._follow(*tests, *(-test for test in tests))

    def _add_flags(self, atom: int, tally: Tally) -> None:
        def established() -> Tally:
            self.flags.establish(tally)
            return tally

        k = math.floor(tally.bound) + 1 if tally.strict else math.ceil(tally.bound)
        if len(set(tally.weights)) > 1:
            self._weighted[atom] = tally
            self._follow(*tally.literals)
            if (whole := tally.whole()).overflows(tally):
                keep = partial(self._overflow, tally, whole, list(tally.literals))
                self._promises.append(Promise([-atom, *tally.literals], keep))
        elif k > 0:
            self._count(atom, min(k, len(tally.literals)), tally.literals, established, True)

    def _count(
        self, atom: int, k: int, literals: Sequence[int], tally: Callable[[], Tally], own: bool
    ) -> None:
        """Where the atom holds, so do k or more of the literals.

        The tally shows it: its literals are these if `own`, and otherwise imply these by the atom.
        """
        residuals, proof, tally = self.residuals, self.proof, cache(tally)
        owners = self.flags.owners(literals)
        mentions = Counter(i for a in set(literals) for i in residuals.agents(a) or ())
        common = sorted(i for i, times in mentions.items() if times > 1)
        fixed = common if len(common) <= _MOST_FIXED else []

        def promise(signs: Signs) -> None:
            shadows = [residuals.shadow(literal, signs) or literal for literal in literals]
            self._follow(*shadows)
            # A SAT solver compares counts easily if they run over the same agents in one order.
            rest = self._rest_of_set(shadows, signs)
            truths = [residuals.shadow(literal, signs) == TRUE for literal in rest.values()]
            places, shadows = [*owners, *rest], [*shadows, *rest.values()]
            order = sorted(range(len(places)), key=places.__getitem__)
            needed, shadows = k + sum(truths), [shadows[j] for j in order]
            given = residuals.given(signs)

            def keep() -> None:
                known = tally().padded(truths).reordered(order)
                for literal in literals:
                    residuals.cast(literal, signs)
                premises = [given if own else [atom, *given]] * len(order)
                clash(proof, known, counted(proof, needed, shadows, holds=False), premises)

            if (enough := at_least(self.f, needed, shadows)) != TRUE:
                self._promises.append(Promise([-atom, *(-a for a in given), enough], keep))

        for values in product(SIGNS, repeat=len(fixed)):
            promise(dict(zip(fixed, values, strict=True)))

    def _rest_of_set(self, shadows: list[int], signs: Signs) -> dict[int, int]:
        """If the shadows say one thing of all of a set but those in `signs`: the same of those."""
        said = sorted(a for a in shadows if abs(a) != TRUE)
        for says in self._sayings if said and signs else ():
            if said == sorted(a for i, a in says.items() if i not in signs):
                return {i: says[i] for i in signs if i in says}
        return {}

    def _weigh(self, balance: Balance) -> Iterable[Promise]:
        """If a weighted count holds and a claim fails, some agent counts for the first alone."""
        for goal in () if balance.is_rank else self.tallies(balance):
            denied, claim = goal.denied(), goal.claim(self.proof).literal
            for atom, known in [(TRUE, goal.whole()), *self._by_agent(balance.members)]:
                if known.overflows(denied):
                    both = list(map(self.f.all, zip(known.literals, denied.literals, strict=True)))
                    yield Promise(
                        [-atom, claim, *both], partial(self._overflow, known, denied, both)
                    )

    def _by_agent(self, members: tuple[int, ...]) -> Iterator[tuple[int, Tally]]:
        """The weighted counts that have one literal for each of the members, in their order."""
        for atom, tally in self._weighted.items():
            if tuple(sorted(owners := self.flags.owners(tally.literals))) == members:
                yield atom, tally.reordered(sorted(range(len(owners)), key=owners.__getitem__))

    def _overflow(self, known: Tally, denied: Tally, both: list[int]) -> None:
        self.flags.establish(known)
        clash(self.proof, known, denied, [[-literal] for literal in both])
