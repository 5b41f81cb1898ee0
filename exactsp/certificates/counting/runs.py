"""The kernel's formula for two runs, on the truth and on the reports, and what its names mean."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactsp.certificates.counting.tallies import Tally
from exactsp.certificates.proof_steps import Inequality, Proof
from exactsp.geometry.linalg import ONE, to_q
from exactsp.kernel import LIMIT, statements
from exactsp.kernel.budget import limited
from exactsp.kernel.formula import FALSE, Branch, Formula, Linear, combine, minus, variable
from exactsp.kernel.reading import points

#: Stands for the agents behind a variable that is neither a k-th value nor a choice among cases.
_ANYONE = -1


class Order(NamedTuple):
    """A variable is the k-th smallest of the values."""

    k: int
    values: list[Linear]

    def needed(self, side: int) -> int:
        """So many values are at most the variable, or for side -1 at least."""
        return self.k if side > 0 else len(self.values) - self.k + 1


class Choice(NamedTuple):
    """A variable is entry `place` of the leaf that is reached, as the literal `fact` requires."""

    nodes: list[Branch]
    place: int
    fact: int

    @property
    def values(self) -> list[Linear]:
        return [node[self.place] for node in self.nodes if isinstance(node, list)]


def agent_of(name: str) -> int | None:
    """Whose true value or report a variable is."""
    return int(name[1:]) if name.startswith(("y", "z")) else None


class Noted(Formula):
    """A formula that remembers what its fresh variables stand for."""

    def __init__(self) -> None:
        super().__init__()
        self.size = 0
        self.meanings: dict[str, Order | Choice] = {}
        self.tallies: list[Tally] = []
        #: What each `kth` and `cases` has yielded, in turn.
        self.results: list[Linear] = []
        self._reads: dict[str, Counter[int]] = {}

    def fresh(self) -> Linear:
        self.size += 1
        return super().fresh()

    def tally(self, k: int, literals: list[int], what: str) -> list[Linear]:
        shares = super().tally(k, literals, what)
        self.tallies.append(Tally.of(k, literals, shares))
        return shares

    def kth(self, k: int, values: list[Linear]) -> Linear:
        self.results.append(result := super().kth(k, values))
        for name in filter(None, result):
            self.meanings[name] = Order(k, values)
            self._reads[name] = self.reads(used for value in values for used in value)
        return result

    def cases(self, nodes: list[Branch]) -> list[Linear]:
        size, results = self.size, super().cases(nodes)
        self.results += results
        if self.size > size:
            tested = [
                name for node in nodes if isinstance(node, tuple) for name in self.names(node[0])
            ]
            for place, (name,) in enumerate(results):
                self.meanings[name] = choice = Choice(nodes, place, self.required[-1])
                self._reads[name] = self.reads([*tested, *(k for v in choice.values for k in v)])
        return results

    def names(self, literal: int) -> list[str]:
        """The variables under a small formula, once for each time that they occur."""
        own = [name for name, _ in self.inequalities.get(abs(literal), ())]
        return own + [
            k for part in self.conjunctions.get(abs(literal), ()) for k in self.names(part)
        ]

    def reads(self, names: Iterable[str]) -> Counter[int]:
        """How often these variables' definitions mention each agent."""
        total: Counter[int] = Counter()
        for name in filter(None, names):
            agent = agent_of(name)
            total.update(self._reads.get(name, [_ANYONE if agent is None else agent]))
        return total


class Run(NamedTuple):
    plane: list[Linear]
    #: The literal that says that it has no output.
    fault: int
    #: Those of each GRH fit in it: for each set, below and then above.
    tallies: list[Tally]


class Substitution(NamedTuple):
    """An inequality, and what it implies of a value that lies beyond one of its variables."""

    #: The literal that puts the value beyond the variable.
    beyond: int
    implied: int
    #: The Farkas sum that shows it.
    terms: list[tuple[Any, Inequality]]


class Runs:
    def __init__(self, statement: dict[str, Any], hints: Sequence[Sequence[Fraction]]) -> None:
        self.f, self.x = Noted(), points(statement["points"])
        with limited(LIMIT):  # or the kernel would refuse the proof in the end
            planes = statements.require_violation(self.f, statement, list(map(list, hints)))
        self.proof = Proof(self.f)
        faults, half = self.f.faults or [FALSE, FALSE], len(self.f.tallies) // 2
        self.old = Run(planes[0], faults[0], self.f.tallies[:half])
        self.new = Run(planes[1], faults[1], self.f.tallies[half:])
        self.both = self.old, self.new
        self._personal: dict[int | None, set[str]] = defaultdict(set)
        for name in self.f.meanings:
            if len(agents := self.f.reads([name])) == 1:
                self._personal[next(iter(agents))].add(name)

    def twin(self, form: Linear) -> Linear:
        """A form of the first run, as it is in the second."""

        def renamed(name: str) -> str:
            if name.startswith("v"):
                return f"v{int(name[1:]) + self.f.size // 2}"
            return name.replace("y", "z")

        return {renamed(name): c for name, c in form.items()}

    def personal(self, agent: int | None) -> set[str]:
        """The variables that depend on this agent alone."""
        return set() if agent is None else {f"y{agent}", f"z{agent}", *self._personal[agent]}

    def facts(self) -> list[int]:
        """What the formula requires, once it is known that neither run has a fault."""
        faults, found = {-run.fault for run in self.both if run.fault != FALSE}, []
        for literal in self.f.required:
            parts = set(self.f.conjunctions.get(-literal, ()))
            excused = faults and faults < parts and len(parts - faults) == 1
            found.append(-(parts - faults).pop() if excused else literal)
        return found

    def substitute(self, atom: int, name: str, value: Linear) -> Substitution:
        proof = self.proof
        form = proof.form(atom)
        step = combine([(form[name], minus(value, variable(name)))])
        beyond, implied = (
            proof.inequality(step),
            proof.inequality(combine([(1, form), (1, step)]), atom < 0),
        )
        denied = Inequality(-implied.literal, implied.scale)
        terms = [(ONE, Inequality(atom, to_q(1))), (ONE, beyond), (ONE, denied)]
        return Substitution(beyond.literal, implied.literal, terms)
