"""Why no value crosses a hyperplane that moves away from it.

For a value that depends on one agent, it is because she would not lie. The k-th smallest of such
values cannot cross unless one of them does, and neither can a clipped one, and so on upwards.
"""

from functools import cache

from exactsp.certificates.counting.frame import Argument, Case, Counting
from exactsp.certificates.counting.runs import Choice, Order, Substitution, agent_of
from exactsp.certificates.counting.tallies import clash, counted
from exactsp.certificates.proof_steps import NoProofError
from exactsp.geometry.linalg import ONE, sign
from exactsp.kernel.formula import FALSE, combine, variable

#: A choice with more branches than this is no clipping, and a search through it would be slow.
_MOST_NODES = 16


class Crossings:
    def __init__(self, counting: Counting) -> None:
        self.counting, self.runs, self.proof = counting, counting.runs, counting.proof
        self.f = counting.runs.f
        self.refute = cache(self._refute)

    def _refute(self, moves: int, was: int, now: int) -> None:
        """Derive that a value which `was` on one side is not `now` on the other."""
        if FALSE in (moves, was, now):
            return
        names = set(self.f.names(was)) - self.counting.shared
        if len(agents := self.f.reads(names)) <= 1:
            # An agent whom the hyperplane always meets has a residual with no variable in it.
            behind = [*agents, *map(agent_of, self.f.names(moves))]
            self.counting.exclude(
                [moves, was, now], next((i for i in behind if i is not None), None)
            )
        elif name := max(names & self.f.meanings.keys(), default=None):
            runs, values = self.runs, self.f.meanings[name].values
            (twin,) = runs.twin(variable(name))
            olds = [runs.substitute(was, name, value) for value in values]
            news = [runs.substitute(now, twin, runs.twin(value)) for value in values]
            self._by_definition(
                name, sign(self.proof.form(was)[name]), [moves, was, now], olds, news
            )
        else:
            raise NoProofError

    def pin(self, name: str) -> Argument:
        """The argument for a variable that is the one unknown: to move, it must cross itself."""
        own, values = variable(name), self.f.meanings[name].values
        for side in (1, -1):
            gaps = [combine([(side, value), (-side, own)]) for value in values]
            olds = [self.f.le(gap, {}) for gap in gaps]
            news = [self.f.le({}, self.runs.twin(gap)) for gap in gaps]
            steps = ([Substitution(a, a, []) for a in atoms] for atoms in (olds, news))
            self._by_definition(name, side, [self.counting.rises([ONE], side)], *steps)
        return lambda change: Case([])

    def _by_definition(
        self,
        name: str,
        side: int,
        given: list[int],
        olds: list[Substitution],
        news: list[Substitution],
    ) -> None:
        """Refute what is given, the move first, as none of the variable's values crosses."""
        proof, meaning, moves = self.proof, self.f.meanings[name], given[0]
        if isinstance(meaning, Choice) and len(meaning.nodes) > _MOST_NODES:
            raise NoProofError
        for old, new in zip(olds, news, strict=True):
            self.refute(moves, old.implied, new.implied)
        if isinstance(meaning, Order):
            for step in olds + news:
                proof.add_up("farkas", step.terms)
            before = counted(proof, meaning.needed(side), [old.beyond for old in olds])
            after = counted(proof, meaning.needed(-side), [new.beyond for new in news])
            clash(proof, before, after, [given] * len(olds))
            proof.clause([-literal for literal in given])
            return
        (twin,) = (self.f.meanings[k] for k in self.runs.twin(variable(name)))
        assert isinstance(twin, Choice)
        facts = [meaning.fact, twin.fact]
        for old, new in zip(olds, news, strict=True):
            facts.append(-self.f.all([moves, old.implied, new.implied]))
            proof.clause(facts[-1:])
        proof.exclude(given, facts)
